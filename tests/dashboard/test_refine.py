"""Refine on integrands that break or diverge."""

import contextlib
import io
from urllib.parse import quote

import pytest


def refine(formula, rest=""):
    return f"page=refine&nu=3&formula={quote(formula)}{rest}"


def test_a_found_break_is_offered_and_then_reaches_every_export(arrive):
    guest = arrive(refine("abs(x - 1.25)"))
    assert "Tuned finds a break at x = 1.25" in guest.text() and "budget spent" in guest.text()
    assert "points=1.25&" in guest.html("stage")
    tuned = [row for row in guest.sheet("levels") if row["procedure"] == "tuned"]
    assert (tuned[0]["points"], tuned[-1]["points"]) == ("[1.25]", "[1.25]")

    guest.set(points=1.25)
    assert "Split at x = 1.25" in guest.text() and "tolerance met" in guest.text()
    last = guest.sheet("levels")[-1]
    assert (last["procedure"], last["status"]) == ("split", "converged")
    assert abs(float(last["true_error"])) < 1e-12 and int(last["evaluations"]) <= 150
    assert len(guest.sheet("nodes")) == int(last["n"])
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(guest.file("script.py"), {})
    assert f"{float(last['value']):#.16g}" in output.getvalue()
    assert "breaks: [1.25]" in output.getvalue()


def test_the_table_says_at_which_level_tuned_finds_the_break(arrive):
    guest = arrive("page=refine&integrand=jump&place=0.8&procedure=tuned&level=40")
    assert "goes on 1 " in guest.text() and "finds a break at x = 0.8 " in guest.text()
    assert "only hard pieces" in guest.text() and "The formula shows" not in guest.text()
    assert "The formula shows where it switches" in guest.set(formula="(x > 0.8) exp(-x)").text()


@pytest.mark.parametrize(("formula", "where"), [("x^-4", "x → 0"), ("1/(x - 1.25)", "x = 1.25")])
def test_divergence_is_said_on_screen(arrive, formula, where):
    (alert,) = arrive(refine(formula)).alerts
    assert "diverges" in alert and where in alert


def test_a_false_success_is_called_one(arrive):
    guest = arrive("page=refine&nu=0.5&integrand=bump&width=0.01&tol=1e-6")
    assert "stops too soon" in guest.text()
    assert "tolerance met" in guest.set(procedure="tuned").text()
