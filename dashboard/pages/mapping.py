"""The failure map's part of the Diagnose page."""

from collections.abc import Generator
from typing import NamedTuple

from markupsafe import Markup

from core.analysis.failure_map import NUS, FailureMap, failure_map, map_column, map_values
from core.analysis.problem import Problem
from core.checks import Array
from core.parameters import Number

from ..fields import FIELDS
from ..jobs import Job
from ..legend import card
from ..markup import tag
from ..plots.failure_map import map_pictures
from ..plots.picture import Picture
from ..state import State
from ..theme import Look
from ..workers import elsewhere


class Mapped(NamedTuple):
    state: State
    map: FailureMap
    pictures: list[Picture]


def _varied(state: State) -> Number:
    """The integrand's first parameter, or n if it has none."""
    parameter = (*state.parameters, FIELDS["n"])[0]
    assert isinstance(parameter, Number)
    return parameter


def _column(state: State) -> Array:
    parameter = _varied(state)

    def cell(value: float) -> tuple[Problem, int]:
        here = state.changed(**{parameter.key: parameter.checked(value)})
        return here.problem, here["n"]

    return map_column(cell, map_values(parameter), state["eps"])


def _work(state: State, look: Look) -> Generator[float, None, Mapped]:
    columns = []
    for done, nu in enumerate(NUS):
        yield 0.8 * done / len(NUS)
        columns.append(elsewhere(_column, state.changed(nu=nu)))
    yield 0.8
    found = failure_map(_varied(state), columns)
    return Mapped(state, found, elsewhere(map_pictures, found, look, shared=False))


def fixed_keys(state: State) -> tuple[str, ...]:
    """The settings that the map depends on. The two that it varies are not among them."""
    return tuple(key for key in (*state.integrand_keys, "eps", "n") if key != _varied(state).key)


def request(job: Job[Mapped], state: State) -> None:
    job.want(_work, state.keeping(*fixed_keys(state)), Look.of(state))


def section(job: Job[Mapped], state: State) -> Markup:
    drawn = job.result.state if job.result else state
    parameter = _varied(drawn)
    fixed = "" if parameter.key == "n" else f", at n = {drawn['n']}"
    text = f"Correct digits over ν and {parameter.label}{fixed}. Click a cell to diagnose it."
    cards = [card(picture) for picture in (job.result.pictures if job.result else ())]
    return tag(
        "div",
        tag("p", text),
        job.status("Drawing the map"),
        tag("div", cards, class_="grid maps"),
        class_="stack",
        id="map",
    )
