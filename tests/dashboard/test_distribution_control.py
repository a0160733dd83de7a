"""The Distribution control: its keys, what is on offer under each family, and what it leaves."""

import pytest
from scipy import stats

from chiquad.core.weight import FAMILIES
from chiquad.dashboard.exports import scripts
from chiquad.dashboard.state import State, links
from chiquad.dashboard.ui.controls import Controls, stops
from tests.dashboard.test_edits import after

BEYOND_CHI = [name for name in FAMILIES if name != "chi"]


def opened(query):
    return links.apply(State(), links.link_pairs(query))


@pytest.mark.parametrize(
    ("query", "frozen"),
    [
        ("dist=normal&dist.mean=3&dist.sd=2", stats.norm(3, 2)),
        ("dist.sdlog=0.5&dist=lognormal", stats.lognorm(0.5)),
        ("dist=gamma&dist.shape=4&dist.scale=3", stats.gamma(4, scale=3)),
        ("dist=inverse-gamma&dist.scale=2", stats.invgamma(3, scale=2)),
        ("dist=beta&dist.a=0.5&dist.b=5", stats.beta(0.5, 5)),
        ("dist=t&dist.df=4&dist.location=-1&dist.scale=2", stats.t(4, -1, 2)),
        ("dist=uniform&dist.lower=2&dist.upper=7", stats.uniform(2, 5)),
    ],
)
def test_a_link_and_its_script_give_the_distribution(query, frozen):
    state, faults = opened(query + "&formula=k*x%2Bnu&let.k=2&nu=5")
    assert not faults and opened(links.query(state)) == (state, {})
    assert state.weight.cdf(frozen.ppf(0.3)) == pytest.approx(0.3)
    names = {}
    exec(scripts.preamble(state), names)
    assert names["nu"].ppf(0.3) == pytest.approx(frozen.ppf(0.3))
    assert names["a"](1.5) == 8


@pytest.mark.parametrize("dist", BEYOND_CHI)
def test_no_control_speaks_of_chi_under_another_distribution(dist):
    state = after(f"dist={dist}")
    for integrand in state.options("integrand"):
        controls = Controls(state.changed(integrand=integrand), {})
        html = controls.integrand() + controls("method", "methods", "transform", "eps", "n")
        html = html.replace("Chi, as R/√ν", "")
        assert "ν" not in html and "Gauss-chi" not in html
        assert "Mori" not in html or "gamma" in dist
    for key in state.weight_keys[1:]:
        for value in stops(state.field(key)):
            assert state.changed(**{key: value}).weight.scale > 0


def test_gauss_is_called_by_its_name():
    names = {dist: after(f"dist={dist}").options("methods").get("gauss") for dist in BEYOND_CHI}
    assert list(names.values()) == [
        *("Hermite", "Hermite", "Laguerre", "Laguerre", "Jacobi"),
        None,
        "Gauss–Legendre",
    ]


def test_nothing_is_left_over_from_the_last_distribution():
    start = "dist=gamma&dist.scale=5&transform=exp-sinh&points=3&window=x:4:9&focus=gauss&fitted=1"
    assert after(start, "dist=t") == after("dist=t")
    assert after("dist=normal&recentre=1,2", "dist=lognormal") == after("dist=lognormal")
    assert after("dist=t", "dist=chi") == State().changed(method="trapezoid")
    assert after("methods=laguerre,legendre", "dist=normal")["methods"] == ("legendre", "gauss")


def test_a_typed_formula_stays_and_a_listed_one_gives_way():
    assert after("formula=cos(k*x)&let.k=3", "dist=normal").free_values == {"k": 3}
    assert after("integrand=kink", "dist=normal")["integrand"] == "mixed-model"


@pytest.mark.parametrize(
    ("query", "key", "value"),
    [
        ("method=gauss", "method", "gauss-chi"),
        ("dist=gamma&method=laguerre", "method", "gauss"),
        ("dist=normal&transform=linear", "transform", "auto"),
        ("dist=normal&transform=mori", "transform", "auto"),
        ("dist=normal&points=-1,0", "points", (-1, 0)),
    ],
)
def test_another_name_for_the_same_thing(query, key, value):
    state, faults = opened(query)
    assert (state[key], faults) == (value, {})


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("dist=t&method=gauss", "moments"),
        ("dist=normal&methods=laguerre", "Hermite"),
        ("dist=normal&integrand=t-interval", "not for a normal X"),
        ("dist=normal&transform=log", "sinh"),
        ("dist=normal&dist.shape=2", "has dist.mean, dist.sd"),
        ("dist=normal&sd=2", "is it dist.sd?"),
        ("dist=normal&dist.sd=-1", "dist.sd must"),
        ("dist=uniform&dist.lower=3", "less than upper"),
        ("dist=normal&recentre=1,-2", "positive scale"),
    ],
)
def test_what_a_distribution_lacks_is_refused_with_the_cause(query, words):
    state, faults = opened(query)
    assert words in next(iter(faults.values())).message
    assert state == opened(query.partition("&")[0])[0]


def test_a_range_that_does_not_suit_the_integrand_says_why_in_the_words_of_the_menu(arrive):
    guest = arrive("dist=uniform").set(**{"dist.lower": -1})
    (alert,) = guest.alerts
    assert "“Root at an end” needs an X that is never negative" in alert and "end-root" not in alert
    assert "Count with a frailty" not in guest.text("sidebar")
    assert not guest.set(integrand="even").alerts and "Root at an end" not in guest.text("sidebar")
    assert "The plots show" in arrive("dist=uniform&dist.lower=-1").text("notices")
