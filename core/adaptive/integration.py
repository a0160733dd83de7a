"""One integration: a lattice or pieces, and the checks that stand between them and a result.

The default procedure starts on one lattice, which is the cheapest way with a smooth a. It goes
over to pieces when it finds a break, and it believes flat samples only after a closer look.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ..nesting import Parts, settle
from ..sampling import Integrand, Sampler
from . import signs
from .breaks import Knot
from .cutting import Cutter
from .findings import Findings
from .inspection import Inspector
from .memo import MOST_KEPT, Memo, OverBudgetError
from .piece import MoriOffset, Witnesses
from .results import Level, Result
from .split import SplitSum, pieces_around
from .standing import Tolerance
from .whole import Procedure, WholeSum

FEWEST_NFEV = 100  # the first level of every procedure fits within this
_SLOW_SIZE = 200  # nodes. Most smooth functions have settled by then.
_EVERY_PART = np.zeros(1, dtype=np.intp)  # a lattice is refined as a whole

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
            self._memo.budget = self._budget
            with suppress(OverBudgetError):
                for place, rows in self._inspector.divergences(self._rule, self._procedure.wary):
                    self._findings.note_divergence(place, rows)
            self._record()
        return self._findings.result(self._rule, tuple(self._levels))

    def one_more(self) -> Level | None:
        """After `run`, the level that a lattice would take next, if the budget allows it."""
        if isinstance(self._rule, SplitSum) or self._rule.cost(_EVERY_PART) > self._budget:
            return None
        with np.errstate(all="ignore"):
            self._rule.refine(_EVERY_PART)
            self._rule.unsettled()
            return self._findings.level(self._rule, self._memo.nfev)

    def _start(self) -> None:
        memo = self._memo = Memo(self._sampler, self._budget)
        self._levels: list[Level] = []
        self._recorded: object = None  # the nodes of the last level
        self._move: Move | None = None  # what to do next, in place of refining
        self._fallback: WholeSum | None = None  # the lattice, if it may do better than pieces
        self._checked_flatness = self._spent = False
        self._rule: WholeSum | SplitSum
        if self._points:
            parts = pieces_around(memo, self._nu, self._tolerance, self._points)
            cutter = Cutter(memo, self._nu, self._tolerance.eps, np.zeros(memo.rows))
            self._rule = SplitSum(memo, self._nu, self._tolerance, cutter, parts, self._points)
        else:
            self._rule = WholeSum(memo, self._nu, self._tolerance, self._procedure)
        self._inspector = Inspector(memo, self._nu, self._tolerance)
        self._findings = Findings(memo, self._tolerance, self._budget)

    def unsettled(self) -> Parts:
        parts = self._rule.unsettled()
        try:
            self._move = None if self._spent else self._next_move()
        except OverBudgetError:
            self._move, self._spent = None, True
        self._findings.unproven = self._move is not None or (self._spent and not parts.size)
        self._record()
        return _EVERY_PART if self._move else parts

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
        self._levels.append(self._findings.level(self._rule, self._memo.nfev))

    def _next_move(self) -> Move | None:
        rule, status = self._rule, self._rule.standing.status
        if rule.standing.sums.faulty.all():
            return None
        too_few = self._memo.nfev < self._min_nfev
        if isinstance(rule, SplitSum):
            self._findings.noisy |= rule.noisy
            if rule.noisy and self._fallback:
                return self._fall_back
            if status and too_few:
                return partial(rule.confront, self._even_samples(rule))
        elif too_few:
            return self._densify(rule)
        elif not self._procedure.wary:
            if not status and rule.nodes.size > _SLOW_SIZE:
                if self._inspector.middle_is_rough(rule) and self._mixes_points():
                    return self._start
                with suppress(OverBudgetError):
                    self._inspector.look_for_pole(rule)
        elif not rule.rough and (move := self._look_for_break(rule)):
            return move
        return self._look_between(rule) if status and not self._checked_flatness else None

    def _densify(self, whole: WholeSum) -> Move:
        """The next move towards `min_nfev`. Pieces can take any number of samples, as witnesses."""
        cost = whole.cost(_EVERY_PART)
        if self._procedure.wary and cost > self._budget / 2:
            return partial(self._split, whole, None, None)
        self._memo.require(cost - self._memo.nfev)
        return partial(whole.refine, _EVERY_PART)

    def _even_samples(self, split: SplitSum) -> Witnesses:
        """`min_nfev` samples, or fewer if that would leave too little to act on what they show."""
        memo = self._memo
        memo.budget, self._fallback = self._budget, None
        half_of_rest = (self._budget - memo.nfev) // 2
        count = max(self._min_nfev - memo.nfev, min(self._min_nfev, half_of_rest))
        x = signs.even_points(split.ends.t[:, 0], count)
        return Witnesses(x, memo.at(x))

    def _look_for_break(self, whole: WholeSum) -> Move | None:
        suspect = self._inspector.suspect(whole)
        if suspect is None:
            return None
        if self._mixes_points():
            return self._start
        knot = self._inspector.knot_near(whole, suspect)
        if knot is None:
            return None
        if knot.kind == "noise":
            self._findings.noisy = True
            return None
        # Where breaks are many, the lattice may be the cheaper way. Its error falls as h at a jump,
        # and as h² at a kink. If it could finish, the pieces get a quarter of the budget.
        sums = whole.standing.sums
        excess = (sums.discretisation / sums.aim(self._tolerance))[suspect.row]
        needed = whole.nodes.size * excess ** (1 if knot.kind == "jump" else 1 / 2)
        hopeful = knot.kind != "blow-up" and needed < self._budget / 3
        allowance = self._budget // 4 if hopeful else self._budget
        limit = min(self._memo.nfev + allowance, self._budget, MOST_KEPT // self._memo.rows)
        return partial(self._try_pieces, whole, knot, limit)

    def _mixes_points(self) -> bool:
        affordable = self._memo.nfev + FEWEST_NFEV <= self._budget
        return affordable and self._sampler.mixes_points()

    def _look_between(self, rule: WholeSum | SplitSum) -> Move | None:
        """Scan, if the samples are flat. Whatever that finds, pieces have to explain."""
        self._checked_flatness = True
        flat = self._inspector.flat(rule)
        self._findings.flat = flat is not None
        if flat is None or not self._procedure.wary:
            return None
        self._memo.budget, self._fallback = self._budget, None
        seen = self._inspector.scan(rule, flat)
        self._findings.scanned = True
        if not seen.x.size:
            return None
        if isinstance(rule, SplitSum):
            return partial(rule.confront, seen)
        return partial(self._split, rule, None, seen)

    def _try_pieces(self, whole: WholeSum, knot: Knot, limit: int) -> None:
        """Split at the knot. Past `limit` evaluations, the lattice takes up the work again."""
        self._fallback, self._memo.budget = whole, limit
        self._split(whole, knot, None)

    def _split(self, whole: WholeSum, knot: Knot | None, seen: Witnesses | None) -> None:
        memo, x = self._memo, whole.nodes.x
        known = Witnesses(x[:0], np.empty((memo.rows, 0)))
        if whole.lattice.keeps_values:
            known = Witnesses(x, whole.lattice.values())
            memo.remember(*known)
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
        self._spent = self._memo.budget == self._budget and not self._findings.noisy
        self._memo.budget = self._budget
        if not self._spent:
            whole.rough = True
            self._rule = whole
