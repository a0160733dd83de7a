"""The integral across a point c at which a(x) has a 0/0, a logarithm or a weak pole.

Plain ranges cannot bound such an a(x). But on each side of c, every piece of the formula is a range
times a power of d = |x − c|. Taylor's theorem gives that form for a smooth piece that is exactly 0
at c, and the other pieces combine the forms of their parts. A power above −1 is then integrated.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb, ctx

from ..formula import pattern, tree
from ..formula.tree import Piece, digits_of, of
from . import ranges
from .densities import Density
from .enclosure import ARGUMENTS, Enclosure, Values, exactly, expanded
from .ranges import INFINITY, ONE, ZERO, Range

_HIGHEST_ORDER = 6  # of a zero
_MOST_PIECES = 2000  # that are differentiated, since each order has several times more
_LOG_POWER = Fraction(1, 1000)  # |log d| is below d^(−p)/p for any p, and this is the one used
_NARROWING = 12  # bits, by which the gap around c narrows at each try

# The derivative of an operation by each of its arguments, u and v.
_SLOPES = {
    "+": ("1", "1"),
    "-": ("1", "-1"),
    "*": ("v", "u"),
    "/": ("1/v", "-u/v^2"),
    "^": ("v*u^(v - 1)", "u^v*log(u)"),
    "negative": ("-1",),
    "exp": ("exp(u)",),
    "expm1": ("exp(u)",),
    "log": ("1/u",),
    "log1p": ("1/(1 + u)",),
    "sqrt": ("0.5/sqrt(u)",),
    "sin": ("cos(u)",),
    "cos": ("-sin(u)",),
    "sinh": ("cosh(u)",),
    "tanh": ("1 - tanh(u)^2",),
    "arcsin": ("1/sqrt(1 - u^2)",),
    "arctan": ("1/(1 + u^2)",),
    "arcsinh": ("1/sqrt(1 + u^2)",),
    "arctanh": ("1/(1 - u^2)",),
    "erf": ("2*exp(-u^2)/sqrt(pi)",),
    "erfc": ("-2*exp(-u^2)/sqrt(pi)",),
    "jv": (None, "(jv(u - 1, v) - jv(u + 1, v))/2"),
    "iv": (None, "(iv(u - 1, v) + iv(u + 1, v))/2"),
}


class Term(NamedTuple):
    """A value in `factor`, times d to the `power`."""

    factor: Range
    power: Fraction = Fraction(0)


class Gap(NamedTuple):
    """`part` holds the integral over the s from `start` to `end`."""

    start: arb
    end: arb
    part: arb


class PoleError(Exception):
    """|a(x)| is at least a multiple of d^(−order), which has no integral. `args` has the order."""


def gap_around(a: Enclosure, density: Density, window: Range, tolerance: arb) -> Gap | None:
    """A gap inside this window of s, around its singular point. It is None if none can be bounded.

    The gap is the widest whose part is within the tolerance, or else the narrowest there can be.
    """
    found = _zero_in(a, density, window)
    if found is None:
        return None
    s, c, at_c = found
    middle, gap = s.ball.mid(), None
    half = min(middle - window.low, window.high - middle).lower() / 2
    while half > 1024 * (s.high - s.low) and not (gap and gap.part.rad() <= tolerance):
        start, end = (middle - half).mid(), (middle + half).mid()
        whole, part = acb(start.union(end)), ZERO
        height = (density.at(whole) / density.slope(whole)).real  # the density of x
        for sign, edge in (-1, start), (1, end):
            x = density.x(acb(edge)).real
            reach = abs(x - c.ball)
            term = _Side(a, at_c, ranges.hull(c, ranges.around(x)), sign, reach).term(a.root)
            part += height * _integral(term, reach)
        gap = Gap(start, end, part) if part.is_finite() else gap
        half /= 2**_NARROWING
    return gap


def _integral(term: Term, reach: arb) -> arb:
    factor, power = term
    if factor.doubt:
        return arb.nan()
    if power > -1:
        return factor.ball * reach ** exactly(1 + power) / exactly(1 + power)
    if factor.holds(ZERO):
        return arb.nan()
    raise PoleError(-power)


def _zero_in(a: Enclosure, density: Density, window: Range) -> tuple[Range, Range, Values] | None:
    """Where a piece is 0: narrow ranges of s and of x, and the value of every piece there.

    A short rational number is tried first, since several pieces may be exactly 0 at one.
    """
    x = density.x_over(window)
    pieces = [piece for piece in tree.in_order(a.root) if piece.varies]
    near = float(x.ball)
    guesses = [Fraction(near).limit_denominator(10**6), Fraction(digits_of(near))]
    for guess in guesses:
        at_c, c = Values(a.table, guess), exactly(guess)
        if x.holds(c) and any(at_c.of(piece).is_zero for piece in pieces):
            s = _root(lambda x, c=c: ranges.subtract(x, ranges.around(c)), density, window)
            return s and (s, ranges.around(c), at_c)
    for piece in pieces:
        s = _root(lambda x, piece=piece: Values(a.table, x).of(piece), density, window)
        if s:
            at_c = Values(a.table, density.x_over(s))
            at_c.take(piece, Fraction(0))
            # The piece may also change sign by a pole or a jump. A bounded slope rules that out.
            side = _Side(a, at_c, density.x_over(s), 1, ONE)
            if (slope := side.derivative(piece)) and all(map(side.is_bounded, (piece, slope))):
                return s, density.x_over(s), at_c
    return None


def _root(curve: Callable[..., Range], density: Density, window: Range) -> Range | None:
    """A narrow range of s in which the curve surely passes through 0, if its sign changes."""

    def at(s: arb) -> arb:
        return curve(density.x_over(Range(s, s))).ball

    low, high = window[:2]
    first = at(low)
    if not first * at(high) < 0:
        return None
    least = (abs(low) + density.weight.s_scale) * arb(2) ** (40 - ctx.prec)
    while high - low > least:
        middle = ((low + high) / 2).mid()
        low, high = (middle, high) if first * at(middle) > 0 else (low, middle)
    s = Range((low - least).mid(), (high + least).mid())
    return s if at(s.low) * at(s.high) < 0 else None


class _Side:
    """The pieces of a(x) over the range `x`, which is c + sign·d for d up to `reach`."""

    def __init__(self, a: Enclosure, at_c: Values, x: Range, sign: int, reach: arb) -> None:
        self._table, self._at_c, self._over = a.table, at_c, Values(a.table, x)
        self._sign, self._reach = sign, reach.upper()
        self._terms: dict[Piece, Term] = {}
        self._slopes: dict[Piece, Piece | None] = {}

    def term(self, root: Piece) -> Term:
        for piece in tree.in_order(root, lambda piece: piece.varies and piece not in self._terms):
            if piece not in self._terms:
                plain = self._over.of(piece)
                if not piece.varies or (self.is_bounded(piece) and not plain.holds(ZERO)):
                    self._terms[piece] = Term(plain)
                else:
                    self._terms[piece] = self._by_taylor(piece) or self._from_parts(piece)
        return self._terms[root]

    def is_bounded(self, piece: Piece) -> bool:
        values = self._over.of(piece)
        return values.is_finite and not values.doubt

    def _by_taylor(self, piece: Piece) -> Term | None:
        derivative: Piece | None = piece
        for order in range(_HIGHEST_ORDER + 1):
            if derivative is None or not self.is_bounded(derivative):
                break
            if not self._at_c.of(derivative).is_zero:
                share = ranges.around(arb(self._sign**order) / math.factorial(order))
                factor = ranges.multiply(self._over.of(derivative), share)
                return Term(factor, Fraction(order)) if order else None
            derivative = self.derivative(derivative) if len(self._slopes) < _MOST_PIECES else None
        return None

    def derivative(self, root: Piece) -> Piece | None:
        for piece in tree.in_order(root, lambda piece: piece.varies and piece not in self._slopes):
            if piece not in self._slopes:
                self._slopes[piece] = self._chain_rule(piece)
        return self._slopes[root]

    def _chain_rule(self, piece: Piece) -> Piece | None:
        name, parts = piece.operation, piece.parts
        if name == "x":
            return tree.ONE
        if not piece.varies or (name == "^" and self._over.of(parts[1]).is_zero):
            return tree.ZERO
        slopes = _SLOPES.get(name, (None,) * len(parts))
        inside = self._terms.get(parts[0]) if name == "abs" else None
        if inside and not inside.factor.holds(ZERO):  # its sign is known on this side
            slopes = ("1" if inside.factor.low > 0 else "-1",)
        total = tree.ZERO
        for part, slope in zip(parts, slopes, strict=True):
            if part.varies:
                if slope is None or (inner := self._slopes[part]) is None:
                    return None
                outer = expanded(_pattern(slope), dict(zip("uv", parts, strict=False)))
                total = of("+", total, of("*", outer, inner))
        return total

    def _from_parts(self, piece: Piece) -> Term:
        name, parts = piece.operation, piece.parts
        if name == "x":
            return Term(self._over.of(piece))
        compute, terms = self._table[name], [self._terms[part] for part in parts]
        u, v = terms[0], terms[-1]
        exponent = self._over.fractions.get(parts[-1]) if name == "^" else None
        if name in ("negative", "abs", "sqrt"):
            return Term(compute(u.factor), u.power / 2 if name == "sqrt" else u.power)
        if exponent is not None:
            return Term(compute(u.factor, v.factor), u.power * exponent)
        if name in ("*", "/"):
            power = u.power + v.power if name == "*" else u.power - v.power
            return Term(compute(u.factor, v.factor), power)
        if name in ("+", "-"):
            least = min((term.power for term in terms if not term.factor.is_zero), default=u.power)
            return Term(compute(*(self._range(term, least) for term in terms)), least)
        if name == "log" and u.power:
            return self._logarithm(u)
        if name in ("<", "<=", "=="):  # d is never 0, so the factor alone has the sign
            return Term(compute(self.term(of("-", *parts)).factor, Range(ZERO, ZERO)))
        if name in ("min", "max"):
            choices = parts if name == "min" else parts[::-1]
            return self.term(of("where", of("<=", *parts), *choices))
        if name == "where" and not u.factor.doubt and (u.factor.is_zero or u.factor.low > 0):
            return terms[2 if u.factor.is_zero else 1]
        return Term(compute(*map(self._range, terms)))

    def _logarithm(self, term: Term) -> Term:
        """log(R·d^p) = d^(−ε)·(d^ε·log R + p·d^ε·log d)."""
        small = exactly(_LOG_POWER)
        last = ranges.around(self._reach**small * self._reach.log())
        of_d = ranges.hull(ranges.between(-1 / small, ZERO), last)
        of_power = ranges.multiply(ranges.around(exactly(term.power)), of_d)
        of_factor = self._range(Term(self._table["log"](term.factor), _LOG_POWER))
        return Term(ranges.add(of_factor, of_power), -_LOG_POWER)

    def _range(self, term: Term, power: Fraction = Fraction(0)) -> Range:
        """The values of the term over d to this power."""
        excess = term.power - power
        last = self._reach ** exactly(excess) if excess else ONE
        spread = ranges.between(ZERO if excess > 0 else last, INFINITY if excess < 0 else last)
        return ranges.multiply(term.factor, spread)


@cache
def _pattern(text: str) -> Piece:
    return pattern(text, ARGUMENTS)
