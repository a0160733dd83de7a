"""What proofs and precise sums give back. Nothing here needs Arb, and all of it can be pickled."""

from dataclasses import dataclass, replace
from decimal import Decimal

from ..checks import Array
from ..formula import Formula
from ..reference.problem import Problem
from ..weight import Interval, Weight


class ProofError(ValueError):
    """Why there is no proof, as a clause."""


@dataclass(frozen=True)
class Certificate:
    """E a(X) lies from `lower` to `upper`, which are infinite if nothing could be proved.

    `success` says that they agree to the digits asked for. `assumption` is what the proof takes for
    granted, if anything, and `message` says all of this in words.
    """

    lower: Decimal
    upper: Decimal
    value: float
    success: bool
    message: str
    assumption: str = ""


@dataclass(frozen=True)
class Check:
    """A proof beside the `estimate` that samples in doubles gave for this formula and weight.

    If it is `proved`, E a(X) is within `radius` of `value`, and `digits_text` has it in decimals.
    `agrees` is False if the estimate is wrong by more than rounding. `reason` then says why. It
    also says why there is no proof, or warns of cancellation, and is otherwise empty.
    """

    formula: Formula
    weight: Weight
    estimate: float
    proved: bool
    agrees: bool
    value: float
    radius: float
    digits_text: str = ""
    reason: str = ""
    assumption: str = ""

    def problem_from(self, problem: Problem) -> Problem:
        """The problem that errors should be measured against: where they differ, the proof wins."""
        if self.agrees:
            return problem
        return replace(problem, value=self.value, uncertainty=self.radius, exact=True)


@dataclass(frozen=True, eq=False)
class PreciseErrors:
    """The signed errors of rules of these `sizes`, against the `value` that is given in decimals.

    An error below `floor` cannot be told from 0. Each rule has its interval of y, the trimming
    bound of that, and its mean step.
    """

    sizes: tuple[int, ...]
    errors: Array
    floor: float
    value: str
    intervals: tuple[Interval, ...]
    bounds: Array
    steps: Array

    @property
    def bound(self) -> float:
        """The trimming bound of the first rule."""
        return float(self.bounds[0])


@dataclass(frozen=True, eq=False)
class TheoremOne:
    """The levels of §3.1 and §3.2 on the paper's integrand, and what they say of Theorem 1."""

    simple: PreciseErrors
    exponential: PreciseErrors
    holds: bool
    verdict: str
