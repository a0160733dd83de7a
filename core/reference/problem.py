"""One integral E a(X), with the value that errors are measured against."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from ..features.noise import DROWNED, drowns_in_rounding
from ..sampling import Integrand, OverBudgetError, Sampler, Samples, evaluate
from ..weight import Distribution, Weight, as_weight
from .product import Ratio, first_leads, survey_product
from .roughness import POINTS, BatchError, values_or_nan
from .singularities import Singularity, density_kinks, interior_singularities
from .stand_in import StandIn
from .survey import DivergenceError, Survey, in_words_of, refuse_divergence, survey

__all__ = ["DivergenceError", "Problem", "measure"]

_HOPELESS = 1e-2  # of E|a|. A reference that is more uncertain than this can judge nothing.
_HOPELESS_STAND_IN = 1 / 4  # its error is a bound, and as a rule far above the true one
_UNDERFLOWS = 1e-290  # an E|a| below this has terms that matter among the denormal numbers
_RESERVE = 500  # evaluations of a budget, which the panels leave for the poles and the tails
_MOST_PARTIAL_PANELS = 5000  # past this, a panel's integral is shared out by length


class _Surveyed:
    """a(x), with 0 where it has no value beyond the stretch of x that holds its integral."""

    def __init__(self, sampler: Sampler, lower: float, upper: float) -> None:
        self.sampler, self.lower, self.upper = sampler, lower, upper
        self.hints = sampler.hints

    def __call__(self, x: ArrayLike) -> Array:
        points = np.asarray(x, dtype=float)
        values = self.sampler(points.ravel()).reshape(points.shape)
        if np.isfinite(values).all():
            return values
        beyond = (points < self.lower) | (points > self.upper)
        return np.where(beyond & ~np.isfinite(values), 0.0, values)


@dataclass(frozen=True, eq=False)
class Problem:
    """`value` is a closed form if `exact`, and otherwise the survey's.

    If there is a `stand_in`, `a` is that, and its error is part of the `uncertainty`. That
    covers the error of `value`, and is infinite if nothing can be said. If there is a `doubt`, the
    reference can judge no answer, and that sentence says why and what to try. One such reason is
    that the mean `underflows`: it is too small for doubles.

    If a(x) was given in logs, `a` and every size here are in units of exp(`log_scale`),
    which makes the value 1.
    """

    a: _Surveyed
    weight: Weight
    value: float
    uncertainty: float
    exact: bool
    survey: Survey
    stand_in: StandIn | None = None
    doubt: str | None = None
    underflows: bool = False
    log_scale: float = 0.0
    _again: Callable[[ArrayLike], "Problem"] | None = None  # measures it with more x seen

    @property
    def nu(self) -> Distribution:
        """ν for chi, and otherwise the weight. Either can be passed on as `nu`."""
        return self.weight.argument

    def explaining(self, x: ArrayLike) -> "Problem":
        """This problem if it accounts for a(x) at these x, and otherwise one measured afresh."""
        if self._again is None or self.survey.pieces.explain(x, self.survey.mean_size):
            return self
        return self._again(x)

    # How small an error can be seen.

    @property
    def floor(self) -> float:
        """No error below this can be told from 0: it is rounding, noise, or doubt of the value."""
        uncertainty = self.uncertainty if self.uncertainty < math.inf else self.survey.mean_size
        return max(self.survey.floor, self.noise, uncertainty, 1e-300)

    @property
    def noise(self) -> float:
        """The error that noise in the values of a(x) can leave in any rule."""
        return self.stand_in.noise if self.stand_in else self.survey.noise

    @property
    def noisy(self) -> bool:
        """Whether that noise sets the floor, and is more than a library function's last digits."""
        return 3 * self.noise > self.floor > 30 * self.survey.floor

    @property
    def doubtful(self) -> bool:
        """Whether the floor is higher than rounding alone would make it."""
        return max(self.uncertainty, self.noise) > 3 * self.survey.floor

    @property
    def floor_name(self) -> str:
        if self.noisy:
            return "noise floor"
        if self.doubtful:
            return "stand-in's error" if self.stand_in else "reference uncertainty"
        return "rounding floor"

    def can_see(self, error: float) -> bool:
        """Whether the error is real. Against a sound closed form, even a rounding error is."""
        return abs(error) > self.floor or (self.exact and not self.doubtful)

    def digits(self, error: float) -> float:
        """Correct digits, relative to E|a|, so that an answer near 0 does not look hopeless."""
        scale = max(self.survey.mean_size, self.floor)
        return max(float(np.log10(scale / max(abs(error), self.floor))), 0.0)

    def relative(self, error: float) -> float | None:
        """The error as a share of |E a(X)|, or None if that cannot be told from 0."""
        return error / abs(self.value) if abs(self.value) > 10 * self.floor else None

    # Parts of the integral.

    def between(self, lower: float, upper: float) -> float:
        """The part of E a(X) that comes from this stretch of s. Either end may be infinite."""
        pieces, (lower, upper) = (
            self.survey.pieces,
            self.survey.in_pieces([lower, upper], self.weight),
        )
        low, high = pieces.low, pieces.high
        whole = (low >= lower) & (high <= upper)
        cut = (high > lower) & (low < upper) & ~whole
        total = math.fsum(self.survey.parts[whole])
        if cut.any():
            ends = np.maximum(low[cut], lower), np.minimum(high[cut], upper)
            total += float(pieces.terms(*ends).sum())
        return total

    def below(self, s: Array, absolute: bool = False) -> Array:
        """∫ a f, or ∫|a| f, up to each of these s."""
        found, pieces = self.survey, self.survey.pieces
        parts = found.sizes if absolute else found.parts
        sums = np.cumsum(np.append(abs(found.beyond[0]) if absolute else found.beyond[0], parts))
        s = np.clip(found.in_pieces(s, self.weight), pieces.low[0], pieces.high[-1])
        if s.size > _MOST_PARTIAL_PANELS:
            return np.interp(s, np.append(pieces.low, pieces.high[-1]), sums)
        panel = np.searchsorted(pieces.low, s, "right") - 1
        terms = pieces.terms(pieces.low[panel], s)
        return sums[panel] + (np.abs(terms) if absolute else terms).sum(axis=1)

    def sizes_between(self, s: Array) -> Array:
        """∫|a| f below the first of these rising s, between each two, and above the last."""
        sums = self.below(s, absolute=True)
        return np.maximum(np.diff(sums, prepend=0.0, append=self.survey.mean_size), 0.0)

    def middle_of(self, lower: float, upper: float) -> float:
        """About the x that halves ∫|a| f over this stretch of s."""
        found = self.survey
        half = self.below(np.array([lower, upper]), absolute=True).mean()
        return float(self.weight.x(np.interp(half, np.cumsum(found.sizes), found.high)))

    # What a(x) is like.

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        brackets = self.stand_in.brackets if self.stand_in else ()
        return interior_singularities(self.a, self.weight, self.survey, brackets)

    @cached_property
    def density_kinks(self) -> tuple[Singularity, ...]:
        """The breaks that a rule meets because the density has them."""
        return density_kinks(self.a, self.weight, self.survey)

    @cached_property
    def unbounded(self) -> str | None:
        """Where a(x) grows without bound, in words, if it seems to."""
        for point in self.singularities:
            if point.detail == "blow-up":
                return f"near x = {point.place:.7g}"
        for side in (0, 1):
            with suppress(ArithmeticError, ValueError):  # a(x) need have no value so far out
                sizes = self._sizes_at(_far_out(self.weight, side, 1.0))
                if sizes[0] == np.inf:  # which may be a division by a rounded 0, so look nearer
                    sizes = self._sizes_at(_far_out(self.weight, side, 0.1))
                if sizes[-1] == np.inf or (sizes[1:] > 1.2 * sizes[:-1]).all():
                    return self.weight.end_words(side)
        return None

    def _sizes_at(self, rows: Array) -> Array:
        return np.abs(evaluate(self.a.sampler, rows.ravel())).reshape(rows.shape).max(axis=1)


def _far_out(weight: Weight, side: int, stride: float) -> Array:
    """Three rows of x, ever further out. Each has several points, in case a(x) oscillates."""
    end, spread = weight.support[side], np.linspace(1, 2, 16)
    steps = stride * np.array([[1], [2], [3]])
    if math.isinf(end):
        unit = math.copysign(max(abs(weight.centre), weight.scale), end)
        return unit * spread * 1e6**steps
    return weight.kept_inside(
        end + (weight.centre - end) * spread * (1e-5 if end else 1e-20) ** steps
    )


def measure(
    a: Integrand,
    dist: Distribution,
    exact: float | None = None,
    *,
    seen: ArrayLike = (),
    log: bool = False,
    max_nfev: float = math.inf,
) -> Problem:
    """Find E a(X), or the integral between two limits, with an error of its own.

    Parameters
    ----------
    a : callable
        a(x), or a stand-in for it.
    dist : distribution, or (lower, upper)
    exact : float, optional
        A closed form. Its uncertainty is how far the survey's value lies from it.
    seen : array_like
        The x that a rule or an integrator visited. The reference must explain a(x) there.
    log : bool
        If True, `a` returns log a(x), and `exact` is a log too.
    max_nfev : int
        The most evaluations for the value. The first panels take up to 12,000, and a budget that
        cannot pay for them leaves a `doubt`. Later use of the problem is not counted.

    Returns
    -------
    Problem
        Whatever the reference cannot tell is its `doubt`. Only bad input raises ValueError, and a
        mean that is shown not to exist raises DivergenceError, which is one.
    """
    weight, sampler = as_weight(dist), Sampler(a, budget=max_nfev)
    stand_in = a if isinstance(a, StandIn) else None
    if stand_in is not None and weight.plain and stand_in.weight.plain:
        weight = stand_in.weight if stand_in.weight.support == weight.support else weight
    if stand_in is not None and stand_in.weight != weight:
        raise ValueError(f"the stand-in was made for {stand_in.weight.title}, not {weight.title}")
    in_logs = log and stand_in is None  # a stand-in has left them
    seen = np.ravel(np.asarray(seen, dtype=float))
    try:
        with in_words_of(weight):
            problem = _surveyed(sampler, weight, stand_in, seen, in_logs, exact is None)
        if stand_in is None:
            again = partial(measure, a, weight, exact, log=log, max_nfev=max_nfev)
            problem = replace(problem, _again=lambda x: again(seen=np.append(seen, x)))
        else:
            uncertainty, log_scale = problem.uncertainty + stand_in.error, stand_in.log_scale
            problem = replace(
                problem, uncertainty=uncertainty, stand_in=stand_in, log_scale=log_scale
            )
        if exact is not None:
            return _with_closed_form(problem, math.exp(exact - problem.log_scale) if log else exact)
        return _with_doubt(problem, a, log)
    except DivergenceError as divergence:
        sampler.budget = math.inf
        f, start = partial(values_or_nan, sampler), abs(weight.centre) + weight.scale
        if log or not weight.plain or not drowns_in_rounding(f, divergence.place, start):
            raise
        doubt = f"{DROWNED}."
    except OverBudgetError:
        doubt = f"{max_nfev:,.0f} values of a(x) are too few for the reference. Allow it more."
    finally:
        sampler.budget = math.inf
    nothing = survey(np.zeros_like, weight.guide)
    problem = Problem(_Surveyed(sampler, *weight.support), weight, 0.0, 0.0, False, nothing)
    return _doubted(problem, doubt)


def _surveyed(
    sampler: Sampler,
    weight: Weight,
    stand_in: StandIn | None,
    seen: Array,
    log: bool,
    may_diverge: bool,
) -> Problem:
    """The problem as the survey has it, before any doubt."""

    def most_panels() -> float:
        return (sampler.budget - sampler.nfev - _RESERVE) / POINTS.size

    noise_level, between, log_scale = None, [], 0.0
    if stand_in is not None:
        seen = stand_in.edges if weight.plain else np.empty(0)
        noise_level, may_diverge = stand_in.noise_level, False
        between = [(one[1] + other[0]) / 2 for one, other in pairwise(stand_in.brackets)]
    ratio, growing = None, (Samples(sampler), weight)
    if log or weight.plain or weight.kinks:
        ratio = Ratio.find(sampler, weight, log, np.r_[seen, between, first_leads(weight)])
        if log or weight.plain:  # otherwise a(x) is followed to where the density has underflowed
            growing = Samples(ratio.charted().of(sampler)), ratio.charted().mass.weight
    try:
        if ratio is None:
            found = survey(
                sampler, weight, noise_level, marks=between, seen=seen, most_panels=most_panels
            )
        else:
            found, log_scale = survey_product(sampler, ratio, noise_level, most_panels)
        if not found.floor < math.inf:
            raise ValueError("a(x) is too large: E a(X) overflows a double. Take it in logs.")
    except (DivergenceError, BatchError):
        raise
    except ValueError:  # an overflow may be a divergence
        refuse_divergence(*growing)
        raise
    if may_diverge:  # a(x) may yet win beyond where the survey ended
        refuse_divergence(*growing)

    alive = weight.support
    if ratio is not None:
        weight, alive = ratio.placed, ratio.mass.alive
    if log:
        logs = sampler
        sampler = Sampler(logs.hints.given_to(lambda x: np.exp(logs(x) - log_scale)))
    # A closed rule has nodes on the limits of a plain integral, and must get what f gives there.
    closed = np.isfinite(weight.support) & weight.plain
    reach = np.where(closed, weight.support, np.clip(weight.x(found.reach), *alive))
    a = _Surveyed(sampler, *reach.tolist())
    return Problem(a, weight, found.value, found.uncertainty, False, found, log_scale=log_scale)


def _with_closed_form(problem: Problem, exact: float) -> Problem:
    gap = abs(exact - problem.value)
    if gap > 1e3 * problem.uncertainty + 1e-9 * problem.survey.mean_size + _UNDERFLOWS:
        raise ValueError(
            f"exact is {exact!r}, but integrating a(x) gives {problem.value!r}. Either exact is "
            "wrong, or a(x) has a spike too narrow to be found."
        )
    unknown = problem.stand_in.error if problem.stand_in else 0.0
    return replace(problem, value=float(exact), uncertainty=gap + unknown, exact=True)


def _doubted(problem: Problem, doubt: str, uncertainty: float = math.inf) -> Problem:
    return replace(problem, doubt=problem.weight.words.reworded(doubt), uncertainty=uncertainty)


def _with_doubt(problem: Problem, a: Integrand, log: bool) -> Problem:
    """The problem with the reason, if there is one, why its value can judge no answer."""
    found, uncertainty = problem.survey, problem.uncertainty
    way_out = "" if log else " Give the logarithm of a(x) instead, with log=True."
    if not found.pieces.values.any():
        underflows = _signals_underflow(a, problem.weight)
        doubt = (
            f"a(x) {'underflows to' if underflows else 'is'} 0 wherever it was sampled. So E a(X) "
            "is 0, or too small for doubles, or comes from a peak too thin to be found."
        )
        return _doubted(replace(problem, underflows=underflows), doubt + way_out)
    if min(found.mean_size, found.height(problem.weight)) < _UNDERFLOWS:
        doubt = "E a(X), or a(x) itself, is too small for doubles."
        return _doubted(replace(problem, underflows=True), doubt + way_out, problem.floor)
    hopeless = _HOPELESS_STAND_IN if problem.stand_in else _HOPELESS
    if uncertainty <= max(hopeless * found.mean_size, min(2 * problem.noise, found.mean_size)):
        return problem
    return _doubted(problem, _trouble(problem))  # so rough an estimate of the error bounds nothing


def _signals_underflow(a: Integrand, weight: Weight) -> bool:
    """Whether NumPy reports an underflow in a(x). Python's own arithmetic reports none."""
    signals: list[str] = []
    watching = np.errstate(all="ignore", under="call", call=lambda kind, _: signals.append(kind))
    with watching, suppress(Exception):
        a(np.float64(weight.centre + weight.scale / 7))
    return bool(signals)


def _trouble(problem: Problem) -> str:
    """What the greater part of the uncertainty comes from, and what to try."""
    found, stand_in = problem.survey, problem.stand_in
    side = int(found.beyond_errors[1] > found.beyond_errors[0])
    if stand_in and found.uncertainty < stand_in.error < math.inf:
        return f"{stand_in.nfev} values of a(x) are too few to tell E a(X). Allow more."
    way_out = "Try that part by hand, or after a change of variable."
    if stand_in and stand_in.error == math.inf:
        reason = "a(x)·f(x) has not died away where doubles end"
    elif found.beyond_errors[side] >= found.uncertainty / 3:
        reason = f"a(x)·f(x) does not die away fast enough {problem.weight.end_words(side)}"
        if math.isfinite(problem.weight.support[side]):
            way_out += " If a(x) only loses its digits there, as exp(x) − 1 does at 0, rewrite it."
    elif problem.unbounded:
        reason = f"a(x) is unbounded {problem.unbounded}"
    else:
        reason = "a(x) varies too wildly"
    return f"{reason}, so E a(X) cannot be told in doubles, if it exists. {way_out}"
