"""Calling a user's a(x), whether it takes arrays, takes only scalars, or returns a constant."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import checks
from .checks import Array

Integrand = Callable[[Any], Any]


def evaluate(a: Integrand, x: Array) -> Array:
    """a at the 1-d points x, as floats of shape (..., len(x)). Non-finite values pass through."""
    if not callable(a):
        raise TypeError(f"a must be a function of x, not {checks.shown(a)}")
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(a(x.copy()))  # a copy, in case a works in place
        except (TypeError, ValueError, AttributeError):
            # What math.erf and `if x < 1` raise on an array. A real fault is raised again here.
            values = np.moveaxis(np.array([a(point) for point in x.tolist()]), 0, -1)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"a(x) must return real numbers, not {checks.shown(values.flat[0])}")
    if values.ndim == 0:
        return np.full(x.shape, float(values))
    if values.shape[-1] != x.size:
        raise ValueError(
            f"a(x) must return shape (..., {x.size}) for {x.size} points, not {values.shape}"
        )
    return values.astype(float, copy=False)


def finite_values(a: Integrand, x: Array) -> Array:
    """As `evaluate`, but a NaN or an infinity raises, naming the x at fault."""
    values = evaluate(a, x)
    finite = np.isfinite(values)
    if not finite.all():
        place = tuple(np.argwhere(~finite)[0])
        raise ValueError(f"a(x) is {values[place]} at x = {x[place[-1]]:.6g}: it must be finite")
    return values
