"""The words for how an integration ended: what happened, and then what to do about it.

What happened names no argument of `expect`, so that a page can show it as it is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..sampling import Sampler
from ..weight import Weight
from .accuracy import Status, Tolerance
from .split import SplitSum
from .whole import WholeSum

_MOST_NAMED = 4  # breaks


@dataclass
class Findings:
    """What an integration has learnt about a(x), beyond its sums."""

    unchecked: bool = False  # the sums had settled, but the budget ran out before a check on them
    unscanned: bool = False  # the samples are flat, and nobody has looked between them
    noisy: bool = False
    diverges_at: float | None = None


class Words(NamedTuple):
    happened: str
    advice: str = ""


def words(
    status: Status,
    rule: WholeSum | SplitSum,
    findings: Findings,
    sampler: Sampler,
    weight: Weight,
    tolerance: Tolerance,
) -> Words:
    if status == "converged":
        return _success(rule, findings, sampler.nfev, tolerance)
    if findings.diverges_at is not None:
        return Words(_divergence(weight, findings.diverges_at))
    worst = float(np.max(np.where(rule.sums.faulty, np.inf, rule.sums.error), initial=0.0))
    if status == "budget":
        return _spent(findings, int(sampler.budget), worst, rule)
    if status == "rounding":
        cause = "double precision leaves" if weight.native else "doubles and SciPy's density leave"
        return Words(
            f"The tolerance is below rounding: {cause} an error near {worst:.1e} here.",
            "Loosen atol or rtol.",
        )
    if status == "non-finite":
        if rule.fault is None:
            return Words("The sum overflowed.", "Scale a(x) down.")
        advice = "Rewrite it to be finite for every x that X can take."
        return Words(f"{sampler.fault_words(rule.fault)}.", advice)
    if rule.overflow:
        return Words(
            f"{sampler.fault_words(rule.overflow)}, where its tail cannot yet be neglected. "
            "Whether the mean exists cannot be told in doubles.",
            "Rewrite a(x) to be finite there. If it grows that fast, the mean may not exist.",
        )
    return Words(
        "The tails beyond the range of a double cannot be neglected. Either a(x) grows so fast "
        "that the mean may not exist, which cannot be told in doubles, or the value is too near 0 "
        "for a relative tolerance alone.",
        "In that case, give a positive atol.",
    )


def converged_words(nfev: int, points: tuple[float, ...]) -> str:
    text = f"Converged after {nfev} evaluations"
    if len(points) > _MOST_NAMED:
        text += f", split at {len(points)} breaks"
    elif points:
        text += ", split at x = " + ", ".join(f"{point:.10g}" for point in points)
    return text + "."


def _success(
    rule: WholeSum | SplitSum, findings: Findings, nfev: int, tolerance: Tolerance
) -> Words:
    text = converged_words(nfev, rule.points)
    if findings.unscanned:
        text += (
            " But the samples are flat, and this procedure does not look between them for a "
            "narrow feature. The tuned one does."
        )
    sizes = np.abs(rule.sums.value)
    assured = np.minimum(rule.sums.error, tolerance.atol) if tolerance.automatic else tolerance.atol
    count = np.count_nonzero(sizes < 10 * assured)  # so the first digit is in doubt
    if not count:
        return Words(text)
    which = "The value is" if sizes.size == 1 else f"{count} of the values are"
    return Words(
        text,
        f"{which} so small that atol assures no digit. For the digits, pass atol=0 and an rtol.",
    )


def _spent(findings: Findings, budget: int, worst: float, rule: WholeSum | SplitSum) -> Words:
    start = f"The budget of {budget} evaluations"
    if findings.unchecked and findings.unscanned:
        return Words(
            f"{start} is too small to look between the samples, which are flat and could hide a "
            "narrow feature.",
            "Raise max_nfev.",
        )
    if findings.unchecked:
        return Words(f"{start} ran out before the value could be checked.", "Raise max_nfev.")
    text = f"{start} is spent, with the error near {worst:.1e}."
    advice = "Raise max_nfev, or loosen the tolerance."
    if findings.noisy:
        text += " The values of a(x) seem to be noisy or rounded, which limits accuracy."
    elif rule.sums.value.size > 1 and (rule.points or (isinstance(rule, WholeSum) and rule.rough)):
        advice += (
            " A batch is split at the breaks of all its functions, and each break costs about 100 "
            "evaluations. If they differ, pass them as points, or use smaller batches."
        )
    elif rule.points:
        advice += " If a(x) has more breaks and you know them, pass those x as points."
    else:
        advice += (
            " A kink or a jump in a(x) is slow like this: split there with points. "
            "chiquad.diagnose can tell where."
        )
    return Words(text, advice)


def _divergence(weight: Weight, place: float) -> str:
    if place in weight.support:
        return (
            f"E a(X) diverges {weight.end_words(weight.support.index(place))}: a(x) grows there "
            "too fast for the density. That holds as far as doubles reach, so the mean may not "
            "exist at all."
        )
    return (
        f"E a(X) diverges at x = {place:.10g}: a(x) has a pole there, at least as strong as "
        f"{pole_words(place)}. The mean does not exist."
    )


def pole_words(place: float) -> str:
    distance = f"x {'+' if place < 0 else '−'} {abs(place):.10g}" if place else "x"
    return f"1/|{distance}|"
