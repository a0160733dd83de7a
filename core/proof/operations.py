"""The operations of a formula, computed with a proof. The keys are those of the parser's table.

Each one works in two ways. `over` takes ranges of real numbers, and gives a range that holds every
value. `near` takes complex balls, and gives a finite ball only if the operation, as it is on the
real line, extends analytically over all of them. Arb's error bound for a Gauss rule rests on that,
so a branch cut that `near` overlooked would make a proof false.

A monotone function takes its domain and end values from the parser's `DOMAINS`, and a distribution
is asked only about the inside of its support.

To add a function, write it in `DEFINED` in terms of others, or else enter Arb's in `PRIMITIVES`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from ..formula.operations import DOMAINS
from . import ranges
from .ranges import ANYTHING, EMPTY, INFINITY, Range

UNKNOWN = acb(arb.nan(), arb.nan())
UNDEFINED = acb(arb.nan(), arb.nan())  # this very object says that there is surely no real value
_FALSE, _TRUE = acb(0), acb(1)
_LARGEST_POWER = 10**6  # of those whole powers that are taken by multiplying
_MOST_RETRIED = 6000  # bits, beyond which a series that cancels is not tried again
_LARGE_SHAPE = 100  # of a gamma distribution
_THIN = arb(2) ** -40  # the relative width of a range that can be treated as one ball


class Operation(NamedTuple):
    near: Callable[..., acb]
    over: Callable[..., Range]


def _anywhere(*balls: acb) -> bool:
    return True


def _nowhere(u: Range) -> bool:
    return False


@dataclass(frozen=True)
class Function:
    """One of Arb's, which is `at`. Its argument number `point` has a real `domain`.

    It must be analytic, but for poles, on any balls that pass `is_analytic` and whose point has its
    real part inside the domain. If it has `limits`, it is monotone in each argument, and runs
    from one to the other as the point runs through it. If it is `flat`, as a distribution function
    is, it keeps those values outside. Otherwise `is_monotone` says where it is known to be so.
    `price` is about what a call costs, in elementary operations, unless that is 1.
    """

    at: Callable[..., acb]
    domain: tuple[float, float] = (-math.inf, math.inf)
    limits: tuple[float, float] | None = None
    is_analytic: Callable[..., object] = _anywhere
    is_monotone: Callable[[Range], object] = _nowhere
    size: float = math.inf  # which its values never exceed
    flat: bool = False
    point: int = 0
    price: Callable[..., float] | None = None

    def near(self, *balls: acb) -> acb:
        if not all(ball.is_finite() for ball in balls):
            return UNDEFINED if any(ball is UNDEFINED for ball in balls) else UNKNOWN
        u, (low, high) = balls[self.point].real, self.domain
        if low < u < high:
            return self.at(*balls) if self.is_analytic(*balls) else UNKNOWN
        if u < low or u > high:
            return acb(self.limits[bool(u > high)]) if self.flat and self.limits else UNDEFINED
        return _if_constant(self.over, balls)

    def over(self, *given: Range) -> Range:
        return ranges.strict(self._over)(*given)

    def _over(self, *given: Range) -> Range:
        u, (low, high) = given[self.point], self.domain
        if self.flat and self.limits and (u.high <= low or u.low >= high):
            return ranges.around(arb(self.limits[bool(u.low >= high)]))
        if u.high < low or u.low > high:
            return EMPTY
        if self.limits and u.low == u.high and (u.low == low or u.low == high):
            return ranges.around(_limit(self.limits[bool(u.low == high)]))
        strays = not self.flat and bool(u.low < low or u.high > high)
        u = ranges.clipped(u, arb(low), arb(high))
        if self.limits:
            values = self._between_ends(u, given[1:], *map(_limit, self.limits))
        elif u.is_finite and self.is_monotone(u):
            ends = [(*given[: self.point], Range(end, end)) for end in u[:2]]
            values = ranges.hull(*(ranges.around(self._at_point(end).real) for end in ends))
        else:
            ball = self.near(*(acb(one.ball) for one in given)) if u.low < u.high else None
            ball = self._at_point(given) if ball is None else ball
            if not ball.is_finite() and (u.low == u.high or any(one.is_infinite for one in given)):
                return ANYTHING  # a pole, or ∞ itself, where there may be no value
            values = ranges.around(ball.real) if ball.is_finite() else Range(-INFINITY, INFINITY)
        return ranges.clipped(values, arb(-self.size), arb(self.size))._replace(doubt=strays)

    def _at_point(self, given: tuple[Range, ...]) -> acb:
        balls = [acb(one.ball) for one in given]
        is_sound = all(ball.is_finite() for ball in balls) and self.is_analytic(*balls)
        return self.at(*balls) if is_sound else UNKNOWN

    def _between_ends(self, u: Range, others: tuple[Range, ...], first: arb, last: arb) -> Range:
        """Where an end has no finite value, the limit on its side takes its place."""
        sides = []
        for end, limit in ((u.low, first), (u.high, last)):
            corners = product([Range(end, end)], *map(_corners, others))
            values = [self._at_point(corner).real for corner in corners]
            sides.append(
                ranges.hull(*(ranges.around(v if v.is_finite() else limit) for v in values))
            )
        below, above = sides if first < last else reversed(sides)
        whole = ranges.hull(ranges.around(first), ranges.around(last))
        return ranges.clipped(Range(below.low, above.high), whole.low, whole.high)


def _limit(value: float) -> arb:
    """An end value in `DOMAINS` is whole or infinite, or else π or a half of it."""
    return arb(value) if math.isinf(value) or value == int(value) else arb.pi() * (value / math.pi)


def _monotone(name: str, at: Callable[..., acb], **more: Any) -> Function:
    low, high, first, last = DOMAINS[name]
    return Function(at, (low, high), (first, last), **more)


def _corners(u: Range) -> list[Range]:
    is_thin = u.is_finite and u.high - u.low <= _THIN * abs(u.high)
    return [u] if is_thin else [Range(u.low, u.low), Range(u.high, u.high)]


def _if_constant(over: Callable[..., Range], balls: tuple[acb, ...]) -> acb:
    """With exact arguments, such as the 0 of max(x, 0), the value is constant, and so analytic."""
    if not all(ball.is_exact() and ball.imag.is_zero() for ball in balls):
        return UNKNOWN
    return as_ball(over(*(Range(ball.real, ball.real) for ball in balls)))


def as_ball(u: Range) -> acb:
    """A constant as a ball. ±∞ is kept, since a comparison can use it."""
    if u.doubt:
        return UNDEFINED if u.is_empty else UNKNOWN
    return acb(u.low if u.low == u.high else u.ball)


# Operations that choose. The real part decides, and it must do so over the whole ball.


def _comparison(
    holds: Callable[[arb, arb], object], fails: Callable[[arb, arb], object]
) -> Callable[[acb, acb], acb]:
    def near(u: acb, v: acb) -> acb:
        if u is UNDEFINED or v is UNDEFINED:
            return UNDEFINED
        if not (u.imag.is_finite() and v.imag.is_finite()):
            return UNKNOWN
        return _TRUE if holds(u.real, v.real) else _FALSE if fails(u.real, v.real) else UNKNOWN

    return near


_less = _comparison(lambda u, v: u < v, lambda u, v: u >= v)
_less_or_equal = _comparison(lambda u, v: u <= v, lambda u, v: u > v)
_equal = _comparison(lambda u, v: u == v, lambda u, v: u < v or u > v)


def _where(test: acb, yes: acb, no: acb) -> acb:
    if not test.is_finite():
        return test
    return no if test.is_zero() else UNKNOWN if test.real.contains(0) else yes


def _both(u: acb, v: acb) -> acb:
    return _FALSE if u.is_zero() or v.is_zero() else u * v


def _least(u: acb, v: acb) -> acb:
    return _where(_less_or_equal(u, v), u, v)


def _greatest(u: acb, v: acb) -> acb:
    return _where(_less_or_equal(u, v), v, u)


def _skipping_nan(near: Callable[[acb, acb], acb], over: Callable[..., Range]) -> Operation:
    return Operation(
        lambda u, v: v if u is UNDEFINED else u if v is UNDEFINED else near(u, v),
        partial(ranges.skipping_nan, over),
    )


def _floor(u: acb) -> acb:
    whole = u.real.floor()
    return acb(whole) if u.is_finite() and whole.is_exact() else UNKNOWN


# Powers.

_EXP, _LOG = _monotone("exp", acb.exp), _monotone("log", acb.log)


def _whole(n: arb) -> int | None:
    return int(n.unique_fmpz()) if n.is_integer() and abs(n) <= _LARGEST_POWER else None


def _power_near(u: acb, v: acb) -> acb:
    if not (u.is_finite() and v.is_finite()):
        return UNKNOWN
    if v.imag.is_zero() and (n := _whole(v.real)) is not None:
        return u**n
    if u.real > 0:
        return (v * u.log()).exp()
    if u.is_zero() and v.real > 0:
        return _FALSE
    return UNDEFINED if u.real < 0 and not v.real.contains_integer() else UNKNOWN


def _power_over(u: Range, v: Range) -> Range:
    """In doubles, u^0 and 1^v are 1 even if the other has no value."""
    may_be_1 = (u.doubt and v.holds(ranges.ZERO)) or (v.doubt and u.holds(ranges.ONE))
    values = _power_of_numbers(u, v)
    return ranges.hull(values, Range(ranges.ONE, ranges.ONE)) if may_be_1 else values


@ranges.strict
def _power_of_numbers(u: Range, v: Range) -> Range:
    if v.low == v.high and (n := _whole(v.low)) is not None:
        return ranges.whole_power(u, n)
    if u.low < 0 and (not v.is_finite or v.ball.contains_integer()):
        return ANYTHING
    if u.high.is_zero() and v.low > 0:
        return Range(u.high, u.high, bool(u.low < 0))
    if u.high.is_zero() and v.holds(ranges.ZERO):  # 0^v leaps from ∞ through 1 to 0
        return Range(u.high, INFINITY, bool(u.low < 0))
    return _EXP.over(ranges.multiply(v, _LOG.over(u)))


def _divide(u: acb, v: acb) -> acb:
    return u / v if v.is_finite() and not v.contains(0) else UNKNOWN


# Special functions.


def _off_the_imaginary_cuts(u: acb) -> bool:
    return bool(abs(u.imag) < 1 or not u.real.contains(0))


def _on_the_right(*balls: acb) -> bool:
    return all(ball.real > 0 for ball in balls)


def _arcsinh_slope(u: acb) -> acb:
    return (1 + u * u).rsqrt(analytic=True)


def _erfcinv(u: acb) -> acb:
    """Arb's is for real numbers. Off the axis it solves w′ = −√π/2·exp(w²).

    If that slope takes a ball of w into itself, the solution exists and stays there (Picard).
    """
    middle = u.real.mid()
    start = acb(middle.erfcinv())
    if u.is_exact() and u.imag.is_zero():
        return start
    reach = (u - middle).union(acb(0)) * arb.pi().sqrt() / 2
    first = start - 2 * reach * (start * start).exp()
    for slack in (1 / 8, 1):
        guess = first + acb(arb(0, slack * first.rad()), arb(0, first.imag.rad()))
        value = start - reach * (guess * guess).exp()
        if guess.contains(value):
            return value
    return UNKNOWN


def _sinc(u: acb) -> acb:
    return (arb.pi() * u).sinc()


def _log_gamma(u: acb) -> acb:
    """log|Γ|, which left of 0 is not the continuation that Arb has."""
    if u.real > 0:
        return u.lgamma()
    value = u.gamma()
    return (value if value.real > 0 else -value).log(analytic=True)


def _choose(n: acb, k: acb) -> acb:
    if k.imag.is_zero() and k.real.is_integer():
        return (n - k + 1).rising(k) * (k + 1).rgamma() if k.real >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


# Prices, measured with python-flint 0.9. Where its series fail Arb integrates, which is slow.


def _special(*balls: acb) -> float:
    return 5 * (1 + ctx.prec / 300)


def _slow_if(may_integrate: object) -> float:
    return 1000 * (ctx.prec / 150) ** 1.5 if may_integrate else 2 * _special()


def _gamma_price(u: acb, shape: acb) -> float:
    if terms := _gamma_terms(u, shape):
        return _special() * (1 + terms / 20)
    return _slow_if(abs(shape) < 1e-300 or (abs(shape) > 10_000 and abs(u) < 2 * abs(shape)))


def _beta_price(u: acb, a: acb, b: acb) -> float:
    """With large shapes, about one call in four is an integration."""
    return 2 * _special() + _slow_if(abs(a) > 20 and abs(b) > 20 and abs(a + b) > 500) / 4


def _bessel_price(order: acb, u: acb) -> float:
    return _slow_if(abs(order) > 500)


def _k_price(order: acb, u: acb) -> float:
    """E₁ too. Between the reach of their series at 0 and at ∞, terms cancel."""
    return _slow_if(abs(order) > 500 or ctx.prec / 6 < abs(u.mid()) < ctx.prec * 0.75)


def _zeta_price(u: acb) -> float:
    if not abs(u) < 1e50:
        return math.inf
    return (10 + float(abs(u.imag).upper())) * _special() * (1 + ctx.prec / 300)


def _trigamma_price(u: acb) -> float:
    return _special() * (4 + max(-float(u.real.lower()), 0) / 50)


def _bessel(at: Callable[[acb, acb], acb], entire_at_whole_orders: bool, **more: Any) -> Function:
    def is_analytic(order: acb, u: acb) -> bool:
        is_whole = order.imag.is_zero() and order.real.is_integer()
        return bool(u.real > 0 or (entire_at_whole_orders and is_whole))

    def value(order: acb, u: acb) -> acb:
        return _accurately(at, u, order) if u.is_exact() else at(u, order)

    more = {"is_analytic": is_analytic, "price": _bessel_price} | more
    return Function(value, point=1, **more)


def _accurately(at: Callable[..., acb], *balls: acb) -> acb:
    """Arb's series can cancel, and it leaves the raising of the precision to its caller."""
    wanted = min(ctx.prec, *(ball.rel_accuracy_bits() for ball in balls)) - 24
    for factor in (1, 3, 9):
        with ctx.workprec(factor * ctx.prec):
            value = at(*balls)
        if value.rel_accuracy_bits() >= wanted or 3 * factor * ctx.prec > _MOST_RETRIED:
            break
    return value


def _integral_of(density: Callable[..., acb], at: Callable[..., acb]) -> Callable[..., acb]:
    """On a wide ball, the value in the middle and a bound on the slope say more than a series."""

    def value(u: acb, *shapes: acb) -> acb:
        if (u.is_exact() and u.imag.is_zero()) or not all(shape.imag.is_zero() for shape in shapes):
            return _accurately(at, u, *shapes)
        middle = acb(u.real.mid())
        return _accurately(at, middle, *shapes) + (u - middle) * density(u.union(middle), *shapes)

    return value


def _gamma_terms(u: acb, a: acb) -> float:
    """How many terms of its series the lower tail needs, or 0 where Arb's own choice serves."""
    if not (a.real > _LARGE_SHAPE and u.real.mid() < a.real):
        return 0
    fall, wanted = float((a.real / u.real.mid()).log().mid()), ctx.prec * math.log(2)
    return min(wanted / max(fall, 1e-300), math.sqrt(2 * float(a.real) * wanted) + wanted) + 2


def _gamma_tail(is_lower: bool, u: acb, a: acb) -> acb:
    """Below a large shape Arb can take minutes, so DLMF 8.7.1 is summed to a known length."""
    if terms := _gamma_terms(u, a):
        term, total = u / a, acb(0)
        for k in range(1, int(terms)):
            total, term = total + term, term * u / (a + k)
        ratio = abs(u) / (a.real + int(terms))  # no later term is a larger share of the one before
        rest = arb(0, abs(term) / (1 - ratio)) if ratio < 1 else arb.nan()
        lower = _gamma_density(u, a) * (total + acb(rest, rest))
        return lower if is_lower else 1 - lower
    if is_lower and not a.real > _LARGE_SHAPE:
        return u.gamma_lower(a, regularized=1)
    upper = u.gamma_upper(a, regularized=1)
    return 1 - upper if is_lower else upper


def _gamma_density(u: acb, a: acb) -> acb:
    return ((a - 1) * u.log(analytic=True) - u - a.lgamma()).exp()


def _beta_density(u: acb, a: acb, b: acb) -> acb:
    powers = (a - 1) * u.log(analytic=True) + (b - 1) * (1 - u).log(analytic=True)
    return (powers + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp()


def _t_density(u: acb, df: acb) -> acb:
    logs = -(df + 1) / 2 * (1 + u * u / df).log(analytic=True)
    return (logs + ((df + 1) / 2).lgamma() - (df / 2).lgamma()).exp() / (arb.pi() * df).sqrt()


def _t_cdf(u: acb, df: acb) -> acb:
    if not u.imag.is_zero() or (u.contains(0) and not u.is_zero()):
        return UNKNOWN
    if abs(u.real) < 1:
        within = (u * u / (df + u * u)).beta_lower(0.5, df / 2, regularized=1)
        return (1 + u.real.sgn() * within) / 2
    beyond = (df / (df + u * u)).beta_lower(df / 2, 0.5, regularized=1) / 2
    return beyond if u.real < 0 else 1 - beyond


def _tail(at: Callable[..., acb], density: Callable[..., acb], end: float, rises: bool) -> Function:
    signed = density if rises else lambda *balls: -density(*balls)
    return Function(
        _integral_of(signed, at),
        (0, end),
        (0, 1) if rises else (1, 0),
        lambda u, *shapes: _on_the_right(*shapes),
        flat=True,
        price=_beta_price if end == 1 else _gamma_price,
    )


def _sine_is_monotone(u: Range) -> bool:
    return not u.ball.cos().contains(0)


def _cosine_is_monotone(u: Range) -> bool:
    return bool(u.low >= 0 and u.high < 3) or not u.ball.sin().contains(0)


def _gamma_is_monotone(u: Range) -> bool:
    """Its one turning point on the right is at 1.4616."""
    return bool(u.low > 1.47 or (u.low > 0 and u.high < 1.46))


PRIMITIVES: dict[str, Operation | Function] = {
    "pi": Operation(acb.pi, lambda: ranges.around(arb.pi())),
    "e": Operation(lambda: acb(arb.const_e()), lambda: ranges.around(arb.const_e())),
    "+": Operation(acb.__add__, ranges.add),
    "-": Operation(acb.__sub__, ranges.subtract),
    "*": Operation(acb.__mul__, ranges.multiply),
    "/": Operation(_divide, ranges.divide),
    "^": Operation(_power_near, _power_over),
    "negative": Operation(acb.__neg__, ranges.negative),
    "<": Operation(_less, ranges.less),
    "<=": Operation(_less_or_equal, ranges.less_or_equal),
    "==": Operation(_equal, ranges.equal),
    "and": Operation(_both, ranges.both),
    "surely": Operation(lambda u: _FALSE if u is UNDEFINED else u, ranges.surely),
    "where": Operation(_where, ranges.where),
    "abs": Operation(lambda u: _greatest(u, -u), ranges.absolute),
    "min": Operation(_least, ranges.least),
    "max": Operation(_greatest, ranges.greatest),
    "fmin": _skipping_nan(_least, ranges.least),
    "fmax": _skipping_nan(_greatest, ranges.greatest),
    "floor": Operation(_floor, ranges.floor),
    "positive": Operation(lambda u: _where(_less(_FALSE, u), u, UNDEFINED), ranges.positive),
    "exp": _EXP,
    "log": _LOG,
    "expm1": _monotone("expm1", acb.expm1),
    "log1p": _monotone("log1p", acb.log1p),
    "sqrt": _monotone("sqrt", acb.sqrt),
    "sin": Function(acb.sin, is_monotone=_sine_is_monotone, size=1),
    "cos": Function(acb.cos, is_monotone=_cosine_is_monotone, size=1),
    "sinc": Function(_sinc, size=1),
    "sinh": _monotone("sinh", acb.sinh),
    "tanh": _monotone("tanh", acb.tanh),
    "arcsin": _monotone("arcsin", acb.asin),
    "arccos": _monotone("arccos", acb.acos),
    "arctan": _monotone("arctan", acb.atan, is_analytic=_off_the_imaginary_cuts),
    "arcsinh": _monotone(
        "arcsinh", _integral_of(_arcsinh_slope, acb.asinh), is_analytic=_off_the_imaginary_cuts
    ),
    "arccosh": _monotone("arccosh", acb.acosh),
    "arctanh": _monotone("arctanh", acb.atanh),
    "erf": _monotone("erf", acb.erf, price=_special),
    "erfc": _monotone("erfc", acb.erfc, price=_special),
    "erfcinv": _monotone("erfcinv", _erfcinv, price=_special),
    "erfcx": _monotone("erfcx", lambda u: (u * u).exp() * u.erfc(), price=_special),
    "erfi": _monotone("erfi", acb.erfi, price=_special),
    "exp1": _monotone("exp1", lambda u: u.expint(1), price=partial(_k_price, acb(1))),
    "gamma": Function(acb.gamma, is_monotone=_gamma_is_monotone, price=_special),
    "lgamma": Function(_log_gamma, is_monotone=_gamma_is_monotone, price=_special),
    "digamma": Function(acb.digamma, is_monotone=lambda u: u.low > 0, price=_special),
    "trigamma": Function(
        lambda u: u.polygamma(1), is_monotone=lambda u: u.low > 0, price=_trigamma_price
    ),
    "choose": Function(_choose, price=_special),
    "zeta": Function(acb.zeta, is_monotone=lambda u: u.low > 1, price=_zeta_price),
    "jv": _bessel(acb.bessel_j, True),
    "iv": _bessel(acb.bessel_i, True),
    "yv": _bessel(acb.bessel_y, False),
    "kv": _bessel(acb.bessel_k, False, is_monotone=lambda u: u.low > 0, price=_k_price),
    "expi": Function(
        lambda u: u.ei() if u.real > 0 else -(-u).expint(1),
        is_analytic=lambda u: not u.real.contains(0),
        is_monotone=lambda u: u.low > 0 or u.high < 0,
        price=lambda u: _special() if u.real > 0 else _k_price(acb(1), u),
    ),
    "gamma.cdf": _tail(partial(_gamma_tail, True), _gamma_density, math.inf, True),
    "gamma.sf": _tail(partial(_gamma_tail, False), _gamma_density, math.inf, False),
    "beta.cdf": _tail(partial(acb.beta_lower, regularized=1), _beta_density, 1, True),
    "t.cdf": Function(
        _integral_of(_t_density, _t_cdf),
        limits=(0, 1),
        is_analytic=lambda u, df: df.real > 0,
        price=lambda u, df: 3 * _special(),
    ),
}

# Formulas in the arguments u, v, w and z. N has no value.
_IS_COUNT = "u >= 0 and u == floor(u)"
_IS_BINOMIAL = "v >= 0 and v == floor(v) and 0 <= w <= 1"
_BINOMIAL_CDF = "beta.sf(w, floor(u) + 1, v - floor(u))"
_BINOMIAL_TERM = "choose(v, u)*w^u*(1 - w)^(v - u)"
DEFINED = {
    "not": "1 - u",
    "or": "not (not u == 1 and not v == 1)",
    "by sign": "where(u > 0, z, where(u < 0, v, w))",
    "sign": "(u > 0) - (u < 0)",
    "heaviside": "where(u == 0, v, u > 0)",
    "ceil": "-floor(-u)",
    "trunc": "where(u < 0, ceil(u), floor(u))",
    "round": "floor(u + 1/2) - (mod(u + 1/2, 2) == 1)",
    "round away": "trunc(u + sign(u)/2)",
    "mod": "u - v*floor(u/v)",
    "rem": "u - v*trunc(u/v)",
    "forgiving mod": "where(v == 0, u, mod(u, v))",
    "forgiving rem": "rem(u, v)",
    "square": "u^2",
    "cbrt": "sign(u)*abs(u)^(1/3)",
    "nthroot": "where(mod(v, 2) == 1, sign(u)*abs(u)^(1/v), u^(1/v))",
    "hypot": "sqrt(u^2 + v^2)",
    "exp2": "2^u",
    "log2": "log(u)/log(2)",
    "log10": "log(u)/log(10)",
    "xlogy": "where(u == 0, 0*v, u*log(v))",
    "logaddexp": "u + log1p(exp(v - u))",
    "tan": "sin(u)/cos(u)",
    "cosh": "1 + 2*sinh(u/2)^2",
    "arctan2": "where(v > 0, atan(u/v), where(u == 0, pi*(v < 0), sign(u)*pi/2 - atan(v/u)))",
    "expit": "1/(1 + exp(-u))",
    "logit": "log(u) - log1p(-u)",
    "erfinv": "erfcinv(1 - u)",
    "beta": "gamma(u)*gamma(v)/gamma(u + v)",
    "lbeta": "lgamma(u) + lgamma(v) - lgamma(u + v)",
    "ive": "iv(u, v)*exp(-abs(v))",
    "kve": "kv(u, v)*exp(v)",
    **{f"{letter}{order}": f"{letter}v({order}, u)" for letter in "jyik" for order in "01"},
    "norm.cdf": "erfc(-u/sqrt(2))/2",
    "norm.pdf": "exp(-u^2/2)/sqrt(2*pi)",
    "t.pdf": "(1 + u^2/v)^(-(v + 1)/2)*exp(-lbeta(v/2, 1/2) - log(v)/2)",
    "logistic.cdf": "expit(u)",
    "logistic.pdf": "1/(2 + 2*cosh(u))",
    "cauchy.cdf": "1/2 + atan(u)/pi",
    "cauchy.pdf": "1/(pi*(1 + u^2))",
    "laplace.cdf": "where(u < 0, exp(u)/2, 1 - exp(-u)/2)",
    "laplace.pdf": "exp(-abs(u))/2",
    **{f"{f}.sf": f"{f}.cdf(-u)" for f in ("norm", "logistic", "cauchy", "laplace")},
    "norm.ppf": "-sqrt(2)*erfcinv(2*u)",
    "logistic.ppf": "logit(u)",
    "cauchy.ppf": "where(0 <= u <= 1, tan(pi*(u - 1/2)), N)",
    "laplace.ppf": "where(u < 1/2, log(2*u), -log(2 - 2*u))",
    **{f"{f}.isf": f"-{f}.ppf(u)" for f in ("norm", "logistic", "cauchy", "laplace")},
    "expon.ppf": "where(u >= 0, -log1p(-u), N)",
    "expon.isf": "where(u <= 1, -log(u), N)",
    "uniform.ppf": "where(0 <= u <= 1, u, N)",
    "uniform.isf": "1 - uniform.ppf(u)",
    **{f"weibull_min.{q}": f"expon.{q}(u)^(1/v)" for q in ("ppf", "isf")},
    **{f"rayleigh.{q}": f"sqrt(2*expon.{q}(u))" for q in ("ppf", "isf")},
    **{f"lognorm.{q}": f"exp(v*norm.{q}(u))" for q in ("ppf", "isf")},
    "t.sf": "t.cdf(-u, v)",
    "gamma.pdf": "u^(v - 1)*exp(-u - lgamma(v))",
    "chi2.pdf": "gamma.pdf(u/2, v/2)/2",
    "chi.pdf": "2*u^(v - 1)*exp(-u^2/2 - lgamma(v/2))/2^(v/2)",
    **{f"chi2.{tail}": f"gamma.{tail}(u/2, v/2)" for tail in ("cdf", "sf")},
    **{f"chi.{tail}": f"gamma.{tail}(u^2/2, v/2)" for tail in ("cdf", "sf")},
    "expon.cdf": "-expm1(-u)",
    "expon.sf": "exp(-u)",
    "expon.pdf": "exp(-u)",
    "weibull_min.pdf": "v*u^(v - 1)*exp(-u^v)",
    "rayleigh.pdf": "u*exp(-u^2/2)",
    **{f"weibull_min.{tail}": f"expon.{tail}(u^v)" for tail in ("cdf", "sf")},
    **{f"rayleigh.{tail}": f"expon.{tail}(u^2/2)" for tail in ("cdf", "sf")},
    **{f"lognorm.{tail}": f"norm.{tail}(log(u)/v)" for tail in ("cdf", "sf")},
    "lognorm.pdf": "exp(v^2/2)*norm.pdf(log(u)/v + v)/v",
    "beta.sf": "beta.cdf(1 - u, w, v)",
    "beta.pdf": "u^(v - 1)*(1 - u)^(w - 1)/beta(v, w)",
    "f.cdf": "beta.cdf(1 - w/(w + v*u), v/2, w/2)",
    "f.sf": "beta.cdf(w/(w + v*u), w/2, v/2)",
    "f.pdf": "(v/w)^(v/2)*u^(v/2 - 1)/(1 + v*u/w)^((v + w)/2)/beta(v/2, w/2)",
    "uniform.cdf": "u",
    "uniform.sf": "1 - u",
    "uniform.pdf": "1",
    "poisson.cdf": "where(v >= 0, where(u < 0, 0, gamma.sf(v, floor(u) + 1)), N)",
    "poisson.sf": "where(v >= 0, where(u < 0, 1, gamma.cdf(v, floor(u) + 1)), N)",
    "poisson.pdf": f"where(v >= 0, where({_IS_COUNT}, v^u*exp(-v)/gamma(u + 1), 0), N)",
    "binom.cdf": f"where({_IS_BINOMIAL}, where(0 <= u < v, {_BINOMIAL_CDF}, u >= v), N)",
    "binom.sf": "1 - binom.cdf(u, v, w)",
    "binom.pdf": f"where({_IS_BINOMIAL}, where({_IS_COUNT} and u <= v, {_BINOMIAL_TERM}, 0), N)",
}
