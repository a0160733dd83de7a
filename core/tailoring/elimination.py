"""From a fine rule to ever smaller ones, by dropping a node and restoring the fit.

The SVD of the members a·ψ gives orthonormal modes of falling importance. A rule serves the family
if it integrates the first r of them. Non-negative least squares finds one with r nodes, and since
each node has a place and a weight, about half of those can then be dropped.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import interpolate, linalg, optimize

from ..checks import ROUNDOFF, Array
from ..rules import Rule
from ..rules.builders import even_axis
from ..rules.gauss import Nodes

_MOST_MODES = 200  # more would take minutes, and give no small rule
_CANDIDATES = 8  # nodes that are tried in turn, the least important first
_STEPS = 40  # of Gauss–Newton. Most fits take under ten.
_SPLINE_DEGREE = 9


class Modes:
    """The modes of a family, as functions of the fine rule's own variable u.

    `terms` has w·a(x) on the fine rule, with a row for each member. A small rule is held as places
    u and sizes c, and its weights are c·ψ(u).
    """

    def __init__(self, fine: Rule, terms: Array, tolerance: float) -> None:
        assert fine.domain is not None
        self._axis, lower, upper = even_axis(fine.domain)
        self._u, self._h = np.linspace(lower, upper, fine.x.size, retstep=True)
        root = np.full(fine.x.size, np.sqrt(self._h))
        rows = terms / root
        left, sizes, right = linalg.svd(rows, full_matrices=False, lapack_driver="gesvd")
        shares = left * sizes  # of each mode in each member
        importance = np.abs(shares).max(axis=0)
        kept = (importance > tolerance / 1000) & (sizes > 2 * ROUNDOFF * sizes[0])
        count = int(np.flatnonzero(kept).max(initial=0)) + 1
        self._shares, self._importance = shares[:, :count], importance[:count]
        self._values, self._means = right[:count] / np.sqrt(self._h), right[:count] @ root
        self._spline = interpolate.make_interp_spline(self._u, self._values.T, _SPLINE_DEGREE)
        self._slopes, self._tolerance = self._spline.derivative(), tolerance

    def _needed(self, tolerance: float) -> int:
        """How many modes a rule must integrate."""
        return int(np.flatnonzero(self._importance > tolerance).max(initial=0)) + 1

    def _misfit(self, u: Array, c: Array) -> Array:
        return c @ self._spline(u) - self._means

    def _error(self, u: Array, c: Array) -> float:
        """The largest error on any member."""
        return float(np.abs(self._shares @ self._misfit(u, c)).max())

    def _nodes(self, u: Array, c: Array) -> Nodes:
        order = np.argsort(u)
        x, psi = self._axis.sample(u[order])
        return x, c[order] * psi

    def rules(self, progress: Callable[[float], None]) -> Iterator[Nodes]:
        """Rules of falling size, each of which meets the tolerance on the members."""
        rank = self._needed(self._tolerance / 10)
        if rank > min(_MOST_MODES, 0.9 * len(self._shares)):  # or the members show no pattern
            return
        try:
            c = optimize.nnls(self._values[:rank], self._means[:rank], maxiter=200 * rank)[0]
        except RuntimeError:  # it did not settle
            return
        found: tuple[Array, Array] | None = self._u[c > 0], c[c > 0]
        while found is not None:
            u, c = found
            if self._error(u, c) <= self._tolerance:
                yield self._nodes(u, c)
            progress(min(2 * (1 - u.size / rank), 1.0))
            found = self._smaller(u, c, rank) if u.size > 1 else None

    def _smaller(self, u: Array, c: Array, rank: int) -> tuple[Array, Array] | None:
        """A rule with one node fewer that still meets the tolerance, if one is found."""
        freedom = 2 * (u.size - 1)
        significance = c * (self._spline(u)[:, :rank] ** 2).sum(axis=1)
        # Fitting fewer modes leaves the nodes room to move, so it often works where more fail.
        counts = {min(rank, freedom), min(self._needed(self._tolerance), freedom)}
        for dropped in np.argsort(significance)[:_CANDIDATES]:
            for count in sorted(counts, reverse=True):
                fitted = self._restored(np.delete(u, dropped), np.delete(c, dropped), count)
                if self._error(*fitted) > self._tolerance:
                    fitted = self._balanced(*fitted)
                if self._error(*fitted) <= self._tolerance:
                    return fitted
        return None

    def _step(self, u: Array, c: Array, scales: Array) -> tuple[Array, Array]:
        """The least Gauss–Newton change in u and log c, for the first modes, scaled so."""
        count, unit = scales.size, (self._u[-1] - self._u[0]) / (u.size + 1) / 2
        columns = np.vstack([self._slopes(u) * unit, self._spline(u)])[:, :count]
        jacobian = (columns * np.tile(c, 2)[:, None] * scales).T
        misfit = self._misfit(u, c)[:count] * scales
        step = linalg.lstsq(jacobian, -misfit, cond=1e-15, lapack_driver="gelsy")[0]
        return unit * step[: u.size], step[u.size :]

    def _moved(self, u: Array, c: Array, du: Array, dc: Array) -> tuple[Array, Array]:
        return np.clip(u + du, self._u[0], self._u[-1]), c * np.exp(np.clip(dc, -2, 2))

    def _restored(self, u: Array, c: Array, count: int) -> tuple[Array, Array]:
        """The rule after damped Gauss–Newton steps towards integrating the first modes exactly."""
        size = np.linalg.norm(self._misfit(u, c)[:count])
        for _ in range(_STEPS):
            du, dc = self._step(u, c, np.ones(count))
            for damping in 0.5 ** np.arange(10):
                trial = self._moved(u, c, damping * du, damping * dc)
                smaller = np.linalg.norm(self._misfit(*trial)[:count])
                if smaller < size:
                    break
            else:
                break
            (u, c), size = trial, smaller
            if size < 10 * ROUNDOFF:
                break
        return u, c

    def _balanced(self, u: Array, c: Array) -> tuple[Array, Array]:
        """The rule with its error shared among all modes, by their importance, if that helps."""
        best = u, c
        scales = np.minimum(self._importance / self._tolerance, 1e3)
        for _ in range(8):
            u, c = self._moved(u, c, *self._step(u, c, scales))
            if self._error(u, c) < self._error(*best):
                best = u, c
        return best
