"""The served app, through its socket: every control, and what bad input does to the screen."""

import random
import re

import pytest
from scipy import stats

from chiquad.core.catalogue.entries import APPLICATIONS, ENTRIES
from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi
from chiquad.dashboard.state import State
from chiquad.dashboard.state.fields import FIELDS, PAGE_NAMES
from chiquad.dashboard.state.kinds import Choice, Number, Switch
from chiquad.dashboard.state.links import written
from chiquad.dashboard.ui.controls import stops

INTEGRATING = ("explore", "diagnose", "refine")
UNDER_CHI = [name for name in ENTRIES if name in State().options("integrand")]


def controls_of(guest):
    return list(dict.fromkeys(re.findall('data-key="([a-z_]+)"', guest.html("sidebar"))))


def assert_sound(guest, case):
    assert not guest.alerts, case
    assert "data-slot" in guest.html("stage"), case
    assert not re.search(r"\b(nan|None)\b", guest.text()), (case, guest.text())


def extremes(field):
    match field:
        case Number():
            return field.span
        case Switch():
            return [True]
        case Choice() if field.key != "integrand":
            return field.options
    return []


@pytest.mark.parametrize(
    "query",
    [
        *(f"page={page}" for page in (*INTEGRATING, "paper")),
        "page=diagnose&method=trapezoid",
        *(f"page=applications&application={name}" for name in APPLICATIONS),
    ],
)
@pytest.mark.slow
def test_every_control_works_at_its_extremes(arrive, query):
    guest = arrive(query)
    keys = controls_of(guest)
    assert keys
    for key in keys:
        for value in extremes(FIELDS[key]):
            assert_sound(guest.open(f"{query}&{key}={written(value)}"), (key, value))


@pytest.mark.parametrize("name", UNDER_CHI)
@pytest.mark.slow
def test_every_integrand_is_drawn_on_every_page_at_seeded_settings(arrive, name):
    guest, rng = arrive(f"integrand={name}"), random.Random(name)
    assert ("alpha" in controls_of(guest)) == any(
        p.key == "alpha" for p in ENTRIES[name].parameters
    )
    for page, method in [("explore", "laguerre"), ("refine", "laguerre")] + [
        ("diagnose", method) for method in methods_for(Chi(2))
    ]:
        keys = "nu", "eps", "n", "tol", ENTRIES[name].parameters[0].key
        case = {key: rng.choice(stops(FIELDS[key])) for key in keys}
        case |= {key: rng.choice([0, 1]) for key in ("log", "loglog", "zoom")}
        assert_sound(guest.set(page=page, method=method, **case), (page, method, case))


@pytest.mark.parametrize("formula", ["0", "1", "1e300 cos(x)", "1e-300 x", "floor(5x)", "sin(1/x)"])
@pytest.mark.slow
def test_an_odd_formula_is_drawn(arrive, formula):
    guest = arrive()
    for page in INTEGRATING:
        for nu in (0.5, 1e6):
            case = {"page": page, "nu": nu, "formula": formula, "method": "trapezoid"}
            assert_sound(guest.set(**case), case)


def test_no_methods_is_a_state_like_any_other(arrive):
    guest = arrive("methods=")
    assert_sound(guest, "no methods")
    assert "Tick a method" in guest.text()


def test_a_bad_link_names_its_faults_and_keeps_the_rest(arrive):
    guest = arrive("nu=%C2%B2&alpha=0.1&n=true&eps=%FF&colour=red")
    (notice,) = guest.alerts
    for words in ("nu must be", "'²'", "n must be", "'true'", "eps must be", "'colour'"):
        assert words in notice
    assert guest.html("address") == "page=explore&nu=2&alpha=0.1&eps=1e-17&n=33"
    assert not guest.send("dismiss", "").alerts


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("sinn(x)", "character 1"),
        ("0,5x", "character 2"),
        ("sqrt(x - 1)", "is nan at x ="),
        ("9^9^9^9", "inf"),
        ("1/x^2", "unbounded as x → 0"),
        ("1/x^3", "diverges"),
        ("x+" * 300 + "x", "400"),
    ],
)
@pytest.mark.slow
def test_a_bad_formula_is_reported_and_the_last_good_numbers_stay(arrive, formula, words):
    guest = arrive("formula=exp(-x^2)")
    before = guest.sheet("table")
    assert words in " ".join(guest.set(formula=formula).alerts)
    assert guest.sheet("table") == before and "Out of date" in guest.text()
    assert not guest.set(formula="cos(x)").alerts


def test_a_link_to_an_undefined_integrand_still_draws(arrive):
    guest = arrive("page=diagnose&formula=ln(x-1)")
    assert "The plots show the t-interval" in guest.alerts[0]
    assert "2.04e-03" in guest.text()


def test_an_unbounded_integrand_gets_a_caution(arrive):
    guest = arrive("formula=x^2")
    for page in INTEGRATING:
        assert "a(x) is unbounded as x → ∞" in guest.set(page=page).text()


def test_no_error_is_claimed_below_the_references_uncertainty(arrive):
    text = arrive("formula=exp(-x^2)&nu=100&n=65").text()
    assert text.count("below") >= 4 and "the proved value" in text
    assert not re.search(r"\d\.\d\de-1[6-9]", text)


@pytest.mark.parametrize("key", ["formula", "nu", "lesson", "page", "groups", "<i>"])
def test_markup_in_a_link_stays_text(arrive, key):
    regions = "header", "banner", "notices", "sidebar", "stage"
    guest = arrive(f"integrand=dunnett&{key}=%22%3E%3Ci%3E")
    assert guest.alerts and not any("<i>" in guest.html(region) for region in regions)
    guest.set(**{key: '"><i>'})
    assert not any("<i>" in guest.html(region) for region in regions)


def test_visitors_do_not_share_state(arrive):
    first, second = arrive(), arrive()
    first.set(nu=3, alpha=0.1, theme="dark")
    assert "2.04e-03" in second.set(log=1).text()  # Table 2 of the paper
    assert "1.63e-04" in first.set(log=1).text()
    assert "dark" not in second.html("flags")


def test_the_calculator_agrees_with_students_t(arrive):
    guest = arrive("page=applications&application=noncentral-t&nc=0&t=2.5&df=7")
    assert f"P(T > 2.5) = {stats.t.sf(2.5, 7):.10g}"[:-1] in guest.text()
    guest.set(find="critical", probability=0.025)
    assert f"at t = {stats.t.isf(0.025, 7):.10g}"[:-1] in guest.text()
    assert "must be" in guest.set(df=0.1).alerts[0]


def test_the_opening_coverage_curve_makes_its_point(arrive):
    assert "A nominal 95% interval can cover 73% of the time" in arrive("page=applications").text()


@pytest.mark.slow
def test_every_page_can_follow_every_other(arrive):
    guest = arrive()
    for first in PAGE_NAMES:
        for second in PAGE_NAMES:
            assert f'id="page-{second}"' in guest.set(page=first).set(page=second).html("stage")
