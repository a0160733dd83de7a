"""A slow function's own values, at the points of the rule or the integrator that is on the screen.

The reference comes from the stand-in, but a sum that is shown as the function's must be its own.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from chiquad.core.checks import Array
from chiquad.core.reference.problem import Problem, measure
from chiquad.core.sampling import Sampler

from .calling import Binding, BoundFunction
from .sampling import Sampling

_MOST_KEPT = 100_000  # values for one binding
_BATCHES = 20  # an array function costs most per call, and the progress bar moves once for each


class OwnValues:
    """The function itself. It is called once at any x."""

    elementwise = True

    def __init__(self, binding: Binding) -> None:
        self._sampler = Sampler(BoundFunction(binding))
        self._known: dict[float, float] = {}

    def missing(self, x: Array) -> Array:
        return np.unique([place for place in x.ravel().tolist() if place not in self._known])

    def __call__(self, x: Array, progress: Callable[[float], None] | None = None) -> Array:
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        missing = self.missing(x)
        batches = np.array_split(missing, min(missing.size, _BATCHES)) if missing.size else []
        for done, batch in enumerate(batches, start=1):
            self._known.update(zip(batch.tolist(), self._sampler(batch).tolist(), strict=True))
            if progress:
                progress(done / len(batches))
        return np.reshape([self._known[place] for place in x.ravel().tolist()], x.shape)


own_values = lru_cache(maxsize=16)(OwnValues)


def problem_knowing(sampling: Sampling, x: Array, values: Array) -> Problem:
    """The stand-in's problem, but with these values of the function at these rising x."""
    assert sampling.stand_in is not None
    return measure(sampling.stand_in.knowing(x, values), sampling.binding.weight)
