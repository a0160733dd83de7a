"""Why an integrator's answer is wrong, told from its points, since its weights are not seen.

`find_cause` asks the suspects in order. Those that can be proved, by removing them and seeing the
error go, come before those that are only estimated.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..checks import ROUNDOFF, Array
from ..reference.landmarks import rough_place, written_place
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.rule_checks import looks_random
from ..sampling import OverBudgetError, Sampler
from ..weight.base import SMALLEST
from .calls import QUAD_TOLERANCE, Call, Integrator, Run, product, record, value_and_claim
from .causes import BLAME, UNSTABLE, break_suspects
from .ends import singular_power
from .judgement import TINY, Finding
from .words import power_in_words, stretch_in_words

_USABLE = 1e-3  # of the answer. Up to this, an error that the integrator owns to was asked for.
_HIDDEN = 0.1  # of the answer. With a larger error, no digit of it is right.
_FEWEST_DRAWS = 10
_GLIMPSE = 5  # so few points on the mass have not found it


@dataclass(frozen=True, eq=False)
class Attempt:
    """An integrator's run on a problem. `again` repeats the call on another f.

    `asked` holds its absolute and relative tolerances, if they are known. If the integrator works
    in logs, it is given `log_f`, while `run` and `problem` are in units of exp(`log_scale`).
    """

    problem: Problem
    run: Run
    again: Integrator
    asked: tuple[float, float] | None = None
    log_f: Sampler | None = None

    @property
    def error(self) -> float:
        return self.run.value - self.problem.value

    @cached_property
    def x(self) -> Array:
        """The rising points inside the support."""
        (lower, upper), x = self.problem.weight.support, self.run.x
        return np.unique(x[(x > lower) & (x < upper)])

    @cached_property
    def left_out(self) -> tuple[float, float]:
        """The parts of the integral below and above the call's own limits, if those are known."""
        problem, parts = self.problem, [0.0, 0.0]
        for side, limit in enumerate(self.run.edges[:1] + self.run.edges[-1:]):
            weight = problem.weight
            if limit < weight.support[1] if side else limit > weight.support[0]:
                s = float(weight.s(limit))
                stretch = (s, math.inf) if side else (-math.inf, s)
                parts[side] = problem.between(*stretch) + problem.survey.beyond[side]
        return parts[0], parts[1]

    @property
    def honest(self) -> bool | None:
        """Whether the claim covers the error. It speaks only of what lies between the limits."""
        if self.run.claimed is None or math.isnan(self.run.claimed):
            return None
        return self._is_claimed(self.error) or self._is_claimed(self.error + sum(self.left_out))

    def _is_claimed(self, error: float) -> bool:
        slack = 3 * self.problem.floor + 100 * ROUNDOFF * self.problem.survey.mean_size
        return self.run.claimed is not None and bool(abs(error) <= self.run.claimed + slack)

    @property
    def allowed(self) -> float:
        """The largest error that is no fault."""
        problem, unseen = self.problem, 3 * self.problem.floor
        size, answer = problem.survey.mean_size, abs(problem.value)
        if self.asked is not None:
            absolute, relative = self.asked
            if answer > unseen:  # it excuses no error that hides all of a small value
                absolute = min(absolute, max(_HIDDEN * answer, _USABLE * size))
            return max(absolute, relative * answer) + unseen + 100 * ROUNDOFF * size
        if self.honest is False:
            return unseen
        owned = self._is_claimed(self.error) and not self.run.warning
        return max(QUAD_TOLERANCE * size, unseen, _USABLE * answer if owned else 0.0)

    @property
    def is_right(self) -> bool:
        return abs(self.error) <= self.allowed

    def repeated(self, integrate: Integrator, factor: float = 1.0) -> "Attempt":
        """That of another call, or of one on a multiple of f."""
        problem = self.problem
        run = record(integrate, self.log_f or problem.a.sampler, problem.weight, factor)
        run = run.unlogged(problem.log_scale) if self.log_f else run
        return replace(self, run=run, again=integrate)


def find_cause(attempt: Attempt) -> Finding:
    """Its sentence is what the error "comes from"."""
    reason = f"too few points: {attempt.run.x.size} cannot follow the integrand"
    finding = Finding("under-resolved", None, reason)
    proved = _underflow, _sampling, _own_limits, _tolerance
    for suspect in (*proved, _missed_mass, _glimpsed_mass, _weights, _rough):
        with suppress(OverBudgetError):
            if found := suspect(attempt):
                return found
            continue
        finding = finding.doubted("the budget ran out before the other causes were ruled out")
    return finding


def _underflow(attempt: Attempt) -> Finding | None:
    if attempt.run.value or attempt.problem.log_scale > math.log(SMALLEST):
        return None
    return Finding("underflow", None, "underflow: the call leaves logs, and f is then 0 in doubles")


def _sampling(attempt: Attempt) -> Finding | None:
    """Random points are uneven. So are those of an adaptive rule, but not their order.

    Between random draws, two steps in three turn back, with a standard error of 0.42/√n. A rule
    goes along, or to and fro. One pass along uneven points is taken for draws that were sorted.
    """
    x = attempt.run.x
    if x.size < _FEWEST_DRAWS or attempt.run.edges:
        return None
    turns = np.array([np.mean(np.diff(np.diff(x[::lag]) > 0)) for lag in (1, 2, 4)])
    in_no_order = (np.abs(turns - 2 / 3) < 1.7 * np.sqrt(np.array([1, 2, 4]) / x.size)).all()
    if (in_no_order or not turns[0]) and looks_random(x, np.ones(x.size), attempt.problem.weight):
        reason = f"sampling: its {x.size} points are random, so it falls only as n^(−1/2)"
        return Finding("sampling", None, reason)
    return None


def _own_limits(attempt: Attempt) -> Finding | None:
    """They are to blame if most of the error goes when the reference is cut off at them too."""
    weight, x = attempt.problem.weight, attempt.run.x
    if weight.plain and (outside := x[weight.density(x) == 0]).size:
        place = f"x = {outside[0]:.6g}, which is outside {weight.title}"
        return Finding("wrong-weight", float(outside[0]), f"other limits: it took f at {place}")
    below, above = attempt.left_out
    if not abs(attempt.error + below + above) < abs(below + above):
        return None
    side = int(abs(above) > abs(below))
    limit = attempt.run.edges[-side]
    reason = (
        f"trimming: the call's own limits leave out part of the integral, most of it "
        f"{'above' if side else 'below'} x = {written_place(limit)}"
    )
    if attempt.honest:
        reason += ". Between those limits, its answer and its error estimate hold"
    return Finding("trimming", limit, reason)


def _tolerance(attempt: Attempt) -> Finding | None:
    """It is to blame if the same call is right on a multiple of f that is not small."""
    size, claimed = attempt.problem.survey.mean_size, attempt.run.claimed
    if (
        attempt.log_f
        or not 0 < size < TINY
        or (claimed is not None and claimed <= QUAD_TOLERANCE * size)
    ):
        return None
    if not attempt.repeated(attempt.again, 2.0 ** min(-round(math.log2(size)), 1000)).is_right:
        return None
    reason = (
        "an absolute tolerance: the answer is so small that it stopped too soon, and the same "
        "call is right on a larger multiple of f"
    )
    return Finding("tolerance", None, reason)


def _unseen(problem: Problem, x: Array, called: Array) -> tuple[Array, Array]:
    """∫|a| f below, between and above these points, and the part of each that they do not show."""
    weight = problem.weight
    if not x.size:
        return np.array([problem.survey.mean_size]), np.array([problem.survey.mean_size])
    heights = np.nan_to_num(np.abs(product(problem.a, weight, x)))
    masses = problem.sizes_between(weight.s(x))
    # Among waves, two neighbours may both lie near a zero. The next two then show the height.
    nearby = ndimage.maximum_filter1d(heights, 3)
    is_wavy = np.count_nonzero(np.diff(np.diff(heights) > 0)) > x.size / 4
    seen = nearby if is_wavy else heights
    # Between two points it may rise as it does beside them, up to twice their height.
    top, gaps = np.maximum(seen[1:], seen[:-1]), np.diff(x)
    with np.errstate(all="ignore"):
        rise = ndimage.maximum_filter1d(np.abs(np.diff(heights)) / gaps, 3) * gaps
    shown = np.concatenate([[0], (top + np.fmin(rise, top)) * gaps, [0]])
    for side, outer in enumerate((x[:5], x[-5:])):
        # A rule stands for the stretch from its outer point to an end that is near.
        end, gap = weight.support[side], float(np.diff(outer).max(initial=0))
        if abs(x[-side] - end) < gap or end in called:
            singular = singular_power(problem, side) is not None
            shown[-side] = math.inf if singular else 2 * seen[-side] * min(abs(x[-side] - end), gap)
    return masses, np.maximum(masses - shown, 0)


def _missed_mass(attempt: Attempt) -> Finding | None:
    """One gap between or beyond the points holds more than their values show.

    It is to blame if the error falls when what the gap holds is added to the answer.
    """
    problem, x, error = attempt.problem, attempt.x, attempt.error
    weight, size = problem.weight, problem.survey.mean_size
    masses, unseen = _unseen(problem, x, attempt.run.x)
    j = int(np.argmax(unseen))
    if unseen[j] < max(unseen.sum() / 2.5, abs(error) / 5):
        return None
    lower, upper = np.concatenate([[weight.support[0]], x, [weight.support[1]]])[j : j + 2].tolist()
    s = weight.s([lower, upper]).tolist()
    side = None if 0 < j < x.size or not x.size else int(j > 0)
    missed = problem.between(*s) * unseen[j] / masses[j]
    if not abs(error + missed) < 0.8 * abs(error) and not (side is not None and error * missed < 0):
        return None
    if unseen[j] < size / 2:  # the rest of a wave or of a break may look like this too
        inside = [point.detail for point in problem.singularities if lower < point.place < upper]
        if abs(missed) < unseen[j] / 10 or "blow-up" in inside:
            return None
        if inside and unseen[j] < masses[j] / 2:
            return None
    stretch = stretch_in_words(lower, upper)
    if side is not None:
        last = lower if side else upper
        stretch = f"{'above' if side else 'below'} x = {rough_place(last, weight)}"
        if masses[j] < size / 2 and unseen[j] == masses[j] and not attempt.run.edges:
            return Finding("trimming", last, f"trimming: it never looked {stretch}")
    reason = (
        f"missing the mass: it has no point {stretch}, where {100 * masses[j] / size:.3g}% of the "
        "integral lies"
    )
    return Finding("missed-mass", problem.middle_of(*s), reason)


def _glimpsed_mass(attempt: Attempt) -> Finding | None:
    """A point or two fell on the mass, and the answer made nothing of them, or far too much."""
    problem, x = attempt.problem, attempt.x
    s, size = problem.survey.holding(0.05), problem.survey.mean_size
    lower, upper = problem.weight.x(s).tolist()
    count = int(np.count_nonzero((x > lower) & (x < upper)))
    if count > min(_GLIMPSE, x.size / 4):
        return None
    # Where the integral cancels, the error may be small though nearly all of ∫|a| f was missed.
    shown = np.trapezoid(np.nan_to_num(np.abs(product(problem.a, problem.weight, x))), x)
    overlooked = max(shown, abs(attempt.run.value)) < size / 3
    is_peak = x.size > 1 and upper - lower < np.ptp(x) / 3
    if not overlooked and not (is_peak and abs(attempt.error) > size / 3):
        return None
    reason = (
        f"missing the mass: 90% of the integral lies {stretch_in_words(lower, upper)}, where it "
        f"has {f'only {count}' if count else 'none'} of its {x.size} points"
    )
    return Finding("missed-mass", problem.middle_of(*s), reason)


def _weights(attempt: Attempt) -> Finding | None:
    """The weights are to blame if the error goes when the trapezoid's are put in their place."""
    problem, x, error = attempt.problem, np.unique(attempt.run.x), abs(attempt.error)
    heights = product(problem.a, problem.weight, x)
    with np.errstate(all="ignore"):
        plain, coarse = (float(np.trapezoid(heights[::step], x[::step])) for step in (1, 2))
    left = abs(plain - problem.value)
    if left < error / 3 and not attempt.log_f and (gain := _amplification(attempt, x)) > UNSTABLE:
        reason = (
            f"unstable weights: they have both signs, and magnify any misfit at least {gain:.3g} "
            f"times, where a plain sum on the same points errs by {left:.1e}"
        )
        return Finding("unstable", None, reason)
    is_no_luck = abs(coarse - problem.value) < error / 3
    if (
        attempt.log_f
        or error < problem.survey.mean_size / 5
        or not (left < error / 30 and is_no_luck)
    ):
        return None
    edges = attempt.run.edges
    if edges and not attempt.repeated(Call(edges[0], edges[-1]).integrate).is_right:
        # quad alone is wrong too, so no factor was lost.
        if abs(problem.value) < problem.survey.mean_size / 2:
            return None
        s = problem.survey.holding(0.05)
        reason = (
            f"missing the mass: 90% of it lies {stretch_in_words(*problem.weight.x(s).tolist())}, "
            "and quad extrapolated as if the few points that reached it showed a singularity"
        )
        return Finding("missed-mass", problem.middle_of(*s), reason)
    reason = (
        f"its weights and not its points, on which a plain sum gives {plain:.3g}: look for "
        "reversed limits, a lost factor, or a rule that has a weight function of its own"
    )
    return Finding("wrong-weight", None, reason)


def _amplification(attempt: Attempt, x: Array) -> float:
    """About Σ|w|/Σw for a rule on these equal steps, from its sums for 1 and for ±1 in turn."""
    if x.size < 3 or np.ptp(np.diff(x)) > 1e-6 * (x[1] - x[0]):
        return 1.0

    flat, zigzag = (
        value_and_claim(attempt.again(lambda t, sign=sign: sign ** np.searchsorted(x, t)))[0]  # type: ignore[misc]
        for sign in (1.0, -1.0)
    )
    return abs(zigzag / flat) if flat else 1.0


def _rough(attempt: Attempt) -> Finding | None:
    """A break or a singular end, if the error that it would cause alone is large enough."""
    problem, x, error = attempt.problem, attempt.x, abs(attempt.error)
    weight, called = problem.weight, np.sort(attempt.run.x[np.isin(attempt.run.x, x)])
    if x.size < 2:
        return None
    w = weight.density(called) * np.gradient(called)
    as_rule = Rule("its points", weight, called, w, points=attempt.run.edges, own=True)
    for harm, finding in break_suspects(problem, as_rule, ""):
        if harm > BLAME * error:
            return finding._replace(sentence=finding.sentence.strip(" ."))
    beside = problem.sizes_between(weight.s(x[[1, -2]]))[[0, -1]] if x.size > 3 else np.zeros(2)
    for side in np.argsort(-beside).tolist():
        end = weight.support[side]
        if beside[side] > BLAME * error and (power := singular_power(problem, side)) is not None:
            reason = (
                f"the end at x = {written_place(end)}, where f goes like {power_in_words(power)}"
            )
            return Finding("endpoint-singularity", end, reason)
    return None
