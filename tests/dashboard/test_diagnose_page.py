"""The Diagnose page: from a typed break to its cure, and what the screen says of the rest."""

import html
import re
from urllib.parse import urlencode

import pytest

import core
from core.rules import METHODS


def diagnosed(arrive, formula, **settings):
    return arrive(urlencode({"page": "diagnose", "formula": formula} | settings))


def click(guest, name):
    (changes,) = re.findall(rf'<button data-set="([^"]*)"[^>]*>{name}<', guest.html("stage"))
    return guest.send("set", html.unescape(changes))


def said(guest):
    return html.unescape(re.sub("<[^>]*>", "", guest.html("stage")))


def cause(guest):
    return re.search(r'data-cause="([^"]*)"', guest.html("stage"))[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_kink_goes_from_typed_to_cured_in_one_click(arrive, method):
    guest = diagnosed(arrive, "abs(x - 1)", method=method)
    assert cause(guest) == "non-smooth" and "a kink in a(x) at x = 1," in said(guest)
    click(guest, "Split here")
    assert cause(guest) == "rounding" and not guest.alerts
    assert ("cannot be split" in guest.text()) == (not METHODS[method].trimmed)
    assert "split at x = 1." in said(guest) and "before the split" in guest.text()

    rows = guest.sheet("convergence")
    assert {row["method"] for row in rows if row["points"] == "[]"} == {method}
    at_257 = {row["points"]: abs(float(row["error"])) for row in rows if row["n"] == "257"}
    assert at_257["[1]"] < 1e-14 < 1e-7 < at_257["[]"]
    click(guest, "Undo the split")
    assert cause(guest) == "non-smooth" and guest.sheet("verdict")[0]["method"] == method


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
def test_one_click_cures_other_breaks_too(arrive, formula, settings, points):
    guest = click(diagnosed(arrive, formula, **settings), "Split here")
    (row,) = guest.sheet("verdict")
    assert (row["cause"], row["points"]) == ("rounding", points)


def test_the_map_and_the_split_reach_the_script_the_nodes_and_the_failure_map(arrive):
    guest = diagnosed(arrive, "abs(x - 1)", method="legendre", points=1, transform="log", n=40)
    scope = {"print": lambda *_: None}
    exec(guest.file("script.py"), scope)
    assert scope["verdict"].explanation in said(guest)
    rule = core.rule("legendre", 2, 40, transform="log", points=[1])
    assert [float(row["x"]) for row in guest.sheet("nodes")] == rule.x.tolist()

    rows = guest.set(map=1).sheet("map")
    largest = [row for row in rows if row["n"] == "257" and row["nu"] == "10"]
    digits = {row["method"]: float(row["correct_digits"]) for row in largest}
    assert digits["legendre"] > 13 > 7 > digits["laguerre"]


def test_noise_and_divergence_are_said_on_screen(arrive):
    guest = diagnosed(arrive, "floor(1e6 exp(-x))/1e6", method="trapezoid", n=65)
    assert "As good as the noise in a(x) allows" in guest.text()
    assert "Noise in the values of a(x) raises the floor" in guest.set(n=7).text()
    for formula, where in (("x^-3", "as x → 0"), ("1/(x - 1.5)", "near x = 1.5")):
        assert f"diverges: a(x) is unbounded {where}" in guest.set(formula=formula).alerts[0]


def test_overflow_where_the_weight_has_vanished_draws_on_every_page(arrive):
    guest = diagnosed(arrive, "exp(1.3 x^2)", nu=3, n=257)
    for method in METHODS:
        assert not guest.set(method=method).alerts and cause(guest)
    for page in ("explore", "refine"):
        assert not guest.set(page=page).alerts
