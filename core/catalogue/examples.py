"""Integrands with exact answers under chi. An entry here appears on every page that has a menu."""

import math

import numpy as np
from scipy import special

from ..sampling import Integrand
from ..weight import Weight, cauchy, chi
from . import closed_forms
from .parameters import ALPHA, Entry, Scalar


def t_interval(nu: float, alpha: float) -> Integrand:
    """The paper's a(x) = 2Φ(tx) − 1, whose expectation is 1 − α. ν may be infinite."""
    slope = -special.stdtrit(nu, alpha / 2) / math.sqrt(2)
    return lambda x: special.erf(slope * x)


def _tilt(rate: float, degrees: float, nu: float) -> float:
    """(1 + 2·rate/ν)^(−degrees/2): what exp(−rate·x²) does to a chi integral."""
    return math.exp(-degrees / 2 * math.log1p(2 * rate / nu))


def _mean_capped(nu: float, c: float) -> float:
    k = nu / 2
    below = chi.moment(1, nu) * special.gammainc(k + 0.5, k * c * c)
    return below + c * special.gammaincc(k, k * c * c)


def _any(weight: Weight) -> bool:
    """Any distribution."""
    return not weight.plain


RATE = Scalar("rate", 2.0, 0.1, 20)
EVEN_RATE = Scalar("even_rate", 0.5, 0.05, 100)
FREQUENCY = Scalar("frequency", 12.0, 1, 40)
STEEPNESS = Scalar("steepness", 15.0, 1, 200)
WIDTH = Scalar("width", 0.05, 0.01, 1)
POWER = Scalar("power", 0.5, 0.1, 3)
PLACE = Scalar("place", 1.0, 0.1, 3)
POLE_PLACE = Scalar("pole_place", 1.1, 0, 3)
POLE_HEIGHT = Scalar("pole_height", 0.3, 0.01, 1)

EXAMPLES: dict[str, Entry] = {
    "t-interval": Entry(
        (ALPHA,),
        t_interval,
        lambda nu, alpha: 1 - alpha,
    ),
    "decay": Entry(
        (RATE,),
        lambda nu, s: lambda x: np.exp(-s * x),
        lambda nu, s: closed_forms.mean_decay(s, nu),
        _any,
    ),
    "even": Entry(
        (EVEN_RATE,),
        lambda nu, s: lambda x: np.exp(-s * x * x),
        lambda nu, s: _tilt(s, nu, nu),
        _any,
    ),
    "oscillation": Entry(
        (FREQUENCY,),
        lambda nu, omega: lambda x: np.cos(omega * x),
        lambda nu, omega: closed_forms.mean_cosine(omega, nu),
        _any,
    ),
    "sigmoid": Entry(
        (STEEPNESS,),
        lambda nu, s: lambda x: special.ndtr(s * (x - 1)),
        lambda nu, s: special.nctdtr(nu, s, s),
        _any,
    ),
    "bump": Entry(
        (WIDTH,),
        lambda nu, w: lambda x: np.exp(-(((x - 1) / w) ** 2) / 2),
        lambda nu, w: closed_forms.mean_bump(w, nu),
        _any,
    ),
    "kink": Entry(
        (PLACE,),
        lambda nu, c: lambda x: np.minimum(x, c),
        _mean_capped,
        _any,
    ),
    "jump": Entry(
        (PLACE,),
        lambda nu, c: lambda x: 1.0 * (x < c),
        lambda nu, c: special.gammainc(nu / 2, nu * c * c / 2),
        _any,
    ),
    "root": Entry(
        (POWER,),
        lambda nu, p: lambda x: x**p * np.exp(-x * x),
        lambda nu, p: chi.moment(p, nu) * _tilt(1, nu + p, nu),
        lambda weight: _any(weight) and weight.support[0] >= 0,
    ),
    "poles": Entry(
        (POLE_PLACE, POLE_HEIGHT),
        lambda nu, c, d: lambda x: 1 / (1 + ((x - c) / d) ** 2),
        lambda nu, c, d: cauchy.mean_lorentzian(c, d, nu),
        _any,
    ),
}
