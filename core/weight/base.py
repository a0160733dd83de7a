"""The `Weight`: all that rules, the integrator and the analysis know of the distribution of X.

Each weight has a working coordinate s, a rising function of x that takes the support onto the
whole line. The density of s is smooth, and has one peak, at s = 0. For chi, s = log x.
Side 0 is the lower end of the support, and side 1 the upper.

A weight lists its maps, and each `Map` belongs to one weight, so the two are defined together.
A map takes y to s, and gives ψ, the density of y. Sums work in the offset t = y − centre, which
keeps its relative precision however narrow ψ is.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..checks import Array
from .words import MEAN, Words

Complex = NDArray[np.complex128]

DEFAULT_MAP = "auto"  # as the name of a map, it stands for each weight's own
SMALLEST = 1e-300  # the least probability, and the least distance from an end, that is followed
LARGEST = 1e300
_ONE_SIGMA = 0.15865525393145707  # Φ(−1)


class Weight(ABC):
    """The distribution of X. A subclass is a frozen dataclass, so it can be hashed and pickled.

    Methods take arrays of any shape and do not check them.
    """

    name: ClassVar[str]  # the link's `dist`
    native: ClassVar[bool] = True  # False for a distribution that is known only through SciPy
    plain: ClassVar[bool] = False  # True for a Span, which is two limits and no distribution
    words: ClassVar[Words] = MEAN

    # What a family supplies.

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def x(self, s: ArrayLike) -> Array:
        """x at s. It is always finite and strictly inside the support: see `resolved`."""

    @abstractmethod
    def s(self, x: ArrayLike) -> Array:
        """s at x. It is always finite: an x at or beyond an end is taken as the nearest inside."""

    @abstractmethod
    def log_x_slope(self, s: ArrayLike) -> Array:
        """log dx/ds."""

    @property
    @abstractmethod
    def height(self) -> float:
        """The density of s at its peak."""

    @abstractmethod
    def log_falloff(self, s: ArrayLike) -> Array:
        """The log of the density of s relative to its peak. It is finite, and at most 0."""

    @abstractmethod
    def lower_tail(self, s: ArrayLike) -> Array:
        """The probability below s."""

    @abstractmethod
    def upper_tail(self, s: ArrayLike) -> Array:
        """The probability above s, to full relative precision."""

    @abstractmethod
    def lower_quantile(self, p: ArrayLike) -> Array:
        """The s with probability p below it, for SMALLEST ≤ p < 1."""

    @abstractmethod
    def upper_quantile(self, p: ArrayLike) -> Array:
        """The s with probability p above it, for SMALLEST ≤ p < 1."""

    @property
    @abstractmethod
    def tail_powers(self) -> tuple[float, float]:
        """For each side, the p with which its probability falls, or ∞ if it falls faster.

        Within d of a finite end there is about d^p, and beyond a large |x| about |x|^(−p).
        """

    @abstractmethod
    def _maps(self) -> tuple[Map, ...]:
        """The maps that suit this weight, its own first."""

    @property
    @abstractmethod
    def source(self) -> str | None:
        """Python for the argument `dist`, given `from scipy import stats`, if there is any."""

    @property
    def total(self) -> float:
        """The integral of the density."""
        return 1.0

    @property
    def guide(self) -> Weight:
        """The distribution whose tails and quantiles these are. Only a Span's is not itself."""
        return self

    @property
    def kinks(self) -> tuple[float, ...]:
        """The x at which the density is not smooth. A sum must be split there, as at a break."""
        return ()

    @property
    def valley_cuts(self) -> tuple[float, ...]:
        """Rising x that span the valleys between the density's peaks, which s cannot resolve.

        From each to the next, the density is easy to integrate in x.
        """
        return ()

    def among_valleys(self, x: float) -> bool:
        cuts = self.valley_cuts
        return bool(cuts) and cuts[0] < x < cuts[-1]

    def density_error(self, s: ArrayLike) -> Array:
        """The relative error of the density at s, apart from rounding."""
        return np.zeros_like(s, dtype=float)

    @property
    def turn(self) -> float | None:
        """How far below the real axis s may go, or None if the density is not known there.

        If it is, `log_falloff` takes complex s, and twice as far down is still no singularity.
        """
        return None

    def continued(self, s: Complex) -> tuple[float, Complex]:
        """x at complex s, as an origin and the offsets from it. Only if there is a `turn`."""
        raise NotImplementedError

    # Names.

    @property
    def parameters(self) -> dict[str, float]:
        """By their names in a link. One that a link lacks is here only if it is not the usual."""
        return {}

    @property
    def title(self) -> str:
        """Such as "normal(mean = 0, sd = 1)"."""
        values = ", ".join(f"{key} = {value:.6g}" for key, value in self.parameters.items())
        return f"{self.name}({values})"

    @property
    def argument(self) -> Any:
        """What a result gives back as its `nu`: the number for chi, and else the weight."""
        return self

    def end_words(self, side: int) -> str:
        """Such as "as x → 0"."""
        return f"as x → {checks.spelt(self.support[side])}"

    # Place and size.

    @cached_property
    def centre(self) -> float:
        """The x at s = 0, which is in the bulk."""
        return float(self.x(0.0))

    @cached_property
    def scale(self) -> float:
        """Half the length of the central 68% of X. It exists where a variance does not."""
        lower, upper = self.x([self.lower_quantile(_ONE_SIGMA), self.upper_quantile(_ONE_SIGMA)])
        # Nearly all of a gamma with a tiny shape lies at its end, far closer than the centre does.
        room = self.centre - self.support[0], self.support[1] - self.centre
        least = min(float(self.x_slope(0.0)) * self.s_scale, *room) / 4
        return max(float(upper / 2 - lower / 2), least)

    @cached_property
    def s_scale(self) -> float:
        """The standard deviation of a normal density that peaks as high as that of s."""
        return 1 / (self.height * math.sqrt(2 * math.pi))

    @cached_property
    def inside(self) -> tuple[float, float]:
        """The least and the greatest x at which a(x) is ever called."""
        lower, upper = self.support
        return (
            max(math.nextafter(lower, upper), lower + SMALLEST, -LARGEST),
            min(math.nextafter(upper, lower), upper - SMALLEST, LARGEST),
        )

    @cached_property
    def resolved(self) -> tuple[float, float]:
        """The s of `inside`. Beyond them x stays put, though probability may be left.

        Beta(½, ½) has 7e-9 above the last double below 1, and a sum must go on to count it.
        """
        lower, upper = self.s(self.inside)
        return float(lower), float(upper)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The s beyond which a tail holds less than SMALLEST. No sum need go further."""
        return float(self.lower_quantile(SMALLEST)), float(self.upper_quantile(SMALLEST))

    def kept_inside(self, x: ArrayLike) -> Array:
        lower, upper = self.inside
        return np.minimum(np.maximum(x, lower), upper)

    def x_slope(self, s: ArrayLike) -> Array:
        """dx/ds."""
        with np.errstate(under="ignore"):
            return np.exp(np.minimum(self.log_x_slope(s), 700.0))

    def s_condition(self, s: ArrayLike) -> Array:
        """|x|·ds/dx: the roundoffs by which s moves when x is rounded. It is 1 for chi."""
        with np.errstate(under="ignore", divide="ignore"):
            return np.exp(np.minimum(np.log(np.abs(self.x(s))) - self.log_x_slope(s), 300.0))

    def s_beside(self, x: ArrayLike, step: ArrayLike) -> Array:
        """s at x + step, keeping what the sum would round off a small step."""
        x, step = np.asarray(x, dtype=float), np.asarray(step, dtype=float)
        total = x + step
        s = self.s(total)
        lost = np.where(np.abs(step) < np.abs(x) / 2, (x - total) + step, 0.0)
        return s + lost / np.maximum(self.x_slope(s), SMALLEST)

    def clearance(self, x: ArrayLike) -> Array:
        """The size of one roundoff in an x that is made from s. At x = 0 it is not 0."""
        made = self.x_slope(self.s(x)) * min(self.s_scale, 1.0)
        return checks.ROUNDOFF * np.maximum(np.abs(x), made)

    # Densities and probabilities.

    def s_density(self, s: ArrayLike) -> Array:
        with np.errstate(under="ignore"):
            return self.height * np.exp(self.log_falloff(s))

    def log_density(self, x: ArrayLike) -> Array:
        """The log of the density of X, which is −∞ at and beyond the ends of the support."""
        x, s = np.asarray(x, dtype=float), self.s(x)
        logs = math.log(self.height) + self.log_falloff(s) - self.log_x_slope(s)
        return np.where((x > self.support[0]) & (x < self.support[1]), logs, -np.inf)

    def density(self, x: ArrayLike) -> Array:
        """The density of X, which is 0 at and beyond the ends of the support."""
        x, s = np.asarray(x, dtype=float), self.s(x)
        with np.errstate(under="ignore", over="ignore"):
            values = self.height * np.exp(self.log_falloff(s) - self.log_x_slope(s))
        return np.where((x > self.support[0]) & (x < self.support[1]), values, 0.0)

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""
        x, (lower, upper) = np.asarray(x, dtype=float), self.support
        return np.where(x <= lower, 0.0, np.where(x >= upper, 1.0, self.lower_tail(self.s(x))))

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x)."""
        x, (lower, upper) = np.asarray(x, dtype=float), self.support
        return np.where(x <= lower, 1.0, np.where(x >= upper, 0.0, self.upper_tail(self.s(x))))

    def tail(self, side: int, s: ArrayLike) -> Array:
        return self.upper_tail(s) if side else self.lower_tail(s)

    def quantile(self, side: int, p: ArrayLike) -> Array:
        return self.upper_quantile(p) if side else self.lower_quantile(p)

    def polished(self, side: int, p: ArrayLike, guess: ArrayLike) -> Array:
        """`quantile` from a guess, by Newton's method on the log of the tail.

        That is concave, so after one step the method closes in from the far side. A step to where
        the tail underflows is halved.
        """
        target, s, sign = np.log(p).ravel(), np.array(guess, dtype=float).ravel(), 1 - 2 * side
        sound, left = np.zeros_like(s), np.arange(s.size)  # the last s with a tail; those to do
        with np.errstate(all="ignore"):
            for _ in range(60):
                here = s[left]
                logs = np.log(self.tail(side, here))
                miss = target[left] - logs
                step = sign * miss * np.exp(logs - self.log_falloff(here)) / self.height
                lost = ~np.isfinite(step)
                s[left] = np.where(lost, (here + sound[left]) / 2, here + step)
                sound[left[~lost]] = here[~lost]
                left = left[~(np.abs(miss) < 1e-8)]
                if not left.size:
                    break
        return s.reshape(np.shape(p))

    def bulk(self, tail: float) -> tuple[float, float]:
        """The x below and above which lies this probability each."""
        lower, upper = self.x([self.lower_quantile(tail), self.upper_quantile(tail)])
        return float(lower), float(upper)

    # Maps.

    @cached_property
    def maps(self) -> dict[str, Map]:
        """The maps that `transform` may name, this weight's own first."""
        return {chosen.name: chosen for chosen in self._maps()}

    @cached_property
    def map(self) -> Map:
        return next(iter(self.maps.values()))

    def map_named(self, transform: object) -> Map:
        """The map of this name."""
        if names_own_map(transform):
            return self.map
        return self.maps[checks.choice("transform", transform, self.maps)]

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: what is cached refers back to this weight, and is quickly remade."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]


class Interval(NamedTuple):
    """An interval of y."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Map(ABC):
    """A rising map for one weight. `name` is its `transform`, and `formula` is x in terms of y."""

    weight: Weight
    name: str
    title: str
    formula: str

    # A bounded map reaches a finite end of the support at a finite y, so ψ need not die away there.
    bounded: ClassVar[bool] = False

    @abstractmethod
    def s(self, t: ArrayLike) -> Array:
        """s at offset t."""

    @abstractmethod
    def slope(self, t: ArrayLike) -> Array:
        """ds/dt."""

    @abstractmethod
    def offset_of_s(self, s: ArrayLike) -> Array:
        """The inverse of `s`, for finite s."""

    @property
    def centre(self) -> float:
        """The y at offset 0."""
        return 0.0

    def offset(self, y: ArrayLike) -> Array:
        return np.asarray(y, dtype=float)

    @property
    def limits(self) -> tuple[float, float]:
        """The y of the ends of the support."""
        return -np.inf, np.inf

    # In the offset t.

    def x_at(self, t: ArrayLike) -> Array:
        return self.weight.x(self.s(t))

    def offset_of_x(self, x: ArrayLike) -> Array:
        return self.offset_of_s(self.weight.s(x))

    def psi_at(self, t: ArrayLike) -> Array:
        """ψ = f(x)·dx/dy, the density of y."""
        with np.errstate(under="ignore"):
            return self.weight.s_density(self.s(t)) * self.slope(t)

    def log_psi_at(self, t: ArrayLike) -> Array:
        """log ψ, finite where ψ underflows."""
        return self.weight.log_falloff(self.s(t)) + np.log(self.weight.height * self.slope(t))

    def sample(self, start: ArrayLike, steps: ArrayLike = 0.0) -> tuple[Array, Array]:
        """x and ψ at the offsets start + steps."""
        t = np.add(start, steps)
        s = self.s(t)
        with np.errstate(under="ignore"):
            return self.weight.x(s), self.weight.s_density(s) * self.slope(t)

    # In y.

    def x(self, y: ArrayLike) -> Array:
        return self.x_at(self.offset(y))

    def y(self, x: ArrayLike) -> Array:
        """The inverse of `x`. It takes the ends of the support as the nearest usable x."""
        return self.centre + self.offset_of_x(x)

    def psi(self, y: ArrayLike) -> Array:
        return self.psi_at(self.offset(y))

    @cached_property
    def mode(self) -> float:
        """The y at which ψ peaks."""
        lower, upper = self.offset(self.trimming_interval(1e-6))
        for _ in range(4):
            t = np.linspace(lower, upper, 201)
            best = int(self.psi_at(t).argmax())
            lower, upper = t[max(best - 1, 0)], t[min(best + 1, t.size - 1)]
        return self.centre + float(t[best])

    @cached_property
    def spread(self) -> float:
        """About the standard deviation of y."""
        return self.weight.s_scale / float(self.slope(self.offset_of_s(0.0)))

    # Trimming.

    def trimming_bound(self, interval: tuple[float, float]) -> float:
        """The probability that y falls outside the interval."""
        lower, upper = self.s(self.offset(interval))
        return float(self.weight.lower_tail(lower) + self.weight.upper_tail(upper))

    def trimming_interval(self, bound: float) -> Interval:
        """An interval of y whose `trimming_bound` is `bound`."""
        return _trimmed(self, bound)

    def _ends(self, below: ArrayLike, above: ArrayLike) -> Array:
        """The offsets with these probabilities beyond them."""
        with np.errstate(under="ignore"):
            s = [self.weight.lower_quantile(below), self.weight.upper_quantile(above)]
            return self.offset_of_s(s)

    def _trimmed_ends(self, bound: float) -> Array:
        return self._ends(bound / 2, bound / 2)


@lru_cache(maxsize=2048)
def _trimmed(chosen: Map, bound: float) -> Interval:
    lower, upper = chosen.centre + chosen._trimmed_ends(bound)
    return Interval(float(lower), float(upper))


def names_own_map(transform: object) -> bool:
    """Mori's name stood for each weight's own map in the first releases, and still does."""
    return transform is None or (isinstance(transform, str) and transform in (DEFAULT_MAP, "mori"))


def written(value: float) -> str:
    """A number as Python source, with every digit."""
    return repr(float(value)).removesuffix(".0")


def scipy_call(family: str, shapes: Iterable[float], location: float, scale: float) -> str:
    """Such as "stats.gamma(2, scale=3)"."""
    arguments = [written(shape) for shape in shapes]
    if location != 0:
        arguments.append(f"loc={written(location)}")
    if scale != 1:
        arguments.append(f"scale={written(scale)}")
    return f"stats.{family}({', '.join(arguments)})"
