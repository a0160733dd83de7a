"""The members of a family a(x, **parameters), each named by a point of the unit cube."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..rules.terms import products
from ..sampling import Hints, Integrand, Sampler

MOST_PARAMETERS = 4
_WIDE = 8.0  # a positive range with a larger ratio than this is spread evenly in its logarithm
_PEAKS, _TRIES, _SHRINKS = 6, 6, 6  # of the search: starts, points a step and dimension, and steps


def is_wide(low: float, high: float) -> bool:
    return low > 0 and high > _WIDE * low


def along(low: float, high: float, share: float) -> float:
    """The value that lies this share of the way through a range."""
    value = low * (high / low) ** share if is_wide(low, high) else low + (high - low) * share
    return high if share == 1 else min(value, high)


class IntegrandFamily:
    """The members of a(x, **parameters). `nfev` counts the values of a(x), over all of them.

    They are `endless` if they are integrated over an infinite range, with no density.
    """

    def __init__(self, a: Callable[..., Any], ranges: Mapping[str, Any], endless: bool) -> None:
        if not callable(a):
            raise TypeError(f"a must be a function of x and the parameters, not {checks.shown(a)}")
        self._a, self.ranges, self.nfev = a, _checked_ranges(ranges), 0
        self.dimension, self._endless = len(self.ranges), endless

    def parameters(self, place: Array) -> dict[str, float]:
        shares = zip(self.ranges.items(), place.tolist(), strict=True)
        return {name: along(*ends, share) for (name, ends), share in shares}

    def words(self, place: Array) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters(place).items())

    def member(self, place: Array) -> Integrand:
        return Hints.of(self._a).given_to(partial(self._a, **self.parameters(place)))

    def terms(self, places: Array, x: Array, w: Array) -> Array:
        """w·a(x), with a row for each member."""
        terms = np.empty((len(places), x.size))
        for row, place in enumerate(places):
            sampler = Sampler(self.member(place))
            try:
                values = sampler(x)
                if values.shape != x.shape:
                    raise ValueError("a(x) must give one number for each x, and not a batch")
                terms[row] = products(values, x, w, sampler, self._endless)
            except ValueError as error:
                raise ValueError(f"with {self.words(place)}, {error}") from error
            self.nfev += sampler.nfev
        return terms

    def values(self, places: Array, x: Array) -> Array:
        """a(x), finite or not, with a row for each member."""
        samplers = [Sampler(self.member(place)) for place in places]
        values = np.array([sampler(x) for sampler in samplers])
        self.nfev += sum(sampler.nfev for sampler in samplers)
        return values

    def sums(self, places: Array, x: Array, w: Array) -> Array:
        return self.terms(places, x, w).sum(axis=1)

    def corners(self) -> Array:
        return np.array(list(itertools.product((0.0, 1.0), repeat=self.dimension)))

    def spread(self, count: int, seed: int) -> Array:
        """Sobol points, crowded towards the faces, where a family is hardest to fit."""
        from scipy.stats import qmc  # slow to import, and needed nowhere else

        even = qmc.Sobol(self.dimension, rng=seed).random(count)
        return np.sin(np.pi / 2 * np.clip(1.06 * even - 0.03, 0, 1)) ** 2


def _checked_ranges(ranges: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping) or not 1 <= len(ranges) <= MOST_PARAMETERS:
        raise ValueError(
            f"ranges must give 1 to {MOST_PARAMETERS} parameters a pair (lowest, highest) each, "
            f'as {{"t": (1, 4)}} does, not {checks.shown(ranges)}'
        )
    checked = {}
    for name, pair in ranges.items():
        if not isinstance(name, str):
            raise ValueError(f"ranges must be keyed by names, not by {checks.shown(name)}")
        ends = checks.reals(f"the range of {name}", pair, -1e300, 1e300)
        if ends.shape != (2,) or ends[0] > ends[1]:
            raise ValueError(
                f"the range of {name} must be a pair (lowest, highest), not {checks.shown(pair)}"
            )
        checked[name] = float(ends[0]), float(ends[1])
    return checked


def climbed(
    error_at: Callable[[Array], Array], places: Array, errors: Array
) -> tuple[Array, Array]:
    """The peaks of the error that are nearest the largest of these, with their heights."""
    rng, dimension = np.random.default_rng(0), places.shape[1]
    starts: list[int] = []
    reaches: list[float] = []  # a few times the gap between the places near each start
    for index in np.argsort(-errors):
        distances = np.abs(places - places[index]).max(axis=1)
        if (distances[starts] > reaches).all():
            starts.append(index)
            reaches.append(np.sort(distances[distances > 0])[: 3**dimension].max())
            if len(starts) == _PEAKS:
                break
    peaks, heights = places[starts], errors[starts]
    for step in range(_SHRINKS):
        moves = rng.uniform(-1, 1, (len(peaks), _TRIES * dimension, dimension))
        moves *= np.array(reaches)[:, None, None] * math.pow(0.5, step)
        tried = np.clip(peaks[:, None] + moves, 0, 1)
        found = error_at(tried.reshape(-1, dimension)).reshape(len(peaks), -1)
        higher = np.flatnonzero(found.max(axis=1) > heights)
        best = found.argmax(axis=1)[higher]
        peaks[higher], heights[higher] = tried[higher, best], found[higher, best]
    return peaks, heights
