"""What a change on the screen takes with it. A link says all that it means, so it is spared."""

from collections.abc import Collection, Mapping
from typing import Any

from chiquad.core.catalogue.entries import ENTRIES

from . import links, offered
from .kinds import LET
from .labels.rules import QUAD_KEYS
from .pasting import PASTED_KEYS
from .state import State

# These were found for one a(x) under one distribution, and mean nothing for another.
_OF_ONE_INTEGRAL = ("points", "recentre", "before", "unsplit", "samples", "pasted", *QUAD_KEYS)


def edited(state: State, changes: list[tuple[str, str]]) -> tuple[State, dict[str, links.Fault]]:
    """The state after a control or a button has sent these texts, and a fault for each bad one."""
    changed, faults = links.apply(state, changes)
    given = dict(changes)
    is_paste = changed["pasted"] and changed["pasted"] == given.get("formula", "").strip()
    if is_paste:
        changed = changed.with_free_defaults()
    return _without_leftovers(state, changed, [*given, *PASTED_KEYS] if is_paste else given), faults


def with_changes(state: State, values: Mapping[str, Any]) -> State:
    """The same for values that are known to be good."""
    return _without_leftovers(
        state, state.under(values.get("dist", state["dist"])).changed(**values), values
    )


def _integral(state: State) -> tuple[Any, ...]:
    return state["dist"], state["integrand"], state["formula"] if state.typed else None


def _without_leftovers(old: State, new: State, given: Collection[str]) -> State:
    if old.is_plain and new.is_plain and new.limits != old.limits and "quad.limits" not in given:
        new = new.changed(**State().only("quad.limits"))
    if _integral(new) == _integral(old):
        return new
    fresh = State().only(*_OF_ONE_INTEGRAL)
    if new["integrand"] != old["integrand"]:  # an edited formula keeps its letters, as a rule
        fresh |= State().only("ranges")
    if old.is_plain and new.is_plain:  # a named integrand brings its limits, and no other does
        entry = ENTRIES.get(new["integrand"])
        limits = entry.limits if entry and entry.limits else old.limits
        fresh |= dict(zip(("dist.lower", "dist.upper"), limits, strict=True))
        fresh |= offered.CALLS.get(new["integrand"], {})
    if typed := new.typed:  # a pasted function(x, k = 7) says what k is
        fresh |= {LET + name: value for name, value in typed.parameters if value is not None}
    return new.changed(**{key: value for key, value in fresh.items() if key not in given})
