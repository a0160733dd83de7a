"""One integration, stage by stage.

It starts on one lattice, which is the cheapest way with a smooth a(x). It goes over to pieces when
it finds a break, and it believes flat samples only after a closer look.

    START ──► LATTICE ──► TRIAL_PIECES ──► ROUGH_LATTICE
      │          │              │                │
      └──────► PIECES ◄──────► SCAN ◄────────────┘        and SCAN leads to DONE

A lattice that settles goes straight to SCAN. Any stage may run out of budget. Whatever the end,
the tails and the poles are then searched for a sign that the mean does not exist.

If no tolerance was given and the mean is small, a success then goes round again, for its digits.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..features import breaks, growth
from ..features.breaks import Knot
from ..features.power_law import PowerLawPiece, finest_distance
from ..nesting import Parts
from ..sampling import Integrand, Mask, OverBudgetError, Samples
from ..weight import Weight
from .accuracy import TEN_DIGITS, Status, Tolerance, unresolved_ends
from .lattice import MOST_KEPT
from .messages import Findings, words
from .piece import KnownValues
from .results import Level, Result
from .scan import among_zeros, flat_rows, scan, scan_points, spread_points, unexplained
from .split import SplitSum, find_break, open_range
from .whole import Procedure, WholeSum

FEWEST_NFEV = 100  # the first level of every procedure fits within this

# These were measured on the battery.
_SEARCH_FROM = 4  # halvings. Before that, only a place that stands out is looked into.
_SLOW_SIZE = 200  # nodes. Most smooth functions have settled by then.
_COSTLY_SIZE = 600  # nodes. About what pieces need for a steep turn, so one more halving loses.
_MOST_ROWS = 16  # of a batch, that are looked over at one level
_COPIES_IN_PIECES = 4  # of each value. A batch gets that much more room only for shared breaks.
_NFEV_PER_SWITCH = 25  # about what a short piece costs
_NFEV_FOR_DIGITS = 5000  # the most that is spent on digits that nobody asked for

_FAR_SWITCHES = 16  # on each side, beyond the trimming interval, that are tried
_END_DISTANCES = np.array([16.0, 256.0])  # doubles from an unresolved end, where a(x) is compared
_END_MARGIN = 100  # what lies nearer may differ by so many times more, as it does for d^(−0.99)


class Stage(Enum):
    START = auto()
    LATTICE = auto()  # one trapezoidal sum, watched for breaks
    TRIAL_PIECES = auto()  # split at a break that was found, while the lattice waits
    ROUGH_LATTICE = auto()  # back on it, since a(x) is noisy or has too many breaks
    PIECES = auto()  # split for good
    SCAN = auto()  # a sum has settled. Look between flat samples, and at a formula's peaks.
    DONE = auto()


class _Suspect(NamedTuple):
    """A function of the batch, and a node of the lattice near which it may break."""

    row: int
    node: int
    stands_out: bool  # or else it is merely the roughest


class Integration:
    """Finds E a(X) to a tolerance, within a budget of evaluations: the engine behind `expect`.

    `run` takes it through the stages above, once, and gives the `Result`, with every sum that was
    tried as a `Level`. The sum must also explain any values of a(x) that were `seen` beforehand.
    Arguments are not checked.
    """

    def __init__(
        self,
        a: Integrand,
        weight: Weight,
        tolerance: Tolerance,
        procedure: Procedure,
        budget: int,
        points: tuple[float, ...] = (),
        min_nfev: int = 0,
        seen: KnownValues | None = None,
    ) -> None:
        self._weight, self._tolerance, self._procedure = weight, tolerance, procedure
        self._budget, self._points, self._min_nfev = budget, points, min_nfev
        self._samples = Samples(a, budget, defer=not points and not weight.kinks)
        self._findings = Findings()
        self._levels: list[Level] = []
        self._switches: tuple[float, ...] = ()
        self._poles: list[PowerLawPiece] | None = None  # beside a peak, once looked into
        self._scanned, self._seen = False, seen
        self._scan_points: Array | None = None  # kept, so that a second scan costs nothing
        self._rule: WholeSum | SplitSum  # the sum that stands for the result
        self._whole: WholeSum
        self._found: tuple[Knot, int]  # the first break on the lattice, and its row

    def run(self) -> Result:
        result, sums = self._run_from(Stage.START), self._rule.sums
        lacks_digits = (sums.error > TEN_DIGITS * sums.mean_size).any()
        if self._tolerance.automatic and result.success and lacks_digits:
            return self._with_digits(result)
        return result

    def _with_digits(self, success: Result) -> Result:
        """Go on to ten digits of E|a|. The success stands, unless that shows it to be false."""
        rule, self._scanned = self._rule, False
        self._tolerance = self._tolerance._replace(seeks_digits=True)
        if isinstance(rule, SplitSum):
            rule.tolerance, stage = self._tolerance, Stage.PIECES
        else:
            rule.lattice.tolerance = self._tolerance
            stage = Stage.ROUGH_LATTICE if rule.rough else Stage.LATTICE
        self._budget = min(self._budget, self._samples.nfev + _NFEV_FOR_DIGITS)
        # Of any kind, since a(x) may refuse the x further out, which the success did not need.
        with suppress(Exception), self._samples.limited_to(self._budget):
            finer = self._run_from(stage)
            gap = np.abs(finer.value - success.value)
            refuted = np.any(gap > finer.error + np.maximum(success.error, self._tolerance.atol))
            if finer.success or refuted or finer.diverges_at is not None:
                return finer
        return replace(success, nfev=self._samples.nfev)

    def _run_from(self, stage: Stage) -> Result:
        stages = {
            Stage.START: self._start,
            Stage.LATTICE: self._lattice,
            Stage.TRIAL_PIECES: self._trial_pieces,
            Stage.ROUGH_LATTICE: self._rough_lattice,
            Stage.PIECES: self._pieces,
            Stage.SCAN: self._scan,
        }
        with np.errstate(all="ignore"):
            try:
                while stage is not Stage.DONE:
                    stage = stages[stage]()
            except OverBudgetError:
                if not self._levels:
                    raise ValueError(
                        f"max_nfev must be more than {self._budget}, which does not pay for a "
                        "first sum"
                    ) from None
                self._assess()
                self._findings.unchecked = self._rule.status is not None
            return self._result(self._diverging())

    def one_more(self) -> Level | None:
        """After `run`, the level that a lattice would take next, if the budget allows it."""
        if isinstance(self._rule, SplitSum) or self._rule.cost() > self._budget:
            return None
        with np.errstate(all="ignore"):
            self._rule.refine()
            self._assess()
        return self._levels[-1]

    @property
    def findings(self) -> Findings:
        """After `run`, what it learnt about a(x)."""
        return self._findings

    @property
    def rule(self) -> WholeSum | SplitSum:
        """After `run`, the sum that stands for the result."""
        return self._rule

    # The stages. Each returns the next.

    def _start(self) -> Stage:
        self._levels = []
        knots = {*self._points, *self._weight.kinks}
        if self._samples.hints.find_switches is not None:
            self._find_switches()
            if knots or self._procedure.searches:
                knots.update(self._switches_that_matter())
        if knots:
            self._rule = self._new_split().start_at(sorted(knots))
            return Stage.PIECES
        self._whole = WholeSum(self._samples, self._weight, self._tolerance, self._procedure)
        self._rule = self._whole
        return Stage.LATTICE

    def _lattice(self) -> Stage:
        whole = self._whole
        while True:
            self._assess()
            if whole.status and whole.sums.faulty.all():
                return Stage.DONE
            if steep_ends := self._steep_ends():
                self._split_lattice([], closed=steep_ends)
                return Stage.PIECES
            if self._samples.nfev < self._min_nfev:
                # Pieces can be held to any number of samples, where a lattice can only double.
                if self._procedure.searches and whole.cost() > self._budget / 2:
                    self._split_lattice([])
                    return Stage.PIECES
            else:
                following = self._inspect() if self._procedure.searches else self._glance()
                if following is not None:
                    return following
                if whole.status:
                    return Stage.SCAN
            whole.refine()

    def _trial_pieces(self) -> Stage:
        knot, row = self._found
        limit = self._limit_of_trial(knot, row)
        try:
            with self._samples.limited_to(limit):
                split = self._split_lattice([knot])
                while (parts := self._assess()).size and not split.noisy:
                    split.refine(parts)
        except OverBudgetError:
            if limit == self._budget:
                raise
            return Stage.ROUGH_LATTICE
        self._findings.noisy |= split.noisy
        return Stage.ROUGH_LATTICE if split.noisy else Stage.PIECES

    def _rough_lattice(self) -> Stage:
        self._rule, self._whole.rough = self._whole, True
        self._samples.forget()  # the values of the pieces, which may fill the memory
        while self._assess().size:
            self._whole.refine()
        return Stage.SCAN

    def _pieces(self) -> Stage:
        split = self._rule
        assert isinstance(split, SplitSum)
        while True:
            parts = self._assess()
            self._findings.noisy |= split.noisy
            if split.sums.faulty.all():
                return Stage.DONE
            if parts.size:
                split.refine(parts)
            elif self._samples.nfev < self._min_nfev:
                split.check_against(self._spread_samples(split))
            else:
                return Stage.SCAN

    def _scan(self) -> Stage:
        rule = self._rule
        flat = None if self._scanned else flat_rows(rule)
        peaks = np.empty(0) if self._scanned else self._samples.hints.thin_peaks(self._weight)
        self._scanned, self._findings.unscanned = True, flat is not None
        if not self._procedure.searches:
            self._findings.unscanned &= not rule.points  # they explain why the samples are flat
            return Stage.DONE
        values = self._samples.at(peaks) if peaks.size else np.empty((self._samples.rows, 0))
        seen = KnownValues(peaks, values)
        if flat is not None:
            if self._scan_points is None:
                self._scan_points = scan_points(self._weight, rule, flat, self._tolerance.eps)
            found = scan(self._samples, self._weight, self._scan_points, flat, rule.sums.aim)
            if self._samples.rows == 1 and not (found.x.size or flat.bases.any()):
                found = among_zeros(self._samples, self._weight, self._scan_points)
            seen = found.joined(seen)
        self._findings.unscanned = False
        if self._seen is not None:
            seen, self._seen = unexplained(rule, self._seen).joined(seen), None
        if not seen.x.size:
            return Stage.DONE
        # Whatever the scan found, pieces have to explain.
        if isinstance(rule, SplitSum):
            rule.check_against(seen)
        else:
            self._split_lattice([], seen=seen)
        return Stage.PIECES

    # Looking over a lattice.

    def _inspect(self) -> Stage | None:
        """Search the likeliest place for a break. It gives the stage that follows, if not this."""
        suspect = self._suspect()
        if suspect is None:
            return None
        if self._mixes_points(float(self._whole.nodes.x[suspect.node])):
            return Stage.START
        knot = self._knot_near(suspect)
        if knot is None or knot.kind == "noise":
            self._findings.noisy |= knot is not None
            return None
        self._found = knot, suspect.row
        return Stage.TRIAL_PIECES

    def _glance(self) -> Stage | None:
        """What the paper's procedures do in place of `_inspect`: only what keeps them honest."""
        whole = self._whole
        if whole.status and self._switches:
            matter = np.array(self._switches_that_matter())
            if (np.diff(whole.nodes.x.searchsorted(matter)) == 0).any():  # no node lies between two
                self._rule = self._new_split().start_at(matter.tolist())
                return Stage.PIECES
        if whole.status or whole.nodes.size <= _SLOW_SIZE or not whole.lattice.keeps_values:
            return None
        # The sign of an a(x) that mixes its points is a spike at one that was given to it alone.
        x, (_, values) = whole.nodes.x, whole.lattice.samples(self._worst_rows()[:1])
        lone = np.flatnonzero(np.isin(x, self._samples.sampler.lone))
        spike = breaks.spike_among(values[0], lone)
        if spike is not None and self._mixes_points(float(x[spike])):
            return Stage.START
        with suppress(OverBudgetError):
            self._look_for_pole()
        return None

    def _worst_rows(self) -> Parts:
        """The functions that are furthest from their aim, worst first."""
        sums = self._whole.sums
        sound = (~sums.faulty).nonzero()[0]
        if sound.size < 2:
            return sound
        order = -(sums.discretisation / sums.aim)[sound]
        if sound.size > _MOST_ROWS:
            some = np.argpartition(order, _MOST_ROWS)[:_MOST_ROWS]
            sound, order = sound[some], order[some]
        return sound[order.argsort()]

    def _suspect(self, poles_only: bool = False) -> _Suspect | None:
        """Where a break is likeliest, if anything points to one. It costs no value of a(x)."""
        whole, sums = self._whole, self._whole.sums
        if not (whole.halvings and whole.lattice.keeps_values):
            return None
        rows = self._worst_rows()
        if not rows.size:
            return None
        (weights, values), aim = whole.lattice.samples(rows), sums.aim[rows]
        if found := breaks.outlier(values, weights, aim + math.inf if poles_only else aim):
            return _Suspect(int(rows[found[0]]), found[1], True)
        slow = whole.halvings >= _SEARCH_FROM and not poles_only
        if slow and sums.discretisation[rows[0]] > max(aim[0], sums.trimming[rows[0]]):
            return _Suspect(int(rows[0]), breaks.roughest(values[0], weights), False)
        return None

    def _knot_near(self, suspect: _Suspect) -> Knot | None:
        (row, node, stands_out), whole = suspect, self._whole
        x, aim = whole.nodes.x, float(whole.sums.aim[row])
        self._samples.remember(x[[node]], whole.lattice.values_at(node))
        near, gap, walls = float(x[node]), breaks.gap_at(x, node), (float(x[0]), float(x[-1]))
        knot = find_break(self._samples, self._weight, row, near, gap, walls, aim)
        if knot is None and stands_out and x.size > _COSTLY_SIZE and not whole.status:
            return Knot(near, "steep", gap)
        return knot

    def _mixes_points(self, near: float) -> bool:
        affordable = self._samples.nfev + FEWEST_NFEV <= self._budget
        mixes = affordable and self._samples.sampler.mixes_points(near)
        if mixes:
            self._samples.forget()
        return mixes

    def _steep_ends(self) -> list[int]:
        """The unresolved ends at which a(x) is still changing where the doubles run out."""
        weight, whole, sides = self._weight, self._whole, []
        for side, is_unresolved in enumerate(unresolved_ends(weight)):
            if is_unresolved:
                end = weight.support[side]
                x = end + (1 - 2 * side) * finest_distance(weight, end) * _END_DISTANCES
                bound = _END_MARGIN * float(weight.tail(side, weight.s(x[0])))
                if (bound * whole.ends.sizes[side, 0] > whole.sums.aim).any():
                    near, further = self._samples.probe(x).T
                    if (bound * np.abs(near - further) > whole.sums.aim).any():
                        sides.append(side)
        return sides

    # Going over to pieces.

    def _new_split(self) -> SplitSum:
        return SplitSum(self._samples, self._weight, self._tolerance, self._points, self._switches)

    def _split_lattice(
        self, knots: list[Knot], seen: KnownValues | None = None, closed: list[int] | None = None
    ) -> SplitSum:
        """Put pieces in place of the lattice. They must agree with its values, and those `seen`."""
        whole, x = self._whole, self._whole.nodes.x
        known = KnownValues(x[:0], np.empty((self._samples.rows, 0)))
        if whole.lattice.keeps_values:
            known = KnownValues(x, whole.lattice.samples()[1])
            self._samples.remember(*known)
        known = known.joined(seen).in_order() if seen else known
        ends = [
            self._weight.support[side] if side in (closed or ()) else x[-side] for side in (0, 1)
        ]
        self._rule = self._new_split().take_over(
            np.array(ends).tolist(), knots, known, whole.sums.aim
        )
        return self._rule

    def _limit_of_trial(self, knot: Knot, row: int) -> int:
        """The count of evaluations at which the lattice takes up the work again.

        Where breaks are many, it may be the cheaper way. Its error falls as h at a jump, and as h²
        at a kink. If it could finish, the pieces get a quarter of the budget.
        """
        sums, budget = self._whole.sums, self._budget
        excess = sums.discretisation[row] / sums.aim[row]
        needed = self._whole.nodes.size * excess ** (1 if knot.kind == "jump" else 1 / 2)
        allowance = budget // 4 if knot.kind != "blow-up" and needed < budget / 3 else budget
        kept = MOST_KEPT // _COPIES_IN_PIECES if self._breaks_differ() else MOST_KEPT
        return min(self._samples.nfev + allowance, budget, kept // self._samples.rows)

    def _breaks_differ(self) -> bool:
        """Whether most of a batch's unsettled functions are roughest in places of their own."""
        rows = (~self._whole.converged).nonzero()[0]
        weights, values = self._whole.lattice.samples(rows[:: max(rows.size // _MOST_ROWS, 1)])
        return len({breaks.roughest(row, weights) for row in values}) > _MOST_ROWS // 2

    def _spread_samples(self, split: SplitSum) -> KnownValues:
        """`min_nfev` samples, or fewer if that would leave too little to act on what they show."""
        spent = self._samples.nfev
        count = max(self._min_nfev - spent, min(self._min_nfev, (self._budget - spent) // 2))
        x = spread_points(self._weight, split.ends.t[:, 0], count)
        known = KnownValues(x, self._samples.at(x))
        if self._samples.nfev == spent:  # the range holds no further doubles
            self._min_nfev = 0
        return known

    # The switches of a typed formula.

    def _find_switches(self) -> None:
        """In the whole range, or else in the trimming interval. If even those are too many to
        split at, sample densely instead."""
        weight, limit = self._weight, self._budget // _NFEV_PER_SWITCH
        for lower, upper in (open_range(weight), self._trimmed_range().tolist()):
            places, complete = self._samples.hints.switches(lower, upper, weight.centre, limit)
            if complete:
                self._switches = tuple(places.tolist())
                return
        self._min_nfev = max(self._min_nfev, self._budget // 4)

    def _trimmed_range(self) -> Array:
        chosen = self._weight.map
        return chosen.x(chosen.trimming_interval(self._tolerance.eps / 10))

    def _switches_that_matter(self) -> list[float]:
        """Those in the trimming interval, and those beyond it past which a(x) is large enough."""
        if not self._switches:
            return []
        weight, places, ends = self._weight, np.array(self._switches), self._trimmed_range()
        for side, far in enumerate((places[places <= ends[0]][::-1], places[places >= ends[1]])):
            if far.size:
                s = weight.s(far[: _FAR_SWITCHES + 1])
                beyond = s + np.diff(s, append=s[-1] + (2 * side - 1) * 0.01 * weight.s_scale) / 2
                sizes = np.abs(self._samples.probe(weight.x(beyond))).max(axis=0, initial=0)
                large = np.isfinite(sizes) & (sizes * weight.tail(side, s) > self._tolerance.eps)
                if large.any():
                    ends[side] = far[min(np.flatnonzero(large)[-1] + 1, far.size - 1)]
        return places[(places >= ends[0]) & (places <= ends[1])].tolist()

    # A mean that does not exist.

    def _look_for_pole(self) -> None:
        """Follow the first peak that stands out on a lattice, while the budget still allows it."""
        if self._poles is not None or not (suspect := self._suspect(poles_only=True)):
            return
        self._poles, weight = [], self._weight
        knot = self._knot_near(suspect)
        if knot and knot.kind == "blow-up":
            room = min(weight.scale, *(abs(knot.x - end) / 2 for end in weight.support))
            with suppress(IndexError):  # there are too few doubles for a fit
                self._poles = [
                    PowerLawPiece(self._samples.probe, weight, knot.x, s, room) for s in (-1, 1)
                ]

    def _divergences(self) -> Iterator[tuple[float, Mask]]:
        """Each x at which a mean may diverge, with the functions that are shown to do so there."""
        rule, searches = self._rule, self._procedure.searches
        if isinstance(rule, WholeSum) and not (searches and rule.status == "converged"):
            self._look_for_pole()
        for law in rule.power_laws if isinstance(rule, SplitSum) else self._poles or []:
            yield law.centre, law.diverges
        sums = rule.sums
        heavy = ~(sums.tails <= sums.aim)
        # A sum may also settle where the density wins at first, and loses further out.
        suspects = rule.ends.large_and_rising(np.where(heavy | sums.faulty, 0, sums.mean_size))
        suspects &= heavy | searches
        for side, end in enumerate(self._weight.support):
            if searches:
                suspects[side] |= growth.rises_ever_faster(
                    self._weight, side, *rule.towards_end(side)
                )
            if suspects[side].any():
                yield end, growth.diverges(self._samples, self._weight, side, suspects[side])

    def _diverging(self) -> Mask:
        diverging = np.zeros(self._samples.rows, dtype=bool)
        with suppress(OverBudgetError):
            for place, rows in self._divergences():
                diverging |= rows
                if rows.any() and self._findings.diverges_at is None:
                    self._findings.diverges_at = place
        return diverging

    # The record.

    def _assess(self) -> Parts:
        """Judge the sum as it now stands, record it as a level, and give its unsettled parts."""
        parts = self._rule.unsettled()
        self._record(self._rule.sums.faulty, self._rule.sums.faulty)
        return parts

    def _record(self, no_value: Mask, no_bound: Mask) -> None:
        rule, shape = self._rule, self._samples.shape
        value, error = rule.sums.value, rule.sums.error
        if np.count_nonzero(no_bound):
            value, error = np.where(no_value, np.nan, value), np.where(no_bound, np.inf, error)
        shaped = [array.reshape(shape) if shape else float(array[0]) for array in (value, error)]
        if self._levels and self._levels[-1]._nodes is rule.nodes:
            self._levels.pop()
        self._levels.append(
            Level(shaped[0], shaped[1], self._samples.nfev, rule.nodes, rule.points)
        )

    def _converged(self) -> Mask:
        """The functions that meet the tolerance, or are as near as an automatic one requires."""
        rule, sums, tolerance = self._rule, self._rule.sums, self._tolerance
        at_rounding = tolerance.automatic and rule.status in ("rounding", "non-finite")
        if not (at_rounding or tolerance.seeks_digits):
            return rule.converged
        enough = np.maximum(tolerance.atol, TEN_DIGITS * sums.mean_size)
        return rule.converged | ((sums.error <= enough) & ~sums.faulty)

    def _status(self) -> Status:
        rule, place = self._rule, self._findings.diverges_at
        faulty = rule.sums.faulty.any()
        if place is not None:
            return "trimming" if place in self._weight.support and not faulty else "non-finite"
        if self._converged().all() and not self._findings.unchecked:
            return "converged"
        if rule.status is None or self._findings.unchecked:
            return "non-finite" if faulty else "budget"
        return rule.status

    def _result(self, diverging: Mask) -> Result:
        rule, findings, shape = self._rule, self._findings, self._samples.shape
        at_pole = diverging & (findings.diverges_at not in self._weight.support)
        self._record(rule.sums.faulty | at_pole, rule.sums.faulty | diverging)
        last, status = self._levels[-1], self._status()
        converged = self._converged() & ~diverging & (not findings.unchecked)
        happened, advice = words(
            status, rule, findings, self._samples.sampler, self._weight, self._tolerance
        )
        if shape and status != "converged":
            happened = f"{(~converged).sum()} of {converged.size} functions failed. {happened}"
        return Result(
            value=last.value,
            error=last.error,
            nfev=last.nfev,
            success=status == "converged",
            status=status,
            message=f"{happened} {advice}".rstrip(),
            converged=converged.reshape(shape) if shape else bool(converged[0]),
            levels=tuple(self._levels),
            points=last.points,
            diverges_at=findings.diverges_at,
            summary=happened,
        )
