"""The maps x(y) that `trapezoid` and `legendre` can work after, and the weight that each gives.

To add a map, write a function like `_log` and give it an entry in TRANSFORMS. It works in the
offset t, which is y itself unless the entry gives a `centre`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from ..checks import Array
from . import chi, mori

_LOG_X_REACH = 700.0  # e^700 is still finite, and the weight is 0 long before it
_SMALLEST_X = 1e-300


@dataclass(frozen=True)
class Transform:
    """A rising map. `function(t)` gives s = log x and ds/dt, and `formula` is x in terms of y.

    `inverse(s)` gives t, and is found by a search if it is left out. A `bounded` map reaches
    x = 0 at y = 0, where the others need y → −∞.
    """

    function: Callable[[Array], tuple[Array, Array]]
    formula: str
    inverse: Callable[[Array], Array] | None = None
    centre: float = 0.0
    offset: Callable[[ArrayLike], Array] = np.asarray  # t = y − centre
    bounded: bool = False

    def log_x(self, t: ArrayLike) -> Array:
        return self.function(np.asarray(t, dtype=float))[0]

    def offset_of_log_x(self, s: ArrayLike) -> Array:
        """The inverse of `log_x`, for finite s."""
        s = np.asarray(s, dtype=float)
        if self.inverse:
            return self.inverse(s)

        def excess(t: Array, s: Array) -> Array:
            return self.log_x(t) - s

        bracket = elementwise.bracket_root(excess, -1.0, 1.0, args=(s,)).bracket
        return elementwise.find_root(excess, bracket, args=(s,)).x

    def x(self, y: ArrayLike) -> Array:
        with np.errstate(under="ignore"):
            return np.exp(np.minimum(self.log_x(self.offset(y)), _LOG_X_REACH))

    def y(self, x: ArrayLike) -> Array:
        """The inverse of `x`. It takes 0 and ∞ as the least and the greatest usable x."""
        s = np.log(np.clip(x, _SMALLEST_X, 1 / _SMALLEST_X))
        return self.centre + self.offset_of_log_x(s)

    def sample(self, nu: float, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        """x and the weight ψ_ν = f_ν(x)·x′ at the offsets start + steps."""
        start, steps = np.asarray(start, dtype=float), np.asarray(steps, dtype=float)
        t = start + steps
        s, slope = self.function(t)
        if self.bounded:
            # For large ν the weight is a spike far from t = 0, so what the sum rounds off counts.
            lost = (start - t) + steps
            s = s + np.where(np.abs(steps) < np.abs(start) / 2, slope * lost, 0.0)
        with np.errstate(under="ignore"):
            weight = chi.peak_height(nu) * np.exp(chi.log_falloff(s, nu)) * slope
            return np.exp(np.minimum(s, _LOG_X_REACH)), weight

    def psi(self, y: ArrayLike, nu: float) -> Array:
        return self.sample(nu, self.offset(y))[1]


def _mori(t: Array) -> tuple[Array, Array]:
    return mori.log_x(t), mori.log_x_slope(t)


def _log(y: Array) -> tuple[Array, Array]:
    return y, np.ones_like(y)


def _exp_sinh(y: Array) -> tuple[Array, Array]:
    y = np.clip(y, -10.0, 10.0)  # by then x is 0 or ∞ to a double
    return np.pi / 2 * np.sinh(y), np.pi / 2 * np.cosh(y)


def _identity(y: Array) -> tuple[Array, Array]:
    x = np.maximum(y, _SMALLEST_X)
    return np.log(x), np.where(y < 0, 0.0, 1 / x)


TRANSFORMS: dict[str, Transform] = {
    "mori": Transform(_mori, "exp(y/2 − e⁻ʸ)", mori.offset_of_log_x, mori.CENTRE, mori.offset),
    "log": Transform(_log, "eʸ", lambda s: s),
    "exp-sinh": Transform(_exp_sinh, "exp(π/2 · sinh y)", lambda s: np.arcsinh(2 / np.pi * s)),
    "none": Transform(_identity, "y", np.exp, bounded=True),
}
