"""What proofs and precise sums give back. Nothing here needs Arb, and all of it can be pickled."""

from dataclasses import dataclass
from decimal import Decimal

from ..checks import Array
from ..weight import Interval


class ProofError(ValueError):
    """Why there is no proof, as a clause."""


class BudgetError(ProofError):
    """The work that a proof is allowed ran out."""

    def __init__(self, reason: str = "the budget was spent before a bound held everywhere") -> None:
        super().__init__(reason)


@dataclass(frozen=True)
class Certificate:
    """What `certify` proved: an interval that holds the mean or the integral.

    Attributes
    ----------
    lower, upper : decimal.Decimal
        The ends of the interval. They are infinite if nothing could be proved.
    value : float
        The double nearest to its middle, or NaN if nothing could be proved.
    success : bool
        Whether the ends agree to the digits that were asked for. If not, they are still true.
    message : str
        All of this in words, with the reason for a failure and how the text was read.
    assumption : str
        What the proof takes for granted, most often about the farthest tails. It may be empty.

    Examples
    --------
    >>> import chiquad
    >>> proof = chiquad.certify("x^2", 3)
    >>> proof.success and proof.lower <= 1 <= proof.upper
    True
    """

    lower: Decimal
    upper: Decimal
    value: float
    success: bool
    message: str
    assumption: str = ""


@dataclass(frozen=True)
class Proved:
    """E a(X) is within `radius` of `value`, to a few more digits than a double has in `text`.

    `finest` is the x at which the proof needed its shortest steps.
    """

    value: float
    radius: float
    text: str
    is_tight: bool
    assumption: str
    finest: float


@dataclass(frozen=True)
class Loss:
    """About what rounding inside a(x) costs E a(X), and in `words` where it costs most.

    `cancels` says that a subtraction is to blame, and `is_total` that it leaves no digit there.
    """

    size: float
    cancels: bool
    is_total: bool
    words: str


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
