"""A correlation matrix taken apart: repeated rows, independent blocks, products, and the rest."""

import decimal
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...adaptive.rows.sums import Rows
from ...checks import ROUNDOFF, Array
from . import polytope
from .polytope import EXACT, Decimals, Polytope, decimals

LARGEST_RANK, MOST_ROWS = 5, 10  # of a block that is not a product. Each rank more costs fourfold.
_CLOSE = 1e-11  # what replacing the matrix by a simpler one may cost in probability
_ZERO = 1e-15  # a correlation that only rounding keeps from 0
_ROUNDED = 1e-8  # and what it may cost, with a warning, if there is no other way


class Loadings(NamedTuple):
    b: Array
    r: Array  # √(1 − b²), to full precision


class Block(NamedTuple):
    """Rows that are independent of all others."""

    rows: Rows
    form: Loadings | Polytope


class Structure(NamedTuple):
    """Row i is ± row `leaders[i]`, with the sign `signs[i]`. The blocks hold the leaders.

    `noise` bounds the absolute error in a probability that all these simplifications bring.
    """

    leaders: Rows
    signs: Array
    blocks: list[Block]
    noise: float


def structure_of(corr: Array) -> Structure:
    """Raises ValueError if a block is past the limits."""
    leaders = (np.abs(corr) == 1).argmax(axis=1)
    while (leaders[leaders] != leaders).any():
        leaders = leaders[leaders]
    distinct = np.unique(leaders)
    count, labels = connected_components(np.abs(corr[np.ix_(distinct, distinct)]) > _ZERO)
    signs, noise = np.sign(corr[np.arange(len(corr)), leaders]), 0.0
    if distinct.size < len(corr):  # rows that are equal to rounding may yet differ by its root
        noise = _misfit(corr, corr[np.ix_(leaders, leaders)] * np.outer(signs, signs) - corr)
    blocks = []
    for label in range(count):
        rows = distinct[labels == label]
        form, misfit = _form(corr[np.ix_(rows, rows)].tobytes(), rows.size)
        blocks.append(Block(rows, form))
        noise += misfit
    # The mere rounding of a product matrix leaves a small probability its digits.
    return Structure(leaders, signs, blocks, noise if noise >= polytope.NOISE else 0.0)


@lru_cache(maxsize=8)
def _form(entries: bytes, size: int) -> tuple[Loadings | Polytope, float]:
    corr = np.frombuffer(entries).reshape(size, size)
    if size == 1:
        return Loadings(np.zeros(1), np.ones(1)), 0.0
    with decimal.localcontext(EXACT):
        loadings, misfit = _as_product(corr)
        if misfit <= _CLOSE:
            return loadings, misfit
        if size <= MOST_ROWS and (found := _of_low_rank(corr)):
            return Polytope(found[0]), found[1] + polytope.NOISE
    if misfit <= _ROUNDED:
        return loadings, misfit
    rank = f", with rank {np.linalg.matrix_rank(corr, hermitian=True)}" if size <= 100 else ""
    raise ValueError(
        f"corr is past the size limit: {size} of its rows are correlated with one another{rank}. "
        f"The limit is rank {LARGEST_RANK} and {MOST_ROWS} rows, unless the correlations are "
        "products b_i b_j to full precision"
    )


def _misfit(corr: Array, gaps: Array) -> float:
    """A bound on how much any box's probability changes if the matrix is moved by these gaps.

    By Plackett's identity a correlation ρ moves it by at most |Δ arcsin ρ|/π.
    """
    sines = np.sqrt(np.maximum((1 - corr) * (1 + corr), ROUNDOFF))
    return float(np.triu(2 * np.abs(gaps) / sines, 1).sum() / np.pi)


def _as_product(corr: Array) -> tuple[Loadings, float]:
    """The loadings that fit best if any do, from b_i² = ρ_ij ρ_ik/ρ_jk, and their misfit."""
    size = len(corr)
    strongest = np.argsort(-np.abs(corr).sum(axis=1))[:3].tolist()
    if not corr[np.ix_(strongest, strongest)].all():  # a zero loading makes a block of its own
        return Loadings(np.zeros(size), np.ones(size)), np.inf
    squares = []
    for i in range(size):
        j, *others = (row for row in strongest if row != i)
        square = Decimal(corr[i, j])
        if others:
            square *= Decimal(corr[i, others[0]]) / Decimal(corr[j, others[0]])
        squares.append(min(abs(square), Decimal(1)))
    b = np.array([square.sqrt() for square in squares]) * decimals(np.sign(corr[strongest[0]]))
    r = np.sqrt(np.array([1 - square for square in squares], dtype=float))
    # Products of single-precision numbers are exact as doubles, so these gaps keep their digits.
    high = b.astype(float).astype(np.float32).astype(float)
    low = (b - decimals(high)).astype(float)
    gaps = (np.outer(high, high) - corr) + np.outer(high + low, low) + np.outer(low, high)
    return Loadings(b.astype(float), r), _misfit(corr, gaps)


def _of_low_rank(corr: Array) -> tuple[Decimals, float] | None:
    """The matrix made exactly positive semi-definite, at the least rank that fits, and its misfit.

    This is Cholesky's factorisation with pivoting. It gives None if the rank is past the limit.
    """
    exact = decimals(corr)
    fitted, tried = exact * 0, []
    for rank in range(1, LARGEST_RANK + 1):
        rest = exact - fitted
        pivot = rest.diagonal().argmax()
        if rest[pivot, pivot] < 1e-30:
            break
        fitted = fitted + np.outer(rest[pivot], rest[pivot]) / rest[pivot, pivot]
        if rank > 1 and fitted.diagonal().min() > 0.5:
            lengths = np.array([variance.sqrt() for variance in fitted.diagonal()])
            scaled = fitted / np.outer(lengths, lengths)
            tried.append((scaled, _misfit(corr, (scaled - exact).astype(float))))
            if tried[-1][1] <= _CLOSE:
                break
    best = min(tried, key=lambda found: found[1], default=None)
    if best is None or (best[1] > _ROUNDED and (exact - fitted).diagonal().max() > 1e-12):
        return None
    return best
