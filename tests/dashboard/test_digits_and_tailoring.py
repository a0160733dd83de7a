"""Errors below the floor, and a tailored rule, as the served pages show and export them."""

import html
import re

import numpy as np
import pytest

SIMPLE = {17: -9.96e-06, 33: 4.27e-13, 65: -1.04e-22, 129: -9.32e-22, 257: -2.28e-21}
EXPONENTIAL = {9: -8.67e-04, 21: -6.36e-08, 49: -1.02e-18, 113: -3.13e-44, 257: -2.22e-96}


def test_the_trapezoid_passes_the_floor_and_the_others_are_marked(arrive):
    guest = arrive("digits=40&n=65")
    rows = {row["method"]: row for row in guest.sheet("table")}
    assert float(rows["trapezoid"]["error"]) == pytest.approx(SIMPLE[65], rel=5e-3, abs=0)
    assert (rows["legendre"]["digits"], rows["gauss-chi"]["digits"]) == ("40", "0")
    assert "-1.04e-22" in guest.text() and "Gauss-chi (doubles)" in guest.text()


@pytest.mark.parametrize(
    ("procedure", "errors"), [("simple", SIMPLE), ("exponential", EXPONENTIAL)]
)
def test_refine_shows_each_level_of_the_papers_procedures(arrive, procedure, errors):
    text = arrive(f"page=refine&digits=120&tol=1e-17&procedure={procedure}").text()
    for error in errors.values():
        assert f"{error:.2e}" in text


@pytest.mark.parametrize("left_over", ["integrand=dunnett", "points=1", "transform=none"])
def test_what_cannot_have_more_digits_says_so(arrive, left_over):
    guest = arrive(f"digits=40&{left_over}")
    assert "All errors are in doubles" in guest.text() and not guest.alerts


def test_a_tailored_rule_is_drawn_and_its_code_serves_the_range(arrive):
    guest = arrive("view=tailor&nu=2&formula=exp(-k*x^2)&ranges=k:0.5:20")
    assert "serves the whole family" in guest.text() and "Trapezoid" in guest.text()
    kept = {}
    exec(guest.file("rule-tailored.py"), kept)
    assert kept["NODES"].size == int(re.search(r"A rule of n = (\d+)", guest.text())[1])
    k = np.linspace(0.5, 20, 500)[:, None]
    assert kept["expect"](lambda x: np.exp(-k * x * x)) == pytest.approx(
        1 / (1 + k[:, 0]), abs=1e-10
    )


def test_a_break_that_moves_is_not_said_to_be_served(arrive):
    guest = arrive("view=tailor&formula=min(x,c)&ranges=c:0.5:2")
    assert 'data-success="false"' in guest.html("stage")
    assert "serves the whole family" not in guest.text()


@pytest.mark.parametrize("digits", [1, 16])
def test_few_digits_spoil_no_value(arrive, digits):
    guest = arrive(f"digits={digits}&n=65")
    assert float(guest.sheet("table")[0]["value"]) == pytest.approx(0.95, abs=2e-16)
    assert "Computed in 20 digits" in guest.text()
    rows = guest.set(page="refine", tol=1e-17).sheet("levels")
    last = [row for row in rows if row["digits"] == "20"][-1]
    assert float(last["value"]) == pytest.approx(0.95, abs=2e-16)


@pytest.mark.parametrize("query", ["n=65", "n=70&maps=1&formula=cos(k*x)", "page=refine"])
def test_a_script_prints_the_numbers_that_the_page_has_in_more_digits(arrive, query, capsys):
    guest = arrive(f"digits=40&{query}")
    exec(guest.file("script.py"), {})
    lines = [line for line in capsys.readouterr().out.splitlines() if "in doubles" not in line]
    assert len(lines) >= 2
    for number in re.findall(r"-?\d\.\d+(?:e-\d+)?", " ".join(lines)):
        assert number in guest.text()


def test_back_to_doubles_leaves_a_tolerance_that_doubles_can_meet(arrive):
    guest = arrive("page=refine")
    for _ in ("See below the floor", "Back to doubles"):
        query = re.search(r'data-set="([^"]*)"[^>]*id="below-floor"', guest.html("stage"))[1]
        guest.send("set", html.unescape(query))
    assert "stops: tolerance met" in guest.text()


def test_a_tailored_rule_has_one_name_for_a_parameter_and_no_false_note(arrive, capsys):
    guest = arrive("view=tailor&dist=gamma&ranges=λ:1:2&tailor_tol=1e-4")
    code = guest.file("rule-tailored.py")
    assert "λ from 1 to 2" in guest.text() and "hazard" not in guest.text() + code
    assert "It was chosen for" not in code
    exec(guest.file("script.py"), {})
    assert capsys.readouterr().out.strip() == code.strip()
