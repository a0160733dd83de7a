"""Telling noise in the values of a from detail that finer panels would resolve.

Values that were rounded, held in float32 or left by a root search are rough on many panels at once,
and stay as rough on a stretch however short. Fast waves and kinks do not.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...checks import Array
from ..roughness import Gauge, Stretches

# Steps count as noise if there are at least so many, each under this share of the size of a. A few
# large steps are jumps, at which one can split. The bounds are a convention.
_MANY_AND_SMALL = ((8, 2e-3), (48, 5e-2), (400, np.inf))
_ROUGHNESS_OF_STEP = 1 / 8
_MOST_PROBES = 12
_NARROWEST = 1e-11  # of x. Nothing that a double can resolve is finer.
# Dense noise has a roughness near its standard deviation, and a lone step has ⅛ of its height. So
# this multiple of the typical roughness covers both.
_MARGIN = 8.0


@dataclass(frozen=True, eq=False)
class NoiseProfile:
    """The roughness that noise can cause, along s = log x. It is 0 beyond the ends."""

    s: Array
    level: Array

    def __call__(self, x: Array) -> Array:
        return np.interp(np.log(x), self.s, self.level, left=0, right=0)


def is_noise(count: int, step: float, size: float) -> bool:
    """Whether this many steps of this height, in an a of this size, are noise and not jumps."""
    return any(count >= least and step <= share * size for least, share in _MANY_AND_SMALL)


def find_noise(
    gauge: Gauge, low: Array, high: Array, rough: Array, scale: Array
) -> NoiseProfile | None:
    """The noise on these rising panels, whose roughness halving did not reduce."""
    if not is_noise(low.size, np.median(rough / scale) / _ROUGHNESS_OF_STEP, 1.0):
        return None
    probed = np.unique(np.linspace(0, low.size - 1, _MOST_PROBES).round().astype(int))
    lower, upper = np.exp(low[probed]), np.exp(high[probed])
    persists = _persists(gauge, gauge.read((lower + upper) / 2, upper - lower))
    noisy = np.interp(np.arange(low.size), probed, persists) >= 0.5
    if not is_noise(noisy.sum(), np.median(rough / scale) / _ROUGHNESS_OF_STEP, 1.0):
        return None
    # The median keeps a true break among the noise from hiding itself.
    typical = ndimage.median_filter(np.where(noisy, rough, 0.0), size=9, mode="mirror")
    return NoiseProfile(np.column_stack([low, high]).ravel(), _MARGIN * np.repeat(typical, 2))


def _persists(gauge: Gauge, stretches: Stretches) -> Array:
    """1 for each stretch that keeps its roughness all the way down, and 0 for the others."""
    least, followed = stretches.rough / 16, np.arange(stretches.rough.size)
    result = np.zeros(followed.size)
    while followed.size:
        stretches = gauge.roughest_halves(stretches)
        # Roughness that grows is a pole's.
        kept = (stretches.rough > least[followed]) & (stretches.rough < 1e4 * least[followed])
        finished = stretches.width < _NARROWEST * stretches.centre
        result[followed[kept & finished]] = 1
        followed, stretches = followed[kept & ~finished], stretches.only(kept & ~finished)
    return result
