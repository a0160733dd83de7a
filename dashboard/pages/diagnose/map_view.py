"""The failure map's part of the Diagnose page."""

from collections.abc import Callable, Generator, Iterable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.curves.failure_map import Cell, FailureMap, failure_map, map_column
from chiquad.core.diagnosis.tracing import Call, record
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import METHODS, methods_for

from ...functions.sampling import measured, measured_from, sample
from ...plots.failure_map import MapDrawing
from ...plots.picture import Picture
from ...state import State, choices, offered
from ...state.fields import LOOK_KEYS
from ...state.kinds import Number
from ...state.labels.rules import QUAD
from ...ui.formats import settings_text
from ...ui.jumps import jump_query
from ...ui.legend import card, method_key
from ...ui.markup import tag
from ...ui.stale import dated
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import Caller, in_worker, report_progress
from .settings import option_keys, quad_call, setting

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
    """Over a parameter of the distribution and one of a(x). For any that it lacks, n and then ε.

    It may sample a user's function, so it belongs in `compute`.
    """
    slow, own_rule = _is_slow(state), offered.RULES.get(state["method"])
    shaping = _sliders(state, state.weight_keys)
    shaping.sort(key=lambda field: field.scale != "log")  # a shape or a spread, before a place
    if own_rule and not own_rule.keywords:  # it is for one distribution
        shaping = []
    own = [] if slow else _sliders(state, [parameter.key for parameter in state.parameters])
    axes = [*shaping[:1], *own[:1], *_sliders(state, ["n"])]
    if len(axes) == 1:
        axes = _sliders(state, ["eps", "n"])
    return Plan(axes[0], axes[1], slow)


def _sliders(state: State, keys: Iterable[str]) -> list[Number]:
    return [field for field in map(state.field, keys) if isinstance(field, Number)]


def map_values(parameter: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the parameter's usual range."""
    if parameter.key == "nu":
        return _NUS
    spread = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.span, _STEPS)
    whole = parameter.whole or parameter.counts
    rounded = np.rint(spread) if whole else [float(f"{v:.2g}") for v in spread]
    inside = np.clip(rounded, parameter.low, parameter.high)  # 0.999 is rounded to 1
    return tuple(sorted({float(value) for value in inside}))


def _methods(state: State) -> tuple[str, ...]:
    """The built-in ones, and the chosen one if it is quad or a user's own."""
    return tuple(dict.fromkeys([*methods_for(choices.typical(state["dist"])), state["method"]]))


@lru_cache(maxsize=1)  # down a column of n, which quad has no use for
def _quad_value(problem: Problem, call: Call) -> float:
    return record(call.integrate, problem.a, problem.weight).value


def _value(state: State, problem: Problem, method: str) -> float:
    if method == QUAD:
        return _quad_value(problem, quad_call(state))
    return float(setting(state, method).rule(problem, state["n"]).integrate(problem.a))


def _digits(state: State, up: Number, problem_of: Callable[[State], Problem]) -> Array:
    def cell(value: float) -> Cell:
        here = state.changed(**{up.key: up.checked(value)})
        problem = problem_of(here)
        return problem, partial(_value, here, problem)

    return map_column(cell, map_values(up), _methods(state))


def _column(state: State, up: Number) -> Array:
    return _digits(state, up, lambda here: here.problem)


def _slow_column(state: State, up: Number, seconds: float) -> tuple[Array, float]:
    """The digits over n, all on one small stand-in, and the most that it can show."""
    try:
        assert state.binding is not None
        problem = measured_from(sample(state.binding, seconds, report_progress)).problem
    except ValueError:  # the function fails in this column, or has no mean
        return np.full((len(_methods(state)), len(map_values(up))), np.nan), np.inf
    return _digits(state, up, lambda _: problem), problem.digits(0.0)


def _pictures(state: State, plan: Plan, found: FailureMap) -> list[Picture]:
    def link(method: str, row: int, column: int) -> str:
        place = dict(zip(plan.keys, (found.across[column], found.up[row]), strict=True))
        return jump_query(state, place | {"method": method})

    keys = {method: method_key(method, choices.typical(state["dist"])) for method in found.digits}
    drawing = MapDrawing(found, (plan.across.label, plan.up.label), keys, link, Look.of(state))
    chosen = state["method"]
    others = [method for method in found.digits if state["allmaps"] and method != chosen]
    leading = [drawing.digits_picture(chosen), drawing.better_picture(chosen)]
    return leading + [drawing.digits_picture(method) for method in others]


def _work(state: State, plan: Plan) -> Generator[float, None, Mapped]:
    across, columns, most_digits = map_values(plan.across), [], np.inf
    step = _SHARE_FOR_COLUMNS / len(across)
    seconds = _SHARE_OF_LIMIT * Caller.time_limit / len(across)
    # The built-in methods all find the same columns, in any theme.
    method = "trapezoid" if state["method"] in METHODS else state["method"]
    common = state.keeping(*fixed_keys(state, plan)).changed(method=method)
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
    if options := shared_options(state):
        text += f" Each method follows what it can of these: {settings_text(state, options)}."
    return text
