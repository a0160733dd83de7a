"""The numbers that a lesson's text can ask for, as {name} or {name key=value …}."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chiquad import core
from chiquad.core.analysis import view
from chiquad.core.analysis.budget import Budget, budget
from chiquad.core.analysis.comparison import Outcome, compare
from chiquad.core.analysis.poles import find_poles
from chiquad.core.analysis.spectrum import Aliases, spectrum
from chiquad.core.weight.trimming import BOUND_PER_EPS, Interval

from ..pages.applications.settings import design, lowest_coverage
from ..state import State
from ..state.kinds import Number
from . import settings

SLOT = re.compile(r"\{([^{}]*)\}")


class Fact(NamedTuple):
    compute: Callable[[State], float | None]
    format: str


def _outcome(state: State) -> Outcome:
    method, options = state["method"], state.only("transform", "points")
    return compare(state.problem, [method], state["n"], state["eps"], **options)[method]


def _interval(state: State) -> Interval:
    return core.trimming_interval(
        state["nu"], BOUND_PER_EPS * state["eps"], transform=state["transform"]
    )


def _budget(state: State) -> Budget:
    return budget(state.problem, _outcome(state).rule)


def _aliases(state: State) -> Aliases:
    rule = _outcome(state.changed(method="trapezoid")).rule
    return spectrum(state.problem, rule).aliases_of(rule)


def _order(state: State) -> float | None:
    rate = _outcome(state).curve.rate
    return rate.speed if rate and rate.kind == "algebraic" else None


def _kernel(state: State) -> float | None:
    poles = find_poles(state.problem).true
    return poles[0].digits_in(_outcome(state).rule) if poles else None


FACTS = {
    "value": Fact(lambda s: s.problem.value, ".4g"),
    "percent": Fact(lambda s: s.problem.value, ".1%"),
    "error": Fact(lambda s: max(abs(_outcome(s).error), s.problem.floor), ".1e"),
    "digits": Fact(lambda s: _outcome(s).digits, ".1f"),
    "enough": Fact(lambda s: _outcome(s).enough, ".0f"),
    "order": Fact(_order, ".1f"),
    "floor": Fact(lambda s: s.problem.floor, ".0e"),
    "trimming": Fact(lambda s: max(abs(_budget(s).trimming), s.problem.floor), ".1e"),
    "discretisation": Fact(lambda s: max(abs(_budget(s).discretisation), s.problem.floor), ".1e"),
    "alias": Fact(lambda s: _aliases(s).frequencies[0], ".0f"),
    "poisson": Fact(lambda s: max(_aliases(s).bound, s.problem.floor), ".1e"),
    "idle": Fact(lambda s: view.idle_share(_outcome(s).rule) * s["n"], ".0f"),
    "bulk": Fact(lambda s: view.nodes_in_bulk(_outcome(s).rule), ".0f"),
    "left": Fact(lambda s: _interval(s).lower, ".2f"),
    "right": Fact(lambda s: _interval(s).upper, ".2f"),
    "bound": Fact(lambda s: BOUND_PER_EPS * s["eps"], ".0e"),
    "mode": Fact(lambda s: core.psi_mode(s["nu"]), ".3f"),
    "pole-count": Fact(lambda s: len(find_poles(s.problem).true), ".0f"),
    "kernel": Fact(_kernel, ".1f"),
    "coverage": Fact(lambda s: lowest_coverage(s)[1], ".1%"),
    "worst-gamma": Fact(lambda s: lowest_coverage(s)[0], ".1f"),
    "fine-coverage": Fact(lambda s: lowest_coverage(s)[1], ".2%"),
    "shorter": Fact(lambda s: design(s).shorter, ".0%"),
    "longer": Fact(lambda s: design(s).longer, ".0%"),
    "nominal": Fact(lambda s: 1 - s["alpha"], ".0%"),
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
        return Fact(lambda s: s[name], "g"), state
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
        return re.sub("^-", "−", format(value, fact.format))

    return SLOT.sub(fill, text)


def as_formula(claim: str) -> str:
    """With a word processor's dash, 1e–6 would be read as e − 6."""
    return settings.plain_dashes(settings.unquoted(claim))


def holds(claim: str, state: State) -> bool:
    """Whether a comparison of facts is true. It is parsed as a formula, and never run."""
    return bool(core.parse_formula(as_formula(filled(claim, state, exactly=True)))(1.0))
