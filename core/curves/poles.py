"""The poles of a(x) in the complex plane, from real samples, and the error that they predict.

AAA (Nakatsukasa, Sète and Trefethen) fits a rational function, and a fit always has poles. So a is
fitted twice, on different samples. A pole of a is in both fits. An artefact moves, and those that
stand for a branch cut line up and crowd towards its end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import AAA

from .. import chebyshev
from ..checks import Array
from ..quiet import caught_warnings
from ..reference.landmarks import near_bulk, to_nearest_end
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.kernel import error_kernel
from ..sampling import evaluate
from ..weight import Distribution, Weight, as_weight, cauchy
from ..weight.cauchy import Complex


class _Sampling(NamedTuple):
    tail: float  # the probability left off each end
    reach: float  # the least share of the way to a finite end: a narrow weight shows little of a(x)
    points: int
    tolerance: float  # AAA's


_SAMPLINGS = (_Sampling(1e-14, 0.6, 240, 1e-13), _Sampling(1e-8, 0.4, 211, 1e-11))
_FARTHEST = 6  # widths of the sampled range. Further off, even artefacts keep still between fits.
_MOST_TERMS = 50
_WORST_FIT = 1e-8  # relative to max |a|. A worse fit says nothing about a.

# These three are shares of a pole's distance from the samples, measured on the tests' functions.
_TOGETHER = 2e-2  # rounding splits a multiple pole by less than this
_SETTLED = 1e-4  # a true pole moves by less than this between the fits
_ON_AXIS = 1e-3


class Pole(NamedTuple):
    """It adds Σ residues·K(sources) to a rule's error.

    A simple pole is its own source. For one of higher `order` they lie on a circle round it. One on
    the support, where K jumps, has none.
    """

    place: complex
    order: int
    sources: Complex
    residues: Complex

    def digits_in(self, rule: Rule) -> float:
        """−log₁₀|K| at the pole, or NaN if it lies where K is not defined."""
        if not self.sources.size:
            return math.nan
        return -math.log10(max(float(abs(error_kernel(rule, self.place))), 1e-20))


@dataclass(frozen=True, eq=False)
class Poles:
    """`true` are poles of a, nearest first. `others` are poles of the fit alone.

    `rest` says what the others are: "nothing", "artefacts", or a "branch cut" that ends near
    `branch_point`. No pole is given for a "break" in a on the axis, or if there is "no fit".
    """

    true: tuple[Pole, ...]
    others: Complex
    rest: Literal["nothing", "artefacts", "branch cut", "break", "no fit"]
    branch_point: complex | None = None

    @property
    def predicts(self) -> bool:
        return bool(self.true) and all(pole.sources.size for pole in self.true)

    @property
    def landmark(self) -> complex | None:
        """The nearest true pole or else the branch point, on or above the axis."""
        z = self.true[0].place if self.true else self.branch_point
        return None if z is None else complex(z.real, abs(z.imag))

    def errors(self, nu: Distribution, x: Array, w: Array, sizes: Sequence[int]) -> Array:
        """The error that the true poles cause in each of the rules of these sizes, end to end."""
        z = np.concatenate([pole.sources for pole in self.true])
        residues = np.concatenate([pole.residues for pole in self.true])
        with np.errstate(under="ignore"):
            principal_part = cauchy.pole_sum(x.astype(complex), z, residues).real
            sums = np.add.reduceat(principal_part * w, np.cumsum(sizes) - sizes)
        return sums + (residues @ cauchy.transform(z, as_weight(nu))).real


class _Fit(NamedTuple):
    """a is about size·function. `distances` are from each pole to the nearest sample."""

    function: AAA
    size: float
    poles: Complex
    residues: Complex
    distances: Array


@lru_cache(maxsize=128)
def find_poles(problem: Problem) -> Poles:
    nowhere = np.empty(0, dtype=complex)
    if problem.singularities:
        return Poles((), nowhere, "break")
    first, second = (_fit(problem, sampling) for sampling in _SAMPLINGS)
    if first is None or second is None:  # a may be rough or undefined where there is no weight
        first, second = (_fit(problem, sampling._replace(reach=0.0)) for sampling in _SAMPLINGS)
    if first is None or second is None:
        return Poles((), nowhere, "no fit")
    true, left = [], np.ones(first.poles.size, dtype=bool)
    for j in np.argsort(first.distances):
        group = _around(first, first.poles[j], first.distances[j])
        if left[j] and _is_settled(first, group, second):
            true.append(_pole(first, group, problem.weight))
            left &= ~group
    others = first.poles[left]
    if not others.size:
        return Poles(tuple(true), others, "nothing")
    tip = _end_of_cut(others, first.distances[left], problem.weight)
    return Poles(tuple(true), others, "artefacts" if tip is None else "branch cut", tip)


def _samples(problem: Problem, sampling: _Sampling) -> Array:
    """Chebyshev points over the weight, and more wherever the survey found a to be steep."""
    tail, reach, count, _ = sampling
    weight, survey = problem.weight, problem.survey
    first, last = near_bulk(weight, tail)
    room = float(to_nearest_end(weight.centre, weight))
    least = reach * room if room < math.inf else 0.0
    lower, upper = min(first, weight.centre - least), max(last, weight.centre + least)
    x = lower + (upper - lower) * (1 + chebyshev.points(count, closed=False)) / 2
    halved = (survey.depth > 0) & (survey.low > weight.s(x[0])) & (survey.high < weight.s(last))
    low, high = survey.low[halved], survey.high[halved]
    each = min(count // max(low.size, 1), 6)
    shares = (np.arange(each) + 0.5) / max(each, 1)
    steep = weight.x(low[:, None] + (high - low)[:, None] * shares)
    return np.union1d(x, steep)


def _fit(problem: Problem, sampling: _Sampling) -> _Fit | None:
    x, tolerance = _samples(problem, sampling), sampling.tolerance
    values = evaluate(problem.a, x)
    if not np.isfinite(values).all():
        return None
    size = float(np.abs(values).max()) or 1.0
    with caught_warnings(), np.errstate(all="ignore"):  # that it stopped short is tested next
        fit = AAA(x, values / size, rtol=tolerance, max_terms=_MOST_TERMS, clean_up=False)
        poles, residues = fit.poles().astype(complex), fit.residues().astype(complex)
    if fit.errors[-1] > _WORST_FIT:
        return None
    distances = np.abs(poles[:, None] - x).min(axis=1)
    # A pole that a zero cancels to within the tolerance is noise (a Froissart doublet).
    felt = (np.abs(residues) > 100 * tolerance * distances) & (distances < _FARTHEST * np.ptp(x))
    return _Fit(fit, size, poles[felt], size * residues[felt], distances[felt])


def _around(fit: _Fit, place: complex, distance: float) -> NDArray[np.bool_]:
    """Which poles of the fit lie together at this place."""
    return np.abs(fit.poles - place) <= _TOGETHER * distance


def _is_settled(first: _Fit, group: NDArray[np.bool_], second: _Fit) -> bool:
    """Whether the second fit has these poles too."""
    place, distance = first.poles[group].mean(), first.distances[group].min()
    again = _around(second, place, distance)
    if again.sum() != group.sum() or abs(second.poles[again].mean() - place) > _SETTLED * distance:
        return False
    if group.sum() > 1:
        return True
    return bool(abs(second.residues[again][0] / first.residues[group][0] - 1) < 10 * _SETTLED)


def _pole(fit: _Fit, group: NDArray[np.bool_], weight: Weight) -> Pole:
    place, order = complex(fit.poles[group].mean()), int(group.sum())
    off_axis = abs(place - float(np.clip(place.real, *weight.support)))
    if off_axis < _ON_AXIS * fit.distances[group].min():
        return Pole(place, order, fit.poles[:0], fit.residues[:0])
    if order == 1:
        return Pole(place, order, fit.poles[group], fit.residues[group])
    # The split poles have huge residues that cancel. So take ∮ a·K dz/2πi by the trapezoidal rule,
    # a third of the way to the next singularity: 32 points leave 3^(−32) = 5e-16.
    radius = np.abs(fit.poles[~group] - place).min(initial=off_axis) / 3
    spokes = radius * np.exp(2j * np.pi * np.arange(32) / 32)
    return Pole(place, order, place + spokes, fit.size * fit.function(place + spokes) * spokes / 32)


def _end_of_cut(poles: Complex, distances: Array, weight: Weight) -> complex | None:
    """Where a line of poles ends, if they crowd towards that end and it points at the samples.

    Along a cut they lie at about 1, 4, 9, 16 units from the branch point, so the distances from the
    first grow by 8/3 and 15/8. Artefacts lie evenly on an arc, which gives 2 and 3/2.
    """
    if poles.size < 4:
        return None
    for j in np.argsort(distances):
        following = np.argsort(np.abs(poles - poles[j]))[1:4]
        steps = poles[following] - poles[j]
        growth = steps[1:] / steps[:-1]
        in_line = (np.abs(np.angle(growth)) < 0.5).all()
        crowding = (np.abs(growth) > [2.4, 1.7]).all()
        if in_line and crowding and distances[j] < distances[following[-1]]:
            tip = poles[j] - steps[0] / 3
            for end in (0.0, *weight.support):  # where a root or a logarithm is likeliest to start
                if abs(tip - end) < abs(steps[0]) / 2:
                    return complex(end)
            return complex(tip.real, abs(tip.imag))
    return None
