"""Values of a(x) that someone has seen, and whether the reference's polynomials explain them.

Such a value is a fact. It may be a rule's, an integrator's, or the reference's own on a panel that
has since been divided. If it is only the foot of a peak, the search for the mass climbs that peak.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import chebyshev
from ..checks import ROUNDOFF, Array
from ..features.mass import find_mass
from ..sampling import Integrand, OverBudgetError, Sampler, Samples
from ..weight import Weight
from .landmarks import magnitude
from .roughness import BatchError

_MOST = 50_000  # values that are kept. The others are those most in line with their neighbours.
FOOT = 1e3  # a value so many times those around it may be the foot of a peak, however low it is
_CLOSER = 16  # where every value is 0, the gaps between them are cut into so many


class Seen(NamedTuple):
    """Finite values of a(x), at these s."""

    s: Array
    values: Array

    @classmethod
    def at(cls, a: Integrand, weight: Weight, x: ArrayLike, walls: Array) -> "Seen":
        """At those x that have any weight. On a wall, a(x) may belong to either side."""
        x = np.unique(np.asarray(x, dtype=float))
        x = x[(x >= weight.inside[0]) & (x <= weight.inside[1])]
        x = x[weight.s_density(weight.s(x)) > 0]
        clearance = 4 * np.spacing(magnitude(x, weight))
        x = x[np.searchsorted(walls, x - clearance) == np.searchsorted(walls, x + clearance)]
        values = probe(a, x)
        x, values = x[np.isfinite(values)], values[np.isfinite(values)]
        if x.size > _MOST:
            bends = np.abs(np.diff(values, 2, prepend=0, append=0))
            kept = np.sort(np.argsort(bends)[-_MOST:])
            x, values = x[kept], values[kept]
        return cls(weight.s(x), values)

    def joined(self, s: Array, values: Array) -> "Seen":
        return Seen(np.append(self.s, s), np.append(self.values, values))

    def on(self, low: Array, high: Array) -> "Seen":
        """Those that lie on these rising panels."""
        panel = np.searchsorted(low, self.s, "right") - 1
        kept = (panel >= 0) & (self.s <= high[panel])
        return Seen(self.s[kept], self.values[kept])

    def misses(self, low: Array, high: Array, values: Array) -> Array:
        """For each panel, the most by which the polynomial through its values misses one seen."""
        s, seen = self.on(low, high)
        misses = np.zeros(low.size)
        if s.size:
            panel = np.searchsorted(low, s, "right") - 1
            fitted = chebyshev.read(chebyshev.series(values)[panel], s, low[panel], high[panel])
            np.maximum.at(misses, panel, np.abs(fitted - seen))
        return misses

    def matters_outside(self, lower: float, upper: float, weight: Weight, size: float) -> bool:
        """Whether a value outside this stretch of s can count against an E|a| of this size."""
        outside = (self.s < lower) | (self.s > upper)
        if not outside.any():
            return False
        heights = np.abs(self.values[outside]) * weight.s_density(self.s[outside])
        return bool((heights > ROUNDOFF * size * weight.height).any())


def probe(a: Integrand, x: Array) -> Array:
    """a(x) at points that no sum needs, and NaN where it raises."""
    if not x.size:
        return x
    try:
        values = Sampler(a)(x)
    except OverBudgetError:
        raise
    except Exception:
        return Samples(a).probe(x, Exception)[0]
    if values.ndim > 1:
        raise BatchError(values.shape[:-1])
    return values


def hidden_peaks(a: Integrand, weight: Weight, seen: Seen) -> Array:
    """The x that show any peak of which these values hold only the foot, or if all are 0, none."""
    order = np.argsort(seen.s)
    s, sizes = seen.s[order], np.abs(seen.values[order])
    if sizes.any():
        feet = np.flatnonzero(sizes[2:-2] > FOOT * np.maximum(sizes[:-4], sizes[4:]))
        if not feet.size:
            return np.empty(0)
        leads = weight.x(s[feet[:, None] + np.arange(5)])
    else:
        s = s[weight.log_falloff(s) > np.log(ROUNDOFF)]
        leads = weight.x(np.linspace(s[:-1], s[1:], _CLOSER, endpoint=False, axis=1)).ravel()
        hits = np.flatnonzero(np.abs(probe(a, leads)[1:-1]) > 0)
        leads = leads[hits[:, None] + np.arange(3)]

    def log_product(x: Array) -> Array:
        logs = weight.log_density(x)
        weighed = weight.s_density(weight.s(x)) > 0
        logs[weighed] += np.log(np.abs(probe(a, x[weighed])))
        return np.where(weighed, logs, -np.inf)

    return find_mass(log_product, *weight.support, log=True, also=leads).x
