"""Reasons not to believe a sum, or not to go on with it: a break, flat samples, divergence."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..nesting import Parts
from ..weight import mori
from . import growth, signs, tails
from .breaks import Knot
from .cutting import search
from .memo import BLOCK, Memo
from .piece import Witnesses
from .sliver import Sliver
from .split import SplitSum
from .standing import Mask, Tolerance
from .whole import WholeSum

_SEARCH_FROM = 4  # halvings. Before that, only a place that stands out is looked into.
_COSTLY_SIZE = 600  # nodes. About what pieces need for a steep turn, so one more halving loses.
_MOST_ROWS = 16  # of a batch, that are looked over at one level


class Suspect(NamedTuple):
    """A function of the batch, and a node of the lattice near which it may break."""

    row: int
    node: int
    stands_out: bool  # or else it is merely the roughest


class Inspector:
    """Makes the checks. Those that need values of a may raise `OverBudgetError`."""

    def __init__(self, memo: Memo, nu: float, tolerance: Tolerance) -> None:
        self._memo, self._nu, self._tolerance = memo, nu, tolerance
        self._slivers: list[Sliver] | None = None  # beside a peak of the lattice, once looked into

    def _aim(self, rule: WholeSum | SplitSum) -> Array:
        return rule.standing.sums.aim(self._tolerance)

    def _worst_rows(self, whole: WholeSum) -> Parts:
        """The functions that are furthest from their aim, worst first."""
        sums = whole.standing.sums
        if not (whole.halvings and whole.lattice.keeps_values):
            return np.empty(0, dtype=np.intp)
        sound = np.flatnonzero(~sums.faulty)
        order = -(sums.discretisation / self._aim(whole))[sound]
        if sound.size > _MOST_ROWS:
            some = np.argpartition(order, _MOST_ROWS)[:_MOST_ROWS]
            sound, order = sound[some], order[some]
        return sound[np.argsort(order)]

    def suspect(self, whole: WholeSum, poles_only: bool = False) -> Suspect | None:
        """Where a break is likeliest, if anything points to one. It costs no value of a."""
        rows, grid, sums = self._worst_rows(whole), whole.lattice.grid, whole.standing.sums
        if not rows.size:
            return None
        values, aim = whole.lattice.values(rows), self._aim(whole)[rows]
        weights = grid.h * mori.weight(grid.offsets, self._nu)
        if found := signs.outlier(values, weights, aim + math.inf if poles_only else aim):
            return Suspect(int(rows[found[0]]), found[1], True)
        slow = whole.halvings >= _SEARCH_FROM and not poles_only
        if slow and sums.discretisation[rows[0]] > max(aim[0], sums.trimming[rows[0]]):
            return Suspect(int(rows[0]), signs.roughest(values[0], weights), False)
        return None

    def knot_near(self, whole: WholeSum, suspect: Suspect) -> Knot | None:
        (row, node, stands_out), x = suspect, whole.nodes.x
        self._memo.remember(x[[node]], whole.lattice.values_at(node))
        walls, aim = (float(x[0]), float(x[-1])), float(self._aim(whole)[row])
        near, gap = float(x[node]), signs.gap_at(x, node)
        knot = search(self._memo, self._nu, row, near, gap, walls, aim)
        if knot is None and stands_out and x.size > _COSTLY_SIZE and not whole.standing.status:
            return Knot(near, "steep", gap)
        return knot

    def middle_is_rough(self, whole: WholeSum) -> bool:
        """The sign of an a that mixes its points: the middle node was given to it alone."""
        rows = self._worst_rows(whole)
        if not rows.size:
            return False
        rough = signs.roughness(whole.lattice.values(rows[:1])[0])
        return bool(rough[-whole.lattice.grid.first] > 1e-3 * rough.max())

    def flat(self, rule: WholeSum | SplitSum) -> signs.Flat | None:
        aim = self._aim(rule)
        if isinstance(rule, SplitSum):
            return signs.flat_among(np.arange(aim.size), rule.nodes.t, rule.values(), aim)
        first = rule.lattice.first_values
        rows = signs.maybe_flat(first, aim)
        if not rows.size:
            return None
        if rule.lattice.keeps_values and rows.size * rule.nodes.size < BLOCK:
            return signs.flat_among(rows, rule.nodes.t, rule.lattice.values(rows), aim)
        return signs.flat_among(rows, np.arange(float(first.shape[1])), first[rows], aim)

    def scan(self, rule: WholeSum | SplitSum, flat: signs.Flat) -> Witnesses:
        """Look between flat samples, as far out as a feature of height 1 would matter."""
        eps = self._tolerance.eps
        beyond = np.min(flat.aim, where=flat.aim > 0, initial=eps) / 20
        reach = [tails.offset_of_tail(side, beyond, self._nu) for side in (0, 1)]
        ends = np.clip(reach, *rule.ends.t[:, 0])
        seen = Witnesses(*signs.scan(self._memo, self._nu, ends, flat))
        self._memo.remember(*seen)
        return seen

    def look_for_pole(self, whole: WholeSum) -> None:
        """Follow the first peak that stands out on a lattice, while the budget still allows it."""
        if self._slivers is not None or not (suspect := self.suspect(whole, poles_only=True)):
            return
        self._slivers = []
        knot, aim = self.knot_near(whole, suspect), self._aim(whole)
        if knot and knot.kind == "blow-up":
            for side in (-1, 1):
                self._slivers.append(Sliver(self._memo, self._nu, knot.x, side, knot.x / 2, aim))

    def divergences(self, rule: WholeSum | SplitSum, wary: bool) -> Iterator[tuple[float, Mask]]:
        """Each x at which a mean diverges, with the functions that do so there."""
        if isinstance(rule, WholeSum) and not (wary and rule.standing.status == "converged"):
            self.look_for_pole(rule)
        for sliver in rule.slivers if isinstance(rule, SplitSum) else self._slivers or []:
            yield sliver.centre, sliver.diverges
        sums = rule.standing.sums
        for side, place in enumerate((0.0, math.inf)):
            heavy = ~(sums.tails[side] <= self._aim(rule))
            suspects = heavy & rule.ends.soaring(side, np.zeros(1))
            if wary:  # a sum may settle where the density wins at first, and loses further out
                suspects |= rule.ends.soaring(side, sums.mean_size)
                suspects |= growth.gathering_pace(side, *rule.towards_end(side))
            if suspects.any():
                yield place, growth.diverging(self._memo, self._nu, side, suspects)
