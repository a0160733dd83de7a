"""The numbers that a lesson's text can ask for, as {name} or {name key=value …}."""

import re
from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from chiquad import core
from chiquad.core.catalogue.calculator import QUESTIONS, calculate
from chiquad.core.curves import view
from chiquad.core.curves.poles import find_poles
from chiquad.core.curves.spectrum import Aliases
from chiquad.core.diagnosis.diagnosis import Diagnosis
from chiquad.core.weight.trimming import Interval

from ..pages.applications.settings import design, lowest_coverage
from ..pages.precision import floor_of
from ..pages.refine.precise import PreciseRun
from ..state import State, links
from ..state.kinds import Number
from ..state.labels.rules import QUAD
from . import settings
from .rehearsal import control_keys
from .screens import VIEWS, Screen

SLOT = re.compile(r"\{([^{}]*)\}")


class Fact(NamedTuple):
    """`views` are those that show it. A setting has none, and is shown by its control."""

    compute: Callable[[Screen], float | None]
    format: str
    views: tuple[str, ...] = ()


class Below(float):
    """A floor, in place of an error that is too small to measure."""


_MOST_DECIMALS = 9
_IN_FULL = "in full %"  # the format of a percentage that is a setting, and so is not rounded
_OF_EXPLORE = ("y", "x", "plane")
_OF_A_VERDICT = ("rule", "spectrum")
_OF_A_RULE = (*_OF_EXPLORE, *_OF_A_VERDICT)
_OF_AN_ANSWER = (*_OF_A_RULE, "quad")
_OF_A_LEVEL = ("levels", "digits")
_OF_AN_INTEGRAL = (*_OF_AN_ANSWER, *_OF_A_LEVEL)
_OF_THE_ENDS = ("y", *_OF_A_VERDICT, *_OF_A_LEVEL)
_OF_AN_INTERVAL = ("coverage", "design")


def _size(error: float, floor: float) -> float:
    return Below(floor) if abs(error) <= floor else abs(error)


def _result(screen: Screen) -> float:
    return screen.traced.trace.value if screen.state["method"] == QUAD else screen.outcome.value


def _error(screen: Screen) -> float:
    if screen.state["method"] == QUAD:
        return _size(screen.traced.trace.error, screen.problem.floor)
    if screen.view in _OF_A_VERDICT:
        return _size(screen.case.verdict.error, screen.case.problem.floor)
    return _size(screen.outcome.error, floor_of(screen.outcome.curve))


def _relative(screen: Screen) -> float | None:
    error, truth = _error(screen), abs(screen.problem.value)
    if truth <= screen.problem.floor:
        return None
    return Below(error / truth) if isinstance(error, Below) else error / truth


def _part(error: Callable[[Diagnosis], float]) -> Fact:
    return Fact(lambda s: _size(error(s.case.verdict), s.case.problem.floor), ".1e", _OF_A_VERDICT)


def _level_error(screen: Screen) -> float:
    run, shown = screen.run, screen.refinement
    floor = run.floor if isinstance(run, PreciseRun) else shown.problem.floor
    return _size(run.errors[shown.level], floor)


def _level_bound(screen: Screen) -> float:
    if isinstance(screen.run, PreciseRun):
        return _size(screen.run.bounds[screen.refinement.level], 1e-300)
    return screen.problem.weight.map.trimming_bound(screen.level.interval)


def _level_number(screen: Screen) -> float:
    """A procedure may stop before the level that is asked for."""
    return screen.refinement.level if screen.view in _OF_A_LEVEL else screen.state["level"]


def _value(screen: Screen) -> float:
    """E a(X), or the answer of the calculator if that is what the screen shows."""
    state = screen.state
    if screen.view == "calculator":
        offered = QUESTIONS[state["application"]]
        find = state["find"] if state["find"] in offered else "probability"
        return calculate(state["application"], find, state, None).found
    return screen.problem.value


def _ends(screen: Screen) -> Interval:
    ends = (
        screen.level.interval if screen.view in _OF_A_LEVEL else screen.results.trapezoid.interval
    )
    if ends is None:
        raise ValueError("nothing is trimmed at these settings")
    return ends


def _aliases(screen: Screen) -> Aliases:
    aliasing = Screen(screen.state.changed(method="trapezoid")).case.aliasing
    if aliasing is None:
        raise ValueError("there is no spectrum at these settings")
    return aliasing[1]


def _order(screen: Screen) -> float | None:
    rate = screen.outcome.curve.rate
    return rate.speed if rate and rate.kind == "algebraic" else None


def _idle(screen: Screen) -> float:
    rule = screen.outcome.rule
    return view.idle_share(rule) * rule.x.size


def _kernel(screen: Screen) -> float | None:
    poles = find_poles(screen.problem).true
    return poles[0].digits_in(screen.outcome.rule) if poles else None


FACTS = {
    "value": Fact(_value, ".4g", (*_OF_AN_INTEGRAL, "calculator")),
    "percent": Fact(_value, ".1%", (*_OF_AN_INTEGRAL, "calculator")),
    "result": Fact(_result, ".4g", _OF_AN_ANSWER),
    "error": Fact(_error, ".1e", _OF_AN_ANSWER),
    "relative": Fact(_relative, ".0%", _OF_AN_ANSWER),
    "claimed": Fact(lambda s: s.traced.trace.claimed, ".1e", ("quad",)),
    "calls": Fact(lambda s: s.traced.trace.nfev, ".0f", ("quad",)),
    "level": Fact(_level_number, ".0f", _OF_A_LEVEL),
    "level-error": Fact(_level_error, ".1e", _OF_A_LEVEL),
    "level-nodes": Fact(lambda s: s.level.n, ".0f", _OF_A_LEVEL),
    "level-bound": Fact(_level_bound, ".1e", ("digits",)),
    "nodes": Fact(lambda s: s.outcome.rule.x.size, ".0f", _OF_A_RULE),
    "digits": Fact(lambda s: s.outcome.digits, ".1f", _OF_A_RULE),
    "enough": Fact(lambda s: s.outcome.enough, ".0f", _OF_A_RULE),
    "order": Fact(_order, ".1f", _OF_A_RULE),
    "floor": Fact(lambda s: s.problem.floor, ".0e", _OF_AN_INTEGRAL),
    "trimming": _part(lambda verdict: verdict.trimming_error),
    "discretisation": _part(lambda verdict: verdict.discretisation_error),
    "alias": Fact(lambda s: _aliases(s).frequencies[0], ".0f", ("spectrum",)),
    "poisson": Fact(lambda s: _size(_aliases(s).bound, s.problem.floor), ".1e", ("spectrum",)),
    "idle": Fact(_idle, ".0f", _OF_A_RULE),
    "bulk": Fact(lambda s: view.nodes_in_bulk(s.outcome.rule), ".0f", _OF_A_RULE),
    "left": Fact(lambda s: _ends(s).lower, ".2f", _OF_THE_ENDS),
    "right": Fact(lambda s: _ends(s).upper, ".2f", _OF_THE_ENDS),
    "bound": Fact(lambda s: s.results.bound, ".0e", _OF_A_RULE),
    "mode": Fact(lambda s: s.results.map.mode, ".3f", ("y",)),
    "pole-count": Fact(lambda s: len(find_poles(s.problem).true), ".0f", ("plane",)),
    "kernel": Fact(_kernel, ".1f", ("plane",)),
    "coverage": Fact(lambda s: lowest_coverage(s.state)[1], ".1%", _OF_AN_INTERVAL),
    "worst-gamma": Fact(lambda s: lowest_coverage(s.state)[0], ".1f", _OF_AN_INTERVAL),
    "fine-coverage": Fact(lambda s: lowest_coverage(s.state)[1], ".2%", _OF_AN_INTERVAL),
    "shorter": Fact(lambda s: design(s.state).shorter, ".0%", ("design",)),
    "longer": Fact(lambda s: design(s.state).longer, ".0%", ("design",)),
    "nominal": Fact(lambda s: 1 - s.state["alpha"], _IN_FULL),
}
_ACCURACIES = {"error", "relative", "digits", "enough", "order"}
# The first need their method to be on the screen, and the second a reference that is not in doubt.
_OF_THE_METHOD = {*_ACCURACIES, "result", "nodes", "idle", "bulk", "kernel"}
_OF_THE_TRUTH = {*_ACCURACIES, "value", "percent", "level-error", "trimming", "discretisation"}


def _name_and_settings(slot: str) -> tuple[str, str]:
    name, *rest = re.split(r"[\s,;&]+", slot.strip(), maxsplit=1)
    return settings.setting_key(settings.plain_dashes(name)), "".join(rest)


def slot_names(text: str) -> set[str]:
    return {_name_and_settings(slot)[0] for slot in SLOT.findall(text)}


def read(slot: str, state: State) -> tuple[Fact, State]:
    """What a slot asks for, and at which settings."""
    name, changes = _name_and_settings(slot)
    if "=" in name or changes.startswith("="):
        raise ValueError(f"{{{slot[:40]}}} must first name what to compute, as in {{error n=17}}")
    state = settings.changed(state, changes)
    if name in FACTS:
        return FACTS[name], state
    if name in state and isinstance(state.field(name), Number):
        return Fact(lambda s: s.state[name], ".12g"), state
    raise ValueError(f"{{{name[:40]}}} is neither a numeric setting nor one of {', '.join(FACTS)}")


def filled(text: str, state: State, exactly: bool = False) -> str:
    """The text with each slot computed: for reading, or `exactly` for a check."""
    screen = cache(Screen)

    def fill(slot: re.Match[str]) -> str:
        fact, its_state = read(slot[1], state)
        shown = screen(its_state)
        rests_on_it = slot_names(slot[0]) & _OF_THE_TRUTH and shown.view in _OF_AN_INTEGRAL
        if rests_on_it and shown.problem.doubt:
            raise ValueError(
                f"{slot[0]} needs the true value, which is not known at these settings"
            )
        value = fact.compute(shown)
        if value is None or not np.isfinite(value):
            raise ValueError(f"{slot[0]} has no value at these settings")
        if exactly:
            return f"({float(value)!r})"
        if isinstance(value, Below):
            return f"below {value:.1e}"
        return re.sub("^-", "−", _written(value, fact.format))

    return SLOT.sub(fill, text)


def _written(value: float, form: str) -> str:
    """A percentage gains decimals until it no longer passes for 0% or 100%."""
    if form == _IN_FULL:
        return f"{100 * value:.12g}%"
    if not form.endswith("%"):
        return format(value, form)
    for decimals in range(int(form[1:-1]), _MOST_DECIMALS):
        text = f"{value:.{decimals}%}"
        if value in (0, 1) or abs(float(text[:-1])) not in (0, 100):
            return text
    return format(value, form) if abs(value) > 0.5 else f"{100 * value:.1e}%"


def check_on_screen(slot: str, state: State) -> None:
    """Raise ValueError if a reader would take the slot for a number on the screen, and it is not.

    The screen is the step's, with the slot's own changes. So a slot may name another on purpose.
    """
    (name, changes), (fact, its_state) = _name_and_settings(slot), read(slot, state)
    if not fact.views:
        key = "alpha" if name == "nominal" else name
        if key not in control_keys(its_state):
            raise ValueError(f"{{{name}}} is of the setting {key}, which this step does not show")
        return
    shown, method = Screen(its_state).view, its_state["method"]
    if shown not in fact.views:
        raise ValueError(
            f"{{{name}}} is a number of a view that this step does not show. "
            f"If you mean that, write {{{name} {_way_to(fact, its_state)}}}"
        )
    is_named = "method" in dict(settings.pairs(changes))
    is_shown = shown not in _OF_EXPLORE or method in its_state["methods"]
    if name in _OF_THE_METHOD and not (is_shown or is_named):
        raise ValueError(
            f"{{{name}}} is of the method {method}, which is not among those shown. "
            f"Name the one that you mean, as in {{{name} method={method}}}"
        )


def _way_to(fact: Fact, state: State) -> str:
    """The fewest settings that would bring this fact to the screen."""
    for count in (1, 2, 3):
        for way in (VIEWS[name] for name in fact.views if name in VIEWS):
            for changes in combinations(way.items(), count):
                if Screen(state.changed(**dict(changes))).view in fact.views:
                    return " ".join(f"{key}={links.written(value)}" for key, value in changes)
    raise AssertionError("VIEWS leads to a view of every fact")


def as_formula(claim: str) -> str:
    """With a word processor's dash, 1e–6 would be read as e − 6."""
    return settings.plain_dashes(settings.unquoted(claim))


def holds(claim: str, state: State) -> bool:
    """Whether a comparison of facts is true. It is parsed as a formula, and never run."""
    return bool(core.parse_formula(as_formula(filled(claim, state, exactly=True)))(1.0))
