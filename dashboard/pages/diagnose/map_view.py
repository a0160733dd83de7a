"""The failure map's part of the Diagnose page."""

from collections.abc import Callable, Generator
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.curves.failure_map import Cell, Column, FailureMap, failure_map, map_column
from chiquad.core.diagnosis.calls import Call, record
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import methods_for

from ...functions.pace import AMPLE_BUDGET
from ...functions.sampling import measured, measured_from, sample
from ...plots.failure_map import MapDrawing, place_text
from ...plots.picture import Picture
from ...state import State, offered
from ...state.fields import LOOK_KEYS
from ...state.kinds import Choice
from ...state.labels.rules import QUAD
from ...ui.controls import menu
from ...ui.formats import settings_text
from ...ui.jumps import jump_query
from ...ui.legend import card, method_key
from ...ui.markup import tag
from ...ui.stale import dated
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import Caller, in_worker, report_progress
from .map_axes import STEPS, Axis, axes_of
from .settings import option_keys, quad_call

_SHARE_FOR_COLUMNS = 0.8  # of the progress bar
_SHARE_OF_LIMIT = 1 / 3  # of the time limit, for all the stand-ins of a slow function


class Plan(NamedTuple):
    """The two settings that the map varies. A `slow` function gets one stand-in for each column."""

    across: Axis
    up: Axis
    slow: bool

    @property
    def keys(self) -> tuple[str, str]:
        return self.across.field.key, self.up.field.key

    @property
    def labels(self) -> tuple[str, str]:
        return self.across.field.label, self.up.field.label


class Mapped(NamedTuple):
    """On stand-ins, `most_digits` is the most that the poorest of them can show."""

    state: State
    plan: Plan
    map: FailureMap
    pictures: list[Picture]
    most_digits: float | None = None


def _is_slow(state: State) -> bool:
    """Whether a user's function would take too long if each cell had an integral of its own."""
    if state.binding is None:
        return False
    try:
        sampling = measured(state.binding).sampling
    except ValueError:  # it fails at these settings, but need not in every cell
        return False
    seconds = STEPS**2 * AMPLE_BUDGET * sampling.pace
    return sampling.stand_in is not None or seconds > _SHARE_OF_LIMIT * Caller.time_limit


def planned(state: State) -> Plan:
    """It may sample a user's function, so it belongs in `compute`."""
    slow = _is_slow(state)
    return Plan(*axes_of(state, one_integral_a_column=slow), slow)


def _methods(state: State) -> tuple[str, ...]:
    """The built-in ones, and the chosen one if it is quad or a user's own."""
    built_in = [name for name in methods_for(state.typical) if not state.twin_of(name)]
    return tuple(dict.fromkeys([*built_in, state["method"]]))


@lru_cache(maxsize=1)  # down a column of n, which quad has no use for
def _quad_value(problem: Problem, call: Call) -> float:
    return record(call.integrate, problem.a.sampler, problem.weight).value


def _value(state: State, problem: Problem, method: str) -> float:
    if method == QUAD:
        return _quad_value(problem, quad_call(state))
    chosen = state.setting(method).as_taken(problem.weight)
    n = chosen.fitting(problem.weight, state["n"]) if state.is_plain else state["n"]
    return float(chosen.rule(problem.weight, n).integrate(problem.a))


def _digits(state: State, up: Axis, problem_of: Callable[[State], Problem]) -> Column:
    def cell(value: float) -> Cell:
        here = up.at(state, value)
        problem = problem_of(here)
        return problem, partial(_value, here, problem)

    return map_column(cell, up.values, _methods(state))


def _column(state: State, up: Axis) -> Column:
    return _digits(state, up, lambda here: here.problem)


def _slow_column(state: State, up: Axis, seconds: float) -> tuple[Column, float]:
    """The digits of one integral, and the most that its small stand-in can show, if it has one."""
    try:
        assert state.binding is not None
        problem = measured_from(sample(state.binding, seconds, report_progress)).problem
    except ValueError as error:  # the function fails in this column, or has no mean
        methods, size = _methods(state), len(up.values)
        reasons = dict.fromkeys(product(methods, range(size)), str(error))
        return Column(np.full((len(methods), size), np.nan), reasons), np.inf
    most = problem.digits(0.0) if problem.stand_in else np.inf
    return _digits(state, up, lambda _: problem), most


def _pictures(state: State, plan: Plan, found: FailureMap) -> list[Picture]:
    def link(method: str, row: int, column: int) -> str:
        place = dict(zip(plan.keys, (found.across[column], found.up[row]), strict=True))
        return jump_query(state, place | {"method": method})

    keys = {name: method_key(name, state.typical, state["transform"]) for name in found.digits}
    present = plan.up.present, plan.across.present
    drawing = MapDrawing(found, plan.labels, present, keys, link, Look.of(state))
    chosen = state["method"]
    others = [method for method in found.digits if state["allmaps"] and method != chosen]
    leading = [drawing.digits_picture(chosen), drawing.better_picture(chosen)]
    return leading + [drawing.digits_picture(method) for method in others]


def _work(state: State, plan: Plan) -> Generator[float, None, Mapped]:
    across, columns, most_digits = plan.across.values, [], np.inf
    step = _SHARE_FOR_COLUMNS / len(across)
    seconds = _SHARE_OF_LIMIT * Caller.time_limit / len(across)
    # The built-in methods all find the same columns, in any theme.
    is_usual = offered.is_built_in(state["method"]) and not state.twin_of(state["method"])
    method = "trapezoid" if is_usual else state["method"]
    common = state.keeping(*fixed_keys(state, plan)).changed(method=method)
    for done, value in enumerate(across):
        yield step * done
        here = plan.across.at(common, value)
        if plan.slow:
            column, most = in_worker(_slow_column, here, plan.up, seconds, until=step * (done + 1))
            most_digits = min(most_digits, most)
        else:
            column = in_worker(_column, here, plan.up)
        columns.append(column)
    yield _SHARE_FOR_COLUMNS
    found = failure_map(across, plan.up.values, _methods(state), columns)
    pictures = in_worker(_pictures, state, plan, found, shared=False)
    return Mapped(state, plan, found, pictures, None if most_digits == np.inf else most_digits)


def shared_options(state: State) -> tuple[str, ...]:
    """The keys, other than n and ε, that are set and that some method on the map follows."""
    keys = (key for method in _methods(state) for key in option_keys(state, method))
    return tuple(dict.fromkeys(keys))


def fixed_keys(state: State, plan: Plan) -> tuple[str, ...]:
    """The settings that the map's numbers depend on, less the two that it varies."""
    keys = (*state.integrand_keys, *state.weight_keys, "eps", "n", *shared_options(state))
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
    menus = [_axis_menu("map.across", "Across", plan.across), _axis_menu("map.up", "Up", plan.up)]
    toolbar = tag("div", menus, class_="axes")
    return tag("div", job.status("Drawing the map"), toolbar, content, class_="stack", id="map")


def _axis_menu(key: str, label: str, axis: Axis) -> Markup | None:
    options = {field.key: field.label for field in axis.offered}
    return menu(Choice(key, "", options, label), axis.field.key) if len(options) > 1 else None


def _caption(mapped: Mapped) -> str:
    state, (across, up, _) = mapped.state, mapped.plan
    varied = " and ".join(axis.field.label for axis in (across, up) if axis.offered)
    text = f"Correct digits over {varied}" if varied else "Correct digits"
    if "n" not in mapped.plan.keys:
        text += ", with the fixed rules" if state["method"] == QUAD else ","
        text += f" at n = {state['n']}"
    text += ". Click a cell to diagnose it."
    if mapped.most_digits is not None:
        text += (
            " These are the errors on stand-ins, a smaller one for each column, and the poorest "
            f"can show at most {mapped.most_digits:.0f} digits."
        )
    if options := shared_options(state):
        text += f" Each method follows what it can of these: {settings_text(state, options)}."
    for (method, row, column), reason in mapped.map.reasons.items():
        if method == state["method"]:
            place = place_text(mapped.map, mapped.plan.labels, row, column)
            return f"{text} Hover over an empty cell for its reason. At {place}: {reason}"
    return text
