"""The Diagnose page: from a typed break to its cure, and what the screen says of the rest."""

import html
import math
import re
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode

import pytest

import chiquad
from chiquad.core.rules import METHODS
from chiquad.dashboard.pages.diagnose import map_view
from chiquad.dashboard.state import State
from tests.dashboard.test_exports import printed

FIVE = ("trapezoid", "laguerre", "inverse-cdf", "legendre", "gauss-chi")


def diagnosed(arrive, formula, **settings):
    return arrive(urlencode({"page": "diagnose", "formula": formula} | settings))


def click(guest, name):
    changes, *_ = re.findall(rf'<button data-set="([^"]*)"[^>]*>{name}<', guest.html("stage"))
    return guest.send("set", html.unescape(changes))


def link(guest):
    return dict(parse_qsl(guest.html("address")))


def slots(guest):
    """The plots that are on the screen."""
    return re.findall(r'<figure class="card" id="card-([^"]*)">', guest.html("stage"))


def said(guest):
    return html.unescape(re.sub("<[^>]*>", "", guest.html("stage")))


def cause(guest):
    return re.search(r'data-cause="([^"]*)"', guest.html("stage"))[1]


@pytest.mark.parametrize("method", FIVE)
def test_a_kink_goes_from_typed_to_cured_in_one_click(arrive, method):
    guest = diagnosed(arrive, "abs(x - 1)", method=method)
    assert cause(guest) == "non-smooth" and "a kink in a(x) at x = 1," in said(guest)
    at_first = link(guest)
    click(guest, "Split here")
    assert cause(guest) == "rounding" and not guest.alerts
    assert ("cannot be split" in guest.text()) == (not METHODS[method].trimmed)
    assert "split at x = 1." in said(guest) and "before the split" in guest.text()

    rows = guest.sheet("convergence")
    assert {row["method"] for row in rows if row["points"] == "[]"} == {method}
    at_257 = {row["points"]: abs(float(row["error"])) for row in rows if row["n"] == "257"}
    assert at_257["[1]"] < 1e-14 < 1e-7 < at_257["[]"]
    click(guest, "Undo the split")
    assert cause(guest) == "non-smooth" and link(guest) == at_first


@pytest.mark.parametrize(
    ("formula", "settings", "points"),
    [
        ("abs(x - 0.5) + (x > 1.25) + min(x, 2)", {}, "[0.5,1.25,2]"),
        ("sqrt(abs(x - 1.1))", {"method": "legendre"}, "[1.1]"),
        ("abs(x - 1.0004)", {"nu": 1e5}, "[1.0004]"),
        ("abs(x - 1)", {"method": "legendre", "points": 1.1}, "[1]"),
        ("abs(x - 1)", {"method": "trapezoid", "transform": "none", "nu": 4}, "[1]"),
    ],
)
@pytest.mark.slow
def test_one_click_cures_other_breaks_too(arrive, formula, settings, points):
    guest = click(diagnosed(arrive, formula, **settings), "Split here")
    (row,) = guest.sheet("verdict")
    assert (row["cause"], row["points"]) == ("rounding", points)


@pytest.mark.slow
def test_the_map_and_the_split_reach_the_script_the_nodes_and_the_failure_map(arrive):
    guest = diagnosed(arrive, "abs(x - 1)", method="legendre", points=1, transform="log", n=40)
    scope = {"print": lambda *_: None}
    exec(guest.file("script.py"), scope)
    assert scope["verdict"].explanation in said(guest)
    rule = chiquad.rule("legendre", 2, 40, transform="log", points=[1])
    assert [float(row["x"]) for row in guest.sheet("nodes")] == rule.x.tolist()

    rows = guest.set(map=1).sheet("map")
    largest = [row for row in rows if row["n"] == "257" and row["nu"] == "10"]
    digits = {row["method"]: float(row["correct_digits"]) for row in largest}
    assert digits["legendre"] > 13 > 7 > digits["laguerre"]


@pytest.mark.slow
def test_noise_and_divergence_are_said_on_screen(arrive):
    guest = diagnosed(arrive, "floor(1e6 exp(-x))/1e6", method="trapezoid", n=65)
    assert "As good as the noise in a(x) allows" in guest.text()
    assert "Noise in the values of a(x) raises the floor" in guest.set(n=7).text()
    for formula, where in (("x^-3", "as x → 0"), ("1/(x - 1.5)", "near x = 1.5")):
        assert f"diverges: a(x) is unbounded {where}" in guest.set(formula=formula).alerts[0]


def test_overflow_where_the_weight_has_vanished_draws_on_every_page(arrive):
    guest = diagnosed(arrive, "exp(1.3 x^2)", nu=3, n=257)
    for method in FIVE:
        assert not guest.set(method=method).alerts and cause(guest)
    for page in ("explore", "refine"):
        assert not guest.set(page=page).alerts


def test_undoing_a_split_restores_n_and_the_map(arrive):
    guest = diagnosed(arrive, "abs(x - 1)", method="trapezoid", transform="none", n=12, nu=3)
    at_first = link(guest)
    assert link(click(guest, "Split here"))["n"] != "12"
    assert link(click(guest, "Undo the split")) == at_first


def test_the_authors_interval_reaches_the_verdict_the_sheet_and_the_script(arrive):
    guest = arrive("page=diagnose&method=trapezoid&nu=2&alpha=0.02&fitted=1")
    assert "5.82e-11" in guest.text() and 'data-key="fitted"' in guest.html("sidebar")
    assert guest.sheet("verdict")[0]["fitted"] == "1"
    assert "5.82e-11" in printed(guest)
    assert "2.81e-10" in guest.set(fitted=0).text()


@pytest.mark.slow
def test_the_map_is_drawn_while_the_case_fails_and_a_cell_opens_its_own_number(arrive):
    guest = diagnosed(arrive, "exp(k*x^2)", nu=2, n=9)
    assert "diverges" in guest.alerts[0]
    click(guest, "Failure map")
    assert not guest.alerts and "data-stale" not in guest.html("stage")
    assert slots(guest) == ["map-laguerre", "map-winner"] and "no value" in guest.text()
    assert re.search(r"its reason. At ν = 1, k = [\d.]+: .*diverges", guest.text())
    rows = [row for row in guest.sheet("map") if row["method"] == "laguerre"]
    for row in rows:  # the mean exists where k < ν/2
        share = float(row["let.k"]) / (float(row["nu"]) / 2)
        assert (row["correct_digits"] == "nan") == (share >= 1) or 0.9 < share < 1

    assert len(slots(guest.set(allmaps=1))) == len(FIVE) + 1
    assert "map-legendre" in slots(guest.set(allmaps=0, plot="map-legendre"))
    assert slots(guest.set(plot="", method="trapezoid")) == ["map-trapezoid", "map-winner"]

    picture = dict(guest._visitor.seen["pictures"]["entries"])["map-trapezoid"]
    query = re.findall(r'"([^"]*nu=6&[^"]*let.k=1&[^"]*)"', picture)[0]
    (cell,) = [
        row
        for row in guest.sheet("map")
        if (row["method"], row["nu"], row["let.k"]) == ("trapezoid", "6", "1")
    ]
    (row,) = guest.set(n=40, window="seen-y-mori:0:1").send("set", query).sheet("verdict")
    digits = -math.log10(abs(float(row["error"])) / float(row["reference"]))
    assert digits == pytest.approx(float(cell["correct_digits"])) and "window" not in link(guest)


def test_a_map_of_other_settings_is_out_of_date():
    def section(job, **changes):
        state = State().changed(**changes)
        return str(map_view.section(job, state, map_view.planned(state)))

    asked = []
    job = SimpleNamespace(result=None, want=lambda *call: asked.append(call), status=str)
    section(job, integrand="kink")
    _, state, plan = asked[0]
    job.result = map_view.Mapped(state, plan, SimpleNamespace(reasons={}), [])
    assert "data-stale" not in section(job, integrand="kink", nu=7.0, loglog=True)
    for changes in ({"integrand": "jump"}, {"n": 9}, {"method": "legendre"}, {"points": (1.0,)}):
        assert "data-stale" in section(job, **{"integrand": "kink"} | changes)
