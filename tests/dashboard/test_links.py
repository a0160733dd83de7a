import random
import subprocess
import sys
from urllib.parse import quote, quote_plus

import pytest

from chiquad.dashboard.lessons.guide import opened
from chiquad.dashboard.state import State, links
from chiquad.dashboard.state.fields import FIELDS
from chiquad.dashboard.state.kinds import Choice, Number, Numbers, Subset, Switch, free_parameter
from chiquad.dashboard.ui.controls import Controls, stops
from tests.tables import ROOT


def read(query):
    return opened(links.link_pairs(query))


def random_value(rng, field):
    match field:
        case Number(is_limit=True):
            return rng.uniform(1, 9) * (-1 if field.key == "dist.lower" else 1)
        case Number():
            value = rng.uniform(*field.span)
            return field.checked(round(value) if field.whole else value)
        case Numbers():
            if field.key in ("recentre", "quad.limits"):
                return rng.uniform(-9, 0), rng.uniform(1, 9)
            low, high = max(field.low, -9), min(field.high, 9)
            return tuple(rng.uniform(low, high) for _ in range(min(3, field.longest)))
        case Choice():
            return rng.choice(list(field.options))
        case Switch():
            return rng.random() < 0.5
        case Subset():
            return tuple(name for name in field.options if rng.random() < 0.5)
    formulas = ["1+x²", "x < 1", "Φ(νx) − α", "k x + 2.", "(x>1) & (x<λ);", "x!"]
    return rng.choice(formulas) if field.key == "formula" else field.default


def test_any_state_survives_its_link():
    rng = random.Random(61)
    for _ in range(200):
        state = State().under(rng.choice(["chi", random_value(rng, FIELDS["dist"])]))
        keys = [key for key in rng.sample(list(state), rng.randrange(len(FIELDS))) if key != "dist"]
        state = state.changed(**{key: random_value(rng, state.field(key)) for key in keys})
        state = state.changed(**{p.key: random_value(rng, p) for p in state.free_parameters})
        assert read(links.query(state)) == (state, {})


def test_random_text_is_taken_or_refused_by_name_and_spoils_nothing_else():
    rng = random.Random(62)
    pieces = [*"0123456789.,-+e²∞−()x <>%&\0\ud800٣", "nan", "inf", "true", "1e999", "9" * 400]
    keys = [key for key in FIELDS if key not in ("power", "lesson")]
    refused = 0
    for _ in range(4000):
        key, text = rng.choice(keys), "".join(rng.choices(pieces, k=rng.randrange(4)))
        state, faults = opened([(key, text), ("power", "2")])
        assert state["power"] == 2
        if faults:
            refused += 1
            assert faults[key].message.startswith(key) and len(faults[key].message) < 400
            assert state[key] == FIELDS[key].default
        else:
            assert read(links.query(state)) == (state, {})
    assert 2000 < refused < 3950


@pytest.mark.parametrize(
    ("query", "key", "value"),
    [
        ("nu=1e+6", "nu", 1e6),
        ("eps=10^-8", "eps", 1e-8),
        ("eps=1E−8", "eps", 1e-8),
        ("n=65.0", "n", 65),
        ("df=∞", "df", float("inf")),
        ("page=Paper&utm_source=mail", "page", "paper"),
        ("groups=[3, 4, 5]", "groups", (3, 4, 5)),
        ("formula=x", "integrand", "formula"),
        *(
            (f"alpha={text}", "alpha", 0.05)
            for text in ("5%", "5%25", "5 %", "1/20", "0,05", "0,050")
        ),
        ("alpha=0,7%&n=9", "alpha", 0.007),
        ("eps=1,5e-8", "eps", 1.5e-8),
        ("nu=2,5", "nu", 2.5),
        ("rho=−1/2", "rho", -0.5),
        ("groups=4,100", "groups", (4, 100)),
        ("points=1,5", "points", (1, 5)),
        ("points=1/3, 50%25, 1e+2", "points", (1 / 3, 0.5, 100)),
        ("let.k=1/4&formula=exp(-kx)", "let.k", 0.25),
        ("formula=function(x, k = 3) k*x", "let.k", 3),
        ("n=9&amp;nu=5", "nu", 5),
        ("n=9&amp;amp;nu=5", "nu", 5),
        *((f"nu=5{end}", "nu", 5) for end in (").", ",", ".)", "%3E", "%22;", "]!", "%E2%80%9D")),
        ("alpha=5%).", "alpha", 0.05),
        ("page=paper?", "page", "paper"),
        ("methods=trapezoid,legendre,", "methods", ("trapezoid", "legendre")),
        ("groups=[3,4]).", "groups", (3, 4)),
    ],
)
def test_what_people_write(query, key, value):
    state, faults = read(query)
    assert (state[key], faults) == (value, {})


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("nu=true", "'true'"),
        ("nu=nan", "'nan'"),
        ("nu=1_0", "'1_0'"),
        ("n=3.5", "whole"),
        ("nu=1,000", "thousands or decimals. Write 1000 or 1."),
        ("nu=1,000,000", "no comma or point between thousands"),
        ("nu=1.000,5", "no comma or point between thousands"),
        ("alpha=1/0", "'1/0'"),
        ("alpha=500%", "not 5.0"),
        ("nu=5).&n=33", "'5).'"),
        ("let.k=2", "not a parameter of this a(x)"),
        ("pin=nu%3D-1", "pin holds a bad setting: nu must"),
        ("pin=pin%3Dnu", "another pin"),
        ("window=x:2:1", "low below high"),
        ("loadings=0,5 0,7", "a point for decimals"),
        ("alpah=0.1", "is it alpha?"),
        ("lesson=nothing", "'nothing'"),
        ("lesson=aliasing&step=40", "step must be"),
    ],
)
def test_a_fault_says_why(query, words):
    state, faults = read(query)
    assert state == State()
    assert words in next(iter(faults.values())).message


@pytest.mark.parametrize(
    ("raw", "formula"),
    [
        ("1/(1+x^2)", "1/(1+x^2)"),
        ("1+x%5E2", "1+x^2"),
        ("1/%281+x%5E2%29", "1/(1+x^2)"),
        ("exp(-x)+sin(5x)", "exp(-x)+sin(5x)"),
        ("x%20+%201", "x + 1"),
        ("x+*+2", "x * 2"),
        ("exp(-x)).", "exp(-x)"),
        ("max(x,1),", "max(x,1)"),
        ("1_{(0,1]})", "1_{(0,1]}"),
        ("x!", "x!"),
        ("(x>1)&(x<2)&n=9", "(x>1)&(x<2)"),
        ("x%3E1&amp;&amp;x%3C=2", "x>1&x<=2"),
    ],
)
def test_a_formula_typed_into_a_link(raw, formula):
    state, faults = read(f"formula={raw}")
    assert (state["formula"], faults) == (formula, {})


@pytest.mark.parametrize("encode", [quote, quote_plus])
@pytest.mark.parametrize("text", ["exp(-x) sin(5x)", "1 + x", "2 x^2/3", "x (1 - x) + 1e+2"])
def test_a_formula_that_a_program_put_into_a_link(encode, text):
    assert read("formula=" + encode(text))[0]["formula"] == text


def test_what_a_control_sends_is_not_tidied_as_a_link_is():
    assert links.pairs("formula=x+%2B+1).&amp;n=5,") == [("formula", "x + 1)."), ("amp;n", "5,")]


def test_points_keep_every_bit():
    points = (1e-300, 0.1 + 0.2, 1 / 3, 2**0.5, 100.0, 1e22, 1.2345678901234567e100)
    assert read(links.query(State().changed(points=points)))[0]["points"] == points


def test_a_free_parameter_lasts_while_its_formula_is_edited():
    state, _ = read("formula=exp(-k*x)&let.k=3&nu=2")
    assert state.problem.a(1.0) == pytest.approx(0.049787068367863944)
    assert state.keeping(*state.integrand_keys) == state != state.changed(**{"let.k": 4})
    edited, _ = links.apply(state, [("formula", "c sin(k x) + alpha")])
    assert edited.free_values == {"c": 1, "k": 3}
    assert [p.key for p in edited.parameters] == ["let.c", "let.k", "alpha"]
    other, _ = links.apply(state, [("integrand", "kink")])
    assert "let.k" not in other and "let." not in links.query(other)
    assert "is it let.k?" in links.apply(state, [("k", "2")])[1]["k"].message


@pytest.mark.parametrize("default", [1, 0.37, 2e-7, 5e5, 0, -3, 1e300, -1e300, 1e-320])
def test_a_free_parameter_has_a_slider_around_its_default(default):
    field = free_parameter("k", default)
    values = stops(field)
    assert values[0] <= default <= values[-1] and 20 < len(values) < 200
    assert [field.checked(value) for value in values] == sorted(set(values))


def test_a_folded_control_is_open_when_set_or_refused():
    def is_open(query):
        return " open" in Controls(*read(query)).folded("Split", "points").partition(">")[0]

    assert (is_open(""), is_open("points=1"), is_open("points=no")) == (False, True, True)


def test_a_link_with_no_methods_means_five_after_a_sixth_is_added():
    program = """
from chiquad.core.rules import METHODS
METHODS["sixth"] = METHODS["legendre"]
from chiquad.dashboard.state import State, links
for query in ("nu=3", "methods=sixth"):
    print(*links.apply(State(), links.link_pairs(query))[0]["methods"])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed.splitlines() == ["trapezoid laguerre inverse-cdf legendre gauss-chi", "sixth"]


def test_the_sliders_stops():
    nu = stops(FIELDS["nu"])
    assert nu[:10] == tuple(range(1, 11)) and nu[-1] == 1000
    assert stops(FIELDS["n"]) == tuple(range(3, 258))
    assert {0.1, 0.05, 0.02} <= set(stops(FIELDS["alpha"]))
    for field in FIELDS.values():
        if isinstance(field, Number):
            assert [field.checked(value) for value in stops(field)] == sorted(set(stops(field)))
