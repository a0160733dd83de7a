"""The failure map's part of the Diagnose page."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.analysis.failure_map import Cell, FailureMap, failure_map, map_column
from chiquad.core.analysis.problem import Problem
from chiquad.core.checks import Array
from chiquad.core.rules import methods_for
from chiquad.core.weight import as_weight

from ...functions.sampling import measured, measured_from, sample
from ...plots.failure_map import MapDrawing
from ...plots.picture import Picture
from ...state import State
from ...state.fields import LOOK_KEYS
from ...state.kinds import Number
from ...ui.formats import settings_text
from ...ui.jumps import jump_query
from ...ui.legend import card, method_key
from ...ui.markup import tag
from ...ui.stale import dated
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import Caller, in_worker, report_progress
from .case import chosen_rule, rule_keys

_STEPS = 11  # along each axis
_NUS = (1.0, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0, 40.0, 100.0, 300.0, 1000.0)
_SHARE_FOR_COLUMNS = 0.8  # of the progress bar
_SHARE_OF_LIMIT = 1 / 3  # of the time limit, for all the stand-ins of a slow function


class Plan(NamedTuple):
    """The two settings that the map varies. A `slow` function gets one stand-in for each column."""

    across: Number
    up: Number
    slow: bool

    @property
    def keys(self) -> tuple[str, str]:
        return self.across.key, self.up.key


class Mapped(NamedTuple):
    """On stand-ins, `most_digits` is the most that the poorest of them can show."""

    state: State
    plan: Plan
    map: FailureMap
    pictures: list[Picture]
    most_digits: float | None = None


def _is_slow(state: State) -> bool:
    """Whether a user's function would take too long if each cell had a stand-in of its own."""
    if state.binding is None:
        return False
    try:
        sampling = measured(state.binding).sampling
    except ValueError:  # it fails at these settings, but need not in every cell
        return False
    seconds = _STEPS**2 * (sampling.budget or 0) * sampling.pace
    return seconds > _SHARE_OF_LIMIT * Caller.time_limit


def planned(state: State) -> Plan:
    """Over the distribution's parameter and the integrand's first, or else n.

    It may sample a user's function, so it belongs in `compute`.
    """
    slow = _is_slow(state)
    own = () if slow else (parameter.key for parameter in state.parameters[:1])
    across, up, *_ = (state.field(key) for key in ("nu", *own, "n"))
    assert isinstance(across, Number) and isinstance(up, Number)
    return Plan(across, up, slow)


def map_values(parameter: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the parameter's usual range."""
    if parameter.key == "nu":
        return _NUS
    spread = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.span, _STEPS)
    whole = parameter.whole or parameter.counts
    rounded = np.rint(spread) if whole else [float(f"{v:.2g}") for v in spread]
    return tuple(sorted({float(value) for value in rounded}))


def _methods(state: State) -> tuple[str, ...]:
    return tuple(methods_for(as_weight(state["nu"])))


def _digits(state: State, up: Number, problem_of: Callable[[State], Problem]) -> Array:
    def cell(value: float) -> Cell:
        here = state.changed(**{up.key: up.checked(value)})
        problem = problem_of(here)
        return problem, lambda method: float(chosen_rule(here, method).integrate(problem.a))

    return map_column(cell, map_values(up), _methods(state))


def _column(state: State, up: Number) -> Array:
    return _digits(state, up, lambda here: here.problem)


def _slow_column(state: State, up: Number, seconds: float) -> tuple[Array, float]:
    """The digits over n, all on one small stand-in, and the most that it can show."""
    assert state.binding is not None
    try:
        problem = measured_from(sample(state.binding, seconds, report_progress)).problem
    except ValueError:  # the function fails in this column, or has no mean
        return np.full((len(_methods(state)), len(map_values(up))), np.nan), np.inf
    return _digits(state, up, lambda _: problem), problem.digits(0.0)


def _pictures(state: State, plan: Plan, found: FailureMap) -> list[Picture]:
    def link(method: str, row: int, column: int) -> str:
        place = dict(zip(plan.keys, (found.across[column], found.up[row]), strict=True))
        return jump_query(state, place | {"method": method})

    keys = {method: method_key(method) for method in found.digits}
    drawing = MapDrawing(found, (plan.across.label, plan.up.label), keys, link, Look.of(state))
    chosen = state["method"]
    others = [method for method in found.digits if state["allmaps"] and method != chosen]
    leading = [drawing.digits_picture(chosen), drawing.better_picture(chosen)]
    return leading + [drawing.digits_picture(method) for method in others]


def _work(state: State, plan: Plan) -> Generator[float, None, Mapped]:
    across, columns, most_digits = map_values(plan.across), [], np.inf
    step = _SHARE_FOR_COLUMNS / len(across)
    seconds = _SHARE_OF_LIMIT * Caller.time_limit / len(across)
    common = state.keeping(*fixed_keys(state, plan))  # so that every method finds the same columns
    for done, value in enumerate(across):
        yield step * done
        here = common.changed(**{plan.across.key: plan.across.checked(value)})
        if plan.slow:
            column, most = in_worker(_slow_column, here, plan.up, seconds, until=step * (done + 1))
            most_digits = min(most_digits, most)
        else:
            column = in_worker(_column, here, plan.up)
        columns.append(column)
    yield _SHARE_FOR_COLUMNS
    found = failure_map(across, map_values(plan.up), _methods(state), columns)
    pictures = in_worker(_pictures, state, plan, found, shared=False)
    return Mapped(state, plan, found, pictures, None if most_digits == np.inf else most_digits)


def fixed_keys(state: State, plan: Plan) -> tuple[str, ...]:
    """The settings that the map's numbers depend on, less the two that it varies."""
    keys = (*state.integrand_keys, *state.weight_keys, "eps", "n", *rule_keys(state, "trapezoid"))
    return tuple(key for key in keys if key not in plan.keys)


def section(job: Job[Mapped], state: State, plan: Plan) -> Markup:
    """Ask for the map of these settings, and show the latest that there is."""
    asked = state.keeping(*fixed_keys(state, plan), "method", "before", "unsplit", *LOOK_KEYS)
    names_another = state["plot"] not in ("", "map-winner", f"map-{state['method']}")
    asked = asked.changed(allmaps=state["allmaps"] or names_another)
    job.want(_work, asked, plan)
    mapped, content = job.result, None
    if mapped:
        cards = tag("div", [card(picture) for picture in mapped.pictures], class_="grid maps")
        content = dated(mapped.state, asked, tag("p", _caption(mapped)), cards)
    return tag("div", job.status("Drawing the map"), content, class_="stack", id="map")


def _caption(mapped: Mapped) -> str:
    state, (across, up, _) = mapped.state, mapped.plan
    fixed = "" if "n" in mapped.plan.keys else f", at n = {state['n']}"
    text = f"Correct digits over {across.label} and {up.label}{fixed}. Click a cell to diagnose it."
    if mapped.most_digits is not None:
        text += (
            " Each column has a smaller stand-in of its own, and the poorest can show at most "
            f"{mapped.most_digits:.0f} digits."
        )
    if options := rule_keys(state, "trapezoid"):
        text += f" Trapezoid and Legendre follow these settings: {settings_text(state, options)}."
    return text
