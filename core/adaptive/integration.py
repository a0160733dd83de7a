"""One integration: a lattice or pieces, and the checks that stand between them and a result.

The default procedure starts on one lattice, which is the cheapest way with a smooth a. It goes
over to pieces when it finds a break, and it believes flat samples only after a closer look.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..checks import Array
from ..evaluation import Integrand, Sampler
from ..weight import mori
from . import signs, tails
from .breaks import Knot
from .cutting import Cutter, search
from .memo import BLOCK, MOST_KEPT, Memo, OverBudgetError
from .nesting import Parts, settle
from .outcome import Outcome
from .piece import MoriOffset, Witnesses
from .results import Level, Result
from .split import SplitSum, pieces_around
from .standing import Tolerance
from .whole import Procedure, WholeSum

FEWEST_NFEV = 100  # the first level of every procedure fits within this
_SEARCH_FROM = 4  # halvings. Before that, only a place that stands out is looked into.
_MOST_ROWS = 16  # of a batch, that are looked over for breaks at one level

Move = Callable[[], None]


class Integration:
    """A `NestedRule` that records its `levels`. Arguments are not checked."""

    def __init__(
        self,
        a: Integrand,
        nu: float,
        tolerance: Tolerance,
        procedure: Procedure,
        budget: int,
        points: tuple[float, ...] = (),
        min_nfev: int = 0,
    ) -> None:
        self._nu, self._tolerance, self._procedure = nu, tolerance, procedure
        self._budget, self._points, self._min_nfev = budget, points, min_nfev
        self._sampler = Sampler(a, defer=not points)

    def run(self) -> Result:
        with np.errstate(all="ignore"):
            self._start()
            settle(self, self._budget)
            self._look_at_ends()
        self._record()
        return self._outcome.result(self._rule, tuple(self._levels))

    def one_more(self) -> Level | None:
        """After `run`, the level that a lattice would take next, if the budget allows it."""
        parts = np.empty(0, dtype=np.intp)
        if isinstance(self._rule, SplitSum) or self._rule.cost(parts) > self._budget:
            return None
        with np.errstate(all="ignore"):
            self._rule.refine(parts)
            self._rule.unsettled()
        return self._outcome.level(self._rule, self._memo.nfev)

    def _start(self) -> None:
        memo = self._memo = Memo(self._sampler, self._budget)
        self._levels: list[Level] = []
        self._recorded: object = None  # the nodes of the last level
        self._move: Move | None = None  # what to do next, in place of refining
        self._fallback: WholeSum | None = None  # the lattice, if it may do better than pieces
        self._scanned = self._spent = False
        self._rule: WholeSum | SplitSum
        if self._points:
            parts = pieces_around(memo, self._nu, self._tolerance, self._points)
            cutter = Cutter(memo, self._nu, self._tolerance.eps, np.zeros(memo.rows))
            self._rule = SplitSum(memo, self._nu, self._tolerance, cutter, parts, self._points)
        else:
            self._rule = WholeSum(memo, self._nu, self._tolerance, self._procedure)
        self._outcome = Outcome(memo, self._tolerance, self._budget)

    def unsettled(self) -> Parts:
        parts = self._rule.unsettled()
        try:
            self._move = None if self._spent else self._next_move()
        except OverBudgetError:
            self._move = self._fall_back if self._fallback else None
            self._spent = self._move is None
        self._outcome.unproven = self._move is not None or (self._spent and not parts.size)
        self._record()
        return np.zeros(1, dtype=np.intp) if self._move else parts

    def cost(self, parts: Parts) -> int:
        if self._spent:
            return self._budget + 1
        return self._memo.nfev if self._move else self._rule.cost(parts)

    def refine(self, parts: Parts) -> None:
        try:
            if self._move:
                self._move()
            else:
                self._rule.refine(parts)
        except OverBudgetError:
            if self._fallback:
                self._fall_back()
            else:
                self._spent = True

    def _record(self) -> None:
        if self._rule.nodes is self._recorded:
            self._levels.pop()
        self._recorded = self._rule.nodes
        self._levels.append(self._outcome.level(self._rule, self._memo.nfev))

    def _next_move(self) -> Move | None:
        """Look for reasons not to believe the rule, or not to go on with it."""
        rule = self._rule
        stopping = rule.standing.status is not None
        if rule.standing.sums.faulty.all():
            return None
        if isinstance(rule, SplitSum):
            self._outcome.noisy |= rule.noisy
            if rule.noisy and self._fallback:
                return self._fall_back
        elif self._memo.nfev < self._min_nfev and rule.cost(np.arange(1)) <= self._budget / 2:
            return partial(rule.refine, np.arange(1))
        elif move := self._look_at_lattice(rule, stopping):
            return move
        return self._look_between(rule) if stopping else None

    def _look_at_lattice(self, rule: WholeSum, stopping: bool) -> Move | None:
        if not (rule.halvings and rule.lattice.keeps_values) or rule.rough:
            return None
        sums, grid = rule.standing.sums, rule.lattice.grid
        aim = sums.aim(self._tolerance)
        badness = np.where(sums.faulty, -1, np.nan_to_num(sums.discretisation / aim))
        rows = np.argpartition(-badness, min(_MOST_ROWS, badness.size) - 1)[:_MOST_ROWS]
        rows = rows[np.argsort(-badness[rows])][: np.count_nonzero(badness >= 0)]
        weights = grid.h * mori.weight(grid.offsets, self._nu)
        x, values = rule.samples(rows)

        if not self._procedure.wary:
            # An a that mixes its points is rough at the middle node, which it was given alone.
            rough = signs.roughness(values[0])
            suspect = grid.size > 200 and rough[-grid.first] > 1e-3 * rough.max()
            return self._start if suspect and not stopping and self._mixes_points() else None

        suspects = [
            (int(row), index)
            for row, samples in zip(rows, values, strict=True)
            if (index := signs.outlier(samples, weights, aim[row])) is not None
        ]
        if not suspects and rule.halvings >= _SEARCH_FROM and badness[rows[0]] > 1:
            suspects = [(int(rows[0]), signs.roughest(values[0], weights))]
        if not suspects:
            return None
        if self._mixes_points():
            return self._start
        row, index = suspects[0]
        self._memo.remember(x[index : index + 1], rule.samples()[1][:, index : index + 1])
        walls, gap = (float(x[0]), float(x[-1])), signs.gap_at(x, index)
        knot = search(self._memo, self._nu, row, float(x[index]), gap, walls, float(aim[row]))
        if knot is None or knot.kind == "noise":
            self._outcome.noisy |= knot is not None
            return None
        # The error of a lattice falls as h at a jump, and as h² or faster at the milder breaks.
        needed = grid.size * badness[row] ** (1 if knot.kind == "jump" else 1 / 2)
        hopeful = knot.kind != "blow-up" and needed < self._budget / 3
        return partial(self._split, rule, knot, None, self._budget // (4 if hopeful else 1))

    def _mixes_points(self) -> bool:
        affordable = self._memo.nfev + FEWEST_NFEV <= self._budget
        return affordable and self._sampler.mixes_points()

    def _look_between(self, rule: WholeSum | SplitSum) -> Move | None:
        """Sample a evenly, for `min_nfev` or because its samples are flat."""
        memo, ends = self._memo, rule.ends.t[:, 0]
        known = None
        if memo.nfev < self._min_nfev:
            # As many as were asked for, unless that would leave too little to act on them.
            half_of_rest = (self._budget - memo.nfev) // 2
            count = max(self._min_nfev - memo.nfev, min(self._min_nfev, half_of_rest))
            if isinstance(rule, WholeSum) and not self._procedure.wary:
                memo.require(rule.cost(np.arange(1)) - memo.nfev)
                return partial(rule.refine, np.arange(1))
            if isinstance(rule, WholeSum):
                return partial(self._split, rule, None, None, self._budget)
            x = signs.even_points(ends, count)
            memo.budget, self._fallback = self._budget, None
            known = Witnesses(x, memo.fresh(x))
        elif not self._scanned:
            self._scanned = True
            flat = self._flat(rule)
            self._outcome.flat = bool(flat.rows.size)
            if flat.rows.size and self._procedure.wary:
                memo.budget, self._fallback = self._budget, None
                beyond = min(flat.aim.min() or self._tolerance.eps, self._tolerance.eps) / 10
                reach = [tails.offset_of_tail(side, beyond / 2, self._nu) for side in (0, 1)]
                known = Witnesses(*signs.scan(memo, self._nu, np.clip(reach, *ends), flat))
                self._outcome.scanned = True
        if known is None or not known.x.size:
            return None
        if isinstance(rule, SplitSum):
            return partial(rule.confront, known)
        return partial(self._split, rule, None, known, self._budget)

    def _flat(self, rule: WholeSum | SplitSum) -> signs.Flat:
        aim = rule.standing.sums.aim(self._tolerance)
        if isinstance(rule, SplitSum):
            rows, t = np.arange(aim.size), rule.nodes.t
            return signs.flat_among(rows, t, rule.samples()[1], aim)
        first = rule.lattice.first_values
        rows = signs.maybe_flat(first, aim)
        if rule.lattice.keeps_values and rows.size * rule.nodes.size < BLOCK:
            return signs.flat_among(rows, rule.nodes.t, rule.samples(rows)[1], aim)
        return signs.flat_among(rows, np.arange(float(first.shape[1])), first[rows], aim)

    def _split(
        self, whole: WholeSum, knot: Knot | None, seen: Witnesses | None, allowance: int
    ) -> None:
        """Go over to pieces. If they pass `allowance`, the lattice takes up the work again."""
        memo, x = self._memo, whole.nodes.x
        known = Witnesses(x[:0], np.empty((memo.rows, 0)))
        if whole.lattice.keeps_values:
            known = Witnesses(*whole.samples())
            memo.remember(*known)
        if knot is not None and not self._outcome.scanned:
            self._fallback = whole
            memo.budget = min(memo.nfev + allowance, self._budget, MOST_KEPT // memo.rows)
        knots = [Knot(float(x[0])), Knot(float(x[-1]))]
        if knot is not None and x[0] + 4 * math.ulp(x[0]) < knot.x < x[-1] - 4 * math.ulp(x[-1]):
            knots.insert(1, knot)
        aim = whole.standing.sums.aim(self._tolerance)
        cutter = Cutter(memo, self._nu, self._tolerance.eps, aim)
        parts = cutter.pieces(MoriOffset(), knots, known.joined(seen) if seen else known)
        self._rule = SplitSum(memo, self._nu, self._tolerance, cutter, parts)

    def _fall_back(self) -> None:
        """Return to the lattice, unless the pieces have used up the whole budget."""
        whole, self._fallback = self._fallback, None
        assert whole is not None
        self._spent = self._memo.budget == self._budget and not self._outcome.noisy
        self._memo.budget = self._budget
        if not self._spent:
            whole.rough = True
            self._rule = whole

    def _look_at_ends(self) -> None:
        """Follow a outwards where it soars, to see whether its mean diverges."""
        rule = self._rule
        sums = rule.standing.sums
        self._memo.budget = self._budget
        if isinstance(rule, SplitSum) and (pole := rule.pole()):
            self._outcome.note_divergence(*pole)
        for side, place in enumerate((0.0, math.inf)):
            suspects: Array = rule.ends.soaring(side, np.zeros(1))
            if not self._procedure.wary:
                suspects &= ~rule.standing.converged
            else:
                suspects &= ~rule.standing.converged | rule.ends.soaring(side, sums.mean_size)
            if suspects.any():
                try:
                    end = float(rule.ends.t[side, 0])
                    diverges = tails.diverging(self._memo, self._nu, side, end, suspects)
                except OverBudgetError:
                    return
                self._outcome.note_divergence(place, diverges)
