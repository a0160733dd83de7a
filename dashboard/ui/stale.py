"""Results that belong to other settings than those on the screen.

This marks them and says so. The stylesheet then dims them, and assets/client/stale.js disables
their buttons and cells.
"""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from ..state import State
from ..state.fields import PRESENTATION_KEYS
from .formats import settings_text
from .markup import tag

# The values of these would mean nothing to a reader.
_UNNAMED = ("before", "unsplit", "pin", "ranges", "map.across", "map.up")
_MOST_NAMED = 3


def dated(made: State, wanted: State, *content: Any, refused: Sequence[str] = ()) -> Markup:
    """Content that was computed for `made`, on a screen that shows `wanted`.

    `refused` has the labels of any boxes whose text could not be used.
    """
    differing = _differing(made, wanted)
    note = None
    if refused:
        note = f"Out of date: these results do not use what is in the box “{refused[0]}”."
    elif differing:
        named = [key for key in differing if key not in _UNNAMED][:_MOST_NAMED]
        settings = settings_text(made, named) or "earlier settings"
        note = f"Out of date: these results are for {settings}."
    status = tag("div", tag("p", note, class_="outdated") if note else None, class_="status")
    return tag("div", status, *content, class_="results", data_stale=note is not None)


def _differing(made: State, wanted: State) -> list[str]:
    if made is wanted:
        return []
    keys = [key for key in made if key not in PRESENTATION_KEYS and made[key] != wanted.get(key)]
    others = [key for key in keys if key not in ("integrand", "formula")]
    if made.typed:
        return keys if others == keys else ["formula", *others]
    return [key for key in keys if key != "formula"]
