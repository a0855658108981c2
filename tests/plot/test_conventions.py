"""What all the pictures share, and the gallery."""

import re
import runpy
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import run_python

import quincunx as qx
from quincunx import plot

ROOT = Path(__file__).parents[2]
MOTION = qx.processes.BrownianMotion([1, 2])
ARGUMENTS = {
    "convergence": [qx.estimators.Crude(abs, qx.Normal()).estimate(1000, random_state=1)],
    "copula": [qx.copulas.Clayton(2.0), 10],
    "density": [[1.0], qx.Normal()],
    "lattice": [np.random.default_rng(1)],
    "paths": [MOTION],
    "points": [qx.qmc.LatinHypercube(2, 10)],
    "qq": [[1, 2, 2], qx.Poisson(2)],
    "rejection": [qx.Gamma(3), 0],
    "trace": [[[1, 2, 3]]],
    "ziggurat": [qx.Laplace()],
}


@pytest.mark.parametrize("name", plot.__all__)
def test_a_picture_keeps_to_its_axes(name, pyplot, monkeypatch):
    draw = partial(getattr(plot, name), *ARGUMENTS[name])
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("show was called"))
    figure, (given, current) = pyplot.subplots(1, 2)
    settings = dict(pyplot.rcParams)
    assert draw(ax=given) is given
    assert len(pyplot.get_fignums()) == 1
    fresh = draw()
    assert fresh.figure is not figure
    assert len(fresh.lines) == len(given.lines) > 0
    assert not current.has_data()
    assert dict(pyplot.rcParams) == settings


def test_matplotlib_is_loaded_only_to_draw(monkeypatch):
    loaded = run_python("import sys, quincunx.plot; print(*sys.modules)").split()
    assert not {"matplotlib", "scipy.stats", "statsmodels"} & set(loaded)
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.trace([[1, 2]])


REFUSALS = {
    "sample[1] must be finite": lambda: plot.density([0, np.nan], qx.Normal()),
    "sample must be one-dimensional": lambda: plot.qq([[0, 1]], qx.Normal()),
    "law must have scalar parameters": lambda: plot.qq([0], qx.Normal([0, 1])),
    "bins must be at least 1": lambda: plot.density([0], qx.Normal(), bins=0),
    "dimension must be 2 or 3": lambda: plot.lattice([0.5] * 9, 4),
    "width must be above 0": lambda: plot.lattice([0.5] * 9, width=0),
    "source[0, 1] must be between 0 and 1": lambda: plot.points([[0, 2]]),
    "only 1 points": lambda: plot.points([[0, 1]], 2),
    "names coordinate 1": lambda: plot.points(qx.qmc.Sobol(1)),
    "must name two": lambda: plot.points(qx.qmc.Sobol(3), coordinates=[0, 1, 2]),
    "must be a Copula": lambda: plot.copula([[0.5, 0.5]]),
    "must be a StochasticProcess": lambda: plot.paths([[0, 1]]),
    "bands[0] must be strictly between 0 and 1": lambda: plot.paths(MOTION, bands=[90]),
    "must be an estimator's result": lambda: plot.convergence([1, 2]),
    "neither decreasing nor symmetric": lambda: plot.ziggurat(qx.Gamma(3)),
    "it is inf at its mode": lambda: plot.ziggurat(qx.Gamma(0.5)),
    "needs a continuous distribution": lambda: plot.ziggurat(qx.Poisson(1)),
    "layers must be at most 1,024": lambda: plot.ziggurat(qx.Normal(), 10**6),
    "needs a proposal": lambda: plot.rejection(qx.Poisson(4)),
    "ax must be one matplotlib Axes": lambda: plot.trace([[1, 2]], ax=[]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_the_cause_and_leaves_no_figure(message, pyplot):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        REFUSALS[message]()
    assert not pyplot.get_fignums()


def test_triples_need_solid_axes(ax):
    with pytest.raises(ValueError, match="with projection='3d'"):
        plot.lattice([0.5] * 9, 3, ax=ax)


def test_a_density_has_one_colour_in_every_plot(pyplot):
    normal = qx.Normal()
    axes = plot.density([0, 1], normal), plot.rejection(normal, 10), plot.ziggurat(normal)
    colours = {line.get_label(): set() for ax in axes for line in ax.lines}
    for ax in axes:
        for line in ax.lines:
            colours[line.get_label()].add(line.get_color())
    (density,) = colours.pop("distribution")
    assert all(density not in others for others in colours.values())


def test_the_gallery_makes_the_manuals_pictures(pyplot, tmp_path):
    runpy.run_path(str(ROOT / "examples" / "gallery.py"))["main"](tmp_path)
    docs = ROOT / "docs"
    pages = [docs / "index.md", docs / "plots.md", *docs.glob("tutorials/*.md")]
    shown = {
        name for page in pages for name in re.findall(r"images/(\w+\.png)", page.read_text("utf-8"))
    }
    assert {path.name for path in tmp_path.iterdir()} == shown
    assert sum((docs / "images" / name).stat().st_size for name in shown) < 600_000
