"""A ball that holds E a(X), from three steps in the weight's coordinate s.

1. Probes at single points, far out on both sides, show the size of the answer, how far a·f
   matters, and whether it dies away. They guide the rest, and can only refuse.
2. Arb's integrator (Johansson, "Numerical integration in arbitrary-precision ball arithmetic",
   2018) encloses the part that matters. Where it meets a singular point, `singular` takes over.
3. A walk outwards bounds each stretch of a tail by its probability times the range of a(x).
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from ..formula import Formula
from ..formula.tree import Program
from . import ranges
from .densities import Density
from .enclosure import MOST_BITS, Budget, Choices, Enclosure
from .operations import UNKNOWN
from .ranges import INFINITY, ZERO, Range
from .records import BudgetError, ProofError
from .singular import Gap, PoleError, gap_around

LEAST = "1e-999999"  # the end of the usual range of Decimal. Smaller values are given as 0 ± this.
_WALKED = 300 * math.log(10)  # a tail is walked until x, or its distance from an end, is 1e±300
_FAR = 30 * math.log(10)  # and where overflow stops a walk sooner, it must have come this far
_PROBED = 256 * _WALKED
_TOLD_APART = 0.6 * MOST_BITS  # e to minus this is about as near an end as x can be told from it
_WALK_STEPS = 300  # on each side
_SHORTEST_STEP = 2.0**-10  # of a walk, beside the spread of s. The integrator takes a shorter one.
_FEWEST_EVALUATIONS = 100  # that a stretch gets, even when the budget is spent
_GAP_EVALUATIONS = 2000  # about what the bounds around a singular point cost
_MOST_SWITCHES = 40  # among the probes
_OUTGROWS = "grows too fast for the density"


class _UnboundedError(Exception):
    """Ranges cannot bound a(x) around the s in `args`, however narrow they are."""


class Outcome(NamedTuple):
    """`size` is roughly E|a(X)|, and `finest` the x that needed the shortest steps."""

    ball: arb
    size: arb
    unbounded_beyond: tuple[str | None, str | None]  # the x at which each walk stopped, if it did
    allowance: arb  # what the ball allows for all that lies beyond those
    has_doubt: bool  # whether a(x) was taken to have a value where that is unproved
    finest: float


class _Probe(NamedTuple):
    s: arb
    size: Range  # of |a| times the density


def shown(x: arb) -> str:
    if abs(x) < 1e300 and (abs(x) > 1e-300 or x.contains(0)):
        return f"{float(x):.7g}"
    return f"{'-' if x < 0 else ''}1e{round(float(abs(x).log()) / math.log(10)):+d}"


class Integral:
    def __init__(
        self,
        formula: Formula,
        a: Enclosure,
        density: Density,
        digits: int,
        bits: int,
        budget: Budget,
    ) -> None:
        self._formula, self._a, self._density, self._budget = formula, a, density, budget
        self._weight, self._bits = density.weight, bits
        self._share = arb(10) ** -digits  # of the size, that one part may be wrong by
        self._tiny = arb(10) ** -digits * self._weight.scale
        self._size = self._tolerance = arb(LEAST).lower()
        self._has_doubt = False
        self._more_bits = 2 * bits + 64  # beside a singular point, where terms cancel
        self._cost = a.steps + 5  # of one evaluation, with the density
        self._finest = INFINITY, ZERO  # the least radius of a ball that was tried, and its middle

    def outcome(self) -> Outcome:
        sides, extra = [self._probes(-1), self._probes(1)], self._between_switches()
        self._take_size(_rough_size([*sides[0], *sides[1], *extra]))
        ends = [self._last_that_matters(probes, extra, side) for side, probes in enumerate(sides)]
        ball = self._integrated(*ends)
        (below, lower_stop), (above, upper_stop) = (self._walk(s, i) for i, s in enumerate(ends))
        allowance = self._tolerance if lower_stop or upper_stop else ZERO
        ball += below + above + arb(0, allowance)
        finest = float(self._x(self._finest[1]))
        stops = lower_stop, upper_stop
        return Outcome(ball, self._size, stops, allowance, self._has_doubt, finest)

    def _take_size(self, size: arb) -> None:
        self._size = max(self._size, size)
        self._tolerance = (self._size * self._share).lower()

    def _x(self, s: arb) -> arb:
        return self._density.x(acb(s)).real

    def _bits_at(self, s: arb, least: int) -> int:
        """1 − cos x loses twice the digits that x has zeros, so far out there must be more."""
        return int(min(least + 3 * self._density.log_size(s), MOST_BITS))

    def _range_of_a(self, s: Range) -> Range:
        """A doubt passes only on a tiny range, as around 1 in where(x > 1, √(x − 1), 0)."""
        x = self._density.x_over(s)
        values = self._a.over(x)
        if values.is_empty or (values.is_infinite and s.low < s.high):
            place = shown(self._x(s.low if s.low.is_finite() else s.high))
            fault = "has no value" if values.is_empty else "is infinite"
            raise ProofError(f"a(x) {fault} at x = {place}, so E a(X) does not exist")
        if values.doubt and not x.high - x.low < self._tiny + self._share * abs(x.low):
            return ranges.ANYTHING
        self._has_doubt |= values.doubt and values.is_finite
        return values

    # Probes.

    def _probe(self, s: arb) -> _Probe:
        with ctx.workprec(self._bits_at(s, self._bits)):
            density = ranges.clipped(ranges.around(self._density.at(acb(s)).real), ZERO, INFINITY)
            values = ranges.absolute(self._range_of_a(Range(s, s)))
            return _Probe(s, ranges.multiply(values, density))

    def _probes(self, sign: int) -> list[_Probe]:
        unit, last = self._weight.s_scale, self._density.s_at_size(_PROBED)
        places = [arb(min(unit, 1.0) * (k + 0.37) / 2) for k in range(16)]
        while places[-1] < last:
            spreads = places[-1] / unit
            places.append((places[-1] * (1.2 if spreads < 100 else max(spreads / 100, 2))).mid())
        places[-1] = last
        places = sorted([*places, self._density.s_at_size(_TOLD_APART)])
        return [self._probe(sign * s) for s in places]

    def _between_switches(self) -> list[_Probe]:
        """A window may hold all of the answer."""
        weight = self._weight
        found = self._formula.switches(*weight.inside, near=weight.centre, limit=_MOST_SWITCHES)
        s = weight.s(found.places)
        inside = [s[:-1] + part * np.diff(s) for part in (0.01, 0.5, 0.99)]
        beside = [s + step * weight.s_scale for step in (-1e-2, -1e-3, 1e-3, 1e-2)]
        return [self._probe(arb(place)) for place in np.concatenate([*inside, *beside]).tolist()]

    def _last_that_matters(self, probes: list[_Probe], extra: list[_Probe], side: int) -> arb:
        """The first probe beyond all those at which a·f is not negligible."""
        sure = [i for i, probe in enumerate(probes) if probe.size.high < 2 * probe.size.low]
        matter = [p.s for p in (*probes, *extra) if p.size.low * abs(p.s) > self._tolerance]
        farthest = max([probes[3].s * (2 * side - 1), *(s * (2 * side - 1) for s in matter)])
        if len(sure) > 1:
            before, last = (probes[i].size.low for i in sure[-2:])
            falls_later = any(probe.size.high < last for probe in probes[sure[-1] + 1 :])
            end = self._weight.end_words(side)
            if not falls_later and last > 0.99 * before:
                fault = "encloses ever more area" if self._weight.plain else _OUTGROWS
                raise ProofError(f"a(x) {fault} {end}, so E a(X) may not exist")
            if not falls_later and probes[sure[-1]].s in matter:
                raise ProofError(
                    f"the area under |a(x)·f(x)| settles too slowly {end} to be followed to "
                    "so many digits, if it settles at all"
                )
        return next((probe.s for probe in probes if abs(probe.s) > farthest), probes[-1].s)

    # The part that matters.

    def _integrated(self, lower: arb, upper: arb) -> arb:
        total, stretches = ZERO, self._stretches(lower, upper)
        try:
            # A singular point most often lies where the branches meet, so those places go first.
            for start, end, choices in sorted(stretches, key=lambda one: one[2] is not None):
                near = self._a.near if choices is None else self._a.branch(choices)
                part = self._by_arb(near, start, end)
                self._take_size(part.abs_lower())
                total += part
        except _UnboundedError as met:
            start, end, part = self._gap(met.args[0], lower, upper)
            return self._integrated(lower, start) + part + self._integrated(end, upper)
        return total

    def _gap(self, s: arb, lower: arb, upper: arb) -> Gap:
        """The part around a singular point near s. Rounding may have hidden how near."""
        self._bits = self._more_bits
        self._budget.operations -= _GAP_EVALUATIONS * self._cost
        reach = (self._share.root(3) * self._weight.s_scale).min(1e-9).mid()
        x = self._x(s)
        place = "0" if abs(x) < reach * self._weight.scale / 100 else shown(x)
        try:
            with ctx.workprec(self._bits):
                window = Range(max(lower, (s - reach).mid()), min(upper, (s + reach).mid()))
                gap = gap_around(self._a, self._density, window, self._tolerance)
        except PoleError as pole:
            fault = f"has a pole of order {float(pole.args[0]):g} near x = {place}"
            raise ProofError(f"a(x) {fault}, so E a(X) does not exist") from None
        if gap is None:
            raise ProofError(f"no bound on a(x) could be found near x = {place}")
        return gap

    def _stretches(self, lower: arb, upper: arb) -> list[tuple[arb, arb, Choices | None]]:
        """Those on which a(x) keeps to one branch, with tiny ones between them, by bisection."""
        found: list[tuple[arb, arb, Choices | None]] = []
        waiting, reserve = [(lower, upper)], self._budget.operations // 2
        while waiting:
            start, end = waiting.pop()
            self._budget.operations -= self._cost
            with ctx.workprec(self._bits_at(max(abs(start), abs(end)), self._bits)):
                choices = self._a.choices(self._density.x_over(Range(start, end)))
            is_wide = end - start > self._share * self._weight.s_scale / 16
            can_spend = self._budget.operations > reserve and not self._budget.is_spent
            if choices is None and is_wide and can_spend:
                middle = ((start + end) / 2).mid()
                waiting += [(middle, end), (start, middle)]
            elif found and found[-1][2] == choices:
                found[-1] = found[-1][0], end, choices
            else:
                found.append((start, end, choices))
        return found

    def _by_arb(self, near: Program, lower: arb, upper: arb) -> arb:
        """Arb cannot pass an exception on, so the integrand keeps it, and is 0 from then on."""
        faults: list[BaseException] = []

        def integrand(s: acb, analytic: bool) -> acb:
            try:
                return acb(0) if faults else self._integrand(near, s, analytic)
            except BaseException as fault:  # raised again below
                faults.append(fault)
                return acb(0)
            finally:
                ctx.prec = self._bits

        ctx.prec = self._bits
        ball = acb.integral(
            integrand,
            lower,
            upper,
            rel_tol=self._share.upper(),
            abs_tol=self._tolerance,
            eval_limit=max(self._budget.operations // self._cost, _FEWEST_EVALUATIONS),
            depth_limit=100_000,
            use_heap=True,
        ).real
        if faults:
            raise faults[0]
        if not ball.is_finite():
            raise BudgetError
        return ball

    def _integrand(self, near: Program, s: acb, analytic: bool) -> acb:
        """If it must be `analytic` on the ball s and may not be, it is not finite."""
        self._budget.operations -= self._cost
        middle, radius = s.real.mid(), s.real.rad()
        ctx.prec = self._bits_at(middle, self._bits)
        value = near(self._density.x(s))
        if analytic:
            if radius < self._finest[0]:
                self._finest = radius, middle
            return value * self._density.at(s) if value.is_finite() else UNKNOWN
        if not value.is_finite():
            value = acb(self._range_of_a(ranges.around(s.real)).ball)
            least = arb(2) ** (12 - self._bits) * (abs(middle) + self._weight.s_scale)
            if not value.is_finite() and radius < least:
                raise _UnboundedError(middle)
        return value * self._density.at(s)

    # The tails.

    def _bound(self, start: arb, end: arb) -> arb:
        """Of the integral of |a|·f between two places on one side."""
        s = Range(min(start, end), max(start, end))
        with ctx.workprec(self._bits_at(end if end.is_finite() else start, self._bits)):
            largest = ranges.absolute(self._range_of_a(s)).high
            if largest.is_zero():  # even over an endless range
                return ZERO
            bound = largest * self._density.mass(s)
            return bound.upper() if bound.is_finite() else INFINITY

    def _walk(self, s: arb, side: int) -> tuple[arb, str | None]:
        """The integral from s outwards, and the x at which it stopped short of the end, if any."""
        sign, unit = 2 * side - 1, self._weight.s_scale
        last = max(self._density.s_at_size(_WALKED), 4 * abs(s).mid())
        total, step, is_easy = ZERO, abs(s) / 4, True
        for _ in range(_WALK_STEPS):
            if is_easy and (rest := self._bound(s, sign * INFINITY)) <= self._tolerance:
                return total + arb(0, rest), None
            if abs(s) >= last:
                break
            if self._budget.is_spent:
                raise BudgetError
            allowed, end = self._tolerance / _WALK_STEPS, (s + sign * min(step.mid(), last)).mid()
            if (bound := self._bound(s, end)) <= allowed:
                total, s = total + arb(0, bound), end
                step *= max(arb(2), (step / unit).mid()) if is_easy else 2
                is_easy = True
                continue
            here, is_easy = self._probe(s).size, False
            matters = here.low * unit > allowed / 1000
            if not (matters or here.high * unit <= allowed):  # overflow, or digits that cancel
                return total, self._beyond(s, side)
            if matters or step < _SHORTEST_STEP * unit:
                end = (s + sign * unit).mid() if matters else end
                total, s = total + self._integrated(min(s, end), max(s, end)), end
                step *= 2
            else:
                step = (step * abs(s)).sqrt() / 2 if step > 4 * abs(s) else step / 2
        if self._probe(s).size.low * unit > self._tolerance / _WALK_STEPS:
            raise BudgetError
        return total, self._beyond(s, side)

    def _beyond(self, s: arb, side: int) -> str:
        """Where a walk stops. To stop where X may well be would assume what is to be proved."""
        end, rest = self._density.ends[side], Range(s, INFINITY) if side else Range(-INFINITY, s)
        is_unlikely = self._density.mass(rest) <= min(self._tolerance, self._share)
        if not (is_unlikely or self._density.log_size(s) > _FAR):
            raise ProofError(f"no bound on a(x) could be found beyond x = {shown(self._x(s))}")
        with ctx.workprec(self._bits_at(s, self._bits)):
            x = self._x(s)
            if end.is_finite() and abs(x - end) < 1e-4 * abs(end):
                return f"within {shown(abs(x - end))} of x = {shown(end)}"
            return f"{'above' if side else 'below'} x = {shown(x)}"


def _rough_size(probes: list[_Probe]) -> arb:
    """About the integral of |a|·f, and seldom more."""
    ordered = sorted(probes, key=lambda probe: probe.s)
    parts = ((b.s - a.s) * min(a.size.low, b.size.low) for a, b in pairwise(ordered))
    return sum(parts, ZERO).lower()
