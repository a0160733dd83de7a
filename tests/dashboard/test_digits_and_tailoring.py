"""Errors below the floor, and a tailored rule, as the served pages show and export them."""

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
