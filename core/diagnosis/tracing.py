"""Where a user's own integrator looked, whether its claim is true, and what call does better."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import integrate as scipy_integrate
from scipy import ndimage

from .. import checks
from ..checks import ROUNDOFF, Array, frozen
from ..display import html_table
from ..quiet import caught_warnings
from ..reference.landmarks import rough_place, rounded_place, written_place
from ..reference.problem import DivergenceError, Problem, measure
from ..rules.rule_checks import looks_random
from ..sampling import Integrand, Sampler, evaluate
from ..weight import Distribution, Weight, as_weight
from .causes import BLAME, Cause, error_from, error_in_words
from .ends import leading_powers

Integrator = Callable[[Callable[[Any], Any]], Any]
TraceCause = Cause | Literal["missed-mass", "tolerance"]

# An error within the first share of E|a|, which is quad's default tolerance, is no fault. Up to the
# second share of the answer, an error that the integrator owns to is what its user asked for.
_ACCURATE, _USABLE = 1.49e-8, 1e-3
_TINY = 1e-2  # an E|a| below this can feel an absolute tolerance
_LEFT_OFF = 1e-14  # the share of ∫|a| f that advised limits leave out on each side
_MOST_POINTS = 100
_FEWEST_DRAWS = 100
_GLIMPSE = 5  # so few points on the mass have not found it
_MOST_RECORDED = 10**7


class Call(NamedTuple):
    """Arguments for `scipy.integrate.quad`, and what they gave. `str` of it is the code."""

    lower: float
    upper: float
    points: tuple[float, ...] = ()
    epsabs: float | None = None
    limit: int | None = None
    value: float = math.nan
    error: float = math.nan
    nfev: int = 0

    @property
    def keywords(self) -> dict[str, Any]:
        given = {"points": list(self.points) or None, "epsabs": self.epsabs, "limit": self.limit}
        return {name: value for name, value in given.items() if value is not None}

    def __str__(self) -> str:
        limits = (written_place(x).replace("inf", "np.inf") for x in (self.lower, self.upper))
        keywords = (f"{name}={value!r}" for name, value in self.keywords.items())
        return f"quad({', '.join(['f', *limits, *keywords])})"

    def integrate(self, f: Callable[[Any], Any]) -> Any:
        return scipy_integrate.quad(f, self.lower, self.upper, **self.keywords)


@dataclass(frozen=True, eq=False)
class Trace:
    """`x` are the points at which the integrator called f, in order.

    `claimed` is its own estimate of its error, if any, and `error` is `value` − `reference`.
    It is `honest` if the claim covers the error, and that is None with no claim. `cause` is None if
    nothing is wrong. `advice` is a call that was tried and is right. If the mean does not exist,
    `diverges_at` says where, and `reference` and `error` are NaN.
    """

    x: Array
    nfev: int
    value: float
    claimed: float | None
    reference: float
    error: float
    honest: bool | None
    cause: TraceCause | None
    where: float | None
    explanation: str
    advice: Call | None = None
    diverges_at: float | None = None

    def _repr_html_(self) -> str:
        claim = "" if self.claimed is None else f" ± {self.claimed:.1e}"
        rows = {
            "cause": self.cause or "nothing is wrong",
            "value": f"{self.value:.16g}{claim}",
            "reference": f"{self.reference:.16g}",
            "error": f"{self.error:.2e}",
            "honest": self.honest,
            "nfev": self.nfev,
            "explanation": self.explanation,
            "advice": self.advice and str(self.advice),
        }
        return html_table("Trace", [row for row in rows.items() if row[1] is not None])


class Run(NamedTuple):
    """What one integrator did. `warning` is the first sentence of its complaint, if it made one."""

    x: Array
    value: float
    claimed: float | None
    warning: str


@checks.accepts_nu
def trace(integrate: Integrator, a: Integrand, dist: Distribution) -> Trace:
    """Run `integrate(f)`, where f is a(x) times the density, and set its answer beside the truth.

    `integrate` is the user's own call, such as `lambda f: quad(f, 0, np.inf)`. It returns a number,
    a value and an error, or one of SciPy's results. If the value is tiny and wrong, it is run once
    more on a multiple of f, to tell whether a tolerance is to blame.

    >>> from scipy import integrate, stats
    >>> found = trace(lambda f: integrate.quad(f, 0, np.inf), lambda x: 1, stats.chi2(199))
    >>> found.cause, found.honest, round(found.advice.value, 12)
    ('missed-mass', False, 1.0)
    """
    if not callable(integrate):
        raise TypeError(
            "integrate must be a function of f, such as lambda f: quad(f, 0, np.inf), not "
            f"{checks.shown(integrate)}"
        )
    weight = as_weight(dist)
    try:
        problem = measure(a, weight)
    except DivergenceError as divergence:
        return trace_divergence(integrate, a, weight, divergence)
    return trace_problem(integrate, problem)


def record(integrate: Integrator, a: Integrand, weight: Weight, factor: float = 1.0) -> Run:
    """Run an integrator on factor·a(x)·f(x), and divide its answer by the factor."""
    sampler, calls, count = Sampler(a), [], 0

    def f(x: Any) -> Any:
        nonlocal count
        places = np.array(x, dtype=float)
        flat = places.ravel()
        calls.append(flat)
        count += flat.size
        if count > _MOST_RECORDED:
            raise ValueError(
                f"integrate asked for over {_MOST_RECORDED:,} values, too many to trace"
            )
        with np.errstate(all="ignore"):
            values = _density_at(flat, weight)
            alive = values > 0  # elsewhere a(x) need have no value
            if alive.any():
                values[alive] *= factor * sampler(flat[alive])
        return values.reshape(places.shape) if places.ndim else float(values[0])

    with caught_warnings() as warned:
        answer = integrate(f)
    if not count:
        raise ValueError("integrate never called f, which is a(x) times the density")
    value, claimed = _value_and_claim(answer)
    complaint = " ".join(str(warned[0].message).split()).partition(". ")[0] if warned else ""
    claimed = None if claimed is None else claimed / factor
    return Run(frozen(np.concatenate(calls)), value / factor, claimed, complaint.rstrip("."))


def _density_at(x: Array, weight: Weight) -> Array:
    """At a finite end it is the limit from inside, since a closed rule has a node there."""
    values = np.array(weight.density(np.nan_to_num(x)))
    for side, end in enumerate(weight.support):
        if math.isfinite(end) and (x == end).any():
            power = weight.tail_powers[side]
            limit = weight.density(weight.inside[side]) if power == 1 else 0.0
            values[x == end] = math.inf if power < 1 else limit
    return values


def _value_and_claim(answer: Any) -> tuple[float, float | None]:
    parts = [answer, None]
    for name in ("integral", "estimate", "value"):  # of tanhsinh, cubature and our own results
        if hasattr(answer, name):
            error = getattr(answer, "error", getattr(answer, "standard_error", None))
            parts = [getattr(answer, name), error]
            break
    else:
        if isinstance(answer, tuple | list) and answer:
            parts = [*answer, None]
    try:
        value = float(np.asarray(parts[0]).item())
        return value, None if parts[1] is None else abs(float(np.asarray(parts[1]).item()))
    except (TypeError, ValueError):
        raise TypeError(
            f"integrate must return a number, or a value and its error, not {checks.shown(answer)}"
        ) from None


def trace_divergence(
    integrate: Integrator, a: Integrand, weight: Weight, divergence: DivergenceError
) -> Trace:
    """The trace for a mean that does not exist."""
    run, place = record(integrate, a, weight), divergence.place
    cause: Cause = "endpoint-singularity" if place in weight.support else "non-smooth"
    warned = "though it warned" if run.warning else "with no warning"
    explanation = (
        f"{divergence} {_claim_in_words(run)}, {warned}, and that number means nothing. No call "
        "can do better."
    )
    honest = None if run.claimed is None else False
    facts = run.x, run.x.size, run.value, run.claimed, math.nan, math.nan, honest
    return Trace(*facts, cause, place, explanation, diverges_at=place)


def trace_problem(integrate: Integrator, problem: Problem) -> Trace:
    run = record(integrate, problem.a, problem.weight)
    error, honest = run.value - problem.value, _is_honest(problem, run)
    facts = run.x, run.x.size, run.value, run.claimed, problem.value, error, honest
    truth = problem.value if abs(problem.value) > problem.floor else 0.0
    opening = f"{_claim_in_words(run)}, and the truth is {truth:.10g}."
    if _is_right(problem, run):
        size = f"{abs(error):.1e}" if abs(error) > problem.floor else f"below {problem.floor:.1e}"
        return Trace(*facts, None, None, f"{opening} Nothing is wrong: the error is {size}.")
    cause, where, reason = _cause(problem, run, integrate)
    sentences = [opening, f"The error of {error_in_words(problem, error)} comes from {reason}."]
    if not math.isfinite(error):
        sentences[1] = f"That comes from {reason}."
    if run.warning:
        sentences.append(f"It did warn: “{run.warning}”.")
    advice = _advice(problem)
    if advice is None:
        sentences.append("No call of quad that was tried is right, so use chiquad.expect.")
    else:
        sentences.append(f"{advice} gives {advice.value:.10g}, from {advice.nfev} values.")
    return Trace(*facts, cause, where, " ".join(sentences), advice)


def _claim_in_words(run: Run) -> str:
    claim = "" if run.claimed is None else f" ± {run.claimed:.1e}"
    return f"The integrator returned {run.value:.10g}{claim}"


def _is_honest(problem: Problem, run: Run) -> bool | None:
    if run.claimed is None:
        return None
    slack = 3 * problem.floor + 100 * ROUNDOFF * problem.survey.mean_size
    return bool(abs(run.value - problem.value) <= run.claimed + slack)


def _is_right(problem: Problem, run: Run) -> bool:
    honest = _is_honest(problem, run)
    allowed = max(_ACCURATE * problem.survey.mean_size, 3 * problem.floor)
    if honest and not run.warning:
        allowed = max(allowed, _USABLE * abs(problem.value))
    return honest is not False and bool(abs(run.value - problem.value) <= allowed)


def _cause(
    problem: Problem, run: Run, integrate: Integrator
) -> tuple[TraceCause, float | None, str]:
    """The cause, its place, and the words for it."""
    weight, size = problem.weight, problem.survey.mean_size
    x = np.unique(run.x[(run.x > weight.support[0]) & (run.x < weight.support[1])])
    error = abs(run.value - problem.value)
    if not math.isfinite(error):
        return _not_finite(problem, run)
    if _are_draws(run.x, weight):
        reason = f"sampling: its {run.x.size} points are random, so it falls only as n^(−1/2)"
        return "sampling", None, reason
    if 0 < size < _TINY and (run.claimed is None or run.claimed > _ACCURATE * size):
        factor = 2.0 ** min(-round(math.log2(size)), 1000)
        if _is_right(problem, record(integrate, problem.a, weight, factor)):
            reason = (
                "an absolute tolerance: the answer is so small that it stopped too soon, and the "
                "same call is right on a larger multiple of f"
            )
            return "tolerance", None, reason
    return (
        _missed_mass(problem, x, run.x, error)
        or _glimpsed_mass(problem, x, error)
        or _wrong_weights(problem, x, error)
        or _rough_point(problem, x, error)
        or ("under-resolved", None, f"too few points: {run.x.size} cannot follow the integrand")
    )


def _are_draws(x: Array, weight: Weight) -> bool:
    """Whether the points are random. Those of an adaptive rule are uneven too, but not their order.

    Between random draws, two steps in three turn back. A rule goes along, or to and fro.
    """
    if x.size < _FEWEST_DRAWS:
        return False
    turns = [np.mean(np.diff(np.diff(x[::lag]) > 0)) for lag in (1, 2, 4)]
    in_no_order = np.abs(np.array(turns) - 2 / 3).max() < 3 / math.sqrt(x.size)
    return bool(in_no_order) and looks_random(x, np.ones(x.size), weight)


def _not_finite(problem: Problem, run: Run) -> tuple[TraceCause, float | None, str]:
    weight = problem.weight
    with np.errstate(all="ignore"):
        density = _density_at(run.x, weight)
        x = run.x[density > 0]
        faults = x[~np.isfinite(evaluate(problem.a, x) * density[density > 0])]
    if not faults.size:
        return "under-resolved", None, "the integrator itself: f is finite at all its points"
    place = float(faults[0])
    cause: Cause = "endpoint-singularity" if place in weight.support else "non-smooth"
    return cause, place, f"a point at x = {written_place(place)}, where f is not finite"


def _unseen(problem: Problem, x: Array, called: Array) -> tuple[Array, Array]:
    """∫|a| f below, between and above these points, and the part of each that they do not show."""
    weight = problem.weight
    if not x.size:
        return np.array([problem.survey.mean_size]), np.array([problem.survey.mean_size])
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(np.abs(evaluate(problem.a, x)) * weight.density(x))
    masses = problem.sizes_between(weight.s(x))
    # Among waves, two neighbours may both lie near a zero. The next two then show the height.
    nearby = ndimage.maximum_filter1d(heights, 3)
    is_wavy = np.count_nonzero(np.diff(np.diff(heights) > 0)) > x.size / 4
    seen = nearby if is_wavy else heights
    shown = np.concatenate([[0], 2 * np.maximum(seen[1:], seen[:-1]) * np.diff(x), [0]])
    for side, outer in enumerate((x[:5], x[-5:])):
        # A rule stands for the stretch from its outer point to an end that is near.
        end, gap = weight.support[side], float(np.diff(outer).max(initial=0))
        if abs(x[-side] - end) < gap or end in called:
            singular = _singular_end(problem, side) is not None
            shown[-side] = math.inf if singular else 2 * seen[-side] * gap
    return masses, np.maximum(masses - shown, 0)


def _missed_mass(
    problem: Problem, x: Array, called: Array, error: float
) -> tuple[TraceCause, float, str] | None:
    """The finding if one gap between or beyond the points holds far more than their values show."""
    weight, survey = problem.weight, problem.survey
    masses, unseen = _unseen(problem, x, called)
    j = int(np.argmax(unseen))
    scattered = unseen[j] < max(unseen.sum() / 2.5, error / 5)
    cancelled = j not in (0, x.size) and unseen[j] > 10 * error
    if scattered or cancelled:
        return None
    edges = np.concatenate([[weight.support[0]], x, [weight.support[1]]])
    lower, upper = (rough_place(edge, weight) for edge in edges[j : j + 2])
    stretch = f"between x = {lower} and {upper}"
    if j in (0, x.size) and x.size:
        stretch = f"above x = {lower}" if j else f"below x = {upper}"
        if masses[j] < survey.mean_size / 2 and unseen[j] == masses[j]:
            return "trimming", float(x[-1 if j else 0]), f"trimming: it never looked {stretch}"
    where = problem.middle_of(*weight.s(edges[j : j + 2]))
    reason = (
        f"missing the mass: it has no point {stretch}, where "
        f"{100 * masses[j] / survey.mean_size:.3g}% of the integral lies"
    )
    return "missed-mass", where, reason


def _glimpsed_mass(
    problem: Problem, x: Array, error: float
) -> tuple[TraceCause, float, str] | None:
    """The finding if a point or two fell on the mass, and the answer made nothing of them."""
    weight, s = problem.weight, problem.survey.holding(0.05)
    lower, upper = weight.x(s).tolist()
    count = int(np.count_nonzero((x > lower) & (x < upper)))
    if error < problem.survey.mean_size / 3 or count > min(_GLIMPSE, x.size / 4):
        return None
    ends = " and ".join(rounded_place(end, (upper - lower) / 10) for end in (lower, upper))
    reason = (
        f"missing the mass: 90% of the integral lies between x = {ends}, where it has "
        f"{f'only {count}' if count else 'none'} of its {x.size} points"
    )
    return "missed-mass", problem.middle_of(*s), reason


def _wrong_weights(problem: Problem, x: Array, error: float) -> tuple[TraceCause, None, str] | None:
    """The finding if the answer is far off, though the points would have given a good one."""
    with np.errstate(all="ignore"):
        plain = float(np.trapezoid(evaluate(problem.a, x) * problem.weight.density(x), x))
    if error < problem.survey.mean_size / 5 or not abs(plain - problem.value) < error / 30:
        return None
    reason = (
        f"its weights and not its points, on which a plain sum gives {plain:.3g}: look for "
        "reversed limits, a lost factor, or a rule that has a weight function of its own"
    )
    return "wrong-weight", None, reason


def _singular_end(problem: Problem, side: int) -> float | None:
    """The lowest power in a(x)·f(x) at a finite end that is not a whole number, if there is one."""
    weight = problem.weight
    if math.isinf(weight.support[side]):
        return None
    for size, power in leading_powers(problem, side, 1e-6 * min(weight.scale, 1.0)):
        if size and power < 2 and (abs(power - round(power)) > 0.01 or power < 0):
            return power
    return None


def _rough_point(problem: Problem, x: Array, error: float) -> tuple[TraceCause, float, str] | None:
    weight = problem.weight
    if x.size < 2:
        return None
    w = weight.density(x) * np.gradient(x)
    points = (*problem.singularities, *problem.density_kinks)
    harms = [error_from(point, x, w, weight) for point in points]
    if harms and sum(harms) > BLAME * error:
        point = points[int(np.argmax(harms))]
        place = written_place(point.place)
        return "non-smooth", point.place, f"{point.name} at x = {place}, of which it was not told"
    beside = problem.sizes_between(weight.s(x[[1, -2]]))[[0, -1]] if x.size > 3 else np.zeros(2)
    for side in np.argsort(-beside).tolist():
        end = weight.support[side]
        if beside[side] > BLAME * error and (power := _singular_end(problem, side)) is not None:
            shape = "a logarithm" if abs(power) < 0.07 else f"a power {power:.2g}"
            reason = f"the end at x = {written_place(end)}, where f goes like {shape}"
            return "endpoint-singularity", end, reason
    return None


def _advice(problem: Problem) -> Call | None:
    """The first of the calls that is right, and knows it."""
    for call in _calls(problem):
        run = record(call.integrate, problem.a, problem.weight)
        error = run.value - problem.value
        accurate = abs(error) <= max(_ACCURATE * problem.survey.mean_size, 3 * problem.floor)
        if accurate and _is_honest(problem, run) and not run.warning:
            return call._replace(value=run.value, error=error, nfev=run.x.size)
    return None


def _calls(problem: Problem) -> Iterator[Call]:
    """Calls of quad that go where the integral is, the simplest first."""
    weight, survey = problem.weight, problem.survey
    # A value that cancels to nearly 0 can meet no relative tolerance.
    cancels = abs(problem.value) < 1e-3 * survey.mean_size
    epsabs: float | None = None
    if survey.mean_size < _TINY or cancels:
        epsabs = float(f"{_ACCURATE * survey.mean_size / 2:.0e}") if cancels else 0
    call = partial(Call, epsabs=epsabs)
    lower, upper = _limits(problem)
    rough = (*problem.singularities, *problem.density_kinks)
    breaks = sorted({point.place for point in rough if lower < point.place < upper})[:_MOST_POINTS]
    limit = None if len(breaks) < 10 else 10 * len(breaks)
    yield call(lower, upper, tuple(breaks), limit=limit)
    if not breaks:
        yield call(*weight.support)
    # Marks at falling shares of the integral lead it down a long tail, or onto a peak.
    for tails in ([1e-3], [1e-12, 1e-9, 1e-6, 1e-3, 0.1], 10.0 ** -np.arange(0.5, 14, 0.5)):
        s = np.ravel([survey.holding(tail) for tail in tails])
        spread = np.ptp(weight.x(survey.holding(0.25)))
        marks = {float(rounded_place(x, spread / 5)) for x in weight.x(s).tolist()}
        points = sorted(x for x in marks.union(breaks) if lower < x < upper)
        yield call(lower, upper, tuple(points), limit=max(1000, 10 * len(points)))


def _limits(problem: Problem) -> tuple[float, float]:
    """Round limits that hold all of the integral. A finite end that is near is kept."""
    lower, upper = problem.weight.x(problem.survey.holding(_LEFT_OFF)).tolist()
    length, (first, last) = upper - lower, problem.weight.support
    unit = 10.0 ** (math.floor(math.log10(length)) - 1)
    lower = float(f"{unit * math.floor(lower / unit - 0.5):.15g}")
    upper = float(f"{unit * math.ceil(upper / unit + 0.5):.15g}")
    return (
        first if lower - first < length / 10 else lower,
        last if last - upper < length / 10 else upper,
    )
