"""Argument checks. Each failure names the argument, the value and what is allowed."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

ROUNDOFF = 2.0**-53  # the relative error of rounding to a double
NU_RANGE = (0.5, 1e6)
EPS_RANGE = (1e-17, 0.1)


class NotANumberError(TypeError, ValueError):
    """Something other than a number was given. Catch it as either parent."""


def shown(value: object) -> str:
    """A value as a message quotes it: its repr, cut short."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 200:
        return "an integer of over 60 digits"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def spelt(number: float) -> str:
    """An end of a range, as prose gives it."""
    return f"{number:.15g}".replace("inf", "∞").replace("-∞", "−∞")


def real(name: str, value: Any, low: float, high: float, kind: str = "a real number") -> float:
    """`value` as a float in [low, high]. NaN, bools and strings are refused."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and low <= value <= high:
        return float(value)
    error = ValueError if is_number else NotANumberError
    raise error(f"{name} must be {kind} from {low:g} to {high:g}, not {shown(value)}")


def whole(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int in [low, high]. 33.0 passes, and 33.5 does not."""
    number = real(name, value, low, high, "a whole number")
    if not number.is_integer():
        raise ValueError(
            f"{name} must be a whole number from {low:g} to {high:g}, not {shown(value)}"
        )
    return int(number)


def reals(name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Array:
    """`values` as a float array with every element in [low, high]."""
    rule = f"{name} must hold real numbers from {low:g} to {high:g}"
    try:
        array = np.asarray(values)
    except ValueError:  # a ragged list
        raise NotANumberError(f"{rule}, not {shown(values)}") from None
    if array.dtype.kind not in "iuf":
        raise NotANumberError(f"{rule}, not {shown(values)}")
    array = array.astype(float, copy=False)
    inside = (array >= low) & (array <= high)
    if not inside.all():
        raise ValueError(f"{rule}, not {shown(array[~inside].flat[0])}")
    return array


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """`value`, if it is one of the `allowed` names."""
    if isinstance(value, str) and value in allowed:
        return value
    raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {shown(value)}")


@dataclass(frozen=True)
class Scalar:
    """A number from `low` to `high`. `key` is its name in a call, and in a link."""

    key: str
    default: float
    low: float
    high: float
    whole: bool = False

    def checked(self, value: Any) -> float:
        if self.whole:
            return whole(self.key, value, int(self.low), int(self.high))
        return real(self.key, value, self.low, self.high)


def degrees_of_freedom(nu: Any) -> float:
    return real("nu", nu, *NU_RANGE)


def roundest(x: float, radius: float) -> float:
    """The number of fewest digits within `radius` of x, as 1.1 is likelier than its neighbours."""
    if abs(x) <= radius:
        return 0.0
    candidates = (float(f"{x:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in candidates if abs(candidate - x) <= radius)


def frozen(array: ArrayLike) -> Array:
    """A read-only copy, safe to cache and to share. Its flag cannot be set back."""
    source = np.asarray(array, dtype=float)
    return np.frombuffer(source.tobytes()).reshape(source.shape)


def accepts_nu(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Lets a public function's `dist` be given under its older name, `nu`."""

    @wraps(function)
    def either_name(*args: Any, **keywords: Any) -> _Returned:
        if "nu" in keywords:
            if "dist" in keywords:
                raise TypeError(f"{function.__name__}() got both dist and nu, its older name")
            keywords["dist"] = keywords.pop("nu")
        return function(*args, **keywords)

    return either_name
