"""A call that is right where the user's was wrong. Each is tried before it is advised."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ..reference.landmarks import rounded_place
from ..reference.problem import Problem
from ..sampling import OverBudgetError
from .calls import QUAD_TOLERANCE, Call
from .judgement import TINY, can_pass
from .trace_causes import Attempt

_LEFT_OFF = 1e-14  # the share of ∫|a| f that advised limits leave out on each side
_MOST_POINTS = 100
_LEAST_EPSREL = 1e-13  # quad refuses much less


def better_quad(attempt: Attempt, fault: float | None) -> Call | None:
    """The first call of quad that is right. At the x of `fault`, f has no value."""
    calls = () if attempt.log_f else _calls(attempt, fault)
    return _first_right(attempt, calls)


def our_own(attempt: Attempt) -> Call | None:
    """The call of `integrate`, if that is right."""
    call = Call(*attempt.problem.weight.support, ours=True, log=bool(attempt.log_f))
    return _first_right(attempt, [call])


def _first_right(attempt: Attempt, calls: Iterable[Call]) -> Call | None:
    """The first that is right and knows it, with what it gave."""
    problem = attempt.problem
    if not can_pass(problem):
        return None
    accuracy = max(QUAD_TOLERANCE * problem.survey.mean_size, 3 * problem.floor)
    with suppress(OverBudgetError):
        for call in dict.fromkeys(calls):
            tried = attempt.repeated(call.integrate)
            accurate = tried.is_right and abs(tried.error) <= accuracy
            if accurate and tried.honest and not tried.run.warning:
                value = tried.run.value
                value = math.log(value) + problem.log_scale if call.log else value
                return call._replace(value=value, error=tried.error, nfev=tried.run.x.size)
    return None


def _calls(attempt: Attempt, fault: float | None) -> Iterator[Call]:
    """Calls of quad that go where the integral is, first those that keep the user's limits."""
    problem, edges = attempt.problem, attempt.run.edges
    weight, survey = problem.weight, problem.survey
    epsabs, epsrel = _tolerances(attempt)
    call = partial(Call, epsabs=epsabs, epsrel=epsrel)
    lower, upper = _limits(problem)
    rough = [point for point in (*problem.singularities, *problem.density_kinks) if not point.faint]
    places = [fault, *(point.place for point in rough)]
    breaks = sorted({x for x in places if x is not None and lower < x < upper})[:_MOST_POINTS]
    limit = None if len(breaks) < 10 else 10 * len(breaks)
    if edges and np.abs(attempt.left_out).sum() < abs(attempt.error) / 1000:
        first, last = max(edges[0], weight.support[0]), min(edges[-1], weight.support[1])
        if math.isfinite(last - first):
            for cuts in (breaks, [lower, *breaks, upper]):
                yield call(first, last, tuple(x for x in cuts if first < x < last), limit=limit)
        else:  # quad takes no points there
            yield call(first, last)
    yield call(lower, upper, tuple(breaks), limit=limit)
    if not breaks:
        yield call(*weight.support)
    # Marks at falling shares of the integral lead it down a long tail, or onto a peak.
    for tails in ([], [1e-3], [1e-12, 1e-9, 1e-6, 1e-3, 0.1], 10.0 ** -np.arange(0.5, 14, 0.5)):
        s = np.ravel([survey.holding(tail) for tail in tails])
        spread = np.ptp(weight.x(survey.holding(0.25)))
        marks = {float(rounded_place(x, spread / 5)) for x in weight.x(s).tolist()}
        points = sorted(x for x in marks.union(breaks) if lower < x < upper)
        yield call(lower, upper, tuple(points), limit=max(1000, 10 * len(points)))


def _tolerances(attempt: Attempt) -> tuple[float | None, float | None]:
    """epsabs and epsrel are quad's own, unless the value is small or the user asked for more."""
    problem, size = attempt.problem, attempt.problem.survey.mean_size
    epsabs, epsrel = (
        tolerance if tolerance < QUAD_TOLERANCE else None for tolerance in attempt.asked or (1, 1)
    )
    if abs(problem.value) < 1e-3 * size:  # a value that cancels can meet no relative tolerance
        enough = min(QUAD_TOLERANCE * size, attempt.allowed if attempt.asked else math.inf)
        epsabs = float(f"{enough / 2:.0e}")
    elif size < TINY:
        epsabs = 0
    return epsabs, None if epsrel is None else max(epsrel, _LEAST_EPSREL)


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
