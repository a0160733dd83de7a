"""Errors below the floor of doubles, recomputed in as many digits as the key `digits` asks for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

import numpy as np

from chiquad.core.catalogue.formulas import as_formula
from chiquad.core.checks import Array
from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES, Curve
from chiquad.core.formula import Formula, parse_formula
from chiquad.core.proof import PreciseErrors, digits_serve, precise_errors, why_no_digits
from chiquad.core.rules import Setting

from ..state import State
from ..work.jobs import explained

FEWEST_DIGITS = 20  # a value is shown to 16, and needs a few more behind them


def digits_of(state: State) -> int:
    """The digits that are worked in, or 0 for doubles. Too few would do worse than doubles."""
    return state["digits"] and max(state["digits"], FEWEST_DIGITS)


def formula_of(state: State) -> Formula | None:
    """a(x) as a formula, if it is typed or has a closed form."""
    if state.typed:
        return parse_formula(state["formula"], **state.formula_arguments)
    return None if state.function else as_formula(state["integrand"], state.weight, state)


def script_settings(state: State, function: str) -> str:
    """Python that imports this function of `core.proof`, and sets `formula` and `digits` for it."""
    formula = formula_of(state)
    assert formula is not None
    return f"""
from decimal import Decimal

from chiquad.core.proof import {function}

formula = chiquad.parse_formula({formula.text!r}, **{dict(formula.values)!r})
digits = {digits_of(state)}
"""


def subject_of(state: State) -> State:
    """The integral and the digits alone, under which what is computed can be found again."""
    return state.integral.changed(digits=digits_of(state))


@dataclass(frozen=True, eq=False)
class PreciseCurve(Curve):
    """A curve whose errors, at any size, are computed in the digits of its `subject`."""

    subject: State
    floor: float
    reference: str

    def errors_at(self, sizes: Sequence[int]) -> Array:
        return _at_sizes(self.subject, self.setting, sizes)


def above_floor(error: float, floor: float) -> str:
    return f"{error:.2e}" if abs(error) > floor else f"below {floor:.1e}"


def floor_of(curve: Curve) -> float:
    return curve.floor if isinstance(curve, PreciseCurve) else curve.problem.floor


@lru_cache(maxsize=256)
def _errors(subject: State, setting: Setting, sizes: tuple[int, ...]) -> PreciseErrors:
    formula = formula_of(subject)
    assert formula is not None and isinstance(setting.method, str)
    return precise_errors(
        formula,
        subject.weight,
        setting.method,
        sizes,
        subject["digits"],
        eps=setting.eps,
        interval=setting.interval,
        transform=setting.transform,
    )


def _at_sizes(subject: State, setting: Setting, sizes: Sequence[int]) -> Array:
    """The errors, with NaN at each size that the method does not have."""
    errors, taken = np.full(len(sizes), np.nan), setting.taken(subject.weight, sizes)
    if taken:
        errors[np.isin(sizes, taken)] = _errors(subject, setting, taken).errors
    return errors


def deepened_curve(state: State, curve: Curve) -> Curve:
    """The curve in the state's digits, if it asks for any and its method is served.

    Raises ValueError, with the reason, if this integral cannot be had in more digits.
    """
    setting = curve.setting
    entry = setting.entry(state.weight)
    if not (state["digits"] and entry and entry.splits):
        return curve
    options = setting.transform, setting.points, (setting.centre, setting.scale) != (None, None)
    if reason := why_no_digits(formula_of(state), state.weight, curve.method, *options):
        raise ValueError(reason)
    subject = subject_of(state)
    found = _errors(subject, setting, setting.taken(state.weight, SIZES))
    target = max(setting.eps, found.floor)
    errors = _at_sizes(subject, setting, SIZES)
    return PreciseCurve(curve.problem, setting, errors, target, subject, found.floor, found.value)


def in_digits(state: State, outcomes: dict[str, Outcome]) -> tuple[dict[str, Outcome], str | None]:
    """The outcomes, each in the state's digits if it can be, and the reason if none can."""
    if not state["digits"]:
        return outcomes, None
    found, reason = dict(outcomes), digits_serve(state.weight)
    for name, outcome in outcomes.items():
        try:
            found[name] = _deepened(state, outcome)
        except ValueError as error:
            reason = explained(error)
    return found, None if floors_of(found) else reason


def floors_of(outcomes: Mapping[str, Outcome]) -> dict[str, float]:
    """The floor of each outcome that is in more digits."""
    curves = {name: outcome.curve for name, outcome in outcomes.items()}
    return {name: each.floor for name, each in curves.items() if isinstance(each, PreciseCurve)}


def _deepened(state: State, outcome: Outcome) -> Outcome:
    curve = deepened_curve(state, outcome.curve)
    if not isinstance(curve, PreciseCurve):
        return outcome
    n = outcome.n
    error = float(curve.errors[SIZES.index(n)] if n in SIZES else curve.errors_at([n])[0])
    size = max(curve.problem.survey.mean_size, curve.floor)
    return replace(
        outcome,
        value=float(Decimal(curve.reference) + Decimal(error)),
        error=error,
        digits=max(math.log10(size / max(abs(error), curve.floor)), 0.0),
        curve=curve,
        enough=curve.enough,
    )


def digits_note(digits: int, deepened: Sequence[str], reason: str | None) -> str:
    """Which curves, by their labels, are in that many digits, or else why none is."""
    if not digits:
        return ""
    if not deepened:
        return f"All errors are in doubles. {reason or ''}".strip()
    used = f"{digits} digits"
    if digits < FEWEST_DIGITS:
        used = f"{FEWEST_DIGITS} digits, the fewest that improve on doubles"
    return f"Computed in {used}: {', '.join(deepened)}. Any other error is in doubles."
