"""Whether an answer is right, is wrong, or cannot be judged. `diagnose` and `trace` both ask here.

An answer passes only if the reference is good enough to have shown it wrong.
"""

import math
from typing import Literal, NamedTuple

from ..reference.problem import Problem
from ..reference.singularities import BreakKind

Cause = Literal[
    "rounding",
    "unknown",
    "underflow",
    "non-finite",
    "trimming",
    "under-resolved",
    "endpoint-singularity",
    "non-smooth",
    "wrong-weight",
    "unstable",
    "sampling",
    "missed-mass",
    "tolerance",
]
Detail = BreakKind | Literal["noise", "narrow"]

UNJUDGED = ("unknown", "underflow")  # the causes that say neither "right" nor "wrong"
TINY = 1e-2  # an E|a| below this can feel an absolute tolerance
HIGHEST_FLOOR = 1e-6  # of E|a|. Under a higher floor, too large an error could hide.


class Finding(NamedTuple):
    """A cause, its place, and the words for it. `doubt` is why the evidence is weak, if it is."""

    cause: Cause
    where: float | None
    sentence: str
    doubt: str = ""
    detail: Detail | None = None

    def doubted(self, doubt: str) -> "Finding":
        return self._replace(doubt=doubt)


def can_pass(problem: Problem) -> bool:
    """Whether agreement with the reference shows that an answer is right."""
    return not problem.doubt and problem.floor <= HIGHEST_FLOOR * problem.survey.mean_size


def reference_error(problem: Problem) -> float:
    return max(problem.uncertainty, problem.noise)


def in_logs(problem: Problem) -> tuple[float, float]:
    """The log of the reference for an a(x) that was given in logs, and that log's error."""
    if not problem.value > reference_error(problem):
        return math.nan, math.inf
    value = math.log(problem.value) + problem.log_scale
    return value, -math.log1p(-reference_error(problem) / problem.value) + math.ulp(value)


def judge(problem: Problem, error: float, allowed: float) -> Finding | None:
    """None if the error is shown to be more than is `allowed`, which is at least the floor.

    Otherwise it is `rounding` if the answer passes, and else the reason why it cannot be judged.
    """
    # A stand-in's doubt is only that its error is large, so a larger one is still shown.
    is_shown = problem.stand_in and problem.uncertainty <= allowed < abs(error)
    if problem.doubt and not is_shown:
        if problem.underflows:
            return Finding("underflow", None, problem.doubt)
        return unknown(problem.doubt)
    if not abs(error) <= allowed:
        return None
    floor = f"{problem.floor_name} of {problem.floor:.1e}"
    if can_pass(problem):
        return Finding("rounding", None, f"The error is within the {floor}.")
    share = problem.floor / max(problem.survey.mean_size, problem.floor)
    hiding = f"an error could hide under the {floor}, which is {share:.0e} of E|a|"
    return unknown(f"{hiding}. {_way_to_a_lower_floor(problem)}")


def unknown(reason: str) -> Finding:
    """The reason also says what to try."""
    reason = reason.rstrip(".")
    if reason.startswith("The "):
        reason = f"the {reason.removeprefix('The ')}"
    sentence = f"The evidence is weak, so this answer cannot be judged: {reason}."
    return Finding("unknown", None, sentence, doubt=reason)


def _way_to_a_lower_floor(problem: Problem) -> str:
    if problem.noisy:
        return "The values of a(x) are noisy, so compute them to more digits"
    if problem.stand_in:
        return f"Allow more than {problem.stand_in.nfev} values of a(x)"
    if problem.doubtful:
        return "Try chiquad.certify on a formula, or a variable in which a(x) is smoother"
    return "The rounding of x itself is to blame, so measure x from where the integral lies"
