"""Diagnose beyond the paper: other distributions, a user's own rule, and SciPy's quad."""

import asyncio
import math
import re
from contextlib import ExitStack, closing

import numpy as np
import pytest
from scipy import integrate, stats

from chiquad.core.weight import FAMILIES
from chiquad.dashboard.pages.diagnose import map_view
from chiquad.dashboard.pages.diagnose.page import Diagnose
from chiquad.dashboard.state import State, links
from chiquad.dashboard.work.jobs import Scheduler
from tests.browser.harness import chiquad
from tests.dashboard.conftest import Guest
from tests.dashboard.test_diagnose_page import cause, click, diagnosed, link, said, slots
from tests.dashboard.test_exports import printed

MIXED_MODEL = "choose(30,3)*plogis(3*x-1)^3*(1-plogis(3*x-1))^27"
ITS_MEAN = 0.043702298682577
RULES = """
import numpy as np
from scipy import stats

def physicists(n):
    x, w = np.polynomial.hermite.hermgauss(n)
    return x, w / np.sqrt(np.pi)

def midpoint(n):
    "Equal cells from -8 to 8."
    x = -8 + 16 * (np.arange(n) + 0.5) / n
    return x, 16 / n * stats.norm.pdf(x)

pair = midpoint(20)
"""


def state_of(query="", **changes):
    state, faults = links.apply(State(), links.pairs(f"{query}&{links.encoded(changes)}"))
    assert not faults
    return state.changed(page="diagnose")


def drawn(state):
    """The page, its record and its HTML, with no server."""
    page = Diagnose(Scheduler(held=True))
    record = page.compute(state)
    return page, record, str(page.draw(state, record))


def number(guest, name):
    return float(guest.sheet("verdict")[0][name])


def test_the_mixed_model_goes_from_a_typed_formula_to_its_cause_and_cure(arrive):
    guest = arrive("page=diagnose").set(dist="normal").set(formula=MIXED_MODEL).set(n=20)
    at_first = link(guest)
    assert "Hermite" in guest.text() and 'data-detail="narrow"' in guest.html("stage")
    assert "which is 40% off" in said(guest)

    click(guest, "Recentre")
    assert link(guest)["n"] == "20" and "Hermite before the recentring" in guest.text()
    assert abs(number(guest, "value") / ITS_MEAN - 1) == pytest.approx(1.9e-7, rel=0.05)
    assert f"error {number(guest, 'error'):.2e}" in printed(guest)
    scope, code = {}, guest.file("rule-gauss.py")
    exec(code, scope)
    kept = scope["expect"](lambda x: stats.binom.pmf(3, 30, 1 / (1 + np.exp(1 - 3 * x))))
    assert kept == pytest.approx(number(guest, "value"), rel=1e-13)
    assert f"{number(guest, 'error'):.2e}" in code

    click(guest, r"Use n = \d+")
    assert cause(guest) == "rounding" and "Keep it in R" in guest.text()
    assert link(click(guest, "Undo the recentring")) == at_first


def test_it_opens_on_the_place_that_matters_and_gives_the_relative_error():
    state = state_of(formula=MIXED_MODEL, nu=1.0)
    _, case, html = drawn(state)
    seen = case.framed.view
    assert "which is 87% off" in html and "Show the whole range" in html
    assert np.ptp(seen.u[seen.integrand > seen.integrand.max() / 20]) > np.ptp(seen.u) / 5
    assert np.trapezoid(seen.residual, seen.u) == pytest.approx(case.verdict.error, rel=0.1)
    assert drawn(state.changed(whole=True))[1].framed.view.x.max() > 3
    assert "Show the whole range" not in drawn(state_of())[2]


@pytest.mark.parametrize("dist", [name for name in FAMILIES if name != "chi"])
@pytest.mark.slow
def test_no_view_speaks_of_chi_under_another_distribution(dist):
    for method in state_of(dist=dist).options("method"):
        state = state_of(dist=dist, method=method, n=9)
        page, record, html = drawn(state)
        labels = [axis.axis_label for plot in page.plots for axis in (plot.across, plot.up)]
        text = " ".join([re.sub('data-set="[^"]*"', "", html), *labels])
        assert not re.search("ν|Mori" if "gamma" not in dist else "ν", text), method
        assert all("nu" not in sheet[0] for sheet in page.sheets(state, record).values())


@pytest.mark.parametrize(
    ("query", "formula"),
    [
        ("dist=normal&method=gauss&n=9", "1/(1 + x^2)"),
        ("dist=normal&method=gauss&n=9&points=1&transform=sinh", "abs(x + 0.5)"),
        ("dist=t&method=inverse-cdf&n=9", "cos(x)/(1 + x^2)"),
        ("dist=uniform&method=gauss", "sqrt(x)"),
        ("nu=3&method=trapezoid&eps=1e-3&transform=none", "exp(-x)"),
    ],
)
def test_each_cure_gives_the_error_that_its_button_promises(query, formula):
    state = state_of(query, formula=formula)
    _, case, html = drawn(state)
    offers = re.findall(r'data-set="([^"]*)"[^>]*: the error is (below )?([^"]*)"', html)
    assert offers
    for changes, below, promised in offers:
        cured = links.apply(state, links.pairs(changes.replace("&amp;", "&")))[0]
        error = abs(Diagnose.compute(cured).verdict.error)
        assert error < abs(case.verdict.error) / 2
        assert error <= 1.06 * float(promised) and (below or error >= 0.94 * float(promised))


def test_a_split_may_lie_below_zero(arrive):
    guest = click(diagnosed(arrive, "abs(x + 0.5)", dist="normal", method="gauss"), "Split here")
    assert cause(guest) == "rounding" and link(guest)["points"] == "-0.5"
    assert "Hermite cannot be split" in guest.text() and "cause rounding" in printed(guest)


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("", ("nu", "alpha")),
        ("dist=normal&formula=cos(x)", ("dist.sd", "n")),
        ("dist=gamma&formula=exp(-k*x)", ("dist.shape", "let.k")),
        ("dist=uniform", ("dist.lower", "power")),
        ("dist=normal&formula=cos(x)&method=quad", ("dist.sd", "quad.epsabs")),
        ("map.across=n&map.up=nu", ("n", "nu")),
        ("map.across=eps&method=laguerre", ("nu", "alpha")),
        ("map.up=nu", ("alpha", "nu")),
    ],
)
def test_the_map_runs_over_a_parameter_of_the_distribution(query, keys):
    assert map_view.planned(state_of(query)).keys == keys


def test_the_map_holds_the_present_case_and_only_ranges_that_suit_the_integrand():
    state = state_of("dist=uniform&dist.lower=0.123&power=0.77")
    across, up, _ = map_view.planned(state)
    assert (across.values[across.present], up.values[up.present]) == (0.123, 0.77)
    assert min(across.values) == 0 and list(across.values) == sorted(set(across.values))


def test_a_column_of_the_map_is_of_its_own_distribution():
    state = state_of("dist=normal&dist.sd=2&formula=cos(k*x)&n=4&method=quad")
    up = map_view.planned(state).up
    hermite, quad = map_view._column(state, up).digits[-2:]
    x, w = np.polynomial.hermite_e.hermegauss(4)
    k = up.values[3]
    size = stats.norm(0, 2).expect(lambda x: abs(math.cos(k * x)), lb=-20, ub=20, limit=500)
    error = w @ np.cos(2 * k * x) / w.sum() - math.exp(-2 * k * k)
    assert hermite[3] == pytest.approx(math.log10(size / abs(error)), abs=0.01) and quad[3] > 8


def test_quad_misses_the_chi_squared_density_and_the_changed_call_finds_it(arrive):
    guest = arrive("page=diagnose&method=quad&dist=gamma&dist.shape=99.5&dist.scale=2&formula=1")
    asked = []
    value, claim = integrate.quad(lambda x: asked.append(x) or stats.chi2.pdf(x, 199), 0, np.inf)
    assert cause(guest) == "missed-mass" and slots(guest) == ["product", "calls"]
    assert "Its error estimate is false" in guest.text() and f"{claim:.1e}" in guest.text()
    assert [float(row["x"]) for row in guest.sheet("nodes")] == asked
    assert number(guest, "value") == pytest.approx(value, rel=1e-9, abs=0)

    click(guest, "Use that call")
    assert cause(guest) == "none" and number(guest, "value") == pytest.approx(1, abs=1e-10)
    assert "cause None" in printed(guest)
    assert cause(click(guest, "Back to the plain call")) == "missed-mass"


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("dist=t&dist.df=1&formula=abs(x)", "The mean does not exist"),
        ("formula=1/(x-1.5)", "The mean does not exist"),
        ("formula=abs(x-1)&points=1", "so they are left out"),
        ("dist=normal&dist.mean=1000&formula=x", "The nodes missed the mass"),
        ("dist=beta&dist.a=0.5&dist.b=0.5&formula=x&whole=1", "quad(f, 0, 1)"),
    ],
)
def test_quad_is_drawn_in_awkward_cases(query, words):
    _, case, html = drawn(state_of(query, method="quad"))
    left, right = case.looks.stretch
    assert words in html and ((case.looks.points >= left) & (case.looks.points <= right)).any()


@pytest.mark.slow
def test_a_users_rule_is_shown_with_only_what_is_true_of_any_rule(tmp_path):
    (tmp_path / "work.py").write_text(RULES)
    flags = [f"--rule={tmp_path}/work.py:{name}" for name in ("physicists", "midpoint", "pair")]
    with chiquad(*flags) as server, asyncio.Runner() as runner, ExitStack() as stack:
        guest = stack.enter_context(closing(Guest(runner, server.url)))
        guest.connect("page=diagnose&dist=normal&formula=1/(1%2Bx^2)&method=midpoint&n=20")
        assert slots(guest) == ["seen", "convergence", "residual", "weight-sum"]
        assert "running error" in guest.text() and "Equal cells" in guest.text("sidebar")
        assert not re.search("polynomial|interpolant", guest.text())
        error = number(guest, "error")
        assert f"error {error:.2e}" in printed(guest)

        assert number(guest.set(method="pair", n=33), "error") == error
        assert "has 20 nodes, though n is 33" in guest.text()
        assert f"error {error:.2e}" in printed(guest)

        assert cause(guest.set(method="physicists")) == "wrong-weight" and "√2" in guest.text()
        rows = guest.set(map=1).sheet("map")
        assert slots(guest) == ["map-physicists", "map-winner"]
        assert max(float(r["correct_digits"]) for r in rows if r["method"] == "physicists") < 2
        click(guest.set(map=0), r"Use Trapezoid[^<]*")
        assert cause(guest) == "rounding"
        assert "Traceback" not in server.log.read_text()


@pytest.mark.parametrize(
    ("query", "formula", "named", "standing"),
    [
        ("method=trapezoid&n=129", "cos(x)", "rounding", "right"),
        ("method=trapezoid&n=129", "round(1000*cos(x))/1000", "rounding", "unsure"),
        ("nu=1&method=trapezoid", "sin(1/x^3)", "unknown", "unsure"),
        ("dist=normal&method=quad", "plogis(x)^600*plogis(-x)^1400", "underflow", "unsure"),
        ("dist=normal&method=quad", "exp(x)/(1+exp(x))", "non-finite", "wrong"),
    ],
)
def test_only_an_answer_that_passes_is_green(query, formula, named, standing):
    html = drawn(state_of(query, formula=formula))[2]
    assert f'data-cause="{named}" data-standing="{standing}"' in html
