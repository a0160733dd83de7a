"""E a(X) for many rows at little more than the cost of a itself.

Rows of about the same ν share nodes that are computed once, and there are no logarithms. That
serves every row whose mass lies where that of X does. The others are left to `means`.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...checks import ROUNDOFF, Array, frozen
from ...weight import chi, mori
from ..nesting import settle
from .means import most_slope, window_ends
from .sums import Aim, Cliffs, Rows, Trapezoids, in_blocks

# Each ν takes the window of the next of these below it, which is at most 9% too wide.
_LADDER = 2.0 ** np.arange(-1, 30, 0.25)
_WINDOWS = frozen(window_ends(_LADDER, 40.0))
_MOST_LEVELS = 3  # past which a fitted window is cheaper
_TRIMMED = 1e-13  # the share of the sum that an end node may hold


class _Nodes(NamedTuple):
    """A row for each ν of the ladder. The weights are slope·exp(ν·falloff), up to a factor."""

    x: Array
    falloff: Array
    slope: Array


@cache
def _nodes(steps: int, middles: bool) -> _Nodes:
    shares = (np.arange(steps) + 0.5 if middles else np.arange(steps + 1)) / steps
    t = _WINDOWS[0, :, None] + (_WINDOWS[1] - _WINDOWS[0])[:, None] * shares
    s = mori.log_x(t)
    return _Nodes(*map(frozen, (np.exp(s), chi.log_falloff(s, 1.0), mori.log_x_slope(t))))


def expect_bulk(
    a: Callable[[Rows, Array], Array], nu: Array, aim: Aim, cliffs: Cliffs
) -> tuple[Array, Array, Rows]:
    """Values, absolute errors and evaluations. The value is NaN in a row that this does not serve.

    `a` takes rows and x, and `cliffs` are placed in log x.
    """
    rung = np.searchsorted(_LADDER, nu, side="right") - 1
    every, one_nu = np.arange(nu.size), bool((nu == nu[0]).all())

    def weighted(rows: Rows, nodes: _Nodes) -> tuple[Array, Array]:
        """The terms a·ψ, and the sum of ψ."""
        terms, masses = np.empty((rows.size, nodes.x.shape[1])), np.empty(rows.size)
        for part in in_blocks(rows, terms.shape[1]):
            distinct = rows[:1] if one_nu else rows[part]
            x, falloff, slope = (table[rung[distinct]] for table in nodes)
            psi = slope * np.exp(nu[distinct, None] * falloff)
            np.multiply(a(rows[part], x), psi, out=terms[part])
            masses[part] = psi.sum(axis=1)
        return terms, masses

    def middles(rows: Rows, steps: int) -> Array:
        return weighted(rows, _nodes(steps, True))[0].mean(axis=1)

    def allowed(means: Array) -> tuple[Array, Array]:
        return np.where(
            served, np.minimum(aim.absolute * mass, aim.relative * means), np.inf
        ), means

    with np.errstate(all="ignore"):
        terms, masses = weighted(every, _nodes(aim.steps, False))
        mass = masses / aim.steps  # the first level integrates ψ itself to rounding
        total = terms.sum(axis=1)
        served = (terms[:, 0] + terms[:, -1] <= _TRIMMED * total) & (total > 1e-250)
        served &= nu <= _LADDER[-1]

        slope = most_slope(cliffs.place)
        length = (_WINDOWS[1] - _WINDOWS[0])[rung, None]
        falloff = -nu[:, None] / 2 * (np.expm1(2 * cliffs.place) - 2 * cliffs.place)
        log_size = cliffs.log_size + falloff + np.log(slope)
        rule = Trapezoids(
            terms,
            middles,
            allowed,
            Cliffs(cliffs.place, cliffs.width / slope / length, log_size),
            aim.unseen,
        )
        served[settle(rule, aim.steps * 2**_MOST_LEVELS)] = False
        value = np.where(served, rule.mean / mass, np.nan)
        return value, rule.error / mass + 32 * ROUNDOFF * value, rule.steps + 1
