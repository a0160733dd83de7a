"""The values of a that have been paid for, and what is left of the budget."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import Array
from ...evaluation import Integrand, Sampler
from ..roughness import values_near

_TRIAL = 10  # values that a Sampler may spend on finding out how to call a


class Samples:
    """a as a function of 1-d points that never asks for a value twice, and counts in `spent`."""

    elementwise = True

    def __init__(
        self, a: Integrand, budget: int, progress: Callable[[float], None] | None = None
    ) -> None:
        Sampler(a)  # refuses what is no function
        self.spent, self.budget = 0, budget
        self._a, self._progress = a, progress
        self._sampler = Sampler(self._counted)
        self._known: dict[float, float] = {}

    def _counted(self, x: Any) -> Any:
        self.spent += np.size(x)
        answer = self._a(x)
        if self._progress is not None:
            self._progress(min(self.spent / self.budget, 1.0))
        return answer

    @property
    def left(self) -> int:
        return self.budget - self.spent - (0 if self._known else _TRIAL)

    def __call__(self, x: Array, may_hit_pole: bool = False) -> Array:
        new = [point for point in dict.fromkeys(x.tolist()) if point not in self._known]
        if not self._known:  # keep the trial short
            self._take(new[:3])
            new = new[3:]
        self._take(new, may_hit_pole)
        return np.array([self._known[point] for point in x.tolist()])

    def _take(self, points: list[float], may_hit_pole: bool = False) -> None:
        if not points:
            return
        x = np.array(points)
        values = values_near(self._sampler, x) if may_hit_pole else self._sampler(x)
        if values.ndim > 1:
            raise ValueError(
                f"a(x) must be a single function here, not a batch of {values.shape[:-1]}"
            )
        self._known.update(zip(points, values.tolist(), strict=True))

    def between(self, low: float, high: float) -> tuple[Array, Array]:
        """The rising x in this closed stretch at which a has a known, finite value, and those."""
        x = np.fromiter(self._known, float)
        values = np.fromiter(self._known.values(), float)
        inside = (x >= low) & (x <= high) & np.isfinite(values)
        order = np.argsort(x[inside])
        return x[inside][order], values[inside][order]
