"""What `expect` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..checks import Array
from ..display import html_table
from ..sampling import Mask
from ..weight import Interval, Map
from .accuracy import Status
from .lattice import Grid


@dataclass(frozen=True, eq=False)
class GridNodes:
    """The nodes of a lattice, and the grid that came before."""

    map: Map
    grid: Grid
    previous: Grid | None

    @property
    def size(self) -> int:
        return self.grid.size

    @property
    def step(self) -> float:
        return self.grid.h

    @property
    def t(self) -> Array:
        return self.grid.offsets

    @property
    def x(self) -> Array:
        return self.map.x_at(self.t)

    @property
    def new(self) -> Mask:
        indices, old = self.grid.indices, self.previous
        if old is None:
            return np.ones(indices.size, dtype=bool)
        stride = round(old.h / self.grid.h)
        inside = (indices >= stride * old.first) & (indices <= stride * old.last)
        return ~inside | (indices % stride != 0)


@dataclass(frozen=True, eq=False)
class PieceNodes:
    """The nodes in x of each piece of a split sum, and those of the level before."""

    map: Map
    pieces: tuple[Array, ...]
    previous: tuple[Array, ...]

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self.pieces)

    @property
    def step(self) -> float:
        return float(np.diff(self.t).max())

    @property
    def t(self) -> Array:
        return self.map.offset_of_x(self.x)

    @property
    def x(self) -> Array:
        return np.concatenate(self.pieces)

    @property
    def new(self) -> Mask:
        return ~np.isin(self.x, np.concatenate([[], *self.previous]))


@dataclass(frozen=True, eq=False)
class Level:
    """One sum in a nested sequence. `nfev` counts all evaluations up to it.

    It is a trapezoidal sum unless it is `split`: then it is a sum over pieces, which meet at
    `points` and wherever else a(x) is hard.
    """

    value: float | Array
    error: float | Array
    nfev: int
    _nodes: GridNodes | PieceNodes = field(repr=False)
    points: tuple[float, ...] = ()

    @property
    def split(self) -> bool:
        return isinstance(self._nodes, PieceNodes)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self._nodes.size

    @property
    def h(self) -> float:
        """The step in y. In a split sum, the longest."""
        return self._nodes.step

    @property
    def interval(self) -> Interval:
        """The first and last node, in y."""
        y = self.y
        return Interval(float(y[0]), float(y[-1]))

    @property
    def map(self) -> Map:
        """The map from y to x."""
        return self._nodes.map

    @property
    def y(self) -> Array:
        """The nodes, in y."""
        return self._nodes.map.centre + self._nodes.t

    @property
    def x(self) -> Array:
        """The nodes, in x."""
        return self._nodes.x

    @property
    def new(self) -> Mask:
        """True at the nodes that this level evaluated, False at those that it reused."""
        return self._nodes.new


@dataclass(frozen=True, eq=False)
class Result:
    """A mean or an integral, and how far to trust it.

    Attributes
    ----------
    value, error : float or ndarray
        The result, and an estimate of its discretisation, trimming and rounding errors together.
        For a batch they have the batch's shape.
    nfev : int
        The values of a(x) that were taken, those of any search included.
    success : bool
        Whether every function met the tolerance.
    status : {"converged", "budget", "rounding", "trimming", "non-finite", "all-zero"}
        Why it stopped. "trimming" means that a tail cannot be neglected, and "all-zero" that
        `integrate` found no mass.
    message : str
        What happened, and what to do. `summary` says only the first, and names no argument.
    converged : bool or ndarray
        `success`, for each function of a batch.
    levels : tuple
        The sums on the way, each with `n`, `h`, `interval`, `x`, `y`, `new`, `value`, `error`,
        `nfev`, `points` and `split`. In a `split` level, `h` is the longest step.
    points : tuple of float
        The breaks that were used, given or found, in ascending order. One too slight to matter
        is not found.
    diverges_at : float or None
        If the mean does not exist, the x at fault, which may be an end of the support.

    Examples
    --------
    >>> import chiquad
    >>> result = chiquad.expect(lambda x: 1 / (x - 1.5), 5)
    >>> result.success, result.status, result.diverges_at
    (False, 'non-finite', 1.5)
    """

    value: float | Array
    error: float | Array
    nfev: int
    success: bool
    status: Status
    message: str
    converged: bool | Mask = field(repr=False)
    levels: tuple[Level, ...] = field(repr=False)
    points: tuple[float, ...] = ()
    diverges_at: float | None = None
    summary: str = field(default="", repr=False)

    _title = "E a(X)"

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [
            ("value", _short(self.value, "{:.15g}")),
            ("error", _short(self.error, "{:.1e}")),
            ("success", f"{self.success} ({self.status})"),
            ("nfev", self.nfev),
        ]
        if self.points:
            rows.append(("points", _short(np.array(self.points), "{:.12g}")))
        return html_table(self._title, [*rows, ("message", self.message)])


class Integral(Result):
    """The `Result` of `integrate`. Like that of SciPy's `quad`, it unpacks as `value, error`."""

    _title = "The integral"

    def __getitem__(self, index: int) -> float | Array:
        return (self.value, self.error)[index]

    def __iter__(self) -> Iterator[float | Array]:
        return iter((self.value, self.error))


def _short(values: float | Array, style: str) -> str:
    """A number, or an array with its middle left out if it is long."""
    return np.array2string(
        np.asarray(values), separator=", ", threshold=8, formatter={"float_kind": style.format}
    )
