"""Draw the manual's pictures into docs/images, or into a folder named on the command line."""

import io
import sys
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import quincunx as qx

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


def row(*titles, width=3.1, height=2.9, solid=None):
    """Return a figure and its axes, side by side. The one at `solid` is three-dimensional."""
    figure = Figure((width * len(titles), height), dpi=140, layout="constrained")
    return figure, [
        figure.add_subplot(
            1, len(titles), i + 1, title=title, projection="3d" if i == solid else None
        )
        for i, title in enumerate(titles)
    ]


def preset(name):
    return qx.generators.LinearCongruential.preset(name, seed=1)


def prices():
    times = np.linspace(0, 2, 121)
    return qx.processes.GeometricBrownianMotion(times, drift=0.08, volatility=0.25, start=100)


def samples():
    figure, axes = row("Gamma(2.5)", "Poisson(4)", "Student's t against the normal")
    for law, ax in zip([qx.Gamma(2.5), qx.Poisson(4)], axes, strict=False):
        qx.plot.density(law.rvs(5000, random_state=1), law, ax=ax)
    qx.plot.qq(qx.StudentT(6).rvs(400, random_state=1), qx.Normal(), ax=axes[2])
    return figure


def lattices():
    figure, axes = row("RANDU's pairs", "RANDU's triples", "MINSTD's pairs, magnified", solid=1)
    qx.plot.lattice(preset("randu"), ax=axes[0])
    qx.plot.lattice(preset("randu"), dimension=3, ax=axes[1])
    qx.plot.lattice(preset("minstd"), width=0.001, ax=axes[2])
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
    estimate = qx.estimators.Crude(np.exp, qx.Uniform()).estimate(10**6, random_state=2)
    qx.plot.convergence(estimate, exact=np.e - 1, ax=axes[1])
    chains = qx.mcmc.MetropolisHastings(qx.Gamma(3).logpdf, 1).sample(4000, random_state=1)
    qx.plot.trace(chains.draws[:3, -150:], ax=axes[2])
    return figure


def overview():
    titles = "Laws", "Generators", "Quasi-Monte Carlo", "Copulas", "Processes"
    figure, axes = row(*titles, width=2.4, height=2.6, solid=1)
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
    law = qx.Mixture([qx.Normal(-1, 0.6), qx.Gumbel(1.4, 0.6)], [0.4, 0.6])
    qx.plot.density(law.rvs(20_000, random_state=1), law, bins=36, ax=axes[0])
    qx.plot.lattice(preset("randu"), dimension=3, ax=axes[1])
    qx.plot.points(qx.qmc.Sobol(2, scramble=False), 1024, ax=axes[2])
    qx.plot.copula(qx.copulas.Clayton(3.0), random_state=1, ax=axes[3])
    qx.plot.paths(prices(), 7, bands=[0.5, 0.8, 0.95], random_state=1, ax=axes[4])
    for ax in axes:
        ax.set_title(ax.get_title(), fontsize=13, color="0.2")
        ax.set_axis_off()
        if legend := ax.get_legend():
            legend.remove()
        ax.set_box_aspect((1, 1, 1) if ax.name == "3d" else 1)
    axes[1].set_box_aspect((1, 1, 1), zoom=1.1)
    return figure


def save(figure, path):
    """Write a PNG with a palette, which takes a third of the room."""
    figure.savefig(rendered := io.BytesIO(), format="png")
    image = Image.open(rendered).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with mpl.rc_context(STYLE):
        for picture in (overview, samples, lattices, algorithms, points, runs):
            save(picture(), folder / f"{picture.__name__}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs" / "images")
