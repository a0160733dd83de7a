"""Looking between samples that are flat, or flat piece by piece, since those prove nothing."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array
from ..features.mass import find_mass
from ..nesting import Parts
from ..sampling import BLOCK, Mask, Samples
from ..weight import Weight
from .accuracy import offset_of_tail
from .piece import KnownValues
from .split import SplitSum
from .whole import WholeSum

NARROWEST = 0.01  # the width, in scales of X, of a feature that a scan cannot miss
_FLAT_SHARE = 0.9  # measured: every narrow feature that passed falsely left this share flat
_FLAT_WITHIN = 1e-12  # of 1, or of the base if that is larger
# A range of more scales than the first has heavy tails. Samples are then evenly spread only within
# the second of the centre, and each tail gets the third share of them, evenly spread in y.
_LONGEST_EVEN, _CORE, _TAIL_SHARE = 45, 8, 0.1
_CLOSER = 2  # times as many points again, where a scan has seen nothing but zeros
_CLIMB_NFEV = 500  # enough to follow a few feet to their peaks
_HUNDRED = np.linspace(0, 1, 100)


class Flat(NamedTuple):
    """The functions of a batch whose samples are flat, and the value of each between the edges."""

    rows: Parts
    edges: Array
    bases: Array


def flat_rows(rule: WholeSum | SplitSum) -> Flat | None:
    """The functions that keep one value over most of the range, or that are steps."""
    aim = rule.sums.aim
    if isinstance(rule, SplitSum):
        return _flat_pieces(rule, aim)
    first = rule.lattice.first_values
    # A quick sieve: half the first samples must agree with the next.
    leeway = 2 * _leeway(np.maximum(abs(first[:, first.shape[1] // 2]), abs(first[:, 0])), aim)
    agreeing = (np.abs(first[:, 1:] - first[:, :-1]) <= leeway[:, None]).sum(axis=1)
    rows = (2 * agreeing >= first.shape[1] - 1).nonzero()[0]
    if not rows.size:
        return None
    if rule.lattice.keeps_values and rows.size * rule.nodes.size < BLOCK:
        flat, base = _keeps_one_value(rule.nodes.t, rule.lattice.samples(rows)[1], aim[rows])
    else:
        flat, base = _keeps_one_value(np.arange(float(first.shape[1])), first[rows], aim[rows])
    return Flat(rows[flat], np.empty(0), base[flat, None]) if flat.any() else None


def _flat_pieces(split: SplitSum, aim: Array) -> Flat | None:
    pieces, t = split.pieces, split.nodes.t
    flat, _ = _keeps_one_value(t, np.hstack([piece.values for piece in pieces]), aim)
    # Where every jump was given, the caller is taken to know them all.
    has_steps = any(knot.kind == "jump" for piece in pieces for knot in piece.knots)
    if not (has_steps or flat.any()):
        return None
    bases = np.transpose([np.median(piece.values, axis=1) for piece in pieces])
    edges = np.array([piece.knots[1].x for piece in pieces[:-1]])
    if has_steps:
        spans = np.transpose([np.ptp(piece.values, axis=1) for piece in pieces])
        lengths = np.diff(split.nodes.map.offset_of_x(edges), prepend=t[0], append=t[-1])
        flat |= (spans <= _leeway(bases, aim[:, None])) @ lengths >= _FLAT_SHARE * lengths.sum()
    return Flat(np.flatnonzero(flat), edges, bases[flat]) if flat.any() else None


def _leeway(base: Array, aim: Array) -> Array:
    size = np.abs(base)
    return np.maximum(np.minimum(aim, _FLAT_WITHIN * np.maximum(size, 1)), 16 * ROUNDOFF * size)


def _keeps_one_value(t: Array, values: Array, aim: Array) -> tuple[Mask, Array]:
    """Whether each row does so over nine tenths of the offsets t, and that value."""
    values = values[:, ((t[1:] + t[:-1]) / 2).searchsorted(t[0] + (t[-1] - t[0]) * _HUNDRED)]
    base = np.sort(values, axis=1)[:, _HUNDRED.size // 2]
    level = np.abs(values - base[:, None]) <= _leeway(base, aim)[:, None]
    return level.sum(axis=1) >= _FLAT_SHARE * _HUNDRED.size, base


def unexplained(rule: WholeSum | SplitSum, seen: KnownValues) -> KnownValues:
    """The values that pieces must be held to. There are none if a lattice explains them all."""
    if isinstance(rule, SplitSum) or not rule.lattice.keeps_values:
        return seen
    t, (lowest, highest) = rule.nodes.map.offset_of_x(seen.x), rule.ends.t[:, 0]
    within = (t > lowest) & (t < highest)
    misfits = rule.lattice.misfits(t[within], seen.values[:, within])
    explained = (misfits <= np.maximum(rule.sums.aim, rule.sums.error)[:, None]).all()
    return KnownValues(seen.x[:0], seen.values[:, :0]) if explained else seen


def spread_points(weight: Weight, ends: Array, count: int | None = None) -> Array:
    """That many rising x between two offsets, or else enough to hit any feature of NARROWEST."""
    lower, upper = weight.map.x_at(ends).tolist()
    core = [lower, upper]
    if upper - lower > _LONGEST_EVEN * weight.scale:
        core = np.clip(
            weight.centre + _CORE * weight.scale * np.array([-1, 1]), lower, upper
        ).tolist()
    tails = [side for side in (0, 1) if core[side] != (lower, upper)[side]]
    if count is None:
        in_core = math.ceil((core[1] - core[0]) / (0.9 * NARROWEST * weight.scale))
        in_tail = math.ceil(_TAIL_SHARE * in_core)
    else:
        in_tail = math.ceil(_TAIL_SHARE * count)
        in_core = max(count - len(tails) * in_tail, 1)
    x = [_evenly(core[0], core[1], in_core)]
    for side in tails:
        inner = float(weight.map.offset_of_x(core[side]))
        x.append(weight.map.x_at(_evenly(inner, float(ends[side]), in_tail)))
    return np.unique(weight.kept_inside(np.concatenate(x)))


def _evenly(start: float, end: float, count: int) -> Array:
    # Off the middle of each cell, or the points would be ones that a bisection also takes.
    return start + (end - start) * (np.arange(count) + math.sqrt(0.2)) / count


def scan_points(weight: Weight, rule: WholeSum | SplitSum, flat: Flat, eps: float) -> Array:
    """Close x, as far out as a feature of height 1 would matter."""
    aim = rule.sums.aim[flat.rows]
    beyond = np.min(aim, where=aim > 0, initial=eps) / 20
    reach = [offset_of_tail(weight, side, beyond) for side in (0, 1)]
    return spread_points(weight, np.clip(reach, *rule.ends.t[:, 0]))


def scan(samples: Samples, weight: Weight, points: Array, flat: Flat, aim: Array) -> KnownValues:
    """The samples at these points that leave their base, and those beside them."""
    aim = aim[flat.rows]
    masses = weight.density(points) * (np.gradient(points) if points.size > 1 else 1.0)
    found_x, found_values = [], []
    blocks = math.ceil(points.size * samples.rows / BLOCK)
    if blocks > 1:
        samples.sampler.require(points.size)
    for x, mass in zip(np.array_split(points, blocks), np.array_split(masses, blocks), strict=True):
        values = samples.fresh(x) if blocks > 1 else samples.at(x)  # kept, if there is room
        area = np.abs(values[flat.rows] - flat.bases[:, flat.edges.searchsorted(x)]) * mass
        # A sample may catch a feature at its foot, so a hundredth of the aim is enough.
        leaves = ~(area <= aim[:, None] / 100).all(axis=0)
        kept = np.convolve(leaves, np.ones(3))[1:-1] > 0
        found_x.append(x[kept])
        found_values.append(values[:, kept])
    seen = KnownValues(np.concatenate(found_x), np.hstack(found_values))
    samples.remember(*seen)
    return seen


def among_zeros(samples: Samples, weight: Weight, points: Array) -> KnownValues:
    """After a scan of one function has seen next to nothing: the values that a search finds.

    It climbs from any value that is not 0, however small. If there is none, it looks harder.
    """
    lower, upper = points[[0, -1]].tolist()
    if not samples.at(points).any():
        count = min(_CLOSER * points.size, samples.left // 4)
        points = spread_points(weight, weight.map.offset_of_x([lower, upper]), count)
    budget = points.size + min(_CLIMB_NFEV, samples.left // 4)
    mass = find_mass(lambda x: samples.probe(x)[0], lower, upper, also=points, budget=budget)
    kept = np.isfinite(mass.values) & (mass.values != 0)
    return KnownValues(mass.x[kept], mass.values[None, kept])
