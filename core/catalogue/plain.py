"""The integrands of a first course, each with its usual limits, and exact between any others."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ..sampling import Integrand
from ..weight import Span, Weight
from .examples import FREQUENCY, POWER
from .parameters import Entry, Scalar

SHARPNESS = Scalar("sharpness", 25.0, 0.1, 1000)
SWING = Scalar("swing", 1.0, 0.1, 20)
CORNER = Scalar("corner", 0.3, 0.01, 0.99)
DISTANCE = Scalar("distance", 100.0, 1, 1000)

_CANCELS = 0.01  # a difference that is a smaller share of its terms has lost digits
_HARMONICS = np.arange(1, 80)  # at the largest swing, the last is 1e-44 of the first


def _entry(
    parameters: tuple[Scalar, ...],
    limits: tuple[float, float],
    f: Callable[..., Integrand],
    antiderivative: Callable[..., float],
    lowest: float = -math.inf,
) -> Entry:
    """f takes the parameters, and the antiderivative x before them."""

    def exact(ends: tuple[float, float], *values: float) -> float | None:
        with np.errstate(all="ignore"):
            first, last = (antiderivative(np.float64(x), *values) for x in ends)
            sound = _CANCELS * max(abs(first), abs(last)) < abs(last - first) < math.inf
        return last - first if sound else None

    def serves(weight: Weight) -> bool:
        return weight.plain and weight.support[0] >= lowest

    return Entry(parameters, lambda _, *values: f(*values), exact, serves, Span, limits)


def _under_periodic(x: float, k: float) -> float:
    """Term by term, from exp(k cos x) = I₀(k) + 2 Σ I_m(k) cos mx."""
    waves = special.iv(_HARMONICS, k) * np.sin(_HARMONICS * x) / _HARMONICS
    return special.i0(k) * x + 2 * waves.sum()


# Each name has a hyphen, so that it cannot take the name of a user's function in a link.
PLAIN: dict[str, Entry] = {
    "runge-function": _entry(
        (SHARPNESS,),
        (-1.0, 1.0),
        lambda k: lambda x: 1 / (1 + k * x * x),
        lambda x, k: np.arctan(math.sqrt(k) * x) / math.sqrt(k),
    ),
    "exponential-function": _entry((), (0.0, 1.0), lambda: np.exp, np.exp),
    "square-root": _entry(
        (POWER,), (0.0, 1.0), lambda p: lambda x: x**p, lambda x, p: x ** (p + 1) / (p + 1), 0.0
    ),
    "periodic-function": _entry(
        (SWING,), (0.0, 2 * math.pi), lambda k: lambda x: np.exp(k * np.cos(x)), _under_periodic
    ),
    "sharp-corner": _entry(
        (CORNER,),
        (0.0, 1.0),
        lambda c: lambda x: np.abs(x - c),
        lambda x, c: (x - c) * abs(x - c) / 2,
    ),
    "cosine-waves": _entry(
        (FREQUENCY,), (0.0, 3.0), lambda k: lambda x: np.cos(k * x), lambda x, k: np.sin(k * x) / k
    ),
    "distant-peak": _entry(
        (DISTANCE,),
        (0.0, math.inf),
        lambda c: lambda x: np.exp(-((x - c) ** 2) / 2),
        lambda x, c: math.sqrt(2 * math.pi) * special.ndtr(x - c),
    ),
}
