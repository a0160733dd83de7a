"""A real example for each family beyond chi. Their `build` and `exact` take the weight."""

import math

import numpy as np
from scipy import special

from ..checks import Array
from ..sampling import Integrand
from ..weight import Beta, Chi, Gamma, InverseGamma, Lognormal, Uniform, Weight
from .examples import POWER
from .parameters import ALPHA, Entry, Scalar

TRIALS = Scalar("trials", 30, 1, 1000, whole=True)
SUCCESSES = Scalar("successes", 3, 0, 1000, whole=True)
INTERCEPT = Scalar("intercept", -1.0, -10, 10)
EFFECT = Scalar("effect", 3.0, 0.1, 10)
STRIKE = Scalar("strike", 1.2, 0.01, 1000)
EVENTS = Scalar("events", 3, 0, 50, whole=True)
HAZARD = Scalar("hazard", 10.0, 0.01, 100)
OBSERVATION = Scalar("observation", 3.0, -100, 100)
SHARE = Scalar("variance_share", 0.9, 0.001, 0.999)


def _cluster(
    weight: Weight, trials: int, successes: int, intercept: float, effect: float
) -> Integrand:
    """The likelihood of one cluster of a logistic mixed model, given its random effect x."""
    if successes > trials:
        raise ValueError(f"successes must be at most trials, {trials}, not {successes}")
    log_ways = math.log(math.comb(trials, successes))

    def a(x: Array) -> Array:
        odds = intercept + effect * x
        logs = successes * special.log_expit(odds) + (trials - successes) * special.log_expit(-odds)
        return np.exp(log_ways + logs)

    return a


def _black_scholes(weight: Lognormal, strike: float) -> float | None:
    if weight.location or not 0.01 <= weight.sdlog <= 5:  # the difference would cancel, or overflow
        return None
    d = (weight.meanlog - math.log(strike)) / weight.sdlog
    if d < -3:
        return None
    mean = math.exp(weight.meanlog + weight.sdlog**2 / 2)
    return mean * special.ndtr(d + weight.sdlog) - strike * special.ndtr(d)


def _count(weight: Weight, events: int, hazard: float) -> Integrand:
    """The Poisson probability of so many events, for a subject whose frailty is x."""
    log_factorial = math.lgamma(events + 1)
    return lambda x: np.exp(special.xlogy(events, hazard * x) - hazard * x - log_factorial)


def _negative_binomial(weight: Gamma, events: int, hazard: float) -> float | None:
    if weight.location:
        return None
    odds = hazard * weight.unit
    factors = ((weight.shape + j) / (j + 1) * odds / (1 + odds) for j in range(events))
    return math.exp(-weight.shape * math.log1p(odds)) * math.prod(factors)


def _given_variance(weight: Weight, observation: float) -> Integrand:
    """The normal density of an observation whose variance is x."""
    return lambda x: np.exp(-(observation**2) / (2 * x)) / np.sqrt(2 * np.pi * x)


def _student_density(weight: InverseGamma, observation: float) -> float | None:
    if weight.location or weight.shape > 100:  # SciPy's beta function would lose digits
        return None
    fall = -(weight.shape + 0.5) * math.log1p(observation**2 / (2 * weight.unit))
    return math.exp(fall) / (math.sqrt(2 * weight.unit) * special.beta(weight.shape, 0.5))


def _welch(weight: Beta, share: float, alpha: float) -> Integrand:
    """The chance that Welch's test rejects a true hypothesis, given x.

    The samples have 2a and 2b degrees of freedom, and x is the first one's part of their two
    chi-squared variables. `share` is its part of the variance of the difference of the means.
    """
    first, second = 2 * weight.a, 2 * weight.b

    def a(x: Array) -> Array:
        one, other = share * x / first, (1 - share) * (1 - x) / second
        df = (one + other) ** 2 / (one**2 / first + other**2 / second)
        limit = special.stdtrit(df, alpha / 2) * np.sqrt((first + second) * (one + other))
        return 2 * special.stdtr(first + second, limit)

    return a


def _mean_power(weight: Uniform, power: float) -> float | None:
    if weight.lower > weight.upper / 2:  # the difference would cancel
        return None
    rise = weight.upper**power - weight.lower**power * (weight.lower / weight.upper)
    return rise / ((power + 1) * (1 - weight.lower / weight.upper))


def _beyond_chi(weight: Weight) -> bool:
    return not (weight.plain or isinstance(weight, Chi))


def _positive(weight: Weight) -> bool:
    return _beyond_chi(weight) and weight.support[0] >= 0


MODELS: dict[str, Entry] = {
    "mixed-model": Entry((TRIALS, SUCCESSES, INTERCEPT, EFFECT), _cluster, serves=_beyond_chi),
    "call-option": Entry(
        (STRIKE,),
        lambda weight, strike: lambda x: np.maximum(x - strike, 0),
        _black_scholes,
        _beyond_chi,
        Lognormal,
    ),
    "frailty": Entry((EVENTS, HAZARD), _count, _negative_binomial, _positive, Gamma),
    "unknown-variance": Entry(
        (OBSERVATION,), _given_variance, _student_density, _positive, InverseGamma
    ),
    "unknown-mean": Entry(
        (OBSERVATION,),
        lambda weight, y: lambda x: np.exp(-((y - x) ** 2) / 2) / math.sqrt(2 * math.pi),
        serves=_beyond_chi,
    ),
    "welch": Entry(
        (SHARE, ALPHA),
        _welch,
        serves=lambda weight: isinstance(weight, Beta) and weight.support == (0, 1),
    ),
    "end-root": Entry((POWER,), lambda weight, p: lambda x: x**p, _mean_power, _positive, Uniform),
}

# The entry that each family opens on.
OPENING = {
    "chi": "t-interval",
    "normal": "mixed-model",
    "lognormal": "call-option",
    "gamma": "frailty",
    "inverse-gamma": "unknown-variance",
    "beta": "welch",
    "t": "unknown-mean",
    "uniform": "end-root",
    "interval": "runge-function",
}
