"""One plain integral: find the mass of f, and take the mean of f over a weight that suits it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import ROUNDOFF, Array, spelt
from ..features.mass import find_mass, plain_weight
from ..features.noise import DROWNED, drowns_in_rounding
from ..sampling import BadValue, Integrand, OverBudgetError, Samples, first_fault
from ..weight.words import INTEGRAL
from .accuracy import Status, Tolerance
from .integration import Integration
from .messages import Words, converged_words, pole_words
from .piece import KnownValues
from .results import Integral, Result
from .whole import PLAIN

FEWEST_PLAIN_NFEV = 400  # a first search and a first sum fit within this
LOG_ROUNDOFFS = 16  # that a computed log f is taken to carry
# An integral cancels if it is below the first share of ∫|f|. An error that more nodes cannot lessen
# is then good enough if it is below the second.
_CANCELS, _ROUNDING_OF_SIZE = 0.1, 1e-11
_BESIDE = np.array([[-1e-3], [-1e-10], [1e-10], [1e-3]])  # of a given point, where f is sampled
_MOST_SWITCHES = 100  # of a typed formula, that are sampled beside
_FEWEST_DOUBLES, _SHORTEST = 1e4, 1e-250  # in a range, and its length, for the engine to take it
_LEAST_NORMAL, _LEAST_EXPONENT = 2.0**-1022, -1074
_USE_LOGS = "Return log f, and pass log=True."


class Options(NamedTuple):
    """The arguments of `integrate` that are the same for every member of an array, checked."""

    log: bool
    atol: float
    rtol: float
    points: tuple[float, ...]
    max_nfev: int
    min_nfev: int

    def allowed(self, value: ArrayLike) -> Array:
        """The error that a value may have. That of a log is relative already."""
        return np.maximum(self.atol, self.rtol * (1.0 if self.log else np.abs(value)))


def integral_of(
    f: Integrand, lower: float, upper: float, options: Options, near: ArrayLike = ()
) -> Integral:
    """∫ f, whose mass may lie `near` some x. Arguments are not checked."""
    if lower > upper:
        result = integral_of(f, upper, lower, options)
        levels = tuple(replace(level, value=-level.value) for level in result.levels)
        return replace(result, value=-result.value, levels=levels)
    if lower == upper:
        zero = -math.inf if options.log else 0.0
        return outcome(zero, 0.0, 0, "converged", Words("The limits are equal."))
    with np.errstate(all="ignore"):
        if upper - lower < max(_FEWEST_DOUBLES * math.ulp(min(abs(lower), abs(upper))), _SHORTEST):
            return _over_few_doubles(f, lower, upper, options)
        return _PlainIntegral(f, lower, upper, options, near).run()


def _over_few_doubles(f: Integrand, lower: float, upper: float, options: Options) -> Integral:
    """The midpoint rule, where no other has room for its nodes."""
    samples, length = Samples(f), upper - lower
    least, middle, most = samples(lower + length * np.array([0.1, 0.5, 0.9])).tolist()
    value, error = middle * length, (abs(middle - least) + abs(middle - most)) * length
    if options.log:
        value, error = middle + math.log(length), error / length
    text = "The limits are so near each other that the value of f(x) between them was used."
    if error <= options.allowed(value):
        return outcome(value, error, samples.nfev, "converged", Words(text))
    words = Words(f"{text} It varies too much there.", "Measure x from the lower limit.")
    return outcome(value, error, samples.nfev, "rounding", words)


class _PlainIntegral:
    """Takes f to an `Integration`, and that one's result back to the units and the words of f."""

    def __init__(
        self, f: Integrand, lower: float, upper: float, options: Options, near: ArrayLike
    ) -> None:
        self._lower, self._upper, self._options = lower, upper, options
        self._points = tuple(x for x in options.points if lower < x < upper)
        self._samples = Samples(f, options.max_nfev)
        also = np.append(self._hinted(), near)
        also = also[:: 1 + 8 * also.size // options.max_nfev]
        self._mass = find_mass(self._f, lower, upper, options.log, also, options.max_nfev / 2)

    def _f(self, x: Array) -> Array:
        try:
            values = self._samples.fresh(x)
        except ValueError:  # as when Python's log is given a 0, far out
            values = self._samples.probe(x)
            if self._samples.shape is None:  # at every x, so let the user see why
                raise
        if self._samples.shape:
            raise ValueError(
                f"f must return one value for each x, not a batch of shape {self._samples.shape}. "
                "For an array of integrals, give integrate what varies as arrays in args."
            )
        return values[0]

    def _hinted(self) -> Array:
        """The x beside and between the given points, and those that a typed formula knows of."""
        hints, places = self._samples.hints, np.array(self._points)
        peaks = np.empty(0)
        if hints.find_switches is not None:
            weight = plain_weight(self._lower, self._upper)
            switches, _ = hints.switches(*weight.bulk(1e-30), weight.centre, _MOST_SWITCHES)
            places, peaks = np.union1d(places, switches), hints.thin_peaks(weight)
        between = places[:-1] + np.diff(places) * math.sqrt(0.2)
        return np.concatenate([*(places[places != 0] * (1 + _BESIDE)), between, peaks])

    def run(self) -> Integral:
        mass, options, samples = self._mass, self._options, self._samples
        if not mass.found:
            return self._nothing_found()

        def a(x: Array) -> Array:
            return mass.ratio(x, self._f(x))

        replace(samples.hints, elementwise=True, raised_at=None).given_to(a)
        searched = samples.nfev
        self._engine = Integration(
            a,
            mass.weight,
            self._scaled_tolerance(),
            PLAIN,
            options.max_nfev - searched,
            self._points,
            min(options.min_nfev, options.max_nfev - searched),
            KnownValues(mass.x, mass.ratio(mass.x, mass.values)[None]),
        )
        mean = self._engine.run()
        levels = []
        for level in mean.levels:
            value, error = self._unscaled(float(level.value), float(level.error))
            levels.append(replace(level, value=value, error=error, nfev=level.nfev + searched))
        status, words, diverges_at = self._outcome(mean, value, error)
        if status == "non-finite" or not error < math.inf:
            value, error = math.nan, math.inf
        if diverges_at is not None:
            value, error = self._infinity(), math.inf
        result = outcome(value, error, samples.nfev, status, words)
        return replace(result, levels=tuple(levels), points=mean.points, diverges_at=diverges_at)

    # Units.

    @cached_property
    def _precision(self) -> float:
        """The relative error that the integral has from the size of f alone."""
        if self._options.log:
            return LOG_ROUNDOFFS * ROUNDOFF * abs(self._mass.exponent * math.log(2))
        extent = np.ptp(self._mass.x[np.abs(self._mass.values) > 0])  # over which f may underflow
        return float(np.ldexp(extent, _LEAST_EXPONENT - self._mass.exponent))

    def _scaled_tolerance(self) -> Tolerance:
        atol, rtol = self._options.atol, self._options.rtol
        if self._options.log:
            return Tolerance(0.0, min(max(atol, rtol, self._precision), 0.1))
        atol = min(float(np.ldexp(atol, -self._mass.exponent)), 1e-3)
        return Tolerance(atol, min(max(rtol, 100 * self._precision), 0.1))

    def _unscaled(self, value: float, error: float) -> tuple[float, float]:
        if self._options.log:
            log = float(np.log(value)) + self._mass.exponent * math.log(2)
            return log, error / value + self._precision / 4 if value > 0 else math.inf
        error += 10 * self._precision * abs(value)
        value, error = np.ldexp([value, error], self._mass.exponent).tolist()
        return value, max(error, math.ulp(0.0))

    def _infinity(self) -> float:
        """The value of an integral that diverges. It is NaN unless f keeps one sign."""
        signs = {1.0} if self._options.log else {*np.sign(self._mass.values).tolist()} & {-1.0, 1.0}
        return signs.pop() * math.inf if len(signs) == 1 else math.nan

    # Words.

    def _nothing_found(self) -> Integral:
        mass, nfev, atol = self._mass, self._samples.nfev, self._options.atol
        zero = -math.inf if mass.log else 0.0
        zeros = np.flatnonzero(mass.values == zero)
        among = slice(zeros[0], zeros[-1]) if zeros.size else slice(None)
        faults = np.where(mass.values == zero, 0, mass.values)
        if fault := first_fault(mass.x[among], faults[among]):
            words = self._fault_words(fault)
            return outcome(math.nan, math.inf, self._samples.nfev, "non-finite", words)
        first, last = mass.x[zeros[[0, -1]]]
        happened = (
            f"Nothing was found: f(x) is 0 at all {zeros.size} points that were tried, from "
            f"x = {first:.3g} to {last:.3g}. They are spread evenly over a finite range, and in "
            "ratio out from 0 and in from each finite limit."
        )
        advice = "If f has a narrow peak, give its place in points, or give closer limits."
        if not mass.log:
            advice += " If f underflows, return log f and pass log=True."
        if atol:
            return outcome(zero, atol, nfev, "converged", Words(happened, advice))
        words = Words(happened, f"{advice} If 0 is right, give an atol.")
        return outcome(zero, math.inf, nfev, "all-zero", words)

    def _outcome(
        self, mean: Result, value: float, error: float
    ) -> tuple[Status, Words, float | None]:
        """The status, its words, and the x at which the integral diverges."""
        status, place = mean.status, mean.diverges_at
        size = float(self._engine.rule.sums.mean_size[0])
        cancels = abs(float(mean.value)) < _CANCELS * size and mean.error < _ROUNDING_OF_SIZE * size
        fault = self._mass.fault
        if (status == "converged" or (status == "rounding" and cancels)) and not fault:
            return *self._success(mean, value, error), None
        for side, limit in enumerate((self._lower, self._upper)):
            if place in (None, limit) and status != "non-finite" and self._mass.oscillates(side):
                words = Words(
                    f"f(x) oscillates as x → {spelt(limit)}, and dies away too slowly, if at all, "
                    "for its waves to be followed.",
                    "For a factor sin(ωx) or cos(ωx), SciPy's quad has weight='sin' and 'cos'. Or "
                    "integrate from one zero of f to the next, and accelerate that series.",
                )
                return status, words, None
        if place is not None:
            weight = self._mass.weight
            with suppress(OverBudgetError):
                if drowns_in_rounding(self._f, place, abs(weight.centre) + weight.scale):
                    return "rounding", Words(f"{DROWNED}."), None
            return status, Words(_divergence(place)), place
        if fault:
            return "non-finite", self._fault_words(fault), None
        return status, self._failure(status, error), None

    def _success(self, mean: Result, value: float, error: float) -> tuple[Status, Words]:
        """The sum has settled, though doubles may be unable to hold f or the integral."""
        if not self._options.log:
            if math.isinf(value):
                return "non-finite", Words("The integral is too large for a double.", _USE_LOGS)
            tiny = self._precision > 1e-13 or (abs(value) < _LEAST_NORMAL and mean.success)
            if tiny and error > self._options.allowed(value):
                happened = f"f(x) or its integral underflows, which leaves an error of {error:.1e}."
                return "rounding", Words(happened, _USE_LOGS)
        text = converged_words(self._samples.nfev, mean.points)
        if not mean.success:
            text += " The integral cancels, so its error is the rounding of ∫|f|."
        return "converged", Words(text)

    def _failure(self, status: Status, error: float) -> Words:
        rule, findings = self._engine.rule, self._engine.findings
        if status == "non-finite" and rule.fault:
            return self._fault_words(rule.fault)
        if status == "rounding":
            return Words(
                f"The tolerance is below rounding: doubles leave an error near {error:.1e} here.",
                "Loosen rtol. If f is singular or narrow away from 0, measure x from that place.",
            )
        if status == "budget":
            happened = f"The budget of {self._options.max_nfev} evaluations allows no finer sum"
            if findings.unchecked:
                return Words(f"{happened}, and the value is not yet checked.", "Raise max_nfev.")
            happened += f", with the error near {error:.1e}."
            advice = "Raise max_nfev, or loosen rtol. If you know where f breaks, give points."
            if findings.noisy:
                happened += " The values of f(x) seem to be noisy or rounded."
                advice = "Loosen rtol. If terms of f cancel near a limit, rewrite it without that."
            return Words(happened, advice)
        if rule.overflow:
            happened, advice = self._fault_words(rule.overflow)
            return Words(f"{happened} Whether the integral exists cannot be told.", advice)
        return Words(
            "f(x) still has mass where doubles end, towards a limit. The integral may not exist.",
            "If it does, change the variable so that f dies away sooner there.",
        )

    def _fault_words(self, fault: BadValue) -> Words:
        value = fault.value  # which is that of a(x), so ask f if the budget allows
        with suppress(OverBudgetError):
            value = float(self._f(np.array([fault.x]))[0])
        happened = self._samples.sampler.fault_words(BadValue(fault.x, value))
        if math.isfinite(value) or (value == -math.inf and self._options.log):
            happened = f"f(x) leaves the range of doubles near x = {fault.x:.6g}"
        return Words(
            f"{INTEGRAL.reworded(happened)}, where it has not been seen to die away.",
            "Rewrite f to be finite there, or move the limits.",
        )


def outcome(value: float, error: float, nfev: int, status: Status, words: Words) -> Integral:
    success = status == "converged"
    message = " ".join(words).rstrip()
    return Integral(value, error, nfev, success, status, message, success, (), summary=words[0])


def _divergence(place: float) -> str:
    if math.isinf(place):
        return f"The integral diverges as x → {spelt(place)}: f(x) falls no faster than 1/|x|."
    return (
        f"The integral diverges at x = {place:.10g}: f(x) grows there at least as fast as "
        f"{pole_words(place)}."
    )
