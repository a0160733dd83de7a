"""A typed formula's mean is proved after the plots are drawn, and the proof wins."""

import math
import re
import subprocess
import sys
from urllib.parse import urlencode

import mpmath
import pytest
from scipy import stats

from tests.browser.harness import ROOT

# A bump with no switch or difference to show where it is, and too thin for any sample to meet.
HIDDEN = "x^2 + 1e5 exp(-(1e7 log(x/1.2345))^2)"
HIDDEN_MEAN = 1 + 1.2345e-2 * math.sqrt(math.pi) * stats.chi(3, scale=3**-0.5).pdf(1.2345)


def proved_value(guest):
    return float(re.search(r"the proved value, (\S+)\.(?: |$)", guest.text())[1])


@pytest.mark.parametrize("page", ["explore", "diagnose", "refine", "diagnose&method=quad"])
@pytest.mark.slow
def test_the_page_says_proved_and_the_proof_follows_the_sliders(arrive, page):
    guest = arrive(f"page={page}&nu=2&" + urlencode({"formula": "exp(-k x^2)"}))
    assert proved_value(guest) == pytest.approx(1 / 2, rel=1e-15)
    assert proved_value(guest.set(**{"let.k": 3})) == pytest.approx(1 / 4, rel=1e-15)
    assert proved_value(guest.set(nu=4)) == pytest.approx(0.16, rel=1e-15)
    assert "proof-warning" not in guest.html("stage")
    assert "proved" not in guest.set(integrand="t-interval").text()


def test_it_proves_under_another_distribution(arrive):
    guest = arrive("dist=normal&formula=cos(x)")
    assert proved_value(guest) == pytest.approx(math.exp(-0.5), rel=1e-15)


def test_a_formula_that_cannot_be_proved_stays_an_estimate(arrive):
    text = arrive(urlencode({"formula": "qbeta(exp(-x), 2, 3)"})).text()
    assert "proved value" not in text
    assert "independent integration" in text and "estimate from samples" in text


def test_the_author_is_told_of_cancellation(arrive):
    guest = arrive("nu=1&" + urlencode({"formula": "(1 - cos(x/4))/(x/4)^2"}))
    with mpmath.workdps(30):
        truth = mpmath.quad(lambda x: mpmath.sinc(x / 8) ** 2 * mpmath.npdf(x), [0, 3, 40])
    assert proved_value(guest) == pytest.approx(float(truth), rel=1e-15)
    assert "suffers cancellation" in guest.text()


@pytest.mark.slow
def test_where_they_differ_every_error_is_from_the_proof(arrive, tmp_path):
    guest = arrive("nu=3&n=65&" + urlencode({"formula": HIDDEN}))
    assert "The page now uses the proved value" in guest.text()
    both = re.search(r"proof gives (\S+), and the estimate in doubles is (\S+)\. ", guest.text())
    assert [float(value) for value in both.groups()] == pytest.approx([HIDDEN_MEAN, 1])
    for changes in ({}, {"n": 129}):
        row = guest.set(**changes).sheet("table")[0]
        assert float(row["reference"]) == pytest.approx(HIDDEN_MEAN, rel=1e-12)
        assert float(row["error"]) == pytest.approx(1 - HIDDEN_MEAN, rel=1e-6)
    script = tmp_path / "script.py"
    for page in ("explore", "diagnose"):
        script.write_text(guest.set(page=page, method="trapezoid").file("script.py"))
        printed = subprocess.check_output([sys.executable, "-c", script.read_text()], cwd=ROOT)
        assert f"{1 - HIDDEN_MEAN:.2e}" in printed.decode()
    assert "now uses" not in guest.set(formula="x^2").text()


@pytest.mark.parametrize("formula", ["(1 - cos(x/4))/(x/4)^2", "x/(e^x - 1)"])
def test_rounding_is_not_called_a_blow_up(arrive, formula):
    text = arrive("nu=1&" + urlencode({"formula": formula})).text()
    assert "Trapezoid" in text and "unbounded" not in text


@pytest.mark.parametrize(("formula", "nu"), [("(exp(x)-1-x)/x^2", 1), ("(exp(x)-1-x)/x^3", 2)])
def test_cancellation_is_not_called_divergence(arrive, formula, nu):
    (alert,) = arrive(urlencode({"nu": nu, "formula": formula})).alerts
    assert "suffers cancellation" in alert


def test_a_true_divergence_is_still_named(arrive):
    (alert,) = arrive(urlencode({"nu": 1, "formula": "(1 + x - x^2)/x^2"})).alerts
    assert "cancellation" not in alert and "diverges" in alert


@pytest.mark.slow
def test_a_plain_integral_is_proved_and_has_more_digits(arrive):
    link = {"dist": "interval", "dist.lower": 0, "dist.upper": 2 * math.pi, "n": 33}
    guest = arrive(urlencode(link | {"formula": "exp(cos(x))"}))
    assert proved_value(guest) == pytest.approx(float(2 * mpmath.pi * mpmath.besseli(0, 1)))
    guest.set(digits=60, methods="trapezoid,simpson,romberg")
    errors = {row["method"]: float(row["error"]) for row in guest.sheet("table")}
    aliased = float(4 * mpmath.pi * mpmath.besseli(32, 1))
    assert errors["trapezoid"] == pytest.approx(aliased, rel=1e-9, abs=0)
    printed = subprocess.check_output([sys.executable, "-c", guest.file("script.py")], cwd=ROOT)
    assert f"{aliased:.2e}" in printed.decode()
