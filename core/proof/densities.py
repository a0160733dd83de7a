"""The native weights in ball arithmetic: x and the density in each one's own coordinate s.

The density of s peaks at s = 0, and its logarithm is concave. Both facts bound a tail.
"""

from abc import ABC, abstractmethod
from fractions import Fraction

from flint import acb, arb, ctx

from ..formula.tree import decimal_of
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
from . import ranges
from .enclosure import MOST_BITS, exactly
from .ranges import INFINITY, Range
from .records import ProofError

_NEAR_THE_PEAK = 0.25  # where the terms of the log density cancel, and Taylor's theorem does better


class Density(ABC):
    """`rate` is how fast the logarithm of x, or of its distance from an end, moves with s."""

    rate = 1.0
    ends = (-INFINITY, INFINITY)
    log_height: arb

    def __init__(self, weight: Weight) -> None:
        self.weight = weight

    @abstractmethod
    def x(self, s: acb) -> acb: ...

    @abstractmethod
    def falloff(self, s: acb) -> acb:
        """The log of the density relative to its peak. It is finite only where it is analytic."""

    @abstractmethod
    def curvature(self, s: acb) -> acb:
        """The second derivative of `falloff`."""

    def log_size(self, s: arb) -> float:
        """How far x is from ordinary sizes, as a logarithm. Terms can cancel by so much."""
        return self.rate * abs(float(s))

    def s_at_size(self, log_size: float) -> arb:
        return arb(log_size / self.rate)

    def at(self, s: acb) -> acb:
        if not s.imag.is_zero() and abs(s) < _NEAR_THE_PEAK:
            sharper = s * s / 2 * self.curvature(s.union(acb(0)))
            return (self.log_height + min(self.falloff(s), sharper, key=_radius)).exp()
        return (self.log_height + self.falloff(s)).exp()

    def x_over(self, s: Range) -> Range:
        low, high = (self.x(acb(end)).real if end.is_finite() else arb.nan() for end in s[:2])
        return ranges.clipped(ranges.between(low, high), self.ends[0].lower(), self.ends[1].upper())

    def mass(self, s: Range) -> arb:
        """A bound on the probability of a range that lies to one side of the peak."""
        inner = s.low if s.low > 0 else s.high
        falloff = self.falloff(acb(inner)).real
        length = min((s.high - s.low).upper(), abs(inner / falloff).upper())
        return ((self.log_height + falloff).exp() * length).upper()


def _radius(ball: acb) -> arb:
    return ball.rad() if ball.is_finite() else INFINITY


class _Normal(Density):
    def __init__(self, weight: Weight, mean: arb, sd: arb) -> None:
        super().__init__(weight)
        self._mean, self._sd, self.log_height = mean, sd, -(2 * arb.pi()).log() / 2

    def x(self, s: acb) -> acb:
        return self._mean + self._sd * s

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


class _FromChi(Density):
    """x = start + span·e^(rate·s), where sign·s is log X for chi with 2·shape degrees."""

    def __init__(self, weight: Weight, shape: arb, sign: int, line: tuple[arb, arb, int]) -> None:
        super().__init__(weight)
        self._shape, self._twice = shape, 2 * sign
        start, self._span, self.rate = line
        self.ends = start, INFINITY
        self.log_height = arb(2).log() + shape * (shape.log() - 1) - shape.lgamma()

    def x(self, s: acb) -> acb:
        return self.ends[0] + self._span * (self.rate * s).exp()

    def falloff(self, s: acb) -> acb:
        u = self._twice * s
        return self._shape * (1 + u - u.exp())

    def curvature(self, s: acb) -> acb:
        return -4 * self._shape * (self._twice * s).exp()


class _LogOdds(Density):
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


class _StudentT(_LogOdds):
    rate = 0.5

    def __init__(self, weight: Weight, df: arb, location: arb, unit: arb) -> None:
        super().__init__(weight, df / 2, df / 2)
        self._location, self._span = location, unit * df.sqrt()

    def x(self, s: acb) -> acb:
        return self._location + self._span * (s / 2).sinh()


def _exact(value: float) -> arb:
    return exactly(Fraction(decimal_of(value)))


def _given_scale(nu: Distribution) -> float | None:
    """A frozen distribution's own scale. The weight has its logarithm or a sum, both rounded."""
    if not hasattr(nu, "kwds"):
        return None
    after_shapes = nu.args[nu.dist.numargs :]
    return float(nu.kwds.get("scale", after_shapes[1] if len(after_shapes) > 1 else 1.0))


def density_of(nu: Distribution, bits: int) -> Density:
    w, scale = as_weight(nu), _given_scale(nu)
    if not w.native:
        raise ProofError(
            f"there is no proof under {w.title}. There is for chi and the normal, lognormal, "
            "gamma, inverse gamma, beta, t and uniform distributions"
        )
    with ctx.workprec(MOST_BITS):
        p = {key: _exact(value) for key, value in w.parameters.items()}
        start = p.get("location", p.get("lower", arb(0)))
        upper = p.get("upper", arb(1))
        if scale is not None and isinstance(w, Beta | Uniform):
            upper = exactly(Fraction(decimal_of(w.lower)) + Fraction(decimal_of(scale)))
    with ctx.workprec(2 * bits + 64):
        match w:
            case Chi():
                return _FromChi(w, p["nu"] / 2, 1, (start, arb(1), 1))
            case Gamma():
                return _FromChi(w, p["shape"], 1, (start, p["shape"] * p["scale"], 2))
            case InverseGamma():
                return _FromChi(w, p["shape"], -1, (start, p["scale"] / p["shape"], 2))
            case Normal():
                return _Normal(w, p["mean"], p["sd"])
            case Lognormal():
                meanlog = p["meanlog"] if scale is None else _exact(scale).log()
                return _Lognormal(w, start, meanlog, p["sdlog"])
            case Beta() | Uniform():
                return _Bounded(w, p.get("a", arb(1)), p.get("b", arb(1)), (start, upper))
            case StudentT():
                return _StudentT(w, p["df"], start, p["scale"])
    raise ProofError(f"there is no proof under {w.title}")
