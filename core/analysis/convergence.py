"""Error against n for one method: the curve, the n that suffices, and the observed rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ..checks import EPS_RANGE, Array, frozen
from ..evaluation import evaluate
from ..rules import METHODS, stacked_rules
from ..rules.terms import products
from ..weight.trimming import Interval
from .problem import Problem

# Every n to 33, then steps of about 10%, through the nested sizes 65, 129 and 257.
SIZES = (*range(3, 33), *(round(32 * 2 ** (j / 7)) + 1 for j in range(22)))


def values(
    problem: Problem,
    method: str,
    sizes: Sequence[int],
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = "mori",
    points: Sequence[float] | None = None,
) -> Array:
    """What each rule's `integrate` gives, to the last bit, from a single call of a.

    A method that takes no map and no points ignores them.
    """
    x, w = stacked_rules(
        method, problem.nu, sizes, eps, interval, transform=transform, points=points
    )
    heights, ends = evaluate(problem.a, x), np.cumsum(sizes).tolist()
    rules = [slice(end - n, end) for n, end in zip(sizes, ends, strict=True)]
    if not np.isfinite(heights).all():
        return np.array([products(heights[one], x[one], w[one]).sum() for one in rules])
    terms = products(heights, x, w)
    return np.array([terms[one].sum() for one in rules])


def envelope(errors: Array) -> Array:
    """The largest |error| at each n or any later one. A lucky zero crossing does not lower it."""
    return np.maximum.accumulate(np.abs(errors)[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class Rate:
    """A fit of the error: exp(−speed·n) if exponential, n^(−speed) if algebraic."""

    kind: Literal["exponential", "algebraic"]
    speed: float
    sizes: Array
    fitted: Array

    def __str__(self) -> str:
        if self.kind == "algebraic":
            return f"algebraic, order {self.speed:.1f}"
        return f"exponential, a digit per {np.log(10) / self.speed:.1f} nodes"


@dataclass(frozen=True, eq=False)
class Curve:
    """Signed errors at SIZES. `target` is ε, or the floor if that is higher."""

    problem: Problem
    method: str
    eps: float
    interval: Interval | None
    errors: Array
    target: float
    transform: str = "mori"
    points: tuple[float, ...] = ()

    def errors_at(self, sizes: Sequence[int]) -> Array:
        """Signed errors of the same method at other rising sizes."""
        settings = self.problem, self.method, sizes, self.eps, self.interval
        return values(*settings, transform=self.transform, points=self.points) - self.problem.value

    @property
    def enough(self) -> int | None:
        """The smallest n from which the error stays within the target, if there is one in SIZES."""
        return self.enough_for(self.target)

    def enough_for(self, target: float) -> int | None:
        return _enough(self, target)

    @cached_property
    def rate(self) -> Rate | None:
        """The better of the two laws, over the last stretch before the error levels off.

        None if it falls too fast to measure, or hardly at all.
        """
        n, upper = np.array(SIZES, dtype=float), envelope(self.errors)
        level = self.problem.floor
        if METHODS[self.method].trimmed and upper[-8] < 3 * upper[-1]:
            level = max(level, upper[-1])  # a plateau of trimming error
        falling = upper > 5 * level
        last = n[falling].max(initial=0)
        used = falling & (n >= last / 6)
        scattered = np.count_nonzero(np.diff(self.errors[used] > 0)) > 2
        if scattered and upper[used][0] < 1e3 * upper[used][-1]:
            used = falling & (n >= last / 24)  # a slow, noisy fall needs a longer stretch
        if used.sum() < 4 or upper[used][0] < 2 * upper[used][-1]:
            return None
        n, logs = n[used], np.log(upper[used])
        fits = []
        for kind, abscissa in (("exponential", n), ("algebraic", np.log(n))):
            slope, start = np.polyfit(abscissa, logs, 1)
            line = start + slope * abscissa
            rate = Rate(kind, float(-slope), n, np.exp(line))  # type: ignore[arg-type]
            fits.append((float(np.square(line - logs).sum()), rate))
        (straight, exponential), (bent, algebraic) = fits
        if level > self.problem.floor and self.eps > EPS_RANGE[0]:
            # The plateau leaves too short a fall to tell the laws apart. A longer interval tells.
            longer = curve(
                self.problem,
                self.method,
                EPS_RANGE[0],
                transform=self.transform,
                points=self.points,
            ).rate
            return algebraic if longer and longer.kind == "algebraic" else exponential
        # A kink's errors scatter widely, so a slow fall counts as exponential only on a close fit.
        return exponential if straight * (1 if algebraic.speed > 4.5 else 10) < bent else algebraic


def curve(
    problem: Problem,
    method: str,
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = "mori",
    points: Sequence[float] | None = None,
) -> Curve:
    """A method that takes no map and no points ignores them."""
    if not METHODS[method].trimmed:
        return _curve(problem, method, eps, None, "mori", ())
    return _curve(problem, method, eps, interval, transform, tuple(points or ()))


@lru_cache(maxsize=512)
def _curve(
    problem: Problem,
    method: str,
    eps: float,
    interval: Interval | None,
    transform: str,
    points: tuple[float, ...],
) -> Curve:
    found = values(problem, method, SIZES, eps, interval, transform=transform, points=points)
    errors, target = frozen(found - problem.value), max(eps, problem.floor)
    return Curve(problem, method, eps, interval, errors, target, transform, points)


@lru_cache(maxsize=512)
def _enough(known: Curve, target: float) -> int | None:
    failing = np.flatnonzero(np.abs(known.errors) > target)
    if not failing.size:
        return SIZES[0]
    last = failing[-1]
    if last == len(SIZES) - 1:
        return None
    # Try every n in the gap, and in the next one while that is cheap.
    stop = SIZES[last + 2] if SIZES[last] < 100 else SIZES[last + 1]
    sizes = range(SIZES[last], stop)
    return sizes[np.flatnonzero(np.abs(known.errors_at(sizes)) > target)[-1]] + 1
