"""Where a user's own integrator looked, whether its claim is true, and what call does better."""

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, frozen
from ..display import html_table
from ..reference.problem import DivergenceError, Problem, measure
from ..reference.roughness import BatchError
from ..sampling import Integrand, OverBudgetError, Sampler, first_fault
from ..weight import Distribution, Span, Weight, as_weight
from ..weight.base import LARGEST
from .better_calls import better_quad, our_own
from .calls import (
    QUAD_TOLERANCE,
    Call,
    Integrator,
    Run,
    first_sentence,
    in_logs_throughout,
    product,
    record,
)
from .causes import not_finite
from .judgement import Cause, Finding, in_logs, judge, reference_error, unknown
from .panels import quad_edges
from .trace_causes import Attempt, find_cause
from .words import RELATIVE, error_in_words, shown_digits

_FOR_THE_REFERENCE = 0.7  # of a budget. The rest is for the cause and the advice.


@dataclass(frozen=True, eq=False)
class Trace:
    """The verdict of `trace` on one call of an integrator.

    Attributes
    ----------
    x, nfev : ndarray, int
        The points at which the integrator called f, in order, and their number.
    value, claimed : float, float or None
        Its answer, and its own estimate of its error, if it gave one.
    reference, reference_error : float
        An independent value of the integral, or NaN if there is none, and a bound on its error.
    error : float
        `value` − `reference`.
    honest : bool or None
        Whether the claim covers the error, between the call's own limits. It is None if there is
        no claim, or if the answer cannot be judged.
    cause : str or None
        None if the answer is shown to be right. "unknown" and "underflow" mean that it cannot be
        judged. The rest are those of `Diagnosis`, "missed-mass" and "tolerance".
    where : float or None
        The x at which the cause lies, if it has a place.
    explanation : str
        The verdict in words.
    advice : Call or None
        A call that was tried and is right. `str(advice)` is its code, and it has a `value`.
    diverges_at : float or None
        The x at fault, if the integral does not exist.

    Examples
    --------
    >>> from scipy.integrate import quad
    >>> found = trace(lambda f: quad(f, 0, 1), math.exp, (0, 1))
    >>> found.cause, found.honest, found.nfev
    (None, True, 21)
    """

    x: Array
    nfev: int
    value: float
    claimed: float | None
    reference: float
    error: float
    honest: bool | None
    cause: Cause | None
    where: float | None
    explanation: str
    advice: Call | None = None
    diverges_at: float | None = None
    reference_error: float = math.inf

    def _repr_html_(self) -> str:
        claim = "" if self.claimed is None else f" ± {self.claimed:.1e}"
        rows = {
            "cause": self.cause or "nothing is wrong",
            "value": f"{self.value:.16g}{claim}",
            "reference": shown_digits(self.reference, self.reference_error, 16),
            "error": f"{self.error:.2e}",
            "honest": self.honest,
            "nfev": self.nfev,
            "explanation": self.explanation,
            "advice": self.advice and str(self.advice),
        }
        return html_table("Trace", [row for row in rows.items() if row[1] is not None])


@checks.accepts_nu
def trace(integrate: Integrator, a: Integrand, dist: Distribution, *, log: bool = False) -> Trace:
    """Run your own call of an integrator, and judge its answer.

    Parameters
    ----------
    integrate : callable
        Your call, as a function of the integrand f, such as `lambda f: quad(f, 0, np.inf)`. It
        returns a number, a value and its error, or one of SciPy's results. If it is wrong, it may
        be run again on another f, to test a cause.
    a : callable
        a(x). The integrator is given f = a(x) times the density, with any NaN that this makes.
        With a pair of limits, this is f itself.
    dist : float, distribution or (lower, upper)
        ν for the chi distribution, a continuous SciPy distribution, or the limits of an integral.
    log : bool
        If true, `a` returns its log, and `value` and `reference` are logs. An integrator that works
        in logs is given log f, and any other is given its exponential.

    Returns
    -------
    Trace
        Where it looked, its true error, the cause of that, and a call that is right.

    Examples
    --------
    >>> from scipy import integrate, stats
    >>> found = trace(lambda f: integrate.quad(f, 0, math.inf), lambda x: 1, stats.chi2(199))
    >>> found.cause, found.honest, str(found.advice)
    ('missed-mass', False, 'quad(f, 70, 400)')
    """
    if not callable(integrate):
        raise TypeError(
            "integrate must be a function of f, such as lambda f: quad(f, 0, np.inf), not "
            f"{checks.shown(integrate)}"
        )
    weight = as_weight(dist)
    if log:
        integrate = in_logs_throughout(integrate)
        if not weight.plain:  # the density may underflow too, so its log becomes part of f's
            a, weight = _with_log_density(Sampler(a), weight), Span.between(*weight.support)
    return _trace_run(record(integrate, a, weight), a, weight, integrate, log=log)


def _with_log_density(log_a: Sampler, weight: Weight) -> Sampler:
    return Sampler(log_a.hints.given_to(lambda x: log_a(x) + weight.log_density(x)))


def trace_recorded(
    f: Integrand,
    limits: tuple[float, float],
    x: ArrayLike,
    value: float,
    claimed: float,
    *,
    warning: str = "",
    epsabs: float = QUAD_TOLERANCE,
    epsrel: float = QUAD_TOLERANCE,
    max_nfev: float = math.inf,
) -> Trace:
    """Judge a call of quad that has been made, from the x that it used, in their order.

    An answer within the tolerances passes, unless `epsabs` has hidden every digit of a small value.
    f is evaluated at most `max_nfev` times, and only between the limits, which may be reversed. If
    that is too few to judge by, the cause is `unknown`.
    """
    x = frozen(x)
    run = Run(x, value, claimed, first_sentence(warning), quad_edges(x))
    try:
        weight = as_weight((min(limits), max(limits)))
    except ValueError as refusal:
        return _traced(run, unknown(str(refusal)))
    run = run._replace(edges=(weight.support[0], *run.edges[1:-1], weight.support[1]))
    sign = 1 if limits[0] < limits[1] else -1
    counted = Sampler(f, budget=max_nfev)
    signed = Sampler(counted.hints.given_to(lambda x: sign * counted(x)))
    again = Call(*weight.support, epsabs=epsabs, epsrel=epsrel).integrate
    try:
        found = _trace_run(run, signed, weight, again, (epsabs, epsrel), max_nfev=max_nfev)
    except OverBudgetError:
        return _traced(run, unknown(f"{max_nfev:,.0f} values of f are too few"))
    if sign > 0 or found.advice is None:
        return found
    advice = found.advice._replace(lower=found.advice.upper, upper=found.advice.lower)
    explanation = found.explanation.replace(str(found.advice), str(advice))
    return replace(found, advice=advice, explanation=explanation)


def trace_problem(integrate: Integrator, problem: Problem) -> Trace:
    """`trace`, for a problem that has been measured already."""
    run = record(integrate, problem.a.sampler, problem.weight)
    return _judged(Attempt(problem.explaining(run.x), run, integrate), run)


def _trace_run(
    run: Run,
    a: Integrand,
    weight: Weight,
    again: Integrator,
    asked: tuple[float, float] | None = None,
    log: bool = False,
    max_nfev: float = math.inf,
) -> Trace:
    try:
        problem = measure(a, weight, seen=run.x, log=log, max_nfev=_FOR_THE_REFERENCE * max_nfev)
    except DivergenceError as divergence:
        return trace_divergence(run, weight, divergence)
    except BatchError:
        raise
    except ValueError as refusal:
        reason = str(refusal).rstrip(".")
        if math.isfinite(run.value):
            return _traced(run, unknown(reason))
        finding = _not_finite(None, Sampler(a), weight, run)
        sentence = f"That comes from {finding.sentence}. No reference can be had: {reason}."
        if math.isinf(run.value) and not log:
            sentence += " If it overflows, give its logarithm, with log=True."
        return _traced(run, finding._replace(sentence=sentence))
    judged = run.unlogged(problem.log_scale) if log else run
    return _judged(Attempt(problem, judged, again, asked, Sampler(a) if log else None), run)


def _not_finite(problem: Problem | None, a: Sampler, weight: Weight, run: Run) -> Finding:
    for x in run.x[:, None] if run.edges else [run.x]:  # quad's one by one, since a(x) may raise
        if fault := first_fault(x, product(a, weight, x)):
            return not_finite(problem, a, fault)
    if problem and problem.log_scale > math.log(LARGEST):
        return Finding("non-finite", None, "overflow: the call leaves logs, and f is then infinite")
    return Finding("non-finite", None, "the integrator itself: f is finite at all its points")


def trace_divergence(run: Run, weight: Weight, divergence: DivergenceError) -> Trace:
    """The trace for a mean that does not exist."""
    place = divergence.place
    cause: Cause = "endpoint-singularity" if place in weight.support else "non-smooth"
    warned = "though it did warn" if run.warning else "and there was no warning"
    sentence = f"{divergence} So that number means nothing, {warned}. No call can do better."
    honest = None if run.claimed is None else False
    return replace(_traced(run, Finding(cause, place, sentence)), honest=honest, diverges_at=place)


def _traced(run: Run, finding: Finding, truth: str = "") -> Trace:
    """A trace with no reference. Its explanation is the claim, and then the finding."""
    claim = "" if run.claimed is None or not math.isfinite(run.value) else f" ± {run.claimed:.1e}"
    explanation = f"The integrator returned {run.value:.10g}{claim}{truth}. {finding.sentence}"
    facts = run.x, run.x.size, run.value, run.claimed, math.nan, math.nan, None
    return Trace(*facts, finding.cause, finding.where, explanation)


def _judged(attempt: Attempt, given: Run) -> Trace:
    """`given` is the run as the integrator returned it, which may be in logs."""
    problem, error, honest, advice = attempt.problem, attempt.error, attempt.honest, None
    reference, uncertainty = problem.value, reference_error(problem)
    if attempt.log_f:
        reference, uncertainty = in_logs(problem)
    finding = judge(problem, error, attempt.allowed) if math.isfinite(error) else None
    if finding is None:
        finding, advice = _fault(attempt)
    elif finding.cause == "rounding":
        size = f"{abs(error):.1e}" if abs(error) > problem.floor else f"below {problem.floor:.1e}"
        finding = finding._replace(sentence=f"Nothing is wrong: the error is {size}.")
        if problem.floor > max(attempt.run.claimed or 0, QUAD_TOLERANCE * problem.survey.mean_size):
            honest = None  # so fine a claim cannot be checked
    else:
        honest = None
    sentence = f"{finding.sentence} {RELATIVE}" if attempt.log_f else finding.sentence
    finding = finding._replace(sentence=problem.weight.words.reworded(sentence))
    truth = "" if problem.doubt else f", and the truth is {shown_digits(reference, uncertainty)}"
    return replace(
        _traced(given, finding, truth),
        reference=reference,
        reference_error=uncertainty,
        error=given.value - reference,
        honest=honest,
        cause=None if finding.cause == "rounding" else finding.cause,
        advice=advice,
    )


def _fault(attempt: Attempt) -> tuple[Finding, Call | None]:
    """Why a wrong answer is wrong, and what to call in its place."""
    problem, run = attempt.problem, attempt.run
    last_resort = our_own(attempt)  # it is cheap, so it is tried while a budget lasts
    if math.isfinite(run.value):
        finding = find_cause(attempt)
        subject = f"The error of {error_in_words(problem, attempt.error)}"
    else:
        finding, subject = _not_finite(problem, problem.a.sampler, problem.weight, run), "That"
    sentences = [f"{subject} comes from {finding.sentence}."]
    if finding.doubt:
        sentences.append(f"The evidence is weak: {finding.doubt}.")
    if run.warning:
        sentences.append(f"It did warn: “{run.warning}”.")
    fault = finding.where if finding.cause == "non-finite" else None
    advice = better_quad(attempt, fault) or last_resort
    if advice is None:
        sentences.append("No call was found that is shown to be right.")
    else:
        sentences.append(f"{advice} gives {advice.value:.10g}, from {advice.nfev} values.")
    return finding._replace(sentence=" ".join(sentences)), advice
