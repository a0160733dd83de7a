"""Whether a(x) outgrows the density towards an end of the support, so that it has no mean.

The density may win at every node and lose only far beyond them, as chi's does to exp(x³) at large
ν. So a(x) is followed outwards as far as doubles reach. There the rise of log|a| is set against the
fall of the log density. The mean diverges if their ratio keeps growing, or settles at 1 or above.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..checks import Array
from ..sampling import Mask, Samples
from ..weight import Weight

_STEP, _MOST_STEPS = math.log(2), 64  # in following a(x) outwards
_HUGE_LOG = 100.0  # where a mean diverges, log|a| has passed 300 once the tail holds 1e-300
_LEAST_RISE = 1e-9  # of log|a|. A smaller one may be rounding.
_NEAREST = 256  # doubles from a finite end. Nearer in, rounding x distorts the distance.
_BISECTIONS = 14  # in finding where a(x) overflows
_JUDGED_AT = np.linspace(0.7, 1, 5)  # shares of the last depth at which a(x) has a value
_GROWS = 1.02  # a ratio that rises by less than this at each step is not told from a steady one
_STEADY = 1e-7  # a ratio or a gain that varies less than this is constant, but for rounding
_DOUBT_OF_LIMIT = 30  # times the gap between two estimates. It covers a ratio that falls as 1/u.

# From depths to log|a| there, with a row for each function.
LogSizes = Callable[..., Array]


class _Outwards:
    """A depth u that is 0 in the bulk, and rises by 1 each time that x is e times further out.

    Towards a finite end, that means e times nearer to it. `last` is as deep as can be judged.
    """

    def __init__(self, weight: Weight, side: int) -> None:
        self._weight, end, other_end = weight, weight.support[side], weight.support[1 - side]
        outermost, centre, scale = weight.inside[side], weight.centre, weight.scale
        if weight.kinks:  # start beyond them all, since the density may vanish between two
            last = sorted(weight.kinks + weight.valley_cuts)[-side]
            s = weight.quantile(side, weight.tail(side, weight.s(last)) / 2)
            centre, scale = float(weight.x(s)), float(weight.x_slope(s))
        if math.isfinite(end):
            self._anchor, self._sign = end, -1
            outermost += (1 - 2 * side) * _NEAREST * math.ulp(end)
        else:
            self._anchor, self._sign = other_end if math.isfinite(other_end) else centre, 1
        self._unit = centre - self._anchor or (2 * side - 1) * self._sign * scale
        # Just short of the end of any sum, so that none of its nodes is met again.
        vanished = 0.999 * float(self.depth(weight.x(weight.reach[side])))
        self.last = min(float(self.depth(np.array(outermost))), 690.0)
        self.start = min(vanished, self.last)
        if not weight.native:  # SciPy's formulas are not to be trusted further out
            self.last = self.start

    def x(self, u: Array) -> Array:
        return self._weight.kept_inside(self._anchor + self._unit * np.exp(self._sign * u))

    def depth(self, x: Array) -> Array:
        return self._sign * (np.log(np.abs(x - self._anchor)) - math.log(abs(self._unit)))

    def fall(self, u: Array) -> Array:
        """Minus the log of the density of u, up to a constant, at the x that u rounds to."""
        x = self.x(u)
        return -self._weight.log_density(x) - self._sign * self.depth(x)

    @property
    def outruns_exponentials(self) -> bool:
        """Whether the density falls as fast as a normal one, so that every exp(cx) has a mean."""
        depth = min(max(self.start, 10.0), self.last)  # where a narrow density shows its tail too
        near, middle, far = self.fall(depth * np.array([0.8, 0.9, 1.0]))
        order = np.log((far - middle) / (middle - near)) / (0.1 * depth)
        return bool(self._sign > 0 and order > 1.5)


_outwards = lru_cache(maxsize=256)(_Outwards)


def rises_ever_faster(weight: Weight, side: int, x: Array, values: Array) -> Mask:
    """The functions that are worth following outwards, however small they still are.

    They rise faster than a power, or faster than an exponential if the density outruns those. It is
    judged from three x that run outwards, and a column of values for each.
    """
    logs = np.log(np.abs(values))
    rises = logs[:, 1:] - logs[:, :-1]
    rising = rises[:, 1] > np.maximum(_LEAST_RISE, 0.1 * rises[:, 0])
    if not rising.any():
        return rising
    end = weight.support[side]

    def speeds_up(places: Array) -> Mask:
        slopes = rises / np.abs(places[1:] - places[:-1])
        return rising & (slopes[:, 1] > (1 + 1e-5) * slopes[:, 0])

    if math.isfinite(end):
        return speeds_up(np.log(np.abs(x - end)))
    other_end = weight.support[1 - side]
    anchor = other_end if math.isfinite(other_end) else weight.centre
    faster = speeds_up(np.log(np.abs(x - anchor)))
    if faster.any() and _outwards(weight, side).outruns_exponentials:
        return speeds_up(x)
    return faster


def diverges(samples: Samples, weight: Weight, side: int, suspects: Mask | None = None) -> Mask:
    """The functions, among the suspects, that are shown to outgrow the density on this side.

    Side 0 is the lower end of the support. False says only that doubles hold no such evidence. As
    a rule it costs two evaluations, and up to 90 for a function that is huge out there.
    """
    with np.errstate(all="ignore"):
        path = _outwards(weight, side)
        chosen = slice(None) if suspects is None else suspects

        def log_sizes(*u: float) -> Array:
            # No sum needs these values, so a(x) may fail in any way, as a table does past its end.
            return np.log(np.abs(samples.probe(path.x(np.array(u)), Exception)[chosen]))

        huge = min(_HUGE_LOG, float(np.diff(path.fall(np.array([0, path.last])))[0]) / 3)
        outer, levels_off = _follow_rise(log_sizes, path, huge)
        found = np.zeros(samples.rows, dtype=bool)
        if not (log_sizes(outer) <= huge).all():
            u = _before_overflow(log_sizes, outer) * _JUDGED_AT
            logs = log_sizes(*u)
            outgrows = _outgrows(np.diff(logs), np.diff(path.fall(u)))
            found[chosen] = (logs[:, -1] > huge) & outgrows & ~levels_off
        return found


def _follow_rise(log_sizes: LogSizes, path: _Outwards, huge: float) -> tuple[float, Mask]:
    """The depth to which a(x) keeps rising, and the functions that level off there.

    A narrow density underflows before a(x) is large, so go on while log|a| rises ever faster. Once
    a(x) is huge, go on while it rises at all, in case it has a ceiling.
    """
    u, rise = min(path.start, path.last - _STEP), 0.0
    for _ in range(_MOST_STEPS):
        here, further = log_sizes(u, u + _STEP).T
        needed = np.where(further > huge, 0, 1.05 * rise)
        rise = further - here
        lost = np.isnan(further) & (here > 0)  # as when Python's exp overflows
        rising = (rise > np.maximum(needed, _LEAST_RISE)) | lost
        if not (here < np.inf).all() or not rising.any() or u + 2 * _STEP > path.last:
            break
        u += _STEP
    return u, np.isfinite(here) & (further <= here)


def _before_overflow(log_sizes: LogSizes, outer: float) -> float:
    """This depth, or if a(x) has no value there, about the last one at which it has."""
    if (log_sizes(outer) < np.inf).all():
        return outer
    inner = 0.0
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        if (log_sizes(middle) < np.inf).all():
            inner = middle
        else:
            outer = middle
    return inner or outer


def _outgrows(rises: Array, falls: Array) -> Mask:
    """Whether four rises of log|a| in a row show that it will keep up with the density's falls."""
    ratios = rises / falls
    steps, factors = np.diff(ratios), np.diff(np.log(ratios))
    # The ratio grows without bound, as for exp(x³), if its steps are regular and do not shrink.
    regular = np.abs(np.diff(factors)) < factors[:, 1:] / 2
    unbounded = (factors > math.log(_GROWS)).all(axis=1) & regular.all(axis=1)
    unbounded &= (ratios[:, 0] > 0) & (steps[:, 1:] >= 0.99 * steps[:, :-1]).all(axis=1)

    # Otherwise a·f must be rising still, and either follow a power or have a ratio whose limit, by
    # Aitken's extrapolation, is surely above 1.
    gains = rises - falls
    rounding = _LEAST_RISE * falls[-1]
    a_power = np.minimum(np.ptp(gains, axis=1) / falls[-1], np.ptp(ratios, axis=1)) < _STEADY
    limits = ratios[:, 2:] - steps[:, 1:] ** 2 / np.diff(steps)
    above_one = limits[:, 1] - _DOUBT_OF_LIMIT * np.abs(limits[:, 1] - limits[:, 0]) > 1
    climbing = (steps >= 0).all(axis=1)
    return unbounded | ((gains[:, -1] > -rounding) & (a_power | above_one | climbing))
