"""Ranges, and how numbers read on axes and in tooltips.

Logarithmic axes are linear ones that hold log₁₀, so switching scale is only a change of data.
"""

import numpy as np
from bokeh.models import CustomJSHover, CustomJSTickFormatter
from numpy.typing import ArrayLike

from chiquad.core.checks import Array
from chiquad.core.reference.problem import Problem

_TICKS = """
const raised = (power) => [...String(power)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")
const scientific = (text) => text.replace(/e\\+?(.*)/, (_, power) => `×10${raised(power)}`)
const size = Math.max(...ticks.map(Math.abs))
if (kind == "power") return Number.isInteger(tick) ? (tick ? `10${raised(tick)}` : "1") : ""
const value = kind == "count" ? Number((10 ** tick).toPrecision(6)) : Number(tick.toPrecision(11))
if (kind != "count" && Math.abs(value) <= 1e-11 * size) return "0"
const plain = size >= 1e-3 && size < 1e7
if (across && !plain && ticks.length > 3 && index % 2) return "" // long labels would overlap
return (plain ? String(value) : scientific(value.toExponential())).replace("-", "−")
"""
_HOVER = """
if (typeof value == "string") return value
if (format == "error" && Number.isNaN(value)) return "below the floor"
const shown = Number((format == "power" ? 10 ** value : value).toPrecision(6))
return (shown && Math.abs(shown) < 1e-3 ? shown.toExponential() : String(shown)).replace("-", "−")
"""


def tick_format(kind: str = "plain", across: bool = False) -> CustomJSTickFormatter:
    """`kind` is plain; or, for an axis of logarithms, power (10⁻³) or count (1000)."""
    return CustomJSTickFormatter(code=_TICKS, args={"kind": kind, "across": across})


def hover_format() -> CustomJSHover:
    """Six digits. The format {power} is for logarithms, and {error} for `true_errors`."""
    return CustomJSHover(code=_HOVER)


def true_errors(errors: ArrayLike, least: ArrayLike) -> Array:
    """Errors as a tooltip and the data table give them: NaN where they are under `least`."""
    return np.where(np.abs(errors) >= least, errors, np.nan)


def least_error(problem: Problem) -> float:
    """The smallest error that is real. Against a sound closed form, even a rounding error is."""
    return 0.0 if problem.can_see(0.0) else problem.floor


def log10(values: ArrayLike, floor: ArrayLike = 1e-320) -> Array:
    return np.log10(np.maximum(np.abs(values), floor))


def span(*values: ArrayLike, margin: float = 0.06) -> tuple[float, float]:
    """A range that holds the values, and is never empty."""
    every = np.concatenate([np.ravel(part) for part in values])
    low, high = float(every.min()), float(every.max())
    size = max(abs(low), abs(high))
    if high - low <= max(1e-9 * size, 1e-290):
        margin = 0.1 * size if size > 1e-290 else 1.0
        return low - margin, high + margin
    return low - margin * (high - low), high + margin * (high - low)
