"""Which two settings the failure map varies, and over which values."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chiquad.core.rules import entry_for

from ...state import State, offered
from ...state.kinds import Number
from ...state.labels.rules import QUAD
from ...ui.controls import stops

STEPS = 11  # along each axis
_NUS = (1.0, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0, 40.0, 100.0, 300.0, 1000.0)


class Axis(NamedTuple):
    """`present` is the place among `values` of the case on the screen."""

    field: Number
    values: tuple[float, ...]
    present: int
    offered: tuple[Number, ...]  # the settings that could be on this axis

    def at(self, state: State, value: float) -> State:
        return state.changed(**{self.field.key: self.field.checked(value)})


def axes_of(state: State, one_integral_a_column: bool) -> tuple[Axis, Axis]:
    """The horizontal axis and the vertical one: those that are chosen, or else the usual ones.

    Those are a parameter of the distribution and one of a(x), and for any that it lacks, a setting
    of the method. Only what changes the method's error is offered.
    """
    own_rule = offered.RULES.get(state["method"])
    for_one_distribution = own_rule and not own_rule.keywords
    shaping = [] if for_one_distribution else _sliders(state, state.weight_keys)
    shaping.sort(key=lambda field: field.scale != "log")  # a shape or a spread, before a place
    own = _sliders(state, [parameter.key for parameter in state.parameters])
    of_method = _sliders(state, _method_keys(state))
    every = [*shaping[:1], *own[:1], *of_method, *shaping[1:], *own[1:]]
    if not (shaping or own):
        every.reverse()  # so that n stays upright
    upright = of_method if one_integral_a_column else every
    across = _axis(state, every, state["map.across"], taken=state["map.up"])
    return across, _axis(state, upright, state["map.up"], taken=across.field.key)


def _method_keys(state: State) -> tuple[str, ...]:
    method = state["method"]
    if method == QUAD:
        return "quad.epsabs", "quad.limit"
    if offered.is_built_in(method):
        return (
            ("n", "eps") if entry_for(method, state.typical, state["transform"]).trimmed else ("n",)
        )
    return () if offered.RULES[method].fixed else ("n",)


def _sliders(state: State, keys: Iterable[str]) -> list[Number]:
    fields = map(state.field, keys)
    return [field for field in fields if isinstance(field, Number) and not field.is_limit]


def _axis(state: State, fields: list[Number], chosen: str, taken: str) -> Axis:
    """With nothing left to vary, it has the present value of an idle setting, and no other."""
    free = [field for field in fields if field.key != taken]
    if not free:
        (idle,) = _sliders(state, ["n" if taken == "eps" else "eps"])
        return Axis(idle, (float(state[idle.key]),), 0, ())
    field = next((field for field in free if field.key == chosen), free[0])
    values, present = list(_spread(_suited(state, field))), float(state[field.key])
    nearest = int(np.abs(np.array(values) - np.clip(present, values[0], values[-1])).argmin())
    values[nearest] = present
    return Axis(field, tuple(values), nearest, tuple(free))


def _suited(state: State, field: Number) -> Number:
    """The slider, cut to the stretch over which there is a distribution that suits a(x)."""

    def suits(value: float) -> bool:
        here = state.changed(**{field.key: value})
        try:
            return bool(here.weight) and here.suits(state["integrand"])
        except ValueError:
            return False

    if field.key not in state.weight_keys or all(map(suits, field.span)):
        return field
    good = list(filter(suits, stops(field)))
    return replace(field, usual=(good[0], good[-1])) if len(good) > 1 else field


def _spread(field: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the slider."""
    if field.key == "nu":
        return _NUS
    spread = (np.geomspace if field.scale == "log" else np.linspace)(*field.span, STEPS)
    rounded = (
        np.rint(spread) if field.whole or field.counts else [float(f"{v:.2g}") for v in spread]
    )
    inside = np.clip(rounded, field.low, field.high)  # 0.999 is rounded to 1
    return tuple(sorted({float(value) for value in inside}))
