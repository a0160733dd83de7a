"""The integrals that one call of `integrate` asks for: one, or an array of them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Array
from ..sampling import Integrand, as_floats
from ..weight.span import checked_limit
from .messages import Words
from .plain import FEWEST_PLAIN_NFEV, Options, integral_of, outcome
from .results import Integral
from .rows.smooth import MOST_NFEV, integrate_smooth
from .rows.sums import Rows

MOST_MEMBERS = 1_000_000
_AT_ONCE = 1000  # members, which bounds the memory


class _NotElementwiseError(Exception):
    """f cannot be given many members at once."""


@dataclass(frozen=True)
class Members:
    """Limits and arguments, broadcast to one `shape` and laid flat. Only some `args` vary."""

    f: Callable[..., Any]
    shape: tuple[int, ...]
    lower: Array
    upper: Array
    args: tuple[Any, ...]
    varying: tuple[int, ...]  # the places in `args` of those that are arrays

    @classmethod
    def of(cls, f: Callable[..., Any], lower: Any, upper: Any, args: tuple[Any, ...]) -> "Members":
        arrays = {j: array for j, arg in enumerate(args) if (array := _numbers(arg)) is not None}
        given = [_limits("lower", lower), _limits("upper", upper), *arrays.values()]
        shapes = [array.shape for array in given]
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise ValueError(
                f"the limits and the arrays in args must broadcast together, but their shapes are "
                f"{', '.join(map(str, shapes))}. If f needs a whole array, keep it out of args."
            ) from None
        if math.prod(shape) > MOST_MEMBERS:
            raise ValueError(
                f"the limits and args give {math.prod(shape):,} integrals, of shape {shape}, and "
                f"the most is {MOST_MEMBERS:,}. Take them in parts."
            )
        lower, upper, *flat = ((np.broadcast_to(a, shape) if shape else a).ravel() for a in given)
        varying = dict(zip(arrays, flat, strict=True))
        args = tuple(varying.get(j, arg) for j, arg in enumerate(args))
        return cls(f, shape, lower, upper, args, tuple(varying))

    def check(self, options: Options) -> None:
        """Refuse limits that do not suit these options."""
        if options.log and (self.lower > self.upper).any():
            row = int((self.lower > self.upper).argmax())
            raise ValueError(
                f"with log=True, lower must not exceed upper, as {self.lower[row]:g} does "
                f"{self.upper[row]:g}: the integral would be negative, and have no log"
            )
        if options.points and not self.shape:
            checks.reals("points", options.points, *sorted([self.lower[0], self.upper[0]]))

    def args_of(self, rows: Any) -> list[Any]:
        return [arg[rows] if j in self.varying else arg for j, arg in enumerate(self.args)]

    def values(self, chosen: Rows, rows: Rows, x: Array) -> Array:
        """f at a row of x for each of these rows of the `chosen`, if f can take them all at once.

        One value is taken alone as well, in case f mixes its points or its arguments.
        """
        members, column = chosen[rows], x.shape[1] // 2
        try:
            values = as_floats(self.f(x.copy(), *self.args_of(members[:, None])), x)
            alone = self.function(members[-1])(x[-1, column : column + 1].copy())
            if np.allclose(values[-1, column], alone, rtol=1e-9, atol=0, equal_nan=True):
                return np.broadcast_to(values, x.shape)
        except Exception:  # of any kind. A real fault recurs when the members are taken alone.
            pass
        raise _NotElementwiseError

    def function(self, row: int) -> Integrand:
        args = self.args_of(row)
        return (lambda x: self.f(x, *args)) if args else self.f

    def integral(self, row: int, options: Options) -> Integral:
        lower, upper = float(self.lower[row]), float(self.upper[row])
        return integral_of(self.function(row), lower, upper, options)


def _numbers(arg: Any) -> NDArray[Any] | None:
    """The argument as an array, if it is one of numbers, or a list of them."""
    if isinstance(arg, Number) or not (isinstance(arg, list | tuple) or hasattr(arg, "__array__")):
        return None
    try:
        array = np.asarray(arg)
    except ValueError:  # a ragged list
        return None
    return array if array.ndim and array.dtype.kind in "biufc" and not callable(arg) else None


def _limits(side: str, limits: Any) -> Array:
    if not (isinstance(limits, list | tuple) or np.ndim(limits)):
        return np.array(checked_limit(side, limits))
    array = checks.reals(f"the {side} limit", limits)
    for extreme in np.min, np.max:
        checked_limit(side, extreme(array, where=np.isfinite(array), initial=0))
    return array


def _quickly(members: Members, options: Options) -> tuple[Array, Array, Rows]:
    """Values, errors and evaluations by the quick way. The value is NaN where it does not serve."""
    lower, upper = np.sort([members.lower, members.upper], axis=0)
    value, error = np.full(lower.size, np.nan), np.zeros(lower.size)
    spent = np.zeros(lower.size, dtype=np.intp)
    suits = (
        not (options.points or options.min_nfev)
        and options.max_nfev > MOST_NFEV + FEWEST_PLAIN_NFEV
    )
    kinds = np.where(lower < upper, np.isinf(lower) + 2 * np.isinf(upper), -1)
    for kind in range(4) if suits else ():
        of_kind = np.flatnonzero(kinds == kind)
        for start in range(0, of_kind.size, _AT_ONCE):
            some = of_kind[start : start + _AT_ONCE]
            with suppress(_NotElementwiseError):
                f = partial(members.values, some)
                value[some], error[some], spent[some] = integrate_smooth(
                    f, lower[some], upper[some], options
                )
    return np.where(members.lower > members.upper, -value, value), error, spent


def integrals_of(members: Members, options: Options) -> Integral:
    """Every member: many at once where that serves, and the rest one by one."""
    if not members.shape:
        return members.integral(0, options)
    size = members.lower.size
    with np.errstate(all="ignore"):
        value, error, spent = _quickly(members, options)
    nfev = int(spent.sum())
    converged, failed = np.ones(size, dtype=bool), None
    for row in np.flatnonzero(np.isnan(value)).tolist():
        result = members.integral(
            row, options._replace(max_nfev=options.max_nfev - int(spent[row]))
        )
        value[row], error[row], converged[row] = result.value, result.error, result.success
        nfev += result.nfev
        if not result.success:
            failed = failed or (row, result)

    words = Words(f"All {size} integrals converged, after {nfev} evaluations in all.")
    whole = outcome(math.nan, math.nan, nfev, "converged", words)
    if failed:
        row, first = failed
        index = [int(j) for j in np.unravel_index(row, members.shape)]
        start = f"{size - converged.sum()} of {size} integrals failed. The first is at {index}. "
        message, summary = start + first.message, start + first.summary
        whole = replace(first, nfev=nfev, message=message, summary=summary, levels=(), points=())
    value, error = value.reshape(members.shape), error.reshape(members.shape)
    return replace(whole, value=value, error=error, converged=converged.reshape(members.shape))
