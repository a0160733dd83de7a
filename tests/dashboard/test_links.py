import random

import pytest

from dashboard.lessons.guide import opened
from dashboard.state import State, links
from dashboard.state.fields import FIELDS
from dashboard.state.kinds import Choice, Number, Numbers, Subset, Switch
from dashboard.ui.controls import stops


def read(query):
    return opened(links.pairs(query))


def random_value(rng, field):
    match field:
        case Number():
            low, high = field.span
            return field.checked(round(x) if (x := rng.uniform(low, high)) and field.whole else x)
        case Numbers():
            return tuple(rng.uniform(max(field.low, -9), min(field.high, 9)) for _ in range(3))
        case Choice():
            return rng.choice(list(field.options))
        case Switch():
            return rng.random() < 0.5
        case Subset():
            return tuple(name for name in field.options if rng.random() < 0.5)
    return rng.choice(["1+x²", "x < 1", "Φ(νx) − α"]) if field.key == "formula" else field.default


def test_any_state_survives_its_link():
    rng = random.Random(61)
    for _ in range(200):
        keys = rng.sample(list(FIELDS), rng.randrange(len(FIELDS)))
        state = State().changed(**{key: random_value(rng, FIELDS[key]) for key in keys})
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
        ("nu=1,000", "thousands or decimals"),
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


def test_the_sliders_stops():
    nu = stops(FIELDS["nu"])
    assert nu[:10] == tuple(range(1, 11)) and nu[-1] == 1000
    assert stops(FIELDS["n"]) == tuple(range(3, 258))
    assert {0.1, 0.05, 0.02} <= set(stops(FIELDS["alpha"]))
    for field in FIELDS.values():
        if isinstance(field, Number):
            assert [field.checked(value) for value in stops(field)] == sorted(set(stops(field)))
