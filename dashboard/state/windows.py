"""The ranges that a visitor has zoomed to. A link holds them as `window=axis:low:high,…`.

An axis is named for what it measures. So plots that share one move together, and a window lies idle
while its axis is not on screen.
"""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

from chiquad.core import checks

Window = tuple[float, float]

_ONE_WINDOW = re.compile(r"([a-z][a-z0-9.-]*):([^:]+):([^:]+)")
_FARTHEST = 1e15  # no axis comes near this
_NARROWEST = 1e-12  # relative to the ends. Below it, ticks and samples run out of digits.


@lru_cache(maxsize=64)
def read_windows(text: str) -> Mapping[str, Window]:
    """Each axis that the text names, with its range. A fault raises ValueError."""
    windows = {}
    for part in filter(None, text.split(",")):
        match = _ONE_WINDOW.fullmatch(part.strip())
        low, high = (_number(match[2]), _number(match[3])) if match else (math.nan, math.nan)
        size = max(abs(low), abs(high))
        if not (match and size <= _FARTHEST and high - low > _NARROWEST * size):
            raise ValueError(
                f"window must list axis:low:high with low below high, not {checks.shown(part)}"
            )
        windows[match[1]] = (low, high)
    return MappingProxyType(windows)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def zoomed(state: Mapping[str, Any], axis: str, within: Window | None = None) -> Window | None:
    """The range that this axis is zoomed to, cut to `within`. None if there is no such range."""
    window = read_windows(state["window"]).get(axis)
    if window is None or within is None:
        return window
    low, high = max(window[0], within[0]), min(window[1], within[1])
    return (low, high) if low < high else None
