"""On Explore and Refine, labels, jumps and exports say what is on the screen."""

import html
import re
from urllib.parse import quote

import numpy as np
import pytest
from bokeh import models

from chiquad.core.rules import gauss
from chiquad.dashboard.exports import scripts
from chiquad.dashboard.pages.explore import page as explore
from chiquad.dashboard.pages.refine import Refine
from chiquad.dashboard.state import links
from chiquad.dashboard.work.jobs import Scheduler
from tests.dashboard.test_explore import drawn, lines_of

FITTED = {"nu": 2, "alpha": 0.02, "fitted": True}


def sent_by(markup, attribute):
    """What the button with this attribute sends."""
    button = re.search(rf"<button[^>]*{attribute}[^>]*>", markup)[0]
    return html.unescape(re.search('data-set="([^"]*)"', button)[1])


def pin_of(**settings):
    page, state, record, _ = drawn(**settings)
    return dict(links.pairs(sent_by(page.draw(state, record), 'id="pin"')))["pin"]


def pinned_labels(page):
    return [key.label for key in page.plots[-1].keys if key.label.startswith("pinned")]


@pytest.mark.parametrize(
    ("then", "now", "label"),
    [
        (
            {"integrand": "formula", "formula": "exp(-x)"},
            {"integrand": "kink", "formula": "exp(-x)"},
            "a(x) = exp(-x)",
        ),
        ({"integrand": "kink"}, {"integrand": "jump"}, "Kink,  c = 1"),
        (
            {"integrand": "formula", "formula": "exp(-k x)"},
            {"integrand": "formula", "formula": "cos(k x)"},
            "a(x) = exp(-k x),  k = 1",
        ),
        ({"nu": 7, "fitted": True}, {"nu": 7, "fitted": True}, "the same settings"),
        (FITTED, FITTED | {"fitted": False}, "Use the authors' intervals: on"),
        ({"nu": 3}, {"nu": 4, "n": 9}, "ν = 3"),
    ],
)
def test_a_ghost_is_named_by_what_differs(then, now, label):
    assert pinned_labels(drawn(pin=pin_of(**then), **now)[0]) == [f"pinned: {label}"]


def test_a_ghost_of_a_method_that_is_not_drawn_is_named():
    page = drawn(pin=pin_of(methods=("legendre",)), methods=("laguerre",))[0]
    assert pinned_labels(page) == ["pinned: the same settings", "pinned Legendre (Mori)"]


def test_a_pin_of_the_maps_keeps_each_curve_in_its_own_colour():
    before, _ = lines_of(drawn(maps=True, transform="log")[0].plots[-1])
    pin = pin_of(maps=True, transform="log")
    page = drawn(maps=True, nu=5, pin=pin)[0]
    ghosts = lines_of(page.plots[-1])[1]
    assert np.array_equal(ghosts["ys"], before["ys"]) and ghosts["ink"] == before["ink"]
    assert len(set(ghosts["ink"])) == 4 and pinned_labels(page) == ["pinned: ν = 2"]
    assert "pinned Log map" in pinned_labels(drawn(pin=pin)[0])


def test_a_curve_pinned_after_one_map_has_that_maps_colour_among_the_maps():
    pin = pin_of(methods=("trapezoid",), transform="exp-sinh")
    lines, ghosts = lines_of(drawn(maps=True, pin=pin)[0].plots[-1])
    assert ghosts["ink"] == [lines["ink"][2]] and np.array_equal(ghosts["ys"][0], lines["ys"][2])


@pytest.mark.parametrize("maps", [False, True])
def test_the_authors_interval_reaches_the_table_the_sheet_the_slide_and_the_script(maps, capsys):
    page, state, record, text = drawn(maps=maps, **FITTED)
    assert "5.82e-11" in text and "2.81e-10" not in text and "fitted" in page.shown_keys(state)
    first, second, *_ = page.sheets(state, record)["table"]
    assert (f"{first['error']:.2e}", first["fitted"], second["fitted"]) == ("5.82e-11", True, False)
    exec(scripts.whole(page.script(state)), {})
    assert "2.81e-10" not in capsys.readouterr().out
    assert "chiquad.rule(" in page.script(state) and "core." not in page.script(state)


@pytest.mark.parametrize(
    "query",
    [
        "nu=2&alpha=0.02&fitted=1",
        "integrand=kink&points=1&transform=log&map=1&window=y-log:0:1",
        "view=plane&integrand=poles&n=17",
    ],
)
def test_why_shows_the_error_that_was_clicked(arrive, query):
    guest = arrive(query)
    error = float(guest.sheet("table")[0]["error"])
    guest.send("set", sent_by(guest.html("stage"), "Diagnose Trapezoid"))
    assert float(guest.sheet("verdict")[0]["error"]) == error


def hovered(plot, column):
    tool = plot.figure.select_one({"type": models.HoverTool})
    assert f"@{column}{{error}}" in dict(tool.tooltips).values()
    return np.concatenate([renderer.data_source.data[column] for renderer in tool.renderers])


def test_hover_and_the_data_table_have_the_true_errors():
    page, _, record, _ = drawn(methods=("trapezoid",), n=257)  # so that every size is in view
    errors = record.results.outcomes["trapezoid"].curve.errors
    assert np.array_equal(hovered(page.plots[-1], "error"), errors)
    assert (np.abs(errors) < record.results.problem.floor).any() and (errors < 0).any()

    page, _, record, _ = drawn(
        methods=("trapezoid",), n=257, integrand="formula", formula="exp(-x)"
    )
    errors = record.results.outcomes["trapezoid"].curve.errors
    unseen = np.abs(errors) < record.results.problem.floor
    assert unseen.any() and np.array_equal(np.isnan(hovered(page.plots[-1], "error")), unseen)

    page, _, record, _ = drawn(Refine(Scheduler(held=True)))
    assert set(record.runs["simple"].errors) <= set(hovered(page.plots[-1], "error"))


@pytest.mark.parametrize(
    ("formula", "rest", "words"),
    [
        ("abs(x - 1.25)", "", "split the integral"),
        ("sin(1/x^2)", "&points=1", "Loosen the tolerance"),
        ("exp(-x)", "&tol=1e-17", "Loosen the tolerance"),
        ("1e-20 x", "", "Converged"),
    ],
)
@pytest.mark.slow
def test_refine_names_only_what_the_page_has(arrive, formula, rest, words):
    text = arrive(f"page=refine&formula={quote(formula)}{rest}").text()
    text = text.partition("SciPy's markers")[0]  # which shows SciPy's own arguments
    assert words in text and not re.search(r"nfev|[ar]tol|core\.|chiquad\.|with points", text)


def test_a_split_on_refine_is_a_jump_that_can_be_undone():
    page, state, record, _ = drawn(Refine(Scheduler(held=True)), integrand="kink")
    markup = page.draw(state, record)
    assert re.search('<button[^>]*data-history[^>]*id="split-here"', markup)
    split, _ = links.apply(state, links.pairs(sent_by(markup, "split-here")))
    assert split["points"] == pytest.approx((1,))
    undo = sent_by(page.draw(split, page.compute(split)), "undo-split")
    assert links.query(links.apply(split, links.pairs(undo))[0]) == links.query(state)


def test_after_the_warm_up_no_stop_of_the_slider_builds_a_gauss_rule(monkeypatch):
    monkeypatch.setattr(explore, "stops", lambda field: (417, 418))
    explore.warm_up()
    monkeypatch.setattr(gauss, "gauss_rules", lambda *_: pytest.fail("a rule was built"))
    assert "Gauss-chi" in drawn(nu=418.0)[-1]
