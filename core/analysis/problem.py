"""One integral E a(X), with the value that errors are measured against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import checks
from ..evaluation import Integrand, evaluate
from .reference import Survey, survey
from .singularities import Singularity, interior_singularities


@dataclass(frozen=True, eq=False)
class Problem:
    """`value` is a closed form if `exact`, and otherwise the survey's."""

    a: Integrand
    nu: float
    value: float
    uncertainty: float
    exact: bool
    survey: Survey

    @property
    def floor(self) -> float:
        """No error below this can be told from 0: it is rounding, or doubt about the value."""
        return max(self.survey.floor, self.uncertainty, 1e-300)

    @property
    def doubtful(self) -> bool:
        """Whether the value is known less well than rounding alone would allow."""
        return self.uncertainty > 3 * self.survey.floor

    @property
    def floor_name(self) -> str:
        return "reference uncertainty" if self.doubtful else "rounding floor"

    def can_see(self, error: float) -> bool:
        """Whether the error is real. Against a sound closed form, even a rounding error is."""
        return abs(error) > self.floor or (self.exact and not self.doubtful)

    def digits(self, error: float) -> float:
        """Correct digits, relative to E|a|, so that an answer near 0 does not look hopeless."""
        scale = max(self.survey.mean_size, self.floor)
        return max(float(np.log10(scale / max(abs(error), self.floor))), 0.0)

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        return interior_singularities(self.a, self.survey)

    @cached_property
    def unbounded(self) -> str | None:
        """Where a grows without bound, in words, if it seems to."""
        spread = np.linspace(1, 2, 16)  # several points at each distance, in case a oscillates
        steps = np.array([[1], [2], [3]])
        approaches = [
            (f"near x = {point.place:.4g}", point.place * (1 + side * spread * 1e-4**steps))
            for point in self.singularities
            for side in (-1, 1)
        ]
        approaches += [("as x → 0", spread * 1e-20**steps), ("as x → ∞", spread * 1e6**steps)]
        for where, x in approaches:
            sizes = np.abs(evaluate(self.a, x.ravel())).reshape(x.shape).max(axis=1)
            if sizes[-1] == np.inf or (sizes[1:] > 1.2 * sizes[:-1]).all():
                return where
        return None


def measure(a: Integrand, nu: float, exact: float | None = None) -> Problem:
    """Survey a. The uncertainty of a closed form is how far the survey's value lies from it."""
    found = survey(a, checks.degrees_of_freedom(nu))
    if exact is not None:
        if abs(exact - found.value) > 1e3 * found.uncertainty + 1e-9 * found.mean_size + 1e-100:
            raise ValueError(
                f"exact is {exact!r}, but integrating a(x) gives {found.value!r}. Either exact is "
                "wrong, or a has a spike too narrow to be found."
            )
        return Problem(a, nu, float(exact), abs(exact - found.value), True, found)
    problem = Problem(a, nu, found.value, found.uncertainty, False, found)
    if not found.uncertainty <= max(1e-2 * found.mean_size, 1e-100):
        cause = f"is unbounded {problem.unbounded}" if problem.unbounded else "varies too wildly"
        raise ValueError(f"a(x) {cause}, and no value of E a(X) can be found. It may not exist.")
    return problem
