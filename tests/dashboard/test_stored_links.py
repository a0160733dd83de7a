"""Links that people have kept must open whole in every release. Add cases, but never alter one.

A link leaves out the keys that are at their defaults, so the defaults are part of the format.
"""

import json

import pytest

from chiquad.dashboard.lessons.guide import opened
from chiquad.dashboard.state import links
from tests.tables import ROOT

STORED = json.loads((ROOT / "tests/reference/stored_links.json").read_text(encoding="utf-8"))


def meaning(query):
    state, faults = opened(links.link_pairs(query))
    assert not faults
    values = json.loads(json.dumps(dict(state)))
    return values | {"transform": "mori"} if state["transform"] == "auto" else values  # as stored


@pytest.mark.parametrize("query", STORED["links"])
def test_a_stored_link_means_what_it_did(query):
    assert meaning(query).items() >= (STORED["defaults"] | STORED["links"][query]).items()


@pytest.mark.parametrize("key", STORED["accepted"])
def test_no_range_has_shrunk(key):
    for value in STORED["accepted"][key]:
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        assert meaning(f"{key}={text}")[key] == value


@pytest.mark.parametrize(("key", "length"), STORED["longest"].items())
def test_no_list_has_grown_shorter(key, length):
    values = STORED["accepted"][key][0][:1] * length
    assert meaning(f"{key}={','.join(map(str, values))}")[key] == values


def test_a_link_with_no_methods_shows_what_it_did():
    first = ["trapezoid", "laguerre", "inverse-cdf", "legendre", "gauss-chi"]
    assert meaning("")["methods"] == first
