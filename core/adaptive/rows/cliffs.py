"""Splitting each row's integral at its kinks and steep cliffs.

On a piece from A to B, t = A + (B − A)/(1 + exp(−π sinh u)) crowds the nodes in at both ends. That
is the tanh-sinh rule of Takahasi and Mori.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...checks import Array
from .sums import Aim, Cliffs, Integrals, LogFunction, Rows, on_rows
from .windows import Span, integrate_windows, log_totals

_STEEP = 300  # measured: a cliff this many times narrower than its window is cheaper to split at
_REACH = 3.5  # of u. The nodes then come within e^−52 of a piece's ends.
_SHORT_REACH = 3.0  # and within e^−31, which serves an absolute aim


def integrate_peaks(
    log_f: LogFunction,
    window: Span,
    limits: Span | None,
    aim: Aim,
    cliffs: Cliffs,
    gentle: NDArray[np.bool_] | np.bool_ = np.False_,
) -> Integrals:
    """As `integrate_windows`, but a row is split at its steep cliffs, but for the `gentle` ones."""
    lowest, highest = window if limits is None else limits
    steep = ~gentle & (cliffs.width < (window[1] - window[0])[:, None] / _STEEP)
    steep &= (lowest[:, None] < cliffs.place) & (cliffs.place < highest[:, None])
    is_split = steep.any(axis=1)
    if not is_split.any():
        return integrate_windows(log_f, window, limits, aim, cliffs)

    found = Integrals.blank(is_split.size)
    whole, split = np.flatnonzero(~is_split), np.flatnonzero(is_split)
    if whole.size:
        some = integrate_windows(
            on_rows(log_f, whole),
            (window[0][whole], window[1][whole]),
            None if limits is None else (lowest[whole], highest[whole]),
            aim,
            cliffs.of(whole),
        )
        found.fill(whole, some)
    cuts = _distinct(np.where(steep, cliffs.place, np.inf)[split], cliffs.width[split])
    ends = np.column_stack([lowest[split], np.minimum(cuts, highest[split, None]), highest[split]])
    some = _integrate_pieces(on_rows(log_f, split), ends, limits is not None, aim, cliffs.of(split))
    found.fill(split, some)
    return found


def _distinct(places: Array, widths: Array) -> Array:
    """Each row's places in order. One within its own width of the one before gives way to ∞."""
    order = np.argsort(places)
    places, widths = (np.take_along_axis(array, order, axis=1) for array in (places, widths))
    repeated = np.diff(places, prepend=-np.inf) < widths
    return np.sort(np.where(repeated, np.inf, places))


def _integrate_pieces(
    log_f: LogFunction, ends: Array, search: bool, aim: Aim, cliffs: Cliffs
) -> Integrals:
    """The sum, for each row, of the integrals between its successive `ends`."""
    owners, column = np.nonzero(np.diff(ends) > 0)
    start, stop = ends[owners, column, None], ends[owners, column + 1, None]
    length = stop - start

    def log_g(pieces: Rows, u: Array) -> tuple[Array, Array | float]:
        gap = length[pieces] * special.expit(-np.pi * np.sinh(np.abs(u)))  # to the nearer end
        t = np.where(u < 0, start[pieces] + gap, stop[pieces] - gap)
        logs, errors = log_f(owners[pieces], t)
        return logs + np.log(_stretch(u, gap, length[pieces])), errors

    # A cliff at an end shows a few widths inside it. One that is further outside does not show.
    place, width, log_size = cliffs.of(owners)
    inside = np.minimum(place - start, stop - place)
    gap = np.minimum(np.maximum(inside, 3 * width), length / 2)
    u = np.arcsinh(special.logit(gap / length) / np.pi) * np.sign(start + stop - 2 * place)
    stretch = _stretch(u, gap, length)
    log_size = np.where(inside > -8 * width, log_size + np.log(stretch), -np.inf)

    reach = np.full(owners.size, _REACH if search else _SHORT_REACH)
    window = -reach, reach
    mapped = Cliffs(u, width / stretch, log_size)
    if search:
        pieces = integrate_windows(log_g, window, window, aim, mapped, owners)
    else:
        pieces = integrate_windows(log_g, window, None, aim._replace(steps=28), mapped, owners)
    log = log_totals(pieces.log, owners)
    shares = np.nan_to_num(np.exp(pieces.log - log[owners]))
    return Integrals(
        log,
        np.bincount(owners, shares * pieces.change).astype(float),
        np.bincount(owners, shares * pieces.inherited).astype(float),
        np.bincount(owners, pieces.nfev).astype(np.int64),
    )


def _stretch(u: Array, gap: Array, length: Array) -> Array:
    """dt/du, at the point that lies `gap` from the nearer end of its piece."""
    return np.pi * np.cosh(u) * gap * (1 - gap / length)
