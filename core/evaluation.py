"""Calling a user's a(x), whether it takes arrays, takes only scalars, or returns a constant.

A function of one scalar may accept an array and mix its elements, as np.prod([f(x), g(x)]) does.
So a is first given one point alone. It is given arrays only if it answers that with an array, and
if its value at a point does not depend on the other points of the call.

A callable that is known to map an array element by element sets `elementwise = True`, and is
spared these trials.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from . import checks
from .checks import Array

Integrand = Callable[[Any], Any]

# Two values at one x count as the same within this share. It allows for an a whose own inner
# quadrature depends a little on the call. A false alarm costs time, and no accuracy.
_AGREEMENT = 1e-9


class Sampler:
    """a, as a function from 1-d points to floats of shape (..., len(x)), which counts in `nfev`.

    Values that are not finite pass through. Finding out how to call a costs two evaluations, once.
    With `defer`, an a that answers with arrays is spared even that, until the caller asks
    `mixes_points`. The middle point of the first call is evaluated alone, so if a does mix its
    points, that value is out of line with the rest, and no sequence of rules settles.
    """

    elementwise = True

    def __init__(self, a: Integrand, defer: bool = False) -> None:
        if not callable(a):
            raise TypeError(f"a must be a function of x, not {checks.shown(a)}")
        self.nfev = 0
        self._a, self._defer = a, defer
        self._trusted = isinstance(a, np.ufunc) or getattr(a, "elementwise", False) is True
        self._takes_arrays = True if self._trusted else None
        self._squeezed: tuple[int, ...] | None = None  # a batch's shape, if one point gets no axis
        self._witnesses: list[tuple[Array, Array]] = []  # points and values, yet to be checked

    def __call__(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            if self._takes_arrays is None and x.size:
                return self._first_call(x)
            values = None if self._takes_arrays is False and x.size else self._together(x)
            if values is not None and values.ndim == 0 and self._trusted:
                return np.full(x.shape, values)
            if values is None or values.ndim == 0:
                return self._one_by_one(x)
        if x.size == 1 and values.shape == self._squeezed:
            return values[..., None]
        if values.shape[-1] != x.size:
            raise _wrong_shape(values, x)
        return values

    def mixes_points(self) -> bool:
        """Whether the values so far are void. If so, a gets scalars from here on."""
        witnesses, self._witnesses = self._witnesses, []
        with np.errstate(all="ignore"):
            mixes = any(self._differs_alone(point, value) for point, value in witnesses)
        if mixes:
            self._takes_arrays = False
        return mixes

    def _differs_alone(self, point: Array, among_others: Array) -> bool:
        twin = np.nextafter(point, np.inf)
        alone = self._together(twin)
        if alone is None or _agree(alone, among_others):
            return False
        again = self._together(np.nextafter(twin, np.inf))
        return again is None or _agree(alone, again)  # or else a is random, as a simulation is

    def _first_call(self, x: Array) -> Array:
        if x.size < 3:  # too few to tell by
            return self._first_call(np.append(x, x[0] * np.array([0.999, 0.998])))[..., : x.size]
        middle = x.size // 2
        rest = np.delete(x, middle)
        with warnings.catch_warnings():
            # Older NumPy turns an array of one element into a scalar, with this warning.
            warnings.filterwarnings("ignore", "Conversion of an array", DeprecationWarning)
            alone = self._together(x[middle : middle + 1])
        values = None if alone is None or alone.ndim == 0 else self._together(rest)

        if alone is not None and values is not None:
            batch = values.shape[:-1]
            if values.shape[-1:] == rest.shape and alone.shape in ((*batch, 1), batch):
                self._takes_arrays = True
                self._squeezed = batch if alone.shape == batch else None
                self._witnesses = _witnesses(rest, values)
                if self._defer or not self.mixes_points():
                    return np.insert(values, middle, alone.reshape(batch), axis=-1)
            elif values.ndim and (values.shape != alone.shape or np.array_equal(values, alone)):
                raise _wrong_shape(values, rest)

        self._takes_arrays = False
        x = x.copy()
        if alone is not None:  # the next double, so that a is not given this x twice
            x[middle] = np.nextafter(x[middle], np.inf)
        return self._one_by_one(x)

    def _together(self, x: Array) -> Array | None:
        """What a makes of the whole array, or None if it refuses it."""
        try:
            answer = self._a(x.copy())  # a copy, in case a works in place
        except Exception:  # of any kind, as brentq's RuntimeError. A real fault recurs on a scalar.
            if self._trusted:  # a real fault, since it is known to take arrays
                raise
            return None
        self.nfev += x.size
        return as_floats(answer, x)

    def _one_by_one(self, x: Array) -> Array:
        if not x.size:
            return np.empty(0)
        answers = [self._at_scalar(point) for point in x.tolist()]
        self.nfev += x.size
        if all(isinstance(answer, float) for answer in answers):
            return np.array(answers)
        columns = [as_floats(answer, x[j : j + 1]) for j, answer in enumerate(answers)]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _at_scalar(self, point: float) -> Any:
        try:
            return self._a(point)
        except (OverflowError, ZeroDivisionError):  # where NumPy would give an infinity
            return np.inf
        except (TypeError, AttributeError, IndexError) as refusal:  # a may need an array
            try:
                answer = self._a(np.array([point]))
            except (TypeError, AttributeError, IndexError):
                raise refusal from None
        values = as_floats(answer, np.array([point]))
        return values[..., 0] if values.shape[-1:] == (1,) else values


def as_floats(answer: Any, x: Array) -> Array:
    """What a returned for the points x, as an array of floats. Masked values are refused."""
    parts = answer if isinstance(answer, list | tuple) else [answer]
    for part in parts:
        if np.ma.is_masked(part):
            mask = np.atleast_1d(np.ma.getmaskarray(part))
            column = np.argwhere(mask)[0, -1] if mask.shape[-1] == x.size else 0
            raise ValueError(
                f"a(x) is masked at x = {x[column]:.6g}: a masked value is no number. "
                "Say what it stands for, with np.ma.filled"
            )
    values = np.asarray(answer)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"a(x) must return real numbers, not {checks.shown(values.flat[0])}")
    return values.astype(float, copy=False)


def _wrong_shape(values: Array, x: Array) -> ValueError:
    return ValueError(
        f"a(x) must return shape (..., {x.size}) for {x.size} points, not {values.shape}"
    )


def _witnesses(x: Array, values: Array) -> list[tuple[Array, Array]]:
    """Two points with their values: two, since one may be where a maximum over all is reached.

    Zeros are passed over if possible, since a zero hides any factor.
    """
    first_rows = values.reshape(-1, x.size)[:8]
    telling = np.flatnonzero((np.isfinite(first_rows) & (first_rows != 0)).any(axis=0))
    if telling.size < 2:
        telling = np.arange(x.size)
    chosen = telling[[telling.size // 3, 2 * telling.size // 3]]
    return [(x[j : j + 1], values[..., j].copy()) for j in chosen]


def _agree(first: Array, second: Array) -> bool:
    if first.size != second.size:
        return False
    return np.allclose(first.ravel(), second.ravel(), rtol=_AGREEMENT, atol=0, equal_nan=True)


def evaluate(a: Integrand, x: Array) -> Array:
    """a at the 1-d points x, as floats of shape (..., len(x)). Non-finite values pass through.

    To call one a many times, wrap it in a `Sampler`, so that it is tried only once.
    """
    return Sampler(a)(x)


def finite_values(a: Integrand, x: Array) -> Array:
    """As `evaluate`, but a NaN or an infinity raises, naming the x at fault."""
    values = evaluate(a, x)
    finite = np.isfinite(values)
    if not finite.all():
        place = tuple(np.argwhere(~finite)[0])
        raise ValueError(f"a(x) is {values[place]} at x = {x[place[-1]]:.6g}: it must be finite")
    return values
