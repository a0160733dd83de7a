"""The numbers that a lesson's text can ask for, as {name} or {name key=value …}."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chiquad import core
from chiquad.core.adaptive.results import Level
from chiquad.core.catalogue.calculator import QUESTIONS, calculate
from chiquad.core.curves import view
from chiquad.core.curves.comparison import Outcome, compare
from chiquad.core.curves.poles import find_poles
from chiquad.core.curves.spectrum import Aliases, spectrum
from chiquad.core.diagnosis.sources import ErrorSources, error_sources
from chiquad.core.diagnosis.tracing import Trace
from chiquad.core.weight.trimming import BOUND_PER_EPS, Interval

from ..pages.applications.settings import design, lowest_coverage
from ..pages.comparing import given_interval
from ..pages.diagnose.case import rule_options
from ..pages.diagnose.traced import traced_case
from ..pages.precision import floor_of, in_digits
from ..pages.refine.page import Refine
from ..pages.refine.precise import PreciseRun
from ..state import State, offered
from ..state.kinds import Number
from ..state.labels.rules import QUAD
from . import settings

SLOT = re.compile(r"\{([^{}]*)\}")


class Fact(NamedTuple):
    compute: Callable[[State], float | None]
    format: str
    pages: tuple[str, ...] = ()  # those that show it. With none, it is true of any page.


_MOST_DECIMALS = 9
_IN_FULL = "in full %"  # the format of a percentage that is a setting, and so is not rounded
_OF_A_RULE = ("explore", "diagnose")
_OF_QUAD = ("diagnose",)
_OF_A_LEVEL = ("refine",)
_OF_AN_INTERVAL = ("applications",)


def _outcome(state: State) -> Outcome:
    name = state["method"]
    if name == QUAD:
        raise ValueError("quad has no fixed rule. Its slots are result, error, claimed and calls")
    method, options = offered.method(name, state.weight), rule_options(state, name)
    outcomes = compare(state.problem, [method], state["n"], state["eps"], **options)
    if state["page"] == "explore":
        outcomes, _ = in_digits(state, outcomes)
    return outcomes[name]


def _traced(state: State) -> Trace:
    return traced_case(state).trace


def _answer(state: State) -> Outcome | Trace:
    """What the method gives, with its `value` and `error`."""
    return _traced(state) if state["method"] == QUAD else _outcome(state)


def _error(state: State) -> float:
    answer = _answer(state)
    floor = floor_of(answer.curve) if isinstance(answer, Outcome) else state.problem.floor
    return max(abs(answer.error), floor)


def _level_error(state: State) -> float:
    shown = Refine.compute(state)
    run = shown.runs[shown.followed]
    floor = run.floor if isinstance(run, PreciseRun) else shown.problem.floor
    return max(abs(run.errors[shown.level]), floor)


def _level(state: State) -> Level:
    shown = Refine.compute(state)
    return shown.runs[shown.followed].levels[shown.level]


def _value(state: State) -> float:
    """E a(X), or the answer of the calculator if that is what the screen shows."""
    if state["page"] == "applications" and state["application"] in QUESTIONS:
        offered = QUESTIONS[state["application"]]
        find = state["find"] if state["find"] in offered else "probability"
        return calculate(state["application"], find, state, None).found
    return state.problem.value


def _interval(state: State) -> Interval:
    chosen = state.weight.map_named(state["transform"])
    return given_interval(state) or chosen.trimming_interval(BOUND_PER_EPS * state["eps"])


def _sources(state: State) -> ErrorSources:
    return error_sources(state.problem, _outcome(state).rule)


def _aliases(state: State) -> Aliases:
    rule = _outcome(state.changed(method="trapezoid")).rule
    return spectrum(state.problem, rule).aliases_of(rule)


def _order(state: State) -> float | None:
    rate = _outcome(state).curve.rate
    return rate.speed if rate and rate.kind == "algebraic" else None


def _kernel(state: State) -> float | None:
    poles = find_poles(state.problem).true
    return poles[0].digits_in(_outcome(state).rule) if poles else None


def _of_rule(compute: Callable[[State], float | None], format: str) -> Fact:
    return Fact(compute, format, _OF_A_RULE)


def _above_floor(error: Callable[[State], float]) -> Fact:
    return _of_rule(lambda s: max(abs(error(s)), s.problem.floor), ".1e")


FACTS = {
    "value": Fact(_value, ".4g"),
    "percent": Fact(_value, ".1%"),
    "result": _of_rule(lambda s: _answer(s).value, ".4g"),
    "error": _of_rule(_error, ".1e"),
    "relative": _of_rule(lambda s: abs(_answer(s).error / s.problem.value), ".0%"),
    "claimed": Fact(lambda s: _traced(s).claimed, ".1e", _OF_QUAD),
    "calls": Fact(lambda s: _traced(s).nfev, ".0f", _OF_QUAD),
    "level-error": Fact(_level_error, ".1e", _OF_A_LEVEL),
    "level-nodes": Fact(lambda s: _level(s).nfev, ".0f", _OF_A_LEVEL),
    "level-bound": Fact(
        lambda s: s.weight.map.trimming_bound(_level(s).interval), ".1e", _OF_A_LEVEL
    ),
    "digits": _of_rule(lambda s: _outcome(s).digits, ".1f"),
    "enough": _of_rule(lambda s: _outcome(s).enough, ".0f"),
    "order": _of_rule(_order, ".1f"),
    "floor": Fact(lambda s: s.problem.floor, ".0e"),
    "trimming": _above_floor(lambda s: _sources(s).trimming),
    "discretisation": _above_floor(lambda s: _sources(s).discretisation),
    "alias": Fact(lambda s: _aliases(s).frequencies[0], ".0f"),
    "poisson": Fact(lambda s: max(_aliases(s).bound, s.problem.floor), ".1e"),
    "idle": _of_rule(lambda s: view.idle_share(_outcome(s).rule) * s["n"], ".0f"),
    "bulk": _of_rule(lambda s: view.nodes_in_bulk(_outcome(s).rule), ".0f"),
    "left": Fact(lambda s: _interval(s).lower, ".2f"),
    "right": Fact(lambda s: _interval(s).upper, ".2f"),
    "bound": Fact(lambda s: BOUND_PER_EPS * s["eps"], ".0e"),
    "mode": Fact(lambda s: s.weight.map_named(s["transform"]).mode, ".3f"),
    "pole-count": Fact(lambda s: len(find_poles(s.problem).true), ".0f"),
    "kernel": _of_rule(_kernel, ".1f"),
    "coverage": Fact(lambda s: lowest_coverage(s)[1], ".1%", _OF_AN_INTERVAL),
    "worst-gamma": Fact(lambda s: lowest_coverage(s)[0], ".1f", _OF_AN_INTERVAL),
    "fine-coverage": Fact(lambda s: lowest_coverage(s)[1], ".2%", _OF_AN_INTERVAL),
    "shorter": Fact(lambda s: design(s).shorter, ".0%", _OF_AN_INTERVAL),
    "longer": Fact(lambda s: design(s).longer, ".0%", _OF_AN_INTERVAL),
    "nominal": Fact(lambda s: 1 - s["alpha"], _IN_FULL),
}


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
        return Fact(lambda s: s[name], ".12g"), state
    raise ValueError(f"{{{name[:40]}}} is neither a numeric setting nor one of {', '.join(FACTS)}")


def filled(text: str, state: State, exactly: bool = False) -> str:
    """The text with each slot computed: for reading, or `exactly` for a check."""

    def fill(slot: re.Match[str]) -> str:
        fact, its_state = read(slot[1], state)
        value = fact.compute(its_state)
        if value is None or not np.isfinite(value):
            raise ValueError(f"{slot[0]} has no value at these settings")
        if exactly:
            return f"({float(value)!r})"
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

    A slot that names its own method or page speaks of that on purpose.
    """
    (name, changes), (fact, its_state) = _name_and_settings(slot), read(slot, state)
    if {"method", "page"} & dict(settings.pairs(changes)).keys():
        return
    page, method = state["page"], state["method"]
    if name in ("value", "percent"):
        is_shown = page != "paper" and (page != "applications" or state["application"] in QUESTIONS)
    else:
        is_shown = not fact.pages or page in fact.pages
    if not is_shown:
        home = (fact.pages or _OF_A_RULE)[0]
        raise ValueError(
            f"{{{name}}} is a number of the {home.title()} page, which this step does not show. "
            f"If you mean that, write {{{name} page={home}}}"
        )
    if fact.pages == _OF_QUAD and method != QUAD:
        raise ValueError(
            f"{{{name}}} is a number of quad, which this step does not show. "
            f"If you mean that, write {{{name} method=quad}}"
        )
    if fact.pages == _OF_A_RULE and page == "explore" and method not in its_state["methods"]:
        raise ValueError(
            f"{{{name}}} is of the method {method}, which is not among those shown. "
            f"Name the one that you mean, as in {{{name} method={method}}}"
        )


def as_formula(claim: str) -> str:
    """With a word processor's dash, 1e–6 would be read as e − 6."""
    return settings.plain_dashes(settings.unquoted(claim))


def holds(claim: str, state: State) -> bool:
    """Whether a comparison of facts is true. It is parsed as a formula, and never run."""
    return bool(core.parse_formula(as_formula(filled(claim, state, exactly=True)))(1.0))
