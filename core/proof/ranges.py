"""Interval arithmetic on the real line, with Arb's numbers for ends.

A ball has a middle and a radius, so it cannot hold [1e-300, 1] without taking in 0, nor [1, ∞) at
all. A range can, which lets one bound cover a whole tail.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

from flint import arb

ZERO, ONE, INFINITY = arb(0), arb(1), arb.pos_inf()


class Range(NamedTuple):
    """It holds every value that is taken. With `doubt`, there may be places with no value."""

    low: arb
    high: arb
    doubt: bool = False

    @property
    def is_empty(self) -> bool:
        return bool(self.low > self.high)

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def is_zero(self) -> bool:
        return bool(self.low.is_zero() and self.high.is_zero() and not self.doubt)

    @property
    def is_infinite(self) -> bool:
        """Whether it is ±∞ itself, as log(0) is, and not only unbounded."""
        return bool(self.low == self.high and not self.low.is_finite())

    @property
    def ball(self) -> arb:
        return self.low.union(self.high) if self.is_finite else arb.nan()

    def holds(self, value: arb) -> bool:
        return bool(self.low <= value <= self.high)


EMPTY = Range(INFINITY, -INFINITY, True)  # there is no value anywhere
ANYTHING = Range(-INFINITY, INFINITY, True)


def between(low: arb, high: arb) -> Range:
    """From the bottom of one ball to the top of another. A NaN leaves that side open."""
    return Range(
        -INFINITY if low.is_nan() else low.lower(), INFINITY if high.is_nan() else high.upper()
    )


def around(ball: arb) -> Range:
    return between(ball, ball)


def hull(*ranges: Range) -> Range:
    lows, highs, doubts = zip(*ranges, strict=True)
    return Range(min(lows), max(highs), any(doubts))


def clipped(u: Range, low: arb, high: arb) -> Range:
    return Range(max(u.low, low), min(u.high, high), u.doubt)


def strict(operation: Callable[..., Range]) -> Callable[..., Range]:
    """The operation has no value where one of its arguments has none."""

    @functools.wraps(operation)
    def checked(*ranges: Range) -> Range:
        if not any(u.doubt for u in ranges):
            return operation(*ranges)
        return EMPTY if any(u.is_empty for u in ranges) else operation(*ranges)._replace(doubt=True)

    return checked


@strict
def add(u: Range, v: Range) -> Range:
    if u.is_infinite and v.is_infinite and u.low != v.low:
        return ANYTHING
    return between(u.low + v.low, u.high + v.high)


@strict
def negative(u: Range) -> Range:
    return between(-u.high, -u.low)


@strict
def subtract(u: Range, v: Range) -> Range:
    if u.is_infinite and u.low == v.low == v.high:
        return ANYTHING
    return between(u.low - v.high, u.high - v.low)


@strict
def multiply(u: Range, v: Range) -> Range:
    if (u.is_zero and v.is_infinite) or (v.is_zero and u.is_infinite):
        return ANYTHING  # and not EMPTY, since this may be a step in a function that has a limit
    products = [ZERO if a.is_zero() or b.is_zero() else a * b for a in u[:2] for b in v[:2]]
    return Range(min(p.lower() for p in products), max(p.upper() for p in products))


@strict
def divide(u: Range, v: Range) -> Range:
    if v.low.is_zero() and v.high.is_zero():
        return ANYTHING
    if v.low < 0 < v.high:
        return multiply(u, Range(-INFINITY, INFINITY))
    low = -INFINITY if v.high.is_zero() else 1 / v.high
    high = INFINITY if v.low.is_zero() else 1 / v.low
    return multiply(u, between(low, high))


@strict
def absolute(u: Range) -> Range:
    return between(max(u.low, (-u.high).lower(), ZERO), max((-u.low).upper(), u.high))


@strict
def positive(u: Range) -> Range:
    """A shape or a scale, which has no value unless it is above 0."""
    return Range(max(u.low, ZERO), u.high, bool(u.low < 0)) if u.high > 0 else EMPTY


def whole_power(u: Range, n: int) -> Range:
    if n < 0:
        return divide(Range(ONE, ONE), whole_power(u, -n))
    if n == 0:
        return Range(ONE, ONE)
    ends = (u if n % 2 else absolute(u))[:2]
    return between(*(end**n if end.is_finite() else end for end in ends))


@strict
def floor(u: Range) -> Range:
    return between(*(end.floor() if end.is_finite() else end for end in u[:2]))


@strict
def least(u: Range, v: Range) -> Range:
    return Range(min(u.low, v.low), min(u.high, v.high))


@strict
def greatest(u: Range, v: Range) -> Range:
    return Range(max(u.low, v.low), max(u.high, v.high))


def skipping_nan(extreme: Callable[[Range, Range], Range], u: Range, v: Range) -> Range:
    taken = hull(extreme(u, v), u if v.doubt else EMPTY, v if u.doubt else EMPTY)
    return taken._replace(doubt=u.doubt and v.doubt)


def _truth(can_fail: object, can_hold: object, doubt: bool = False) -> Range:
    if not (can_fail or can_hold):
        return EMPTY
    return Range(ZERO if can_fail else ONE, ONE if can_hold else ZERO, doubt)


@strict
def less(u: Range, v: Range) -> Range:
    return _truth(u.high >= v.low, u.low < v.high)


@strict
def less_or_equal(u: Range, v: Range) -> Range:
    return _truth(u.high > v.low, u.low <= v.high)


@strict
def equal(u: Range, v: Range) -> Range:
    return _truth(not (u.low == u.high == v.low == v.high), u.low <= v.high and v.low <= u.high)


def both(u: Range, v: Range) -> Range:
    u_can, v_can = u.holds(ONE), v.holds(ONE)
    doubt = (u.doubt and (v.doubt or v_can)) or (v.doubt and u_can)
    return _truth(u.holds(ZERO) or v.holds(ZERO), u_can and v_can, doubt)


def surely(u: Range) -> Range:
    return _truth(u.doubt or u.holds(ZERO), u.holds(ONE))


def where(test: Range, yes: Range, no: Range) -> Range:
    taken = [yes] if test.low < 0 or test.high > 0 else []
    taken += [no] if test.holds(ZERO) else []
    return hull(*taken, EMPTY) if test.doubt else hull(*taken)
