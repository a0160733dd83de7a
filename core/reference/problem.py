"""One integral E a(X), with the value that errors are measured against."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from ..sampling import Integrand, Sampler, Samples, evaluate
from ..weight import Distribution, Weight, as_weight
from . import mesh
from .roughness import BatchError
from .singularities import Singularity, density_kinks, interior_singularities
from .stand_in import StandIn
from .survey import DivergenceError, Survey, refuse_divergence, survey

__all__ = ["DivergenceError", "Problem", "measure"]

_HOPELESS = 1e-2  # of E|a|. A reference that is more doubtful than this is not given.
_MOST_PARTIAL_PANELS = 5000  # past this, a panel's integral is shared out by length


class _Surveyed:
    """a(x), with 0 where it has no value beyond the stretch of x that holds its integral."""

    def __init__(self, sampler: Sampler, lower: float, upper: float) -> None:
        self.sampler, self.lower, self.upper = sampler, lower, upper
        self.hints = sampler.hints

    def __call__(self, x: ArrayLike) -> Array:
        points = np.asarray(x, dtype=float)
        values = self.sampler(points.ravel()).reshape(points.shape)
        if np.isfinite(values).all():
            return values
        beyond = (points < self.lower) | (points > self.upper)
        return np.where(beyond & ~np.isfinite(values), 0.0, values)


@dataclass(frozen=True, eq=False)
class Problem:
    """`value` is a closed form if `exact`, and otherwise the survey's.

    If there is a `stand_in`, `a` is that, and its error is part of the `uncertainty`. That
    covers the error of `value`, and is infinite if nothing can be said. If there is a `doubt`, the
    reference can judge no answer, and that sentence says why and what to try. One such reason is
    that the mean `underflows`: it is too small for doubles.
    """

    a: _Surveyed
    weight: Weight
    value: float
    uncertainty: float
    exact: bool
    survey: Survey
    stand_in: StandIn | None = None
    doubt: str | None = None
    underflows: bool = False

    @property
    def nu(self) -> Distribution:
        """ν for chi, and otherwise the weight. Either can be passed on as `nu`."""
        return self.weight.argument

    # How small an error can be seen.

    @property
    def floor(self) -> float:
        """No error below this can be told from 0: it is rounding, noise, or doubt of the value."""
        return max(self.survey.floor, self.noise, self.uncertainty, 1e-300)

    @property
    def noise(self) -> float:
        """The error that noise in the values of a(x) can leave in any rule."""
        return self.stand_in.noise if self.stand_in else self.survey.noise

    @property
    def noisy(self) -> bool:
        """Whether that noise sets the floor, and is more than a library function's last digits."""
        return 3 * self.noise > self.floor > 30 * self.survey.floor

    @property
    def doubtful(self) -> bool:
        """Whether the floor is higher than rounding alone would make it."""
        return max(self.uncertainty, self.noise) > 3 * self.survey.floor

    @property
    def floor_name(self) -> str:
        if self.noisy:
            return "noise floor"
        if self.doubtful:
            return "stand-in's error" if self.stand_in else "reference uncertainty"
        return "rounding floor"

    def can_see(self, error: float) -> bool:
        """Whether the error is real. Against a sound closed form, even a rounding error is."""
        return abs(error) > self.floor or (self.exact and not self.doubtful)

    def digits(self, error: float) -> float:
        """Correct digits, relative to E|a|, so that an answer near 0 does not look hopeless."""
        scale = max(self.survey.mean_size, self.floor)
        return max(float(np.log10(scale / max(abs(error), self.floor))), 0.0)

    def relative(self, error: float) -> float | None:
        """The error as a share of |E a(X)|, or None if that cannot be told from 0."""
        return error / abs(self.value) if abs(self.value) > 10 * self.floor else None

    # Parts of the integral.

    def between(self, lower: float, upper: float) -> float:
        """The part of E a(X) that comes from this stretch of s. Either end may be infinite."""
        low, high = self.survey.low, self.survey.high
        whole = (low >= lower) & (high <= upper)
        cut = (high > lower) & (low < upper) & ~whole
        total = math.fsum(self.survey.parts[whole])
        if cut.any():
            ends = np.maximum(low[cut], lower), np.minimum(high[cut], upper)
            total += float(self._terms(*ends).sum())
        return total

    def below(self, s: Array, absolute: bool = False) -> Array:
        """∫ a f, or ∫|a| f, up to each of these s."""
        found = self.survey
        parts = found.sizes if absolute else found.parts
        sums = np.cumsum(np.append(abs(found.beyond[0]) if absolute else found.beyond[0], parts))
        s = np.clip(s, *found.reach)
        if s.size > _MOST_PARTIAL_PANELS:
            return np.interp(s, np.append(found.low, found.high[-1]), sums)
        panel = np.searchsorted(found.low, s, "right") - 1
        terms = self._terms(found.low[panel], s)
        return sums[panel] + (np.abs(terms) if absolute else terms).sum(axis=1)

    def sizes_between(self, s: Array) -> Array:
        """∫|a| f below the first of these rising s, between each two, and above the last."""
        sums = self.below(s, absolute=True)
        return np.maximum(np.diff(sums, prepend=0.0, append=self.survey.mean_size), 0.0)

    def middle_of(self, lower: float, upper: float) -> float:
        """About the x that halves ∫|a| f over this stretch of s."""
        found = self.survey
        half = self.below(np.array([lower, upper]), absolute=True).mean()
        return float(self.weight.x(np.interp(half, np.cumsum(found.sizes), found.high)))

    def _terms(self, low: Array, high: Array) -> Array:
        with np.errstate(under="ignore"):
            panels = mesh.sample(self.a, self.weight, low, high, self.survey.switches)
            return panels.weights * panels.values

    # What a(x) is like.

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        brackets = self.stand_in.brackets if self.stand_in else ()
        return interior_singularities(self.a, self.weight, self.survey, brackets)

    @cached_property
    def density_kinks(self) -> tuple[Singularity, ...]:
        """The breaks that a rule meets because the density has them."""
        return density_kinks(self.a, self.weight, self.survey)

    @cached_property
    def unbounded(self) -> str | None:
        """Where a(x) grows without bound, in words, if it seems to."""
        for point in self.singularities:
            if point.detail == "blow-up":
                return f"near x = {point.place:.7g}"
        for side in (0, 1):
            with suppress(ArithmeticError, ValueError):  # a(x) need have no value so far out
                sizes = self._sizes_at(_far_out(self.weight, side, 1.0))
                if sizes[0] == np.inf:  # which may be a division by a rounded 0, so look nearer
                    sizes = self._sizes_at(_far_out(self.weight, side, 0.1))
                if sizes[-1] == np.inf or (sizes[1:] > 1.2 * sizes[:-1]).all():
                    return self.weight.end_words(side)
        return None

    def _sizes_at(self, rows: Array) -> Array:
        return np.abs(evaluate(self.a.sampler, rows.ravel())).reshape(rows.shape).max(axis=1)


def _far_out(weight: Weight, side: int, stride: float) -> Array:
    """Three rows of x, ever further out. Each has several points, in case a(x) oscillates."""
    end, spread = weight.support[side], np.linspace(1, 2, 16)
    steps = stride * np.array([[1], [2], [3]])
    if math.isinf(end):
        unit = math.copysign(max(abs(weight.centre), weight.scale), end)
        return unit * spread * 1e6**steps
    return weight.kept_inside(
        end + (weight.centre - end) * spread * (1e-5 if end else 1e-20) ** steps
    )


def measure(
    a: Integrand, dist: Distribution, exact: float | None = None, *, seen: ArrayLike = ()
) -> Problem:
    """Survey a(x). The uncertainty of a closed form is how far the survey's value lies from it.

    `seen` are the x that a rule or an integrator visited: the survey must explain a(x) there too.
    A mean that is shown not to exist raises DivergenceError, which is a ValueError.
    """
    weight, sampler = as_weight(dist), Sampler(a)
    stand_in = a if isinstance(a, StandIn) else None
    if stand_in is not None and stand_in.weight != weight:
        raise ValueError(f"the stand-in was made for {stand_in.weight.title}, not {weight.title}")
    try:
        if stand_in is None:
            found = survey(sampler, weight)
        else:
            between = [(one[1] + other[0]) / 2 for one, other in pairwise(stand_in.brackets)]
            found = survey(sampler, weight, stand_in.noise_level, between)
    except (DivergenceError, BatchError):
        raise
    except ValueError:  # an overflow, or a tail that has not died away, may be a divergence
        refuse_divergence(Samples(sampler), weight)
        raise
    if stand_in is None and exact is None:  # a(x) may yet win beyond where the survey ended
        refuse_divergence(Samples(sampler), weight)

    surveyed = _Surveyed(sampler, *weight.x(found.reach).tolist())
    unknown = stand_in.error if stand_in else 0.0
    uncertainty = found.uncertainty + unknown
    if exact is not None:
        gap = abs(exact - found.value)
        if gap > 1e3 * uncertainty + 1e-9 * found.mean_size + 1e-100:
            raise ValueError(
                f"exact is {exact!r}, but integrating a(x) gives {found.value!r}. Either exact is "
                "wrong, or a(x) has a spike too narrow to be found."
            )
        return Problem(surveyed, weight, float(exact), gap + unknown, True, found, stand_in)
    problem = Problem(surveyed, weight, found.value, uncertainty, False, found, stand_in)
    hopeless = not found.uncertainty <= max(_HOPELESS * found.mean_size, found.noise, 1e-100)
    if hopeless and stand_in is None:
        cause = f"is unbounded {problem.unbounded}" if problem.unbounded else "varies too wildly"
        raise ValueError(f"a(x) {cause}, so that E a(X) cannot be told in doubles, if it exists.")
    return problem
