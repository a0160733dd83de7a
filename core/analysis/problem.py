"""One integral E a(X), with the value that errors are measured against."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..adaptive import growth
from ..adaptive.memo import Memo
from ..checks import Array
from ..evaluation import Integrand, Sampler, evaluate
from .reference import DivergenceError, Survey, mesh, survey
from .singularities import Singularity, interior_singularities
from .stand_in import StandIn


@dataclass(frozen=True, eq=False)
class _Surveyed:
    """a, with 0 where it overflows beyond the stretch of x that holds all of its integral."""

    sampler: Sampler
    lower: float
    upper: float
    elementwise = True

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

    If there is a `stand_in`, `a` is that, and its error is part of the `uncertainty`.
    """

    a: Integrand
    nu: float
    value: float
    uncertainty: float
    exact: bool
    survey: Survey
    stand_in: StandIn | None = None

    @property
    def floor(self) -> float:
        """No error below this can be told from 0: it is rounding, noise, or doubt of the value."""
        return max(self.survey.floor, self.noise, self.uncertainty, 1e-300)

    @property
    def noise(self) -> float:
        """The error that noise in the values of a can leave in any rule."""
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

    def between(self, lower: float, upper: float) -> float:
        """The part of E a(X) that comes from this stretch of log x. Either end may be infinite."""
        low, high = self.survey.low, self.survey.high
        whole = (low >= lower) & (high <= upper)
        cut = (high > lower) & (low < upper) & ~whole
        total = math.fsum(self.survey.parts[whole])
        if cut.any():
            ends = np.maximum(low[cut], lower), np.minimum(high[cut], upper)
            with np.errstate(under="ignore"):
                panels = mesh.sample(self.a, self.nu, *ends)
                total += float((panels.weights * panels.values).sum())
        return total

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        brackets = self.stand_in.brackets if self.stand_in else ()
        return interior_singularities(self.a, self.nu, self.survey, brackets)

    @cached_property
    def unbounded(self) -> str | None:
        """Where a grows without bound, in words, if it seems to."""
        for point in self.singularities:
            if point.detail == "blow-up":
                return f"near x = {point.place:.7g}"
        a = self.a.sampler if isinstance(self.a, _Surveyed) else self.a
        spread = np.linspace(1, 2, 16)  # several points at each distance, in case a oscillates
        for where, ratio in (("as x → 0", 1e-20), ("as x → ∞", 1e6)):
            x = spread * ratio ** np.array([[1], [2], [3]])
            try:
                sizes = np.abs(evaluate(a, x.ravel())).reshape(x.shape).max(axis=1)
            except (ArithmeticError, ValueError):  # a need have no value so far out
                continue
            if sizes[-1] == np.inf or (sizes[1:] > 1.2 * sizes[:-1]).all():
                return where
        return None


def _check_far_tails(sampler: Sampler, nu: float) -> None:
    """A survey ends where the density has won, but a may yet win further out."""
    for side, where in enumerate(("as x → 0", "as x → ∞")):
        memo = Memo(sampler, budget=sampler.nfev + 100)
        with np.errstate(all="ignore"):
            if growth.diverging(memo, nu, side, np.array([True])).any():
                raise DivergenceError(where)


def measure(a: Integrand, nu: float, exact: float | None = None) -> Problem:
    """Survey a. The uncertainty of a closed form is how far the survey's value lies from it.

    A mean that does not exist raises DivergenceError, which is a ValueError.
    """
    nu = checks.degrees_of_freedom(nu)
    stand_in = a if isinstance(a, StandIn) else None
    if stand_in is not None and stand_in.nu != nu:
        raise ValueError(f"the stand-in was made for nu = {stand_in.nu:g}, not {nu:g}")
    sampler = Sampler(a)
    found = survey(sampler, nu, stand_in.noise_level if stand_in else None)
    if stand_in is None and exact is None:
        _check_far_tails(sampler, nu)
    surveyed = _Surveyed(sampler, math.exp(found.low[0]), math.exp(found.high[-1]))
    unknown = stand_in.error if stand_in else 0.0
    uncertainty = found.uncertainty + unknown
    if exact is not None:
        gap = abs(exact - found.value)
        if gap > 1e3 * uncertainty + 1e-9 * found.mean_size + 1e-100:
            raise ValueError(
                f"exact is {exact!r}, but integrating a(x) gives {found.value!r}. Either exact is "
                "wrong, or a has a spike too narrow to be found."
            )
        return Problem(surveyed, nu, float(exact), gap + unknown, True, found, stand_in)
    problem = Problem(surveyed, nu, found.value, uncertainty, False, found, stand_in)
    hopeless = not found.uncertainty <= max(1e-2 * found.mean_size, found.noise, 1e-100)
    if hopeless and stand_in is None:
        cause = f"is unbounded {problem.unbounded}" if problem.unbounded else "varies too wildly"
        raise ValueError(f"a(x) {cause}, and no value of E a(X) can be found. It may diverge.")
    return problem
