"""A proof beside the estimate in doubles, and the cause of any difference."""

import math
from dataclasses import dataclass, replace

from ..checks import ROUNDOFF
from ..formula import Formula
from ..proof import ProofError, proved_value, rounding_loss
from ..weight import Weight
from .problem import Problem

_ROUNDINGS = 8  # of the survey's floor, within which the two agree
_WORTH_TELLING = 1e3  # roundings of E|a|, that a formula may lose without a word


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
        settles_doubt = self.proved and problem.doubt and not problem.underflows
        if self.agrees and not settles_doubt:
            return problem
        return replace(problem, value=self.value, uncertainty=self.radius, exact=True, doubt=None)


def check_reference(formula: Formula, problem: Problem) -> Check:
    """Prove the value of the problem that was measured from this formula."""
    weight, estimate, floor = problem.weight, problem.value, problem.survey.floor
    unproved = Check(formula, weight, estimate, False, True, estimate, math.inf)
    try:
        proof = proved_value(formula, weight)
    except ProofError as error:
        return replace(unproved, reason=f"The value is an estimate from samples, since {error}.")
    gap = max(abs(proof.value - estimate) - proof.radius, 0.0)
    agrees = gap <= max(_ROUNDINGS * floor, 1e-300)
    is_close = proof.is_tight or proof.radius <= max(floor, gap / 100)
    if not (math.isfinite(proof.value) and is_close):
        reason = f"the proof came only within {proof.radius:.0e}"
        return replace(unproved, reason=f"The value is an estimate from samples: {reason}.")

    sentences, loss = [], rounding_loss(formula, weight)
    if not agrees:
        sentences.append(
            f"The proof gives {proof.text}, and the estimate in doubles is {estimate:.16g}. "
            f"They differ by {gap:.1e}."
        )
    is_lossy = loss.size > _WORTH_TELLING * ROUNDOFF * problem.survey.mean_size
    if is_lossy and (loss.cancels or not agrees):
        sentences.append(loss.words)
    if not agrees and not (is_lossy and 100 * loss.size > gap):
        if gap <= 3 * problem.floor:
            sentences.append("Samples could settle it no more closely than that.")
        else:
            sentences.append(
                "The samples may have missed detail of a(x). The proof took its shortest steps "
                f"near x = {proof.finest:.6g}."
            )
    reason = weight.words.reworded(" ".join(sentences))
    found = proof.value, proof.radius, proof.text, reason, proof.assumption
    return Check(formula, weight, estimate, True, agrees, *found)
