"""The multivariate t distribution, central or noncentral.

T_i = (Z_i + δ_i)/X, which is Kshirsagar's sense of noncentral. So P(l ≤ T ≤ u) = E a(X), where a(x)
is the normal probability of the box from lx − δ to ux − δ.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..adaptive.rows.sums import Aim, Rows
from ..checks import Array
from .numerics import product
from .numerics.boxes import Boxes
from .numerics.correlation import checked_correlation, product_correlation
from .numerics.probability import TAILS, Estimate, Means, checked_df, flat_broadcast, statistics
from .numerics.structure import Loadings, structure_of

__all__ = ["box", "probability"]

LARGEST_LOADING = 0.999999
BOX_ERROR = 1e-10
_STRONG, _MOST_STRONG = 0.98, 1000  # weaker loadings make no nearly dependent pair
ABSOLUTE_AIM = Aim(3e-11, np.inf, 48, 2**11, 3e-12)  # for an a(x) with no relative precision


def _arguments(
    lower: ArrayLike, upper: ArrayLike, df: ArrayLike, delta: ArrayLike, **each: Array
) -> tuple[tuple[int, ...], Boxes, Array, Array]:
    """The result's shape, the boxes, df, and the one array of `each` with a row for each box."""
    shape, flat = flat_broadcast(
        lower=statistics("lower", lower),
        upper=statistics("upper", upper),
        **each,
        delta=statistics("delta", delta, -1e6, 1e6),
        df=checked_df(df)[..., None],
    )
    if shape[-1] == 0:
        raise ValueError(f"{next(iter(each))} must hold at least one number")
    lows, highs, own, deltas, dfs = np.array(flat).reshape(5, -1, shape[-1])
    if (crossed := lows > highs).any():
        raise ValueError(
            f"lower must not exceed upper, but {lows[crossed][0]:g} > {highs[crossed][0]:g}"
        )
    return shape[:-1], Boxes(lows, highs, deltas), dfs[:, 0], own


def _alike(*arrays: Array) -> tuple[Rows, Rows]:
    """One of each set of columns that are equal in every array, and the sizes of those sets."""
    _, first, counts = np.unique(np.vstack(arrays), axis=1, return_index=True, return_counts=True)
    return first, counts


def product_box(
    lower: ArrayLike, upper: ArrayLike, loadings: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> Means:
    """The probabilities of `probability`, not yet computed."""
    loadings = checks.reals("loadings", loadings, -LARGEST_LOADING, LARGEST_LOADING)
    shape, boxes, dfs, b = _arguments(lower, upper, df, delta, loadings=loadings)
    first, counts = _alike(*boxes, b)
    boxes, b = boxes.columns(first), b[:, first]
    r = np.sqrt((1 - b) * (1 + b))

    def log_a(rows: Rows, s: Array) -> tuple[Array, Array]:
        row = np.repeat(rows, s.shape[1])
        limits = boxes.normal(row, s.reshape(-1, 1))
        logs, errors = product.log_probability(*limits, b[row], r[row], counts)
        return logs.reshape(s.shape), errors.reshape(s.shape)

    # The loadings that come nearest to ±1 stand for all the rows, in looking for bends.
    strongest = b[np.abs(b).sum(axis=1).argmax()] if b.size else np.zeros(counts.size)
    strong = np.flatnonzero(np.abs(strongest) > _STRONG)[:_MOST_STRONG]
    cliffs = boxes.cliffs(product_correlation(strongest[strong]), strong)
    return Means(shape, dfs, log_a, cliffs, boxes.missing(), boxes.unbounded().all(axis=1))


def any_box(
    lower: ArrayLike, upper: ArrayLike, corr: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> Means:
    """The probabilities of `box` for one matrix, not yet computed."""
    corr = checked_correlation(corr)
    for name, values in (("lower", lower), ("upper", upper), ("delta", delta)):
        if statistics(name, values).shape[-1:] not in ((), (1,), (len(corr),)):
            raise ValueError(
                f"{name} must hold one number, or one for each of the {len(corr)} rows of the "
                f"matrix, not {np.shape(values)[-1]}"
            )
    shape, boxes, dfs, _ = _arguments(lower, upper, df, delta, corr=corr[0])
    missing, certain = boxes.missing(), boxes.unbounded().all(axis=1)
    bounded = np.array(~boxes.unbounded().all(axis=0))
    bounded[0] |= not bounded.any()
    boxes, corr = boxes.columns(bounded), corr[np.ix_(bounded, bounded)]
    leaders, signs, blocks, noise = structure_of(corr)

    def log_a(rows: Rows, s: Array) -> tuple[Array, Array]:
        low, high, half = boxes.normal(np.repeat(rows, s.shape[1]), s.reshape(-1, 1))
        # A row that repeats another narrows that one's limits.
        for row in np.flatnonzero(leaders != np.arange(leaders.size)):
            i, ends = leaders[row], signs[row] * np.array([low[:, row], high[:, row]])
            low[:, i] = np.maximum(low[:, i], ends.min(axis=0))
            high[:, i] = np.maximum(np.minimum(high[:, i], ends.max(axis=0)), low[:, i])
            half[:, i] = np.where(high[:, i] > low[:, i], high[:, i] - low[:, i], 0) / 2
        logs, errors = np.zeros((2, s.size))
        for block in blocks:
            limits = low[:, block.rows], high[:, block.rows], half[:, block.rows]
            if isinstance(block.form, Loadings):
                log, error = _log_product(*limits, block.form)
                logs, errors = logs + log, errors + error
            else:
                logs += np.log(block.form.probability(*limits[:2]))
        return logs.reshape(s.shape), errors.reshape(s.shape)

    all_products = all(isinstance(block.form, Loadings) for block in blocks)
    return Means(
        shape,
        dfs,
        log_a,
        boxes.cliffs(corr, np.arange(len(corr))),
        missing,
        certain,
        aim=TAILS if all_products else ABSOLUTE_AIM,
        noise=noise,
        promise=(BOX_ERROR, np.inf),
    )


def _log_product(low: Array, high: Array, half: Array, form: Loadings) -> tuple[Array, Array]:
    b, r = (np.broadcast_to(values, low.shape) for values in form)
    first, counts = _alike(low, high, half, b[:1], r[:1])
    low, high, half, b, r = (array[:, first] for array in (low, high, half, b, r))
    return product.log_probability(low, high, half, b, r, counts)


def probability(
    lower: ArrayLike, upper: ArrayLike, loadings: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> float | Array:
    """P(lower_i ≤ T_i ≤ upper_i for every i), where corr(Z_i, Z_j) = loadings_i·loadings_j.

    The last axis of `lower`, `upper`, `loadings` and `delta` runs over i. Their other axes
    broadcast with `df`. Limits may be infinite.

    >>> print(f"{probability(0, np.inf, [0.5**0.5] * 3, 7):.12f}")  # an orthant, 1/(3 + 1)
    0.250000000000
    """
    means = product_box(lower, upper, loadings, df, delta)
    return means.estimate().checked("multivariate_t.probability")


def box(
    lower: ArrayLike, upper: ArrayLike, corr: ArrayLike, df: ArrayLike, delta: ArrayLike = 0
) -> float | Array:
    """P(lower_i ≤ T_i ≤ upper_i for every i), to 1e-10, for any correlation matrix of the Z_i.

    Rows that are correlated with one another may have rank 5 and number 10 at most, unless their
    correlations are products b_i b_j. The last axis of `lower`, `upper` and `delta` runs over i.
    Their other axes broadcast with `df`, and with those of a stack of matrices.

    Rows with no finite limit are dropped, and rows whose correlation is within 4.4e-16 of ±1 are
    merged, before they are counted. Rows that differ by less than about 1e-6 are at the limit of
    what a rounded matrix can say, and may bring a warning.

    >>> print(f"{box(-2.5, 2.5, [[1, -0.5, 0], [-0.5, 1, -0.5], [0, -0.5, 1]], 20):.10f}")
    0.9439768282
    """
    matrices = checks.reals("corr", corr)
    if matrices.ndim <= 2:
        return any_box(lower, upper, matrices, df, delta).estimate().checked("multivariate_t.box")
    shape, boxes, dfs, numbers = _arguments(lower, upper, df, delta, corr=_numbered(matrices))
    value, error, allowed = np.empty((3, dfs.size))
    nfev = np.empty(dfs.size, dtype=np.int64)
    for number, matrix in enumerate(matrices.reshape(-1, *matrices.shape[-2:])):
        own = numbers[:, 0] == number
        found = any_box(boxes.lower[own], boxes.upper[own], matrix, dfs[own], boxes.delta[own])
        value[own], error[own], allowed[own], nfev[own] = found.estimate()
    return Estimate(value, error, allowed, nfev).reshaped(shape).checked("multivariate_t.box")


def _numbered(matrices: Array) -> Array:
    """The number of each matrix of a stack, once for each of its rows."""
    numbers = np.arange(np.prod(matrices.shape[:-2]), dtype=float)
    return np.broadcast_to(numbers.reshape(*matrices.shape[:-2], 1), matrices.shape[:-1])
