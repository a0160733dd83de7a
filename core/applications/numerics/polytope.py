"""The normal probability of a box, for any correlation matrix of low rank.

In independent normal coordinates the box is a polytope. Let μ_F(s) be the probability of a face F,
in its own dimension, once everything is scaled by s about the origin. Each side G of F lies at a
signed distance h from F's own origin, and moves outwards at that speed. So

    μ_F(s) = Σ_G ∫₀ˢ h φ(hu) μ_G(u) du,

and the box has probability μ(1). Unlike Plackett's identity this keeps the matrix fixed, so each
face is one function of s, however it is reached, and a singular matrix is no special case.

A nearly singular matrix makes some h the small difference of large numbers. Those are computed
in decimal arithmetic, since neighbouring faces must agree on where they meet.
"""

import decimal
import itertools
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy import special

from ...checks import Array

Decimals = NDArray[np.object_]
Pinned = tuple[int, ...]  # the rows that are held at one of their limits, in ascending order

EXACT = decimal.Context(prec=160)
NOISE = 2e-14  # measured: the absolute error of a probability stays below this
_DEPENDENT = Decimal("1e-100")  # a variance that only the rounding of EXACT keeps from 0
_WELL_POSED = 100.0  # the largest coefficient of an h that doubles may compute
_FAR = 9.0  # Φ(−9) is 1e-19, so a limit beyond this may as well be there
_MEMORY = 2**22  # the values of μ that are held at once
_USUAL_NODES = 150

# Gauss–Legendre on each panel of s, and the matrix that integrates from its start to each node.
_NODES, _WEIGHTS = legendre.leggauss(24)
_RUNNING = np.linalg.solve(
    legendre.legvander(_NODES, _NODES.size - 1).T,
    legendre.legval(_NODES, legendre.legint(np.eye(_NODES.size), lbnd=-1)),
)


def decimals(values: Array) -> Decimals:
    """The same numbers, exactly."""
    return np.asarray(np.frompyfunc(Decimal, 1, 1)(values))


class _Faces(NamedTuple):
    """The 2^k faces on which the same k rows are pinned, and the rows that are still free there.

    Row i of `coefficients` gives free row i's standardised residual, from the pinned rows and then
    itself. Each of `bundles` lists free rows that have become parallel, or opposed if `flipped`.
    """

    free: list[int]
    coefficients: Array | Decimals
    bundles: list[list[int]]
    flipped: NDArray[np.bool_]


class _Sides(NamedTuple):
    """Standardised limits, of shape (boxes, faces, free rows, 2), and which ones bound a face."""

    limits: Array
    bounding: NDArray[np.bool_]


class Polytope:
    """The faces of the boxes of one correlation matrix, given in decimals and of exact rank."""

    def __init__(self, corr: Decimals) -> None:
        self._faces: dict[Pinned, _Faces] = {}
        with decimal.localcontext(EXACT):
            self._add((), corr, decimals(np.eye(len(corr))))
        self._count = sum(2 ** len(pinned) for pinned in self._faces)

    def _add(self, pinned: Pinned, covariance: Decimals, residuals: Decimals) -> None:
        """Record these faces and all below them. The arguments are conditional on `pinned`."""
        variances = covariance.diagonal()
        free = [row for row, variance in enumerate(variances) if variance > _DEPENDENT]
        coefficients = np.array([residuals[j, [*pinned, j]] / variances[j].sqrt() for j in free])
        if np.abs(coefficients).max() <= _WELL_POSED:
            coefficients = coefficients.astype(float)

        bundles: dict[int, list[int]] = {}
        flipped = np.zeros(len(free), dtype=bool)
        for index, j in enumerate(free):
            leader = next(
                i for i in free if variances[j] - covariance[i, j] ** 2 / variances[i] <= _DEPENDENT
            )
            bundles.setdefault(leader, []).append(index)
            flipped[index] = covariance[leader, j] < 0
        self._faces[pinned] = _Faces(free, coefficients, list(bundles.values()), flipped)

        if len(bundles) > 1:
            for j in free:
                if (below := _with(pinned, j)) not in self._faces:
                    slopes = covariance[:, j, None] / variances[j]
                    self._add(
                        below,
                        covariance - slopes * covariance[j],
                        residuals - slopes * residuals[j],
                    )

    def probability(self, lower: Array, upper: Array) -> Array:
        """P(lower ≤ Z ≤ upper), for limits of shape (boxes, rows)."""
        limits = np.clip(np.stack([lower, upper], axis=-1), -_FAR, _FAR)
        step = max(_MEMORY // (self._count * _USUAL_NODES), 1)
        with decimal.localcontext(EXACT, prec=80), np.errstate(all="ignore"):
            found = [self._measure(limits[i : i + step]) for i in range(0, len(limits), step)]
        return np.clip(np.concatenate(found), 0, 1)

    def _measure(self, limits: Array) -> Array:
        sides = {pinned: _sides(pinned, faces, limits) for pinned, faces in self._faces.items()}
        edges = _panel_edges(np.concatenate([h[bounding] for h, bounding in sides.values()]))
        half = np.diff(edges)[:, None] / 2
        s = edges[:-1, None] + half * (1 + _NODES)
        exponent = -s * s / 2

        # Each μ has shape (boxes, faces, panels, nodes). The smallest faces come first.
        mu: dict[Pinned, Array] = {}
        for pinned in sorted(self._faces, key=len, reverse=True):
            faces, (h, bounding) = self._faces[pinned], sides[pinned]
            if len(faces.bundles) == 1:  # a segment
                ends = np.where(faces.flipped[:, None], -h[..., ::-1], h)
                low, high = ends[..., 0].max(axis=-1), ends[..., 1].min(axis=-1)
                is_open, mu[pinned] = low < high, np.zeros(low.shape + s.shape)
                below, above = (special.ndtr(end[is_open, None, None] * s) for end in (low, high))
                mu[pinned][is_open] = above - below
                continue
            rate = np.zeros(h.shape[:2] + s.shape)
            for (index, row), side in itertools.product(enumerate(faces.free), (0, 1)):
                box, face = np.nonzero(bounding[:, :, index, side])
                distance = h[box, face, index, side][:, None, None]
                inner = mu[_with(pinned, row)][box, _face_below(pinned, face, row, side)]
                inner *= np.exp(distance * distance * exponent)
                inner *= distance if side else -distance
                rate[box, face] += inner
            rate *= half / np.sqrt(2 * np.pi)
            totals = rate @ _WEIGHTS
            if not pinned:
                return totals.sum(axis=-1)[:, 0]
            running = (rate.reshape(-1, _NODES.size) @ _RUNNING).reshape(rate.shape)
            mu[pinned] = running + (np.cumsum(totals, axis=-1) - totals)[..., None]
        raise ValueError("a polytope needs two rows that are not parallel")


def _with(pinned: Pinned, row: int) -> Pinned:
    return tuple(sorted((*pinned, row)))


def _face_below(pinned: Pinned, face: NDArray[np.intp], row: int, side: int) -> NDArray[np.intp]:
    """A face's number has bit i set if pinned row i is at its upper limit. Insert `row`'s bit."""
    bit = 2 ** sum(other < row for other in pinned)
    return face % bit + side * bit + face // bit * 2 * bit


def _sides(pinned: Pinned, faces: _Faces, limits: Array) -> _Sides:
    ends = decimals(limits) if faces.coefficients.dtype == object else limits
    bits = np.arange(2 ** len(pinned))[:, None] // 2 ** np.arange(len(pinned)) % 2
    corners = ends[:, np.array(pinned, dtype=int), bits]
    shifts = corners @ faces.coefficients[:, :-1].T
    own = ends[:, faces.free] * faces.coefficients[:, -1:]
    h = (shifts[..., None] + own[:, None]).astype(float)

    # Of parallel rows only the tightest on each side bounds the face, and none if they cross.
    flipped = faces.flipped[:, None]
    aligned, bounding = np.where(flipped, -h[..., ::-1], h), np.zeros(h.shape, dtype=bool)
    for bundle in faces.bundles:
        low, high, places = aligned[..., bundle, 0], aligned[..., bundle, 1], np.arange(len(bundle))
        is_open = (low.max(axis=-1) < high.min(axis=-1))[..., None]
        bounding[..., bundle, 0] = is_open & (low.argmax(axis=-1)[..., None] == places)
        bounding[..., bundle, 1] = is_open & (high.argmin(axis=-1)[..., None] == places)
    return _Sides(h, np.where(flipped, bounding[..., ::-1], bounding))


def _panel_edges(distances: Array) -> Array:
    """Panels from s = 0 to 1, on each of which every φ(hs) is smooth or negligible."""
    sizes, edges = np.abs(distances), [0.0]
    while edges[-1] < 1:
        start = edges[-1]
        fastest = sizes[sizes * start < _FAR].max(initial=1.0)
        edges.append(min(max(2.5 * start, start + 3 / fastest), 1.0))
    return np.array(edges)
