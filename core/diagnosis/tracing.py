"""Where a user's own integrator looked, whether its claim is true, and what call does better."""

import math
from dataclasses import dataclass, replace

from .. import checks
from ..checks import Array
from ..display import html_table
from ..reference.problem import DivergenceError, Problem, measure
from ..reference.roughness import BatchError
from ..sampling import Integrand, Sampler
from ..weight import Distribution, Weight, as_weight
from .better_calls import better_call
from .calls import Call, Integrator, Run, record
from .judgement import Cause, Finding, judge, reference_error
from .trace_causes import Attempt, find_cause, not_finite
from .words import error_in_words, shown_digits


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
def trace(integrate: Integrator, a: Integrand, dist: Distribution) -> Trace:
    """Run your own call of an integrator, and judge its answer.

    Parameters
    ----------
    integrate : callable
        Your call, as a function of the integrand f, such as `lambda f: quad(f, 0, np.inf)`. It
        returns a number, a value and its error, or one of SciPy's results. If it is wrong, it may
        be run again on another f, to test a cause.
    a : callable
        a(x). The integrator is given f = a(x) times the density, with any NaN that this makes.
    dist : float or distribution
        ν for the chi distribution, or a continuous SciPy distribution.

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
    weight, sampler = as_weight(dist), Sampler(a)
    return _trace_run(record(integrate, sampler, weight), sampler, weight, integrate)


def trace_problem(integrate: Integrator, problem: Problem) -> Trace:
    """`trace`, for a problem that has been measured already."""
    run = record(integrate, problem.a.sampler, problem.weight)
    return _judged(Attempt(problem, run, integrate))


def _trace_run(
    run: Run,
    a: Sampler,
    weight: Weight,
    again: Integrator,
    asked: tuple[float, float] | None = None,
) -> Trace:
    try:
        problem = measure(a, weight, seen=run.x)
    except DivergenceError as divergence:
        return trace_divergence(run, weight, divergence)
    except BatchError:
        raise
    except ValueError as refusal:
        reason = f"{refusal}".rstrip(".")
        if math.isfinite(run.value):
            return _traced(run, Finding("unknown", None, f"It cannot be judged: {reason}."))
        finding = not_finite(a, weight, run, None)
        sentence = f"That comes from {finding.sentence}. No reference can be had: {reason}."
        return _traced(run, finding._replace(sentence=sentence))
    return _judged(Attempt(problem, run, again, asked))


def trace_divergence(run: Run, weight: Weight, divergence: DivergenceError) -> Trace:
    """The trace for a mean that does not exist."""
    place = divergence.place
    cause: Cause = "endpoint-singularity" if place in weight.support else "non-smooth"
    warned = "though it warned" if run.warning else "with no warning"
    sentence = (
        f"{divergence} So that number, given {warned}, means nothing, and no call does better."
    )
    honest = None if run.claimed is None else False
    return replace(_traced(run, Finding(cause, place, sentence)), honest=honest, diverges_at=place)


def _traced(run: Run, finding: Finding, truth: str = "") -> Trace:
    """A trace with no reference. Its explanation is the claim, and then the finding."""
    claim = "" if run.claimed is None or not math.isfinite(run.value) else f" ± {run.claimed:.1e}"
    explanation = f"The integrator returned {run.value:.10g}{claim}{truth}. {finding.sentence}"
    facts = run.x, run.x.size, run.value, run.claimed, math.nan, math.nan, None
    return Trace(*facts, finding.cause, finding.where, explanation)


def _judged(attempt: Attempt) -> Trace:
    problem, run, error = attempt.problem, attempt.run, attempt.error
    uncertainty, advice = reference_error(problem), None
    finding = judge(problem, error, attempt.allowed) if math.isfinite(error) else None
    honest = attempt.honest
    if finding is None:
        advice = None if problem.doubt else better_call(attempt)
        finding = _fault(attempt, advice)
    elif finding.cause == "rounding":
        size = f"{abs(error):.1e}" if abs(error) > problem.floor else f"below {problem.floor:.1e}"
        finding = finding._replace(sentence=f"Nothing is wrong: the error is {size}.")
    else:
        honest = None
    truth = (
        "" if problem.doubt else f", and the truth is {shown_digits(problem.value, uncertainty)}"
    )
    return replace(
        _traced(run, finding, truth),
        reference=problem.value,
        reference_error=uncertainty,
        error=error,
        honest=honest,
        cause=None if finding.cause == "rounding" else finding.cause,
        advice=advice,
    )


def _fault(attempt: Attempt, advice: Call | None) -> Finding:
    """Why a wrong answer is wrong, and what to call in its place."""
    problem, run = attempt.problem, attempt.run
    if math.isfinite(run.value):
        finding = find_cause(attempt)
        subject = f"The error of {error_in_words(problem, attempt.error)}"
    else:
        finding, subject = not_finite(problem.a.sampler, problem.weight, run, problem), "That"
    sentences = [f"{subject} comes from {finding.sentence}."]
    if finding.doubt:
        sentences.append(f"The evidence is weak: {finding.doubt}.")
    if run.warning:
        sentences.append(f"It did warn: “{run.warning}”.")
    if advice is None:
        sentences.append("No call that was tried is right.")
    else:
        sentences.append(f"{advice} gives {advice.value:.10g}, from {advice.nfev} values.")
    return finding._replace(sentence=" ".join(sentences))
