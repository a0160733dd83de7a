"""Calling a user's a(x), whether it takes arrays, takes only scalars, or returns a constant.

A `Sampler` finds out how to call a(x), and counts its values against a budget. `Samples` adds a
cache, so that no value is paid for twice. `Hints` are what a(x) tells of itself, and whatever wraps
a(x) hands them on whole.

A function of one scalar may accept an array and mix its elements, as `x*x if np.any(x > 1) else x`
does. So a(x) is given arrays only while its value at a point alone agrees with its value among
others. A callable that is known to work element by element sets `elementwise = True`, and is spared
these trials.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Array
from .weight import Weight

Integrand = Callable[[Any], Any]
Mask = NDArray[np.bool_]

TRIAL_NFEV = 8  # the most that the trials add to a first call, unless a(x) fails them
BLOCK = 2**22  # the most values of a batch that a caller should ask for at once

# Two values at one x count as the same within this share of either, or this share of a typical
# value. That allows for an inner quadrature which depends a little on the call. A false alarm
# costs time, and no accuracy.
_AGREEMENT, _AGREEMENT_OF_TYPICAL = 1e-9, 1e-13
_LONE_DEPTHS = (1, 2, 4)  # counted from each end: so lone points lie far out, and in the bulk
_DEFERRED_TRIAL = 12  # values. Until there are so many, every call has lone points.


class OverBudgetError(Exception):
    """The values that were asked for would pass the budget, and were not computed."""


class BadValue(NamedTuple):
    """A value of a(x) that is not finite, and where."""

    x: float
    value: float


def first_fault(x: Array, values: Array) -> BadValue | None:
    """`values` has shape (..., len(x))."""
    finite = np.isfinite(values)
    if finite.all():
        return None
    place = tuple(np.argwhere(~finite)[0])
    return BadValue(float(x[place[-1]]), float(values[place]))


@dataclass(frozen=True)
class Hints:
    """What a(x) tells of itself beyond its values. A black box tells nothing.

    A wrapper keeps those of what it wraps in its attribute `hints`, so that none is dropped.
    """

    elementwise: bool = False
    find_switches: Callable[..., Any] | None = None  # `Formula.switches`
    find_peaks: Callable[..., Array] | None = None  # `Formula.peaks`
    raised_at: Callable[[float], str | None] | None = None  # the arithmetic error at an x, if any
    stretch: float = 1.0  # the three above are about stretch·x

    @staticmethod
    def of(a: Any) -> "Hints":
        carried = getattr(a, "hints", None)
        if isinstance(carried, Hints):
            return carried
        is_formula = all(callable(getattr(a, name, None)) for name in ("switches", "peaks"))
        return Hints(
            elementwise=isinstance(a, np.ufunc) or getattr(a, "elementwise", False) is True,
            find_switches=a.switches if is_formula else None,
            find_peaks=a.peaks if is_formula else None,
            raised_at=getattr(a, "raised_at", None),
        )

    def given_to(self, wrapper: Integrand) -> Integrand:
        """This function, which now carries them."""
        vars(wrapper)["hints"] = self
        return wrapper

    def stretched(self, factor: float) -> "Hints":
        """Those of x ↦ a(factor·x), for a positive factor."""
        return replace(self, stretch=self.stretch * factor)

    def switches(
        self, lower: float, upper: float, near: float, limit: int = 1000
    ) -> tuple[Array, bool]:
        """The rising x at which a(x) may break, and whether those are all.

        If there are more than `limit`, those nearest to `near` are listed.
        """
        if self.find_switches is None:
            return np.empty(0), True
        by = self.stretch
        places, complete = self.find_switches(by * lower, by * upper, near=by * near, limit=limit)
        return places / by, complete

    def thin_peaks(self, weight: Weight) -> Array:
        """Rising x that show each smooth peak that is thin beside this weight."""
        if self.find_peaks is None:
            return np.empty(0)
        (lower, upper), by = weight.bulk(1e-30), self.stretch
        return self.find_peaks(by * lower, by * upper, by * weight.scale) / by

    def error_at(self, x: float) -> str | None:
        """The arithmetic error that a(x) raised at this x, if it raised one."""
        return self.raised_at(self.stretch * x) if self.raised_at else None


class Sampler:
    """a(x), as a function from 1-d points to floats of shape (..., len(x)), counted in `nfev`.

    Values that are not finite pass through. Where Python's own arithmetic overflows or divides by
    zero the value is NaN, and `fault_words` tells why. The first call should span the x of
    interest, since the trials are made there. They cost four evaluations.

    With `defer` they cost none. A few of the first points, the `lone` ones, are evaluated alone.
    If a(x) mixes its points, those values are out of line with the rest, and no sequence of rules
    settles. The caller then asks `mixes_points`.
    """

    def __init__(
        self,
        a: Integrand,
        defer: bool = False,
        budget: float = math.inf,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        if not callable(a):
            raise TypeError(f"a must be a function of x, not {checks.shown(a)}")
        self.nfev, self.budget = 0, budget
        self.lone: list[float] = []
        self._raised: dict[float, str] = {}
        own = Hints.of(a)
        self.hints = replace(own, elementwise=True, raised_at=own.raised_at or self._raised.get)
        self._a, self._defer, self._progress = a, defer, progress
        self._trusted = own.elementwise
        self._takes_arrays = True if self._trusted else None
        self._on_trial = not self._trusted
        self._squeezed: tuple[int, ...] | None = None  # a batch's shape, if one point gets no axis
        self._unchecked: list[tuple[Array, Array]] = []  # points given together, and their values
        self._gave_floats = self._gave_integers = False
        if isinstance(a, np.vectorize) and a.otypes is None and a.signature is None:
            # It would cast every value to the type of the first, which may be the integer 0.
            self._a, self._takes_arrays = a.pyfunc, False

    def __call__(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            if self._takes_arrays is False:
                return self._one_by_one(x)
            if self._on_trial and x.size:
                return self._trial(x)
            return self._as_array(x)

    def require(self, count: float) -> None:
        """Raise `OverBudgetError` unless that many more evaluations are within the budget."""
        if self.nfev + count > self.budget:
            raise OverBudgetError

    def fault_words(self, fault: BadValue) -> str:
        """Such as "a(x) is inf at x = 2"."""
        error = self.hints.error_at(fault.x)
        if error is None:
            return f"a(x) is {fault.value} at x = {fault.x:.6g}"
        return (
            f"a(x) raised {error} at x = {fault.x:.6g}, perhaps in a step on the way to a finite "
            "value (NumPy's functions carry on with inf, where Python's stop)"
        )

    def mixes_points(self, near: float | None = None) -> bool:
        """Whether the values so far are void. If so, a(x) gets scalars from here on.

        It is checked once: on either side of `near`, or else at both ends and twice between.
        """
        calls, self._unchecked = self._unchecked, []
        with np.errstate(all="ignore"):
            mixes = any(self._differs_alone(x, values, near) for x, values in calls)
        if mixes:
            self._takes_arrays = False
        return mixes

    def _differs_alone(self, x: Array, values: Array, near: float | None) -> bool:
        """Whether some of the values that one call gave change when a point is taken alone."""
        order, seems_random = np.argsort(x), False
        if near is None:
            chosen = order[_spread_over(values[..., order])]
        else:
            above = int(np.clip(np.searchsorted(x[order], near), 1, x.size - 1))
            chosen = order[[above - 1, above]]
        for j in chosen.tolist():
            # The next double inwards, so that a(x) is not given one x twice.
            twin = np.nextafter(x[j : j + 1], -np.inf if j == order[-1] else np.inf)
            alone = self._together(twin)
            if alone is None or _agree(alone, values[..., j], values):
                continue
            again = self._together(2 * twin - x[j])
            if again is None or _agree(alone, again, values):
                return True
            if seems_random:  # for the second time, as a simulation is
                break
            seems_random = True
        return False

    def _trial(self, x: Array) -> Array:
        """A first call, in which some points are evaluated alone."""
        if x.size < 3:
            return self._too_few_to_try(x)
        self._on_trial = self._defer and self.nfev + x.size < _DEFERRED_TRIAL
        order = x.argsort()
        middle = int(order[x.size // 2])
        depths = [depth for depth in _LONE_DEPTHS if self._defer and depth < x.size / 2]
        others = sorted({int(order[j]) for depth in depths for j in (depth, -1 - depth)} - {middle})
        together = np.ones(x.size, dtype=bool)
        together[[middle, *others]] = False

        with warnings.catch_warnings():
            # Older NumPy turns an array of one element into a scalar, with this warning.
            warnings.filterwarnings("ignore", "Conversion of an array", DeprecationWarning)
            alone = self._together(x[middle : middle + 1])
        rest = None if alone is None or alone.ndim == 0 else self._together(x[together])
        if alone is not None and rest is not None and self._fits(alone, rest, x[together]):
            self._takes_arrays = True
            values = np.empty((*rest.shape[:-1], x.size))
            values[..., together], values[..., middle] = rest, alone.reshape(rest.shape[:-1])
            for j in others:
                values[..., j : j + 1] = self._as_array(x[j : j + 1])
            self.lone += x[~together].tolist()
            self._unchecked.append((x[together], rest))
            if not self._casts_values and (self._defer or not self.mixes_points()):
                return values

        self._takes_arrays, self._unchecked = False, []
        x = x.copy()
        if alone is not None:  # the next double, so that a(x) is not given this x twice
            x[middle] = np.nextafter(x[middle], np.inf)
        return self._one_by_one(x)

    def _too_few_to_try(self, x: Array) -> Array:
        """One or two points. They are taken alone, and the trial waits for a larger call."""
        if self._takes_arrays:
            return np.concatenate([self._as_array(point) for point in x[:, None]], axis=-1)
        columns = [self._trial(x[:1].repeat(3))[..., :1]]  # which shows the shape of the batch
        self._on_trial = True
        return np.concatenate([*columns, *(self(point) for point in x[1:, None])], axis=-1)

    def _fits(self, alone: Array, rest: Array, x: Array) -> bool:
        """Whether the answers for one point and for the points x have the shapes of one batch."""
        batch = rest.shape[:-1]
        if rest.shape[-1:] == x.shape and alone.shape in ((*batch, 1), batch):
            self._squeezed = batch if alone.shape == batch else None
            return True
        if rest.ndim and (rest.shape != alone.shape or np.array_equal(rest, alone)):
            raise _wrong_shape(rest, x)
        return False

    @property
    def _casts_values(self) -> bool:
        """Whether some arrays come back as integers, and others not, as from `np.vectorize`."""
        return self._gave_floats and self._gave_integers and not self._trusted

    def _as_array(self, x: Array) -> Array:
        values = self._together(x)
        if values is not None and values.ndim == 0 and self._trusted:
            return np.full(x.shape, values)
        if self._casts_values and x.size > 1:
            self._takes_arrays, values = False, None
        if values is None or values.ndim == 0:
            return self._one_by_one(x)
        if x.size == 1 and values.shape == self._squeezed:
            return values[..., None]
        if values.shape[-1] != x.size:
            raise _wrong_shape(values, x)
        return values

    def _together(self, x: Array) -> Array | None:
        """What a(x) makes of the whole array, or None if it refuses it."""
        self.require(x.size)
        try:
            answer = self._a(x.copy())  # a copy, in case a(x) works in place
        except Exception:  # of any kind, as brentq's RuntimeError. A real fault recurs on a scalar.
            if self._trusted:  # a real fault, since it is known to take arrays
                raise
            return None
        self._count(x.size)
        kind = answer.dtype.kind if isinstance(answer, np.ndarray) else "none"
        self._gave_floats |= kind == "f"
        self._gave_integers |= kind in "biu" and x.size > 1
        return as_floats(answer, x)

    def _one_by_one(self, x: Array) -> Array:
        if not x.size:
            return np.empty(0)
        self.require(x.size)
        answers = [self._at_scalar(point) for point in x.tolist()]
        if all(isinstance(answer, float) for answer in answers):
            return np.array(answers)
        return np.stack(np.broadcast_arrays(*answers), axis=-1)

    def _at_scalar(self, point: float) -> float | Array:
        try:
            answer = self._a(point)
        except ArithmeticError as error:
            self._raised[self.hints.stretch * point] = type(error).__name__
            answer = math.nan
        except (TypeError, AttributeError, IndexError) as refusal:  # a(x) may need an array
            try:
                answer = self._a(np.array([point]))
            except (TypeError, AttributeError, IndexError):
                raise refusal from None
            answer = as_floats(answer, np.array([point]))
            answer = answer[..., 0] if answer.shape[-1:] == (1,) else answer
        self._count(1)
        return answer if isinstance(answer, float) else as_floats(answer, np.array([point]))

    def _count(self, count: int) -> None:
        self.nfev += count
        if self._progress is not None:
            self._progress(min(self.nfev / self.budget, 1.0))


class Samples:
    """The values of a(x) that have been paid for, and what is left of the budget.

    `at`, `fresh` and `probe` give a row for each function of the batch. Any of them may raise
    `OverBudgetError`. `progress` is told the share of the budget that is spent, after each call.
    """

    def __init__(
        self,
        a: Integrand,
        budget: float = math.inf,
        progress: Callable[[float], None] | None = None,
        defer: bool = False,
    ) -> None:
        self.sampler = Sampler(a, defer, budget, progress)
        self.hints = self.sampler.hints
        self.shape: tuple[int, ...] | None = None  # of the batch, known after the first call
        self._columns: dict[float, Array] = {}

    def __call__(self, x: Array) -> Array:
        """As `at`, in the batch's own shape. For a single function that is 1-d."""
        values = self.at(x)
        return values.reshape((*(self.shape or ()), x.size))

    @property
    def nfev(self) -> int:
        return self.sampler.nfev

    @property
    def budget(self) -> float:
        return self.sampler.budget

    @property
    def left(self) -> int:
        """How many more values can be had, for a finite budget."""
        return int(self.budget) - self.nfev - (TRIAL_NFEV if self.shape is None else 0)

    @property
    def rows(self) -> int:
        return math.prod(self.shape or ())

    @contextmanager
    def limited_to(self, nfev: float) -> Iterator[None]:
        """Inside this block, the budget is no more than that."""
        whole = self.sampler.budget
        self.sampler.budget = min(nfev, whole)
        try:
            yield
        finally:
            self.sampler.budget = whole

    def fresh(self, x: Array) -> Array:
        """a(x) at points that are known to be new. They are not remembered."""
        self.sampler.require(x.size)
        values = self.sampler(x)
        batch = values.shape[:-1]
        if self.shape is not None and batch != self.shape:
            if batch or not np.isnan(values).all():
                raise ValueError(f"a(x) returned a batch of shape {self.shape}, and then {batch}")
            return np.full((self.rows, x.size), np.nan)  # it raised at every point
        self.shape = batch
        return values.reshape(self.rows, x.size)

    def remember(self, x: Array, values: Array) -> None:
        self._columns.update(zip(x.tolist(), values.T, strict=True))

    def forget(self) -> None:
        """Drop every value, as when a(x) has turned out to mix its points."""
        self._columns.clear()

    def at(self, x: Array) -> Array:
        """a(x) at any points. Only the new ones are evaluated."""
        points = x.tolist()
        new = [point for point in dict.fromkeys(points) if point not in self._columns]
        if new:
            self.remember(np.array(new), self.fresh(np.array(new)))
        columns = [self._columns[point] for point in points]
        return np.array(columns).reshape(x.size, self.rows).T

    def probe(self, x: Array, fault: type[Exception] = ValueError) -> Array:
        """As `at`, but NaN where a(x) raises `fault`, as math.log does at its pole.

        It is for the points that a search visits, which no quadrature rule would have chosen.
        """
        try:
            return self.at(x)
        except OverBudgetError:
            raise
        except fault:
            if x.size > 1:
                return np.hstack([self.probe(point, fault) for point in x[:, None]])
            self.sampler.nfev += 1
            self.remember(x, np.full((self.rows, 1), np.nan))
            return self.at(x)

    def between(self, low: float, high: float) -> tuple[Array, Array]:
        """The rising x in this closed stretch at which a single function is known and finite, and
        its values there."""
        x = np.fromiter(self._columns, float)
        x = np.sort(x[(x >= low) & (x <= high)])
        values = self.at(x)[0]
        return x[np.isfinite(values)], values[np.isfinite(values)]


def as_floats(answer: Any, x: Array) -> Array:
    """What a(x) returned for the points x, as floats. It is a copy: a(x) may reuse its array."""
    if type(answer) is np.ndarray and answer.dtype.kind == "f":
        return answer.astype(float)
    for part in answer if isinstance(answer, list | tuple) else [answer]:
        if np.ma.is_masked(part):
            mask = np.atleast_1d(np.ma.getmaskarray(part))
            column = np.argwhere(mask)[0, -1] if mask.shape[-1] == x.size else 0
            raise ValueError(
                f"a(x) is masked at x = {x[column]:.6g}: a masked value is no number. "
                "Say what it stands for, with np.ma.filled"
            )
    values = np.asarray(answer)
    if values.dtype.kind in "biuf":
        return values.astype(float)
    return np.array([_as_float(value) for value in values.flat]).reshape(values.shape)


def _as_float(value: Any) -> float:
    """A real number of any type, such as mpmath's mpf, a Decimal or a Fraction."""
    if not isinstance(value, str | bytes | complex | np.complexfloating):
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise TypeError(f"a(x) must return real numbers, not {checks.shown(value)}")


def _wrong_shape(values: Array, x: Array) -> ValueError:
    return ValueError(
        f"a(x) must return shape (..., {x.size}) for {x.size} points, not {values.shape}"
    )


def _spread_over(values: Array) -> NDArray[np.intp]:
    """The first and last columns, where a branch on `any` or `all` shows, and two between.

    For those two, zeros are passed over if possible, since a zero hides any factor.
    """
    count = values.shape[-1]
    first_rows = values.reshape(-1, count)[:8]
    telling = np.flatnonzero((np.isfinite(first_rows) & (first_rows != 0)).any(axis=0))
    if telling.size < 2:
        telling = np.arange(count)
    return np.unique([0, telling[telling.size // 3], telling[2 * telling.size // 3], count - 1])


def _agree(first: Array, second: Array, others: Array) -> bool:
    """Whether two answers at one x are the same. `others` are values at many x."""
    if first.size != second.size:
        return False
    first, second = first.ravel(), second.ravel()
    beyond = np.abs(first - second) - _AGREEMENT * np.minimum(np.abs(first), np.abs(second))
    same = (beyond <= 0) | (first == second) | (np.isnan(first) & np.isnan(second))
    if same.all():
        return True
    typical = np.nan_to_num(np.median(np.abs(others), axis=-1), posinf=0.0).ravel()
    return bool((same | (beyond <= _AGREEMENT_OF_TYPICAL * typical)).all())


def evaluate(a: Integrand, x: Array) -> Array:
    """a(x) at the 1-d points x, as floats of shape (..., len(x)). Non-finite values pass through.

    To call one a(x) many times, wrap it in a `Sampler`, so that it is tried only once.
    """
    return Sampler(a)(x)


def finite_values(a: Integrand, x: Array) -> Array:
    """As `evaluate`, but a NaN or an infinity raises, naming the x at fault."""
    sampler = Sampler(a)
    values = sampler(x)
    if fault := first_fault(x, values):
        raise ValueError(f"{sampler.fault_words(fault)}: it must be finite")
    return values
