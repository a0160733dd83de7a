"""Signs, in samples at hand, that a is not what a rule takes it for: rough places, and flatness."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array
from ..nesting import Parts
from ..weight import chi, mori
from .memo import BLOCK, Memo

_HALF = 3  # half the order of the differences that measure roughness
# How far a rough place must stand above its surroundings. Measured: smooth functions seldom reach
# this, and a break in a low derivative soon does.
_STANDS_OUT = 20.0
_FLAT_SHARE = 0.9  # measured: every narrow feature that passed falsely left this share flat
_FLAT_WITHIN = 1e-12  # of 1, or of the base if that is larger
NARROWEST = 0.01  # the width, in standard deviations of X, of a feature that a scan cannot miss


def spread(nu: float) -> float:
    """The standard deviation of X."""
    return math.sqrt(1 - chi.moment(1, nu) ** 2)


def roughness(values: Array) -> Array:
    """The size of the sixth difference about each sample. It is 0 at the ends, and in rounding."""
    differences = np.abs(np.diff(values, 2 * _HALF))
    rounding = 4**_HALF * 8 * ROUNDOFF * np.abs(values[..., _HALF:-_HALF])
    rough = np.zeros(values.shape)
    rough[..., _HALF:-_HALF] = np.where(differences > rounding, differences, 0)
    return rough


def roughest(values: Array, weights: Array) -> int:
    """The sample about which roughness costs a sum most."""
    rough = roughness(values)
    costliest = int((rough * weights).argmax())
    # The weight draws that maximum inwards, by up to the reach of a difference.
    first = max(costliest - _HALF, 0)
    return first + int(rough[first : costliest + _HALF + 1].argmax())


def outlier(values: Array, weights: Array, aim: Array) -> tuple[int, int] | None:
    """The row and column of a sample far rougher than those around it, if one may matter.

    A kink or a jump costs a sum a twentieth of its weighted roughness, or less. A peak matters at
    any weight, since it may be a pole.
    """
    rough, sizes = roughness(values), np.abs(values)
    near, far = np.zeros((2, *rough.shape))  # the most within the reach of a difference, and beyond
    for shift in range(1, 2 * _HALF + 1):
        most = near if shift <= _HALF else far
        most[:, shift:] = np.maximum(most[:, shift:], rough[:, :-shift])
        most[:, :-shift] = np.maximum(most[:, :-shift], rough[:, shift:])
    stands_out = (rough > _STANDS_OUT * far) & (rough >= near)

    cost = rough * weights / np.maximum(aim[:, None], 1e-300)
    matters = cost > 1
    around = np.maximum(sizes[:, : -2 * _HALF], sizes[:, 2 * _HALF :])
    matters[:, _HALF:-_HALF] |= sizes[:, _HALF:-_HALF] > 2 * around
    if not (stands_out & matters).any():
        return None
    row, column = np.unravel_index(np.where(stands_out & matters, cost, -1).argmax(), cost.shape)
    return int(row), int(column)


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
    """A quick sieve for a large batch: the rows in which half the samples agree with the next."""
    leeway = _leeway(values[:, values.shape[1] // 2], aim) + _leeway(values[:, 0], aim)
    agreeing = np.count_nonzero(np.abs(np.diff(values)) <= leeway[:, None], axis=1)
    return np.flatnonzero(2 * agreeing >= values.shape[1] - 1)


def flat_among(rows: Parts, t: Array, values: Array, aim: Array) -> Flat | None:
    """Those of the rows that keep one value over nine tenths of the offsets t."""
    even = np.linspace(t[0], t[-1], 100)
    values = values[:, np.searchsorted((t[1:] + t[:-1]) / 2, even)]
    base = np.median(values, axis=1)
    level = np.abs(values - base[:, None]) <= _leeway(base, aim[rows])[:, None]
    flat = level.mean(axis=1) >= _FLAT_SHARE
    return Flat(rows[flat], base[flat], aim[rows[flat]]) if flat.any() else None


def even_points(ends: Array, count: int) -> Array:
    """That many x, evenly spread between two offsets."""
    lower, upper = mori.x_of(ends)
    # Off the middle of each cell, or the points would be ones that a bisection also takes.
    return lower + (upper - lower) * (np.arange(count) + math.sqrt(0.2)) / count


def scan(memo: Memo, nu: float, ends: Array, flat: Flat) -> tuple[Array, Array]:
    """Look closely between two offsets. Gives the samples at and beside any that leave the base."""
    length = float(np.diff(mori.x_of(ends))[0])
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
