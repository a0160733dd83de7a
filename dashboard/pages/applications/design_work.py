"""What the optimised interval's tab computes: a quick first look, and then the rest in steps."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from chiquad.core.applications.numerics import curves
from chiquad.core.applications.numerics.curves import IntervalCurves, Span
from chiquad.core.applications.numerics.intervals import Recipe
from chiquad.core.applications.numerics.splines import default_d
from chiquad.core.applications.optimised import OptimisedInterval
from chiquad.core.checks import Array

from ...state import State
from ...state.windows import zoomed
from ...work.jobs import Interim
from ...work.workers import in_worker, report_progress
from . import settings

V_AXIS = "t-statistic"
_V_POINTS = 301


class Ends(NamedTuple):
    """An interval's shift b and half-width s, at each v."""

    v: Array
    b: Array
    s: Array


class FirstLook(NamedTuple):
    """The two other intervals, coarsely, by name; and the usual half-width."""

    curves: dict[str, IntervalCurves]
    ends: dict[str, Ends]
    usual: float


class Designed(NamedTuple):
    """What is done for `state`, by role: "optimised", "redone", or another interval's name.

    `whole` has the curves over the whole range of γ, and `shown` those over the range on screen.
    `believed` is the coverage of the redone design as its own rule sees it, at the γ of `shown`.
    """

    state: State
    designs: dict[str, OptimisedInterval]
    whole: dict[str, IntervalCurves]
    shown: dict[str, IntervalCurves]
    ends: dict[str, Ends]
    believed: Array | None = None


def whole_v(m: float) -> Span:
    end = 1.2 * default_d(m)
    return -end, end


def shown_v(state: State) -> Span:
    return zoomed(state, V_AXIS) or whole_v(state["m"])


def _ends(recipe: Recipe, span: Span) -> Ends:
    v = np.linspace(*span, _V_POINTS)
    return Ends(v, *recipe.shift_and_half_width(v))


def _accurate_ends(interval: curves.Setting | OptimisedInterval, span: Span) -> Ends:
    return _ends(curves.recipe_of(interval), span)


def first_look(state: State) -> FirstLook:
    recipes = {name: settings.setting(state, name).rough_recipe for name in curves.RECIPES}
    return FirstLook(
        {name: curves.rough(made, settings.shown_span(state)) for name, made in recipes.items()},
        {name: _ends(made, shown_v(state)) for name, made in recipes.items()},
        recipes["post-selection"].regression.usual,
    )


def _with_curves(
    found: Designed, role: str, interval: curves.Setting | OptimisedInterval
) -> Designed:
    state = found.state
    whole = shown = in_worker(curves.accurate, interval, curves.whole_span(state["m"]))
    if settings.shown_span(state) != curves.whole_span(state["m"]):
        shown = in_worker(curves.accurate, interval, settings.shown_span(state))
    ends = in_worker(_accurate_ends, interval, shown_v(state))
    return found._replace(
        whole=found.whole | {role: whole},
        shown=found.shown | {role: shown},
        ends=found.ends | {role: ends},
    )


def work(state: State) -> Generator[Any, None, Designed]:
    regression, fixed = state.only(*settings.REGRESSION_KEYS).values(), settings.fixed_rule(state)
    rules = {"optimised": None, "redone": fixed} if fixed else {"optimised": None}
    found, share = Designed(state, {}, {}, {}, {}), 0.7 / len(rules)
    yield 0.0
    for done, (role, rule) in enumerate(rules.items(), start=1):
        made = in_worker(curves.designed, *regression, rule, report_progress, until=done * share)
        yield done * share
        found = _with_curves(found._replace(designs=found.designs | {role: made}), role, made)
        if rule:
            believed = in_worker(curves.believed, made, settings.shown_span(state), rule)
            found = found._replace(believed=believed)
        yield Interim(found, done * share)
    for name in curves.RECIPES:
        found = _with_curves(found, name, settings.setting(state, name))
    return found
