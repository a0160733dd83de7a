"""The failure map's part of the Diagnose page."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.analysis.failure_map import NUS, FailureMap, failure_map, map_column
from chiquad.core.analysis.problem import Problem
from chiquad.core.checks import Array
from chiquad.core.rules import METHODS

from ...functions.sampling import measured_from, recalled, sample
from ...plots.failure_map import map_pictures
from ...plots.picture import Picture
from ...state import State
from ...state.kinds import Number
from ...ui.formats import settings_text
from ...ui.legend import card
from ...ui.markup import tag
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import Caller, in_worker, report_progress
from .case import rule_keys

_ROWS = 11
_SHARE_FOR_COLUMNS = 0.8  # of the progress bar
_SHARE_OF_LIMIT = 1 / 3  # of the time limit, for all the stand-ins of a slow function


class Mapped(NamedTuple):
    """On stand-ins, `most_digits` is the most that the poorest of them can show."""

    state: State
    parameter: Number
    map: FailureMap
    pictures: list[Picture]
    most_digits: float | None = None


def _is_slow(state: State) -> bool:
    """Whether a user's function would take too long if each cell had a stand-in of its own."""
    sampling = recalled(state.binding) if state.binding else None
    if sampling is None or sampling.budget is None:
        return False
    seconds = _ROWS * len(NUS) * sampling.budget * sampling.pace
    return seconds > _SHARE_OF_LIMIT * Caller.time_limit


def _varied(state: State) -> Number:
    """The integrand's first parameter. It is n if there is none, or if each would be slow."""
    own = state.parameters and not _is_slow(state)
    parameter = state.field(state.parameters[0].key if own else "n")
    assert isinstance(parameter, Number)
    return parameter


def map_values(parameter: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the parameter's usual range."""
    spread = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.span, _ROWS)
    whole = parameter.whole or parameter.counts
    rounded = np.rint(spread) if whole else [float(f"{v:.2g}") for v in spread]
    return tuple(sorted({float(value) for value in rounded}))


def _digits(state: State, parameter: Number, problem_of: Callable[[State], Problem]) -> Array:
    def cell(value: float) -> tuple[Problem, int]:
        here = state.changed(**{parameter.key: parameter.checked(value)})
        return problem_of(here), here["n"]

    return map_column(cell, map_values(parameter), **state.only("eps", "transform", "points"))


def _column(state: State, parameter: Number) -> Array:
    return _digits(state, parameter, lambda here: here.problem)


def _slow_column(state: State, parameter: Number, seconds: float) -> tuple[Array, float]:
    """The digits over n, all on one small stand-in, and the most that it can show."""
    assert state.binding is not None
    try:
        problem = measured_from(sample(state.binding, seconds, report_progress)).problem
    except ValueError:  # the function fails at this ν, or has no mean
        return np.full((len(METHODS), len(map_values(parameter))), np.nan), np.inf
    return _digits(state, parameter, lambda _: problem), problem.digits(0.0)


def _work(
    state: State, parameter: Number, slow: bool, look: Look
) -> Generator[float, None, Mapped]:
    columns, most_digits = [], np.inf
    step, seconds = _SHARE_FOR_COLUMNS / len(NUS), _SHARE_OF_LIMIT * Caller.time_limit / len(NUS)
    for done, nu in enumerate(NUS):
        yield step * done
        here = state.changed(nu=nu)
        if slow:
            column, most = in_worker(
                _slow_column, here, parameter, seconds, until=step * (done + 1)
            )
            most_digits = min(most_digits, most)
        else:
            column = in_worker(_column, here, parameter)
        columns.append(column)
    yield _SHARE_FOR_COLUMNS
    found = failure_map(map_values(parameter), columns)
    pictures = in_worker(map_pictures, found, parameter, look, shared=False)
    return Mapped(state, parameter, found, pictures, None if most_digits == np.inf else most_digits)


def fixed_keys(state: State) -> tuple[str, ...]:
    """The settings that the map depends on. The two that it varies are not among them."""
    keys = (*state.integrand_keys, "eps", "n", *rule_keys(state, "trapezoid"))
    return tuple(key for key in keys if key != _varied(state).key)


def request(job: Job[Mapped], state: State) -> None:
    fixed = state.keeping(*fixed_keys(state))
    job.want(_work, fixed, _varied(state), _is_slow(state), Look.of(state))


def section(job: Job[Mapped], state: State) -> Markup:
    mapped = job.result
    drawn, parameter = (mapped.state, mapped.parameter) if mapped else (state, _varied(state))
    fixed = "" if parameter.key == "n" else f", at n = {drawn['n']}"
    text = f"Correct digits over ν and {parameter.label}{fixed}. Click a cell to diagnose it."
    if mapped and mapped.most_digits is not None:
        text += (
            " Each ν has a smaller stand-in of its own, and the poorest can show at most "
            f"{mapped.most_digits:.0f} digits."
        )
    if options := rule_keys(drawn, "trapezoid"):
        text += f" Trapezoid and Legendre follow these settings: {settings_text(drawn, options)}."
    cards = [card(picture) for picture in (mapped.pictures if mapped else ())]
    return tag(
        "div",
        tag("p", text),
        job.status("Drawing the map"),
        tag("div", cards, class_="grid maps"),
        class_="stack",
        id="map",
    )
