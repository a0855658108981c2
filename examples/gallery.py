"""Draw the manual's pictures into docs/images, or into a folder named on the command line."""

import contextlib
import doctest
import io
import re
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import quincunx as qx

DOCS = Path(__file__).parent.parent / "docs"
STYLE = {
    "axes.prop_cycle": mpl.cycler(color=["#1d5f9e", "#e0702b", "#2f9273", "#9a4f9e"]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "0.45",
    "axes.titlesize": 11,
    "font.size": 9,
    "xtick.color": "0.3",
    "ytick.color": "0.3",
}


def row(*titles, width=3.1, height=2.9, solid=()):
    """Return a figure and its axes, side by side. Those at `solid` are three-dimensional."""
    figure = Figure((width * len(titles), height), layout="constrained")
    return figure, [
        figure.add_subplot(
            1, len(titles), i + 1, title=title, projection="3d" if i in solid else None
        )
        for i, title in enumerate(titles)
    ]


def preset(name):
    return qx.generators.LinearCongruential.preset(name, seed=1)


def prices():
    times = np.linspace(0, 2, 121)
    return qx.processes.GeometricBrownianMotion(times, drift=0.08, volatility=0.25, start=100)


def mean_of_exp():
    return qx.estimators.Crude(np.exp, qx.Uniform()).estimate(10**6, random_state=2)


def samples():
    figure, axes = row("Gamma(2.5)", "Poisson(4)", "Student's t against the normal")
    for dist, ax in zip([qx.Gamma(2.5), qx.Poisson(4)], axes, strict=False):
        qx.plot.density(dist.rvs(5000, random_state=1), dist, ax=ax)
    qx.plot.qq(qx.StudentT(6).rvs(400, random_state=1), qx.Normal(), ax=axes[2])
    return figure


def lattices():
    titles = "A period of 64", "RANDU's flaw: 15 planes", "The default generator: no pattern"
    figure, axes = row(*titles, height=3.1, solid={1, 2})
    qx.plot.lattice(qx.generators.LinearCongruential(13, 1, 64, seed=1), ax=axes[0])
    qx.plot.lattice(preset("randu"), dimension=3, ax=axes[1])
    qx.plot.lattice(qx.generators.Default(1), dimension=3, ax=axes[2])
    axes[2].view_init(axes[1].elev, axes[1].azim)
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.15)
    return figure


def algorithms():
    figure, axes = row("The normal under a Laplace envelope", "A ziggurat of 8 layers", width=4.6)
    qx.plot.rejection(qx.Normal(), random_state=1, ax=axes[0])
    qx.plot.ziggurat(qx.Normal(), ax=axes[1])
    return figure


def points():
    figure, axes = row("256 random points", "256 of Sobol's", "Clayton(3)")
    qx.plot.points(qx.generators.Default(1).rvs((256, 2)), cells=16, ax=axes[0])
    qx.plot.points(qx.qmc.Sobol(2, random_state=1), cells=16, ax=axes[1])
    qx.plot.copula(qx.copulas.Clayton(3.0), random_state=1, ax=axes[2])
    return figure


def runs():
    figure, axes = row("Geometric Brownian motion", "The mean of exp(U)", "Chains on Gamma(3)")
    qx.plot.paths(prices(), 6, random_state=1, ax=axes[0])
    qx.plot.convergence(mean_of_exp(), exact=np.e - 1, ax=axes[1])
    chains = qx.mcmc.MetropolisHastings(qx.Gamma(3).logpdf, 1).sample(4000, random_state=1)
    qx.plot.trace(chains.draws[:3, -150:], ax=axes[2])
    return figure


def overview():
    titles = "Distributions", "Copulas", "Processes", "Quasi-Monte Carlo", "Estimators"
    figure, axes = row(*titles, width=2.4, height=2.6)
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
    dist = qx.Mixture([qx.Normal(-1, 0.6), qx.Gumbel(1.4, 0.6)], [0.4, 0.6])
    qx.plot.density(dist.rvs(20_000, random_state=1), dist, bins=36, ax=axes[0])
    qx.plot.copula(qx.copulas.Clayton(3.0), random_state=1, ax=axes[1])
    qx.plot.paths(prices(), 7, bands=[0.5, 0.8, 0.95], random_state=1, ax=axes[2])
    qx.plot.points(qx.qmc.Sobol(2, scramble=False), 1024, ax=axes[3])
    qx.plot.convergence(mean_of_exp(), exact=np.e - 1, ax=axes[4])
    for ax in axes:
        ax.set_title(ax.get_title(), fontsize=13, color="0.2")
        ax.set_axis_off()
        if legend := ax.get_legend():
            legend.remove()
        ax.set_box_aspect(1)
    return figure


def tutorial(page):
    """Run the code on a tutorial's page, and return the figure that it leaves in `figure`."""
    names = {}
    for kind, code in re.findall(r"```(pycon|python)\n(.*?)```", page.read_text("utf-8"), re.S):
        with contextlib.redirect_stdout(io.StringIO()):
            exec(doctest.script_from_examples(code) if kind == "pycon" else code, names)
    plt.close(names["figure"])
    return names["figure"]


def save(figure, path):
    """Write a PNG with a palette, which makes the file a third of the size."""
    figure.savefig(rendered := io.BytesIO(), format="png", dpi=140)
    image = Image.open(rendered).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with mpl.rc_context(STYLE):
        for picture in (overview, samples, lattices, algorithms, points, runs):
            save(picture(), folder / f"{picture.__name__}.png")
        for page in sorted(DOCS.glob("tutorials/*.md")):
            save(tutorial(page), folder / f"{page.stem}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else DOCS / "images")
