"""The failure map's part of the Diagnose page."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from core.analysis.failure_map import NUS, FailureMap, failure_map, map_column
from core.analysis.problem import Problem
from core.checks import Array

from ...plots.failure_map import map_pictures
from ...plots.picture import Picture
from ...state import State
from ...state.kinds import Number
from ...ui.formats import settings_text
from ...ui.legend import card
from ...ui.markup import tag
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import in_worker
from .case import rule_keys

_ROWS = 11


class Mapped(NamedTuple):
    state: State
    parameter: Number
    map: FailureMap
    pictures: list[Picture]


def _varied(state: State) -> Number:
    """The integrand's first parameter, or n if it has none."""
    parameter = state.field(state.parameters[0].key if state.parameters else "n")
    assert isinstance(parameter, Number)
    return parameter


def map_values(parameter: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the parameter's usual range."""
    spread = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.span, _ROWS)
    rounded = np.rint(spread) if parameter.whole else [float(f"{v:.2g}") for v in spread]
    return tuple(sorted({float(value) for value in rounded}))


def _column(state: State) -> Array:
    parameter = _varied(state)

    def cell(value: float) -> tuple[Problem, int]:
        here = state.changed(**{parameter.key: parameter.checked(value)})
        return here.problem, here["n"]

    return map_column(cell, map_values(parameter), **state.only("eps", "transform", "points"))


def _work(state: State, look: Look) -> Generator[float, None, Mapped]:
    columns = []
    for done, nu in enumerate(NUS):
        yield 0.8 * done / len(NUS)
        columns.append(in_worker(_column, state.changed(nu=nu)))
    yield 0.8
    parameter = _varied(state)
    found = failure_map(map_values(parameter), columns)
    return Mapped(
        state, parameter, found, in_worker(map_pictures, found, parameter, look, shared=False)
    )


def fixed_keys(state: State) -> tuple[str, ...]:
    """The settings that the map depends on. The two that it varies are not among them."""
    keys = (*state.integrand_keys, "eps", "n", *rule_keys(state, "trapezoid"))
    return tuple(key for key in keys if key != _varied(state).key)


def request(job: Job[Mapped], state: State) -> None:
    job.want(_work, state.keeping(*fixed_keys(state)), Look.of(state))


def section(job: Job[Mapped], state: State) -> Markup:
    drawn = job.result.state if job.result else state
    parameter = _varied(drawn)
    fixed = "" if parameter.key == "n" else f", at n = {drawn['n']}"
    text = f"Correct digits over ν and {parameter.label}{fixed}. Click a cell to diagnose it."
    if options := rule_keys(drawn, "trapezoid"):
        text += f" Trapezoid and Legendre follow these settings: {settings_text(drawn, options)}."
    cards = [card(picture) for picture in (job.result.pictures if job.result else ())]
    return tag(
        "div",
        tag("p", text),
        job.status("Drawing the map"),
        tag("div", cards, class_="grid maps"),
        class_="stack",
        id="map",
    )
