"""Members that stand for the whole family: more are added until neighbours resemble each other.

A family may do all its changing in a small part of its ranges, where a fixed sample has too few
members either to fit a rule or to check it. So the stretch between each two neighbours is halved
while the member in its middle is new. That is so if its leverage is above 1: it is then no
combination of the others with small coefficients, and a rule that serves them need not serve it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ..checks import ROUNDOFF, Array

_MOST_MEMBERS = 4096
_MOST_HALVINGS = 40
_LOPSIDED = 1e-3  # a middle that is this near one end's member hides a change next to the other
_CHECKS = np.array([0.13, 0.37, 0.63, 0.87])  # shares of a stretch whose middle was new


class Members(NamedTuple):
    """Places in the unit cube. `settled` says that no member between neighbours is new."""

    fitted: Array
    between: Array  # where the family changes fast, for checking a rule
    settled: bool


def refined_members(terms_at: Callable[[Array], Array], places: Array, signs: bool) -> Members:
    """`terms_at` gives a row of a fine rule's terms for each place, in units of its tolerance.

    With `signs`, it also closes in on each place where the mean changes sign.
    """
    terms, between = terms_at(places), [places[:0]]
    pairs = _neighbours(places)
    ends, at_ends = places[pairs], terms[pairs]  # the first axis is for the two ends of a stretch
    is_new = _novelty_test(terms)
    for _ in range(_MOST_HALVINGS):
        middles = ends.mean(axis=0)
        at_middles = terms_at(middles)
        new = is_new(at_middles)
        if len(places) + new.sum() > _MOST_MEMBERS:
            break
        if new.any():
            places, terms = np.vstack([places, middles[new]]), np.vstack([terms, at_middles[new]])
            between += [ends[0, new] + share * (ends[1] - ends[0])[new] for share in _CHECKS]
            is_new = _novelty_test(terms)

        ends = np.concatenate([[ends[0], middles], [middles, ends[1]]], axis=1)
        at_ends = np.concatenate([[at_ends[0], at_middles], [at_middles, at_ends[1]]], axis=1)
        changes = np.abs(at_ends[1] - at_ends[0]).sum(axis=1)
        in_other_half = np.roll(changes, len(middles))
        halve = np.tile(new, 2) | ((changes > 1) & (in_other_half < _LOPSIDED * changes))
        if signs:
            halve |= np.sign(at_ends.sum(axis=2)).prod(axis=0) < 0
        ends, at_ends = ends[:, halve], at_ends[:, halve]
        if not halve.any():
            break
    checks = np.vstack(between)
    if places.shape[1] > 1:  # a family is hardest on the faces, which the stretches seldom meet
        axes = np.eye(places.shape[1], dtype=bool)
        on_faces = [np.where(axis, face, checks) for axis in axes for face in (0, 1)]
        checks = np.vstack([checks, *(each[:: 1 + len(each) // 512] for each in on_faces)])
    return Members(places, checks, not new.any())


def _neighbours(places: Array) -> NDArray[np.intp]:
    """Two rows of indices, which pair each place with its nearest further along each axis."""
    steps = places - places[:, None]
    distances, pairs = np.linalg.norm(steps, axis=2), set()
    for along in np.moveaxis(steps, 2, 0):
        ahead = np.where(along > distances / 2, distances, np.inf)
        starts = np.flatnonzero(ahead.min(axis=1) < np.inf)
        pairs |= set(zip(starts.tolist(), ahead[starts].argmin(axis=1).tolist(), strict=True))
    return np.array(sorted(pairs)).T


def _novelty_test(terms: Array) -> Callable[[Array], NDArray[np.bool_]]:
    """Whether other members' terms have a leverage above 1 among these."""
    _, sizes, modes = linalg.svd(terms, full_matrices=False, lapack_driver="gesvd")
    # A misfit of this norm adds up to no more than the tolerance, or is rounding.
    slight = max(terms.shape[1] ** -0.5, 30 * ROUNDOFF * sizes[0])

    def is_new(others: Array) -> NDArray[np.bool_]:
        shares = others @ modes.T
        misfits = np.linalg.norm(others - shares @ modes, axis=1) / slight
        return np.hypot(np.linalg.norm(shares / np.hypot(sizes, slight), axis=1), misfits) > 1

    return is_new
