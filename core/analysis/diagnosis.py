"""Why a rule errs on a given a(x): the dominant cause, where it lies, and what to do."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from .. import checks
from ..evaluation import Integrand
from ..rules import METHODS, Rule, rule
from .advice import Advice, advise
from .budget import Budget, budget
from .problem import Problem, measure
from .singularities import end_singularity, unseen_between_nodes
from .view import view

Cause = Literal["rounding", "trimming", "under-resolved", "endpoint-singularity", "non-smooth"]

# A singularity is blamed if the error predicted from it alone is at least this share of the true
# one. The predictions are good to a factor of about 3, so near the threshold the verdict is unsure.
_BLAME = 0.1
_DOUBT = 3.0


@dataclass(frozen=True)
class Diagnosis:
    """`error` is `value` − `reference`, and means nothing below `floor`.

    `where` is the x at which the cause lies (0 or ∞ for an end, None for rounding). `advice` holds
    a `method`, `n` and `eps` that do better, if any was found. `confident` is False when the
    evidence is weak.
    """

    value: float
    reference: float
    error: float
    floor: float
    cause: Cause
    where: float | None
    confident: bool
    advice: Advice | None
    explanation: str
    trimming_error: float
    discretisation_error: float


class _Finding(NamedTuple):
    cause: Cause
    where: float | None
    sentence: str
    doubt: str = ""


def diagnose(
    a: Integrand,
    nu: float,
    method: str,
    n: int,
    *,
    eps: float = 1e-17,
    exact: float | None = None,
) -> Diagnosis:
    """Measure the error of `rule(method, nu, n, eps=eps)` on a, and explain it.

    Everything is found from values of a, of which it takes some tens of thousands. The error
    is measured from `exact`, if E a(X) is known, and otherwise from an independent integration.

    >>> verdict = diagnose(lambda x: abs(x - 1.2), 5, "trapezoid", 65)
    >>> verdict.cause, round(verdict.where, 6)
    ('non-smooth', 1.2)
    """
    chosen = rule(method, nu, n, eps=eps)
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    return diagnose_rule(measure(a, chosen.nu, exact), chosen, float(eps))


def diagnose_rule(problem: Problem, chosen: Rule, eps: float) -> Diagnosis:
    parts, n = budget(problem, chosen), chosen.x.size
    finding = _find(problem, chosen, parts)
    advice = None
    if finding.cause != "rounding":
        advice = advise(problem, chosen.method, n, eps, finding.cause, abs(parts.total))
    doubt = finding.doubt
    if finding.cause != "rounding" and abs(parts.total) < _DOUBT * problem.floor:
        doubt = f"the error is barely above the {problem.floor_name}"
    sentences = [finding.sentence, _remedy(problem, chosen, eps, finding, advice)]
    sentences += [f"The evidence is weak: {doubt}."] if doubt else []
    return Diagnosis(
        value=float(chosen.integrate(problem.a)),
        reference=problem.value,
        error=parts.total,
        floor=problem.floor,
        cause=finding.cause,
        where=finding.where,
        confident=not doubt,
        advice=advice,
        explanation=" ".join(sentences),
        trimming_error=parts.trimming,
        discretisation_error=parts.discretisation,
    )


def _find(problem: Problem, chosen: Rule, parts: Budget) -> _Finding:
    error = abs(parts.total)
    if error <= problem.floor:
        sentence = f"The error is within the {problem.floor_name} of {problem.floor:.1e}."
        unsure = problem.uncertainty > 100 * problem.survey.floor
        return _Finding("rounding", None, sentence, "a smaller error could not be seen" * unsure)
    trimming, rest = abs(parts.trimming), abs(parts.discretisation)
    if trimming > rest:
        assert parts.trimmed_at is not None
        side = "below" if parts.trimmed_at < 1 else "above"
        sentence = (
            f"The error of {error:.1e} comes from trimming: the interval leaves out both tails, "
            f"and loses most {side} x = {parts.trimmed_at:.4g}."
        )
        close = "the spacing of the nodes costs nearly as much" * (trimming < _DOUBT * rest)
        return _Finding("trimming", parts.trimmed_at, sentence, close)
    finding = _discretisation_cause(problem, chosen, rest, error)
    if rest < _DOUBT * trimming:
        return finding._replace(doubt="trimming costs nearly as much")
    return finding


def _discretisation_cause(problem: Problem, chosen: Rule, part: float, error: float) -> _Finding:
    opening, suspects = f"The error of {error:.1e} comes from", []
    if problem.singularities:
        sizes = [point.error_in(chosen) for point in problem.singularities]
        point = problem.singularities[int(np.argmax(sizes))]
        sentence = (
            f"{opening} {point.name} in a(x) at x = {point.place:.4g}, which no smooth curve "
            "through the nodes can follow."
        )
        suspects.append((sum(sizes), _Finding("non-smooth", point.place, sentence)))
    edge = end_singularity(problem.a, chosen, problem.survey.mean_size)
    # An end is not to blame while whole waves of a smooth a still fall between the nodes.
    if edge and (suspects or unseen_between_nodes(problem.a, chosen) < part):
        variable = METHODS[chosen.method].variable
        place = "at x = 0" if edge.end.x == 0 else "as x → ∞"
        shape = "a logarithm" if abs(edge.order) < 0.07 else f"a power {edge.order:.2g}"
        conduct = f"goes like {shape} of the distance in {variable.symbol}"
        if edge.order <= -0.07 and not problem.unbounded:  # no bounded a follows a negative power
            conduct = "changes abruptly, too near the end for any node"
        sentence = (
            f"{opening} the end {place}: this rule fits a polynomial in {variable.meaning}, "
            f"and there a(x) {conduct}."
        )
        suspects.append((edge.error, _Finding("endpoint-singularity", edge.end.x, sentence)))
    suspects.sort(key=lambda suspect: -suspect[0])
    share = suspects[0][0] / part if suspects else 0.0
    if share >= _BLAME:
        doubt = "too few nodes may matter as much" * (share < _DOUBT * _BLAME)
        if len(suspects) > 1 and _DOUBT * suspects[1][0] > suspects[0][0]:
            doubt = "a(x) is rough both inside its range and at an end"
        return suspects[0][1]._replace(doubt=doubt)
    worst = view(problem, chosen).worst
    digits = 3 + max(round(math.log10(chosen.nu) / 2) - 1, 0)
    sentence = (
        f"{opening} too few nodes: {chosen.x.size} cannot yet follow a smooth stretch of the "
        f"integrand, least of all near x = {worst:.{digits}g}."
    )
    doubt = "a(x) also has a singular point that matters a little" * (share > _BLAME / _DOUBT)
    return _Finding("under-resolved", worst, sentence, doubt)


def _remedy(
    problem: Problem, chosen: Rule, eps: float, finding: _Finding, advice: Advice | None
) -> str:
    if finding.cause == "rounding":
        return "More nodes or another method cannot be seen to do better."
    split = finding.cause == "non-smooth"
    if advice is None:
        cure = "use core.expect, which widens its interval and refines as far as it must"
        cure = f"split the integral at x = {finding.where:.4g}" if split else cure
        return f"No other n, ε or method that was tried does much better, so {cure}."
    changes = [
        f"the {advice.method.capitalize()} rule" * (advice.method != chosen.method),
        f"ε = {advice.eps:g}" * (advice.eps != eps and METHODS[advice.method].trimmed),
        f"n = {advice.n}" * (advice.n != chosen.x.size),
    ]
    change = " with ".join(filter(None, changes))
    result = f"{advice.error:.1e}" if advice.error > problem.floor else f"the {problem.floor_name}"
    rest = ", but only splitting the integral there restores fast convergence" * split
    return f"Using {change} brings it down to {result}{rest}."
