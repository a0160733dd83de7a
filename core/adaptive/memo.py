"""The values of a during one integration: counted against a budget, and never asked for twice."""

import numpy as np

from ..checks import Array
from ..sampling import Sampler

BLOCK = 2**22  # the most values of a that are asked for in one call
MOST_KEPT = 2**25  # the most values of a batch that are held in memory: 256 MB


class OverBudgetError(Exception):
    """The values that were asked for would pass the budget. None of them was computed."""


class Memo:
    """Gives a at points x as an array with a row for each function of the batch."""

    def __init__(self, sampler: Sampler, budget: int) -> None:
        self.sampler, self.budget = sampler, budget
        self.shape: tuple[int, ...] | None = None  # of the batch, known after the first call
        self._columns: dict[float, Array] = {}

    @property
    def nfev(self) -> int:
        return self.sampler.nfev

    @property
    def rows(self) -> int:
        return int(np.prod(self.shape or ()))

    def require(self, count: int) -> None:
        """Raise unless that many more evaluations are within the budget."""
        if self.nfev + count > self.budget:
            raise OverBudgetError

    def fresh(self, x: Array) -> Array:
        """a at points that are known to be new. They are not remembered."""
        self.require(x.size)
        values = self.sampler(x)
        batch = values.shape[:-1]
        if self.shape is not None and batch != self.shape:
            raise ValueError(f"a(x) returned a batch of shape {self.shape}, and then {batch}")
        self.shape = batch
        return values.reshape(-1, x.size)

    def remember(self, x: Array, values: Array) -> None:
        self._columns.update(zip(x.tolist(), values.T, strict=True))

    def at(self, x: Array) -> Array:
        """a at any points. Only the new ones are evaluated."""
        points = x.tolist()
        new = np.array([point for point in dict.fromkeys(points) if point not in self._columns])
        if new.size:
            self.remember(new, self.fresh(new))
        return np.array([self._columns[point] for point in points]).T

    def probe(self, x: Array, fault: type[Exception] = ValueError) -> Array:
        """As `at`, but NaN where a raises `fault`, as math.log does at its pole.

        It is for the points that a search visits, which no quadrature rule would have chosen.
        """
        try:
            return self.at(x)
        except OverBudgetError:
            raise
        except fault:
            if x.size > 1:
                return np.hstack([self.probe(point, fault) for point in x[:, None]])
            self.sampler.nfev += 1
            self.remember(x, np.full((self.rows, 1), np.nan))
            return self.at(x)
