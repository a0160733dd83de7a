"""Signs, in samples at hand, that a is not what a rule takes it for: rough places, and flatness."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..checks import ROUNDOFF, Array
from ..weight import chi, mori
from .memo import BLOCK, Memo
from .nesting import Parts

_HALF = 3  # half the order of the differences that measure roughness
# How far a rough place must stand above both its sides, or above its only one. Measured: smooth
# functions seldom reach these, and a break in a low derivative soon does.
_STANDS_OUT = 20.0
_STANDS_ALONE = 1e5
_FLAT_SHARE = 0.9
_FLAT_WITHIN = 1e-12  # of 1, or of the base if that is larger
NARROWEST = 0.01  # the width, in standard deviations of X, of a feature that a scan cannot miss


def spread(nu: float) -> float:
    """The standard deviation of X."""
    return math.sqrt(1 - chi.moment(1, nu) ** 2)


def roughness(values: Array) -> Array:
    """The size of the sixth difference about each sample. It is 0 at the ends, and in rounding."""
    differences = np.abs(np.diff(values, 2 * _HALF))
    rounding = 4**_HALF * 8 * ROUNDOFF * np.abs(values[_HALF:-_HALF])
    margin = np.zeros(_HALF)
    return np.concatenate([margin, np.where(differences > rounding, differences, 0), margin])


def roughest(values: Array, weights: Array) -> int:
    """The sample about which roughness costs a sum most."""
    rough = roughness(values)
    costliest = int((rough * weights).argmax())
    # The weight draws that maximum inwards, by up to the reach of a difference.
    first = max(costliest - _HALF, 0)
    return first + int(rough[first : costliest + _HALF + 1].argmax())


def outlier(values: Array, weights: Array, aim: float) -> int | None:
    """A sample that is far rougher than those around it, if there is one that may matter.

    A kink or a jump costs a sum a twentieth of its weighted roughness, or less. A peak matters at
    any weight, since it may be a pole.
    """
    rough, sizes = roughness(values), np.abs(values)
    inner = rough[_HALF:-_HALF]
    around = sliding_window_view(np.pad(inner, 2 * _HALF), 4 * _HALF + 1)
    sides = np.maximum(around[:, :_HALF], around[:, -_HALF:]).max(axis=1)
    needed = np.full(inner.size, _STANDS_OUT)
    needed[: _HALF + 1] = needed[-_HALF - 1 :] = _STANDS_ALONE
    stands_out = (inner > needed * sides) & (inner >= around.max(axis=1))
    peak = sizes[_HALF:-_HALF] > 2 * np.maximum(sizes[: -2 * _HALF], sizes[2 * _HALF :])
    cost = inner * weights[_HALF:-_HALF]
    candidates = np.flatnonzero(stands_out & ((cost > aim) | peak))
    return _HALF + int(candidates[cost[candidates].argmax()]) if candidates.size else None


def gap_at(x: Array, index: int) -> float:
    """The mean distance from a sample to its neighbours."""
    return float(np.diff(x[max(index - 1, 0) : index + 2]).mean())


class Flat(NamedTuple):
    """The functions of a batch whose samples are flat, and the value that each keeps."""

    rows: Parts
    base: Array
    aim: Array


def _leeway(base: Array, aim: Array) -> Array:
    size = np.abs(base)
    return np.maximum(np.minimum(aim, _FLAT_WITHIN * np.maximum(size, 1)), 16 * ROUNDOFF * size)


def maybe_flat(values: Array, aim: Array) -> Parts:
    """A quick sieve for a large batch: the rows in which two of six spread samples agree."""
    some = values[:, np.linspace(0, values.shape[1] - 1, 8).astype(int)[1:-1]].T
    return np.flatnonzero((np.abs(np.diff(some, axis=0)) <= 2 * _leeway(some[1:], aim)).any(axis=0))


def flat_among(rows: Parts, t: Array, values: Array, aim: Array) -> Flat:
    """Those of the rows that keep one value over nine tenths of the offsets t."""
    even = np.linspace(t[0], t[-1], 200)
    values = values[:, np.searchsorted((t[1:] + t[:-1]) / 2, even)]
    base = np.median(values, axis=1)
    level = np.abs(values - base[:, None]) <= _leeway(base, aim[rows])[:, None]
    flat = level.mean(axis=1) >= _FLAT_SHARE
    return Flat(rows[flat], base[flat], aim[rows[flat]])


def even_points(ends: Array, count: int) -> Array:
    """That many x, evenly spread between two offsets."""
    lower, upper = np.exp(mori.log_x(ends))
    # Off the middle of each cell, or the points would be ones that a bisection also takes.
    return lower + (upper - lower) * (np.arange(count) + math.sqrt(0.2)) / count


def scan(memo: Memo, nu: float, ends: Array, flat: Flat) -> tuple[Array, Array]:
    """Look closely between two offsets. Gives the samples at and beside any that leave the base."""
    length = float(np.diff(np.exp(mori.log_x(ends)))[0])
    count = math.ceil(length / (0.9 * NARROWEST * spread(nu)))
    memo.require(count)
    found_x, found_values = [], []
    for x in np.array_split(even_points(ends, count), math.ceil(count * memo.rows / BLOCK)):
        values = memo.fresh(x)
        area = np.abs(values[flat.rows] - flat.base[:, None]) * chi.density(x, nu) * length / count
        # A sample may catch a feature at its foot, so a hundredth of the aim is enough.
        leaves = ~(area <= flat.aim[:, None] / 100).all(axis=0)
        kept = np.convolve(leaves, np.ones(3))[1:-1] > 0
        found_x.append(x[kept])
        found_values.append(values[:, kept])
    return np.concatenate(found_x), np.hstack(found_values)
