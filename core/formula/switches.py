"""Where a formula switches from one smooth piece to another.

An operation such as abs or floor switches where something inside it crosses a level. A thin window
has two crossings that no grid would part, so the grid is made to suit the formula. From the inside
out, it takes in the zeros and turning points of each piece. What lies between two neighbouring
points is then monotone, and a crossing shows as a difference between them.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from . import tree
from .standard_forms import DISCRETE
from .tree import Piece, Program, of

_SECTIONS = 64  # into which a bracket is cut at each step, if there are few brackets
_POINTS_A_STEP = 4096  # and otherwise as many as keep to this
_UNDEFINED = 1e300  # the level of a NaN
_MAGNITUDES = np.concatenate([np.logspace(-300, 300, 101), np.logspace(-6, 6, 385)])
_CLOSING_IN = np.concatenate([4.0 ** -np.arange(2, 24), -(4.0 ** -np.arange(2, 24))])
_FEW = 32  # landmarks, around each of which the grid closes in


class Switches(NamedTuple):
    """`places` is sorted. If it is not `complete`, there were too many to list."""

    places: Array
    complete: bool


class _Crossing(NamedTuple):
    """Where `inside` crosses 0, or with `whole` any whole number."""

    inside: Piece
    whole: bool = False


def _meeting(u: Piece, v: Piece) -> list[_Crossing]:
    return [_Crossing(of("-", u, v))]


def _zero(u: Piece, *_: Piece) -> list[_Crossing]:
    return [_Crossing(u)]


def _whole(u: Piece, *_: Piece) -> list[_Crossing]:
    return [_Crossing(u, whole=True)]


def _halves(u: Piece) -> list[_Crossing]:
    return _whole(of("+", u, tree.number("0.5")))


def _multiples(u: Piece, v: Piece) -> list[_Crossing]:
    return _whole(of("/", u, v))


_SWITCHES: dict[str, Callable[..., list[_Crossing]]] = {
    **dict.fromkeys(("abs", "sign", "by sign", "heaviside", "cbrt", "nthroot", "arctan2"), _zero),
    **dict.fromkeys(("<", "min", "max", "fmin", "fmax"), _meeting),
    "<=": lambda u, v: _meeting(v, u),
    "==": lambda u, v: _meeting(u, v) + _meeting(v, u),
    **dict.fromkeys(("floor", "trunc"), _whole),
    "ceil": lambda u: _whole(of("negative", u)),
    **dict.fromkeys(("round", "round away"), _halves),
    **dict.fromkeys(("mod", "rem", "forgiving mod", "forgiving rem"), _multiples),
    **{f"laplace.{log}{m}": _zero for log in ("", "log") for m in ("cdf", "sf", "pdf")},
    **{f"{f}.{m}": _whole for f in DISCRETE for m in ("cdf", "sf", "logcdf", "logsf")},
}
# These are flat between their own switches, so a kink inside them does not show.
_STEPS = ("<", "<=", "==", "floor", "ceil", "trunc", "round", "round away")
# These turn at every multiple of π/2, which may be more often than a grid has points.
_PERIODIC = ("sin", "cos", "tan")


def can_switch(root: Piece) -> bool:
    return any(piece.varies and piece.operation in _SWITCHES for piece in tree.in_order(root))


def find_switches(root: Piece, lower: float, upper: float, near: float, limit: int) -> Switches:
    search = _Search(lower, upper, near, limit)
    showing = tree.in_order(root, lambda piece: piece.varies and piece.operation not in _STEPS)
    with np.errstate(all="ignore"):
        found = [search.switches_of(piece) for piece in showing if piece.varies]
    places = np.concatenate([np.empty(0), *found])
    places = np.unique(np.where(np.abs(places) < 1e-305, 0.0, places))  # underflow hides where 0 is
    places = places[(lower < places) & (places < upper)]
    # Two operations may put one switch at neighbouring doubles.
    places = places[np.diff(places, prepend=-np.inf) > 2 * np.spacing(np.abs(places))]
    return Switches(places[search.nearest(places)], search.complete)


def find_zeros(pieces: list[Piece], lower: float, upper: float) -> Array:
    """Up to a few changes of sign of each piece, as a plain grid shows them."""
    if not pieces:
        return np.empty(0)
    search = _Search(lower, upper, (lower + upper) / 2, _FEW)
    return np.unique(np.concatenate([search.crossings(piece, whole=False) for piece in pieces]))


def _ranks(x: Array) -> Any:
    """Each double's place among all doubles, so that bisection ends in 64 steps at any scale."""
    return np.sign(x).astype(np.int64) * np.abs(x).view(np.int64)


def _doubles(ranks: Any) -> Array:
    return np.sign(ranks) * np.abs(ranks).view(float)


def _sections(low: Any, high: Any) -> Any:
    """A row of ranks from each `low` to its `high`."""
    count = min(max(_POINTS_A_STEP // low.size, 4), _SECTIONS)
    step = (high - low + count - 1) // count
    return np.minimum(low[:, None] + step[:, None] * np.arange(count + 1), high[:, None])


class _Search:
    def __init__(self, lower: float, upper: float, near: float, limit: int) -> None:
        self._lower, self._upper = max(lower, -1e300), min(upper, 1e300)
        self._near, self._limit = near, limit
        self._grid = np.array([self._lower, self._upper])
        self._resolved: set[Piece] = set()
        self._switches: dict[Piece, Array] = {}
        self.complete = True
        even = np.linspace(self._lower, self._upper, 1025)
        self._take_in(np.concatenate([even, [0.0, near], _MAGNITUDES, -_MAGNITUDES]))

    def nearest(self, places: Array) -> Any:
        """An index of as many of the places as the limit allows, in their order."""
        if places.size <= self._limit:
            return slice(None)
        self.complete = False
        return np.sort(np.argsort(np.abs(places - self._near))[: self._limit])

    def switches_of(self, piece: Piece) -> Array:
        """Those of its own operation, without those of its parts."""
        if piece.operation not in _SWITCHES:
            return np.empty(0)
        if piece not in self._switches:
            found = [np.empty(0)]
            for inside, whole in _SWITCHES[piece.operation](*piece.parts):
                if inside.varies:
                    self._resolve(inside)
                    found.append(self.crossings(inside, whole))
            self._switches[piece] = np.concatenate(found)
        return self._switches[piece]

    def _take_in(self, points: Array) -> None:
        self._grid = np.union1d(self._grid, points[(self._lower < points) & (points < self._upper)])

    def _mark(self, landmarks: Array) -> None:
        self._take_in(landmarks)
        if 0 < landmarks.size <= _FEW:
            self._take_in(np.outer(landmarks, 1 + _CLOSING_IN).ravel())

    def _resolve(self, root: Piece) -> None:
        """Add to the grid until `root` is monotone between any two neighbours."""
        for piece in tree.in_order(root, lambda piece: piece.varies):
            if piece in self._resolved or not (piece.varies and piece.parts):
                continue
            self._resolved.add(piece)
            varying = [part for part in piece.parts if part.varies]
            keeps_order = piece.operation in ("+", "-", "*", "negative", "exp") or (
                piece.operation == "/" and not piece.parts[1].varies
            )
            if keeps_order and len(varying) == 1:
                continue
            if piece.operation in _SWITCHES:
                self.switches_of(piece)
            elif piece.operation in _PERIODIC:
                quarters = of("/", varying[0], tree.named(math.pi / 2, ""))
                self.crossings(quarters, whole=True)
            elif piece.operation not in ("+", "-"):
                for part in varying:
                    if part.parts:  # the zero of x itself is in the grid
                        self.crossings(part, whole=False)
            if piece.operation not in (*_STEPS, *_PERIODIC):
                self._mark(self._turning_points(Program(piece)))

    def crossings(self, inside: Piece, whole: bool) -> Array:
        """Where the level changes. The doubles on both sides of each change join the grid."""
        program = Program(inside)

        def levels(x: Array) -> Array:
            values = program(x)
            level = np.floor(values) if whole else np.where(values < 0, 0.0, 1.0)
            return np.where(np.isnan(values), _UNDEFINED, np.clip(level, -1e299, 1e299))

        ranks, level = _ranks(self._grid)[None, :], levels(self._grid)[None, :]
        while True:
            rows, columns = np.nonzero(level[:, 1:] != level[:, :-1])
            kept = self.nearest(_doubles(ranks[rows, columns]))
            rows, columns = rows[kept], columns[kept]
            low, high = ranks[rows, columns], ranks[rows, columns + 1]
            rises = level[rows, columns + 1] > level[rows, columns]
            if (high - low <= 1).all():
                break
            ranks = _sections(low, high)
            # Rounding can cross a level many times over. Only the first time counts.
            direction = np.where(rises, 1.0, -1.0)[:, None]
            level = direction * levels(_doubles(ranks))
            level = direction * np.minimum(np.maximum.accumulate(level, axis=1), level[:, -1:])
        places = _doubles(np.where(rises, high, low))
        self._take_in(_doubles(np.where(rises, low, high)))
        self._mark(places)
        return places

    def _turning_points(self, program: Program) -> Array:
        """Each peak and trough that the grid shows, to the last bit that rounding allows."""
        values = program(self._grid)
        is_new = np.append(True, values[1:] != values[:-1])
        starts, values = np.flatnonzero(is_new), values[is_new]  # of each run of equal values
        before, after = np.diff(values)[:-1], np.diff(values)[1:]
        is_clear = np.maximum(np.abs(before), np.abs(after)) > 1e-14 * np.abs(values[1:-1])
        turns = np.flatnonzero((np.sign(before) * np.sign(after) < 0) & is_clear)
        turns = turns[self.nearest(self._grid[starts[turns + 1]])]
        low, high = self._grid[starts[turns + 1] - 1], self._grid[starts[turns + 2]]
        apart = np.sign(low) * np.sign(high) >= 0  # a turn at 0 is in the grid
        low, high, sign = _ranks(low[apart]), _ranks(high[apart]), np.sign(before[turns][apart])
        rows, best = np.arange(low.size), low
        while (high - low > 4).any():
            ranks = _sections(low, high)
            heights = sign[:, None] * program(_doubles(ranks))
            column = np.argmax(np.where(np.isnan(heights), -np.inf, heights), axis=1)
            best, step = ranks[rows, column], ranks[:, 1] - low
            low, high = np.maximum(best - step, low), np.minimum(best + step, high)
        return _doubles(best)
