"""What the Diagnose page reads from the state: the keys that a rule follows, or a call of quad."""

import math
from typing import Any

from chiquad.core.diagnosis.calls import Call

from ...state import State
from ...state.labels.rules import QUAD, QUAD_KEYS

CALL_KEYS = (*QUAD_KEYS, "points")  # the arguments of quad
_KEY_OF_OPTION = {"centre": "recentre", "scale": "recentre", "interval": "fitted"}


def option_keys(state: State, method: str) -> tuple[str, ...]:
    """The keys, other than n and ε, that are set and that change this method's result."""
    if method == QUAD:
        keys = CALL_KEYS if quad_call(state).points else QUAD_KEYS
        return tuple(key for key in keys if state[key] != state.field(key).default)
    return tuple(dict.fromkeys(_KEY_OF_OPTION.get(o, o) for o in state.rule_options(method)))


def quad_call(state: State) -> Call:
    """An argument at SciPy's default is left out. So are points, beside an infinite limit."""
    lower, upper = state["quad.limits"] or state.weight.support
    points = state["points"] if math.isfinite(upper - lower) else ()
    epsabs, epsrel, limit = (
        None if state[key] == state.field(key).default else state[key]
        for key in ("quad.epsabs", "quad.epsrel", "quad.limit")
    )
    return Call(lower, upper, points, epsabs, limit, epsrel=epsrel)


def call_changes(call: Call) -> dict[str, Any]:
    """The settings that give this call."""
    given: dict[str, Any] = {"quad.limits": (call.lower, call.upper), "points": call.points}
    given |= {"quad.epsabs": call.epsabs, "quad.epsrel": call.epsrel, "quad.limit": call.limit}
    return State().only(*CALL_KEYS) | {k: value for k, value in given.items() if value is not None}
