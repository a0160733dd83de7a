"""Buttons that go to another case. Each arrives at exactly that case, and Back undoes it."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from ..state import State, edits, links
from ..state.labels.rules import QUAD, QUAD_KEYS
from .markup import tag

Changes = Mapping[str, Any]

# With a(x) and the distribution, these settle the numbers of a case.
_RULE_KEYS = ("method", "n", "eps", "transform", "points", "recentre")
_CASE_KEYS = (*_RULE_KEYS, "before", "unsplit", "fitted")
# Left over from the last view, these would hide the case or show other numbers.
_CLEARED = State().only("window", "map")
_CLEARED_ON_EXPLORE = State().only("view", "maps", "focus", "digits", "plot")


def jump_query(state: State, changes: Changes) -> str:
    """What to send so as to arrive at `state` with these changes, whatever is set meanwhile."""
    target = edits.with_changes(state, changes)
    case = target.only(*target.weight_keys, "dist", *target.integrand_keys, *_CASE_KEYS)
    if target["method"] == QUAD:
        case |= target.only(*QUAD_KEYS)
    if changes.get("page") == "explore":
        case |= _CLEARED_ON_EXPLORE | target.only("methods")
    return links.encoded(_CLEARED | case | dict(changes))


def jump(label: Any, state: State, changes: Changes, **attributes: Any) -> Markup:
    """`state` is that of the record which the button belongs to."""
    query = jump_query(state, changes)
    return tag("button", label, data_set=query, data_history=True, **attributes)


def undoable(state: State, changes: Changes) -> dict[str, Any]:
    """The changes of a split or a recentring, with a note of the rule that they replace."""
    if state["points"] or state["recentre"]:  # undoing goes back to before the first
        return dict(changes)
    before = links.encoded(state.only("method", "n", "eps", "transform"))
    return dict(changes) | {"before": before, "unsplit": "same"}


def before_split(state: State) -> State:
    """The settings before the rule was split or recentred. Older links note only the method."""
    plain = state.changed(**State().only("points", "recentre", "before", "unsplit"))
    if state["unsplit"] != "same":
        plain = plain.changed(method=state["unsplit"])
    return links.apply(plain, links.pairs(state["before"]))[0]


def split_button(state: State, changes: Changes, **attributes: Any) -> Markup:
    return jump("Split here", state, undoable(state, changes), id="split-here", **attributes)


def undo_split_button(state: State, label: str = "Undo the split") -> Markup:
    changes = before_split(state).only(*_RULE_KEYS, "before", "unsplit")
    return jump(label, state, changes, id="undo-split")
