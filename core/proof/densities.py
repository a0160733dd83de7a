"""The native weights in ball arithmetic: x and the density in each one's own coordinate s."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx

from ..formula.tree import as_given, digits_of
from ..weight import (
    Beta,
    Chi,
    Distribution,
    Gamma,
    InverseGamma,
    Lognormal,
    Normal,
    StudentT,
    Uniform,
    Weight,
    as_weight,
)
from ..weight.recognition import NATIVE
from ..weight.span import Span, is_pair
from . import ranges
from .enclosure import MOST_BITS, exactly
from .ranges import INFINITY, Range
from .records import ProofError

_NEAR_THE_PEAK = 0.25  # where the terms of the log density cancel, and Taylor's theorem does better
_PROVABLE = Chi, Gamma, InverseGamma, Normal, Lognormal, Beta, Uniform, StudentT
_PARTS_OF_PI = 12  # the largest denominator in a limit such as 3π/4


class Density(ABC):
    """`rate` is how fast the logarithm of x, or of its distance from an end, moves with s."""

    rate = 1.0
    ends = (-INFINITY, INFINITY)

    def __init__(self, weight: Weight) -> None:
        self.weight = weight

    @abstractmethod
    def x(self, s: acb) -> acb: ...

    @abstractmethod
    def slope(self, s: acb) -> acb:
        """dx/ds."""

    @abstractmethod
    def at(self, s: acb) -> acb:
        """The density of s. It is finite only where it is analytic."""

    @abstractmethod
    def mass(self, s: Range) -> arb:
        """A bound on the density's integral over a range that lies to one side of 0."""

    def log_size(self, s: arb) -> float:
        """How far x is from ordinary sizes, as a logarithm. Terms can cancel by so much."""
        return self.rate * abs(float(s))

    def s_at_size(self, log_size: float) -> arb:
        return arb(log_size / self.rate)

    def x_over(self, s: Range) -> Range:
        low, high = (self.x(acb(end)).real if end.is_finite() else arb.nan() for end in s[:2])
        return ranges.clipped(ranges.between(low, high), self.ends[0].lower(), self.ends[1].upper())


class _Endless(Density):
    """dx on an infinite range, where x is sinh s, or goes from a finite limit as e^(±s)."""

    def __init__(self, weight: Weight, lower: arb, upper: arb) -> None:
        super().__init__(weight)
        self.ends, self._origin, self._rising, self._falling = (lower, upper), arb(0), 0.5, 0.5
        if lower.is_finite():
            self._origin, self._rising, self._falling = lower, weight.height, 0.0
        if upper.is_finite():
            self._origin, self._rising, self._falling = upper, 0.0, weight.height

    def x(self, s: acb) -> acb:
        return self._origin + self._rising * s.exp() - self._falling * (-s).exp()

    def slope(self, s: acb) -> acb:
        return self._rising * s.exp() + self._falling * (-s).exp()

    at = slope

    def mass(self, s: Range) -> arb:
        x = self.x_over(s)
        return (x.high - x.low).upper()


class _Peaked(Density):
    """The density of s peaks at s = 0, and its logarithm is concave. Both facts bound a tail."""

    log_height: arb

    @abstractmethod
    def falloff(self, s: acb) -> acb:
        """The log of the density relative to its peak. It is finite only where it is analytic."""

    @abstractmethod
    def curvature(self, s: acb) -> acb:
        """The second derivative of `falloff`."""

    def at(self, s: acb) -> acb:
        if not s.imag.is_zero() and abs(s) < _NEAR_THE_PEAK:
            sharper = s * s / 2 * self.curvature(s.union(acb(0)))
            return (self.log_height + min(self.falloff(s), sharper, key=_radius)).exp()
        return (self.log_height + self.falloff(s)).exp()

    def mass(self, s: Range) -> arb:
        inner = s.low if s.low > 0 else s.high
        falloff = self.falloff(acb(inner)).real
        length = min((s.high - s.low).upper(), abs(inner / falloff).upper())
        return ((self.log_height + falloff).exp() * length).upper()


def _radius(ball: acb) -> arb:
    return ball.rad() if ball.is_finite() else INFINITY


class _Normal(_Peaked):
    def __init__(self, weight: Weight, mean: arb, sd: arb) -> None:
        super().__init__(weight)
        self._mean, self._sd, self.log_height = mean, sd, -(2 * arb.pi()).log() / 2

    def x(self, s: acb) -> acb:
        return self._mean + self._sd * s

    def slope(self, s: acb) -> acb:
        return acb(self._sd)

    def falloff(self, s: acb) -> acb:
        return -s * s / 2

    def curvature(self, s: acb) -> acb:
        return acb(-1)

    def log_size(self, s: arb) -> float:
        return float((1 + abs(s)).log())

    def s_at_size(self, log_size: float) -> arb:
        return arb(log_size).exp().mid()


class _Lognormal(_Normal):
    log_size, s_at_size = Density.log_size, Density.s_at_size

    def __init__(self, weight: Weight, start: arb, meanlog: arb, sdlog: arb) -> None:
        super().__init__(weight, meanlog, sdlog)
        self.ends, self.rate = (start, INFINITY), float(sdlog)

    def x(self, s: acb) -> acb:
        return self.ends[0] + super().x(s).exp()

    def slope(self, s: acb) -> acb:
        return self._sd * super().x(s).exp()


class _FromChi(_Peaked):
    """x = start + span·e^(rate·s), where sign·s is log X for chi with 2·shape degrees."""

    def __init__(self, weight: Weight, shape: arb, sign: int, line: tuple[arb, arb, int]) -> None:
        super().__init__(weight)
        self._shape, self._twice = shape, 2 * sign
        start, self._span, self.rate = line
        self.ends = start, INFINITY
        self.log_height = arb(2).log() + shape * (shape.log() - 1) - shape.lgamma()

    def x(self, s: acb) -> acb:
        return self.ends[0] + self._span * (self.rate * s).exp()

    def slope(self, s: acb) -> acb:
        return self._span * self.rate * (self.rate * s).exp()

    def falloff(self, s: acb) -> acb:
        u = self._twice * s
        return self._shape * (1 + u - u.exp())

    def curvature(self, s: acb) -> acb:
        return -4 * self._shape * (self._twice * s).exp()


class _LogOdds(_Peaked):
    """s + log(a/b) is the log-odds of a beta(a, b) variable."""

    def __init__(self, weight: Weight, a: arb, b: arb) -> None:
        super().__init__(weight)
        self._a, self._b, self._shift = a, b, (a / b).log()
        self._peak = a * (a / (a + b)).log() + b * (b / (a + b)).log()
        self.log_height = self._peak + (a + b).lgamma() - a.lgamma() - b.lgamma()

    def falloff(self, s: acb) -> acb:
        odds = s + self._shift
        # Both forms are the same on the real line, and each is free of overflow on its side.
        linear, small = (-self._b, -odds) if odds.real.mid() > 0 else (self._a, odds)
        softplus = (1 + small.exp()).log(analytic=True)
        return linear * odds - (self._a + self._b) * softplus - self._peak

    def curvature(self, s: acb) -> acb:
        return -(self._a + self._b) / (2 + 2 * (s + self._shift).cosh())


class _Bounded(_LogOdds):
    def __init__(self, weight: Weight, a: arb, b: arb, ends: tuple[arb, arb]) -> None:
        super().__init__(weight, a, b)
        self.ends = ends

    def x(self, s: acb) -> acb:
        odds, (lower, upper) = s + self._shift, self.ends
        if odds.real.mid() > 0:
            small = (-odds).exp()
            return upper - (upper - lower) * small / (1 + small)
        small = odds.exp()
        return lower + (upper - lower) * small / (1 + small)

    def slope(self, s: acb) -> acb:
        return (self.ends[1] - self.ends[0]) / (2 + 2 * (s + self._shift).cosh())


class _StudentT(_LogOdds):
    rate = 0.5

    def __init__(self, weight: Weight, df: arb, location: arb, unit: arb) -> None:
        super().__init__(weight, df / 2, df / 2)
        self._location, self._span = location, unit * df.sqrt()

    def x(self, s: acb) -> acb:
        return self._location + self._span * (s / 2).sinh()

    def slope(self, s: acb) -> acb:
        return self._span * (s / 2).cosh() / 2


def _exact(value: Any) -> Fraction | float:
    """The number that was meant, which is a float only if it is infinite."""
    given = as_given("a parameter", value, -math.inf, math.inf)
    return given if math.isinf(given) else Fraction(digits_of(given))


def _ball(value: Fraction | float) -> arb:
    return exactly(value) if isinstance(value, Fraction) else arb(value)


def multiple_of_pi(limit: Any) -> Fraction | None:
    """The 3/4 of a float such as 3*pi/4, which is meant as that, just as 0.1 is meant as 1/10."""
    if not (isinstance(limit, float) and 0 < abs(limit) < 1000 * math.pi):
        return None
    times = Fraction(limit / math.pi).limit_denominator(_PARTS_OF_PI)
    return times if times.numerator * math.pi / times.denominator == limit else None


def _limit(limit: Any) -> arb:
    times = multiple_of_pi(limit)
    return arb.pi() * exactly(times) if times else _ball(_exact(limit))


def _fields(dist: Distribution, weight: Weight) -> list[arb]:
    """The weight's fields, from the numbers in `dist`. Its own have been rounded to doubles."""
    if weight.plain:
        return [_limit(limit) for limit in (dist if is_pair(dist) else weight.support)]
    own = [_ball(_exact(value)) for value in astuple(weight)]  # type: ignore[call-overload]
    if isinstance(weight, Chi):
        return own if isinstance(dist, Weight) else [_ball(_exact(dist))]
    if not hasattr(dist, "kwds"):  # so it is none of SciPy's frozen distributions
        return own
    keys = [*(dist.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(keys, dist.args, strict=False)) | dist.kwds
    values = [_exact(given[key]) for key in keys]
    fields = [_ball(field) for field in NATIVE[dist.dist.name](*values)[1:]]
    if isinstance(weight, Lognormal):  # the table has this one logarithm in doubles
        fields[0] = _ball(values[-1]).log()
    return fields


def density_of(dist: Distribution, bits: int) -> Density:
    w = as_weight(dist)
    if not (w.plain or isinstance(w, _PROVABLE)):
        raise ProofError(
            f"there is no proof under {w.title}. There is for chi, given as ν, and the normal, "
            "lognormal, gamma, inverse gamma, beta, t and uniform distributions"
        )
    with ctx.workprec(MOST_BITS):
        fields = _fields(dist, w)
    with ctx.workprec(2 * bits + 64):
        match w, fields:
            case Chi(), [nu]:
                return _FromChi(w, nu / 2, 1, (arb(0), arb(1), 1))
            case Gamma(), [shape, unit, start]:
                return _FromChi(w, shape, 1, (start, shape * unit, 2))
            case InverseGamma(), [shape, unit, start]:
                return _FromChi(w, shape, -1, (start, unit / shape, 2))
            case Normal(), [mean, sd]:
                return _Normal(w, mean, sd)
            case Lognormal(), [meanlog, sdlog, start]:
                return _Lognormal(w, start, meanlog, sdlog)
            case Beta(), [a, b, lower, upper]:
                return _Bounded(w, a, b, (lower, upper))
            case Uniform(), [lower, upper]:
                return _Bounded(w, arb(1), arb(1), (lower, upper))
            case StudentT(), [df, location, unit]:
                return _StudentT(w, df, location, unit)
        return _plain(Span.between(*w.support), *fields)


def _plain(weight: Span, lower: arb, upper: arb) -> Density:
    """dx, in the coordinate of a span whose guide has not been moved."""
    if math.isinf(weight.total):
        return _Endless(weight, lower, upper)
    density = _Bounded(weight, arb(1), arb(1), (lower, upper))
    density.log_height += (upper - lower).log()
    return density
