"""Explore's views, maps and splits: what is drawn, what is said, and what is saved."""

import html
import itertools
import re

import numpy as np
import pytest
from bokeh import models

from chiquad.dashboard.exports import scripts
from chiquad.dashboard.pages.explore.page import Explore
from chiquad.dashboard.state import State
from chiquad.dashboard.work.jobs import Scheduler

# The smallest n from which the trapezoid stays within 1e-12 on the t interval, at a trimming bound
# of 5e-13, computed independently of `core`. None is past 257. At ν = 2 the log map's error at
# n = 99 is 9.99e-13, so rounding decides between 99 and 100.
NUS = (1, 2, 3, 5, 10, 100)
SMALLEST_N = {
    "none": (None, None, None, 246, 36, 26),
    "log": (180, pytest.approx(99.5, abs=0.5), 74, 54, 37, 21),
    "exp-sinh": (67, 53, 44, 40, 32, 20),
    "mori": (53, 27, 23, 20, 19, 18),
}


def plain_text(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", str(markup))).split())


def drawn(page=None, **settings):
    """The page, its state, its record and its text."""
    page, state = page or Explore(Scheduler(held=True)), State().changed(**settings)
    record = page.compute(state)
    for plot in page.plots:
        plot.follow(state)
    return page, state, record, plain_text(page.draw(state, record))


def lines_of(plot):
    """The data of a convergence plot's own lines, and that of the lines beside them."""
    renderers = [r for r in plot.figure.renderers if isinstance(r.glyph, models.MultiLine)]
    return [renderer.data_source.data for renderer in renderers]


@pytest.mark.parametrize("nu", NUS)
def test_the_overlay_of_the_maps_gives_the_known_smallest_n(nu):
    page, state, record, text = drawn(maps=True, nu=nu, eps=5e-10)
    table = {line["transform"]: line["smallest_n"] for line in page.sheets(state, record)["table"]}
    assert table == {name: sizes[NUS.index(nu)] for name, sizes in SMALLEST_N.items()}
    assert "Smallest n for 1e-12" in text and f" {table['exp-sinh']} Show" in text
    assert len(lines_of(page.plots[-1])[0]["ys"]) == 4


def points_in_frame(plot):
    across, up = plot.figure.x_range, plot.figure.y_range
    assert np.isfinite([across.start, across.end, up.start, up.end]).all()
    assert across.start < across.end and up.start < up.end
    count = 0
    for renderer in plot.figure.renderers:
        glyph, data = renderer.glyph, renderer.data_source.data
        if isinstance(glyph, models.Line | models.Scatter):
            x, y = np.asarray(data[glyph.x]), np.asarray(data[glyph.y])
            count += np.sum(
                (x >= across.start) & (x <= across.end) & (y >= up.start) & (y <= up.end)
            )
    return count


@pytest.mark.parametrize(
    "transform",
    ["mori", *(pytest.param(t, marks=pytest.mark.slow) for t in ("log", "exp-sinh", "none"))],
)
@pytest.mark.parametrize("view", [{"view": "y"}, {"maps": True}, {"view": "x"}, {"view": "plane"}])
def test_no_plot_is_empty_at_the_ends_of_the_sliders(view, transform):
    page = Explore(Scheduler(held=True))
    integrands = itertools.cycle(
        [
            {"alpha": 1e-6},
            {"integrand": "poles", "pole_place": 0, "pole_height": 0.01, "log": True},
            {"integrand": "jump", "points": (1.0, 3.0), "theme": "dark"},
        ]
    )
    for nu, n, eps in itertools.product((0.5, 1e6), (3, 257), (1e-17, 0.1)):
        case = view | next(integrands) | {"nu": nu, "n": n, "eps": eps, "transform": transform}
        text = drawn(page, **case)[-1]
        assert not re.search(r"\b(nan|inf|None)\b", text), case
        for plot in page.plots:
            assert points_in_frame(plot) >= 2 and "nan" not in plot.summary, (plot.name, case)


def test_only_the_plots_of_the_present_view_exist():
    page = drawn()[0]
    assert [plot.name for plot in page.plots] == ["weight", "nodes", "convergence"]
    assert [plot.name for plot in drawn(page, view="plane")[0].plots] == ["plane", "convergence"]


def test_the_plane_sets_the_prediction_beside_the_true_error():
    text = drawn(view="plane", integrand="poles", nu=5, n=17, focus="gauss-chi")[-1]
    assert "a(x) has poles at 1.1 ± 0.3i" in text and "leaves Gauss-chi" in text
    assert re.search(r"Gauss-chi -1.30e-04 -1.30e-04 \S+ ?\S* 2.9 digits", text)


@pytest.mark.parametrize(
    ("name", "words"),
    [("t-interval", "artefacts"), ("root", "branch cut that ends near 0"), ("kink", "at x = 1")],
)
def test_the_plane_predicts_nothing_without_true_poles(name, words):
    text = drawn(view="plane", integrand=name)[-1]
    assert words in text and text.count("no prediction") == 5


def test_a_zoomed_plot_is_sampled_afresh():
    for settings, axis in (({}, "y-mori"), ({"view": "x"}, "x")):
        figure = drawn(window=f"{axis}:0.9:0.91", **settings)[0].plots[0].figure
        x = figure.select_one({"type": models.HoverTool}).renderers[0].data_source.data["x"]
        assert len(x) >= 500 and (x[0], x[-1]) == (0.9, 0.91)
    kernel = drawn(view="plane", window="plane:1:1.1,plane.up:0:0.1")[2].details.kernel
    assert (kernel.real[0], kernel.real[-1], kernel.imaginary[-1]) == (1, 1.1, 0.1)


def test_settings_that_do_less_than_they_seem_to_are_explained():
    text = drawn(points=(1.0, 50.0), fitted=True, transform="log")[-1]
    assert "Laguerre, Inverse cdf and Gauss-chi take no map and no split" in text
    assert "Nothing is split at x = 50" in text and "The authors give no interval" in text
    assert "Equal steps after the log map, in 2 pieces" in text


@pytest.mark.parametrize(
    "settings",
    [
        {"integrand": "kink", "points": (1.0,), "transform": "exp-sinh"},
        {"maps": True, "focus": "legendre", "points": (0.5,)},
        {"view": "plane", "integrand": "formula", "formula": "1/(0.1 + (x - 1)^2)^2"},
        {"fitted": True, "view": "x"},
    ],
)
def test_the_script_prints_the_numbers_of_the_sheet(settings, capsys):
    page, state, record, _ = drawn(**settings)
    exec(scripts.whole(page.script(state)), {})
    printed, table = capsys.readouterr().out, page.sheets(state, record)["table"]
    for line in table:
        assert f"{line['value']:#.16g}" in printed
        if state["view"] == "plane":
            assert f"the poles predict {line['error_predicted_by_poles']:.2e}" in printed
    assert all(list(line) == list(table[0]) for line in table)
    if state["points"]:
        assert table[0]["points"] == state["points"] and "points" in page.shown_keys(state)


def test_a_zoom_that_a_change_leaves_empty_offers_a_way_back(arrive):
    guest = arrive("window=y-mori:-3:-2")
    assert "Show everything" not in guest.text()
    assert "Show everything" in guest.set(nu=1000).text()
