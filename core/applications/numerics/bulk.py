"""E a(X) for many rows at little more than the cost of a itself.

Rows of about the same ν share nodes that are computed once, and there are no logarithms. A row's
nodes are those of X, times a factor that moves them to its own mass. Rows that this does not serve
are left to `means`.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...adaptive.rows.sums import Aim, Cliffs, Rows, Trapezoids, in_blocks
from ...checks import Array, frozen
from ...nesting import settle
from ...weight import chi, mori
from .means import most_slope, rounding, window_ends

# Each ν takes the window of the next of these below it, which is at most 9% too wide.
_LADDER = 2.0 ** np.arange(-1, 30, 0.25)
_WINDOWS = frozen(window_ends(_LADDER, 40.0))
# a is entire, so once the step resolves its cliffs, halving the step squares the error. Measured on
# a million noncentral t: these leave only rounding. Past 352 steps, a fitted window is cheaper.
AIM = Aim(np.inf, 1e-7, steps=44, most_steps=352, unseen=1e-9)
_CACHED = 2**13  # points at a time, so that they stay in the processor's cache
_TRIMMED = 1e-13  # the share of the sum that the end nodes may hold
_SMALLEST = 1e-30  # below this, the rounding of a steep a(x) begins to show


class _Nodes(NamedTuple):
    """A row for each ν of the ladder. ψ is slope·exp(ν·falloff), up to a factor."""

    x: Array
    falloff: Array
    rise: Array  # (x² − 1)/2
    slope: Array


@cache
def _nodes(steps: int, middles: bool) -> _Nodes:
    shares = (np.arange(steps) + 0.5 if middles else np.arange(steps + 1)) / steps
    t = _WINDOWS[0, :, None] + (_WINDOWS[1] - _WINDOWS[0])[:, None] * shares
    s = mori.log_x(t)
    tables = np.exp(s), chi.log_falloff(s, 1.0), np.expm1(2 * s) / 2, mori.log_x_slope(t)
    return _Nodes(*map(frozen, tables))


class _Weights:
    """The nodes and weights of each row, computed once for rows that have the same."""

    def __init__(self, nu: Array, shift: Array) -> None:
        self._which = np.arange(nu.size)
        if (nu == nu[0]).all():
            shift, self._which = np.unique(shift, return_inverse=True)
            nu = nu[: shift.size]
        self._is_shared = nu.size < self._which.size
        self._nu, self._rung = nu[:, None], np.searchsorted(_LADDER, nu, side="right") - 1
        # The density of log X at s + shift is that at s, times exp(level − ν·growth·rise).
        self._factor, self._growth = np.exp(shift[:, None]), np.expm1(2 * shift[:, None])
        self.level = chi.log_falloff(shift, nu)[self._which]
        self.length = (_WINDOWS[1] - _WINDOWS[0])[self._rung][self._which]

    def masses(self, nodes: _Nodes) -> Array:
        """The sum of ψ itself, which scales the weights."""
        masses = np.empty(self._rung.size)
        for own in in_blocks(self._rung, nodes.x.shape[1], _CACHED):
            rung = self._rung[own]
            heights = np.exp(self._nu[own] * nodes.falloff.take(rung, axis=0))
            masses[own] = np.einsum("ij,ij->i", heights, nodes.slope.take(rung, axis=0))
        return masses[self._which]

    def terms(self, a: Callable[[Rows, Array], Array], rows: Rows, nodes: _Nodes) -> Array:
        terms = np.empty((rows.size, nodes.x.shape[1]))
        shared = self._tables(slice(None), nodes) if self._is_shared else None
        for part in in_blocks(rows, terms.shape[1], _CACHED):
            own = self._which[rows[part]]
            x, psi = self._tables(own, nodes) if shared is None else _rows_of(shared, own)
            np.multiply(a(rows[part], x), psi, out=terms[part])
        return terms

    def _tables(self, own: Rows | slice, nodes: _Nodes) -> tuple[Array, Array]:
        x, falloff, rise, slope = _rows_of(nodes, self._rung[own])
        rise *= self._growth[own]  # in place throughout, as this is a third of the cost
        falloff -= rise
        falloff *= self._nu[own]
        slope *= np.exp(falloff, out=falloff)
        x *= self._factor[own]
        return x, slope


def _rows_of(tables: tuple[Array, ...], rows: Rows) -> list[Array]:
    return [table.take(rows, axis=0) for table in tables]


def expect_bulk(
    a: Callable[[Rows, Array], Array], nu: Array, centre: Array, cliffs: Cliffs
) -> tuple[Array, Array, Rows]:
    """Values, relative errors and evaluations. The value is NaN in a row that this does not serve.

    `a` must be entire. It takes rows and x, and may overwrite x. Each row's mass lies near its
    `centre`. That and the `cliffs` are in log x.
    """
    with np.errstate(all="ignore"):
        served = (nu <= _LADDER[-1]) & np.isfinite(centre)
        nu = np.minimum(nu, _LADDER[-1])
        spacing = 0.15 / np.sqrt(nu)  # about a fifth of the standard deviation of log X
        shift = np.where(served, np.round(centre / spacing) * spacing, 0.0)
        weights, first = _Weights(nu, shift), _nodes(AIM.steps, False)
        terms = weights.terms(a, np.arange(nu.size), first)
        unit = np.exp(weights.level) * AIM.steps / weights.masses(first)  # a value over its mean
        total = terms.sum(axis=1)
        served &= (terms[:, 0] + terms[:, -1] <= _TRIMMED * total) & (total * unit > _SMALLEST)

        def middles(rows: Rows, steps: int) -> Array:
            return weights.terms(a, rows, _nodes(steps, True)).mean(axis=1)

        def allowed(means: Array) -> tuple[Array, Array]:
            return np.where(served, AIM.relative * means, np.inf), means

        slope = most_slope(cliffs.place - shift[:, None])
        falloff = nu[:, None] * (cliffs.place - np.expm1(2 * cliffs.place) / 2)
        log_size = cliffs.log_size + falloff - weights.level[:, None] + np.log(slope)
        mapped = Cliffs(cliffs.place, cliffs.width / slope / weights.length[:, None], log_size)
        rule = Trapezoids(terms, middles, allowed, mapped, AIM.unseen)
        served[settle(rule, AIM.most_steps)] = False
        value = np.where(served, rule.mean * unit, np.nan)
        relative = (rule.error / rule.mean) ** 2 + 2 * rounding(np.log(value))
        return value, relative, rule.steps + 1
