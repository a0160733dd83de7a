"""Integrands with exact answers. An entry added here appears on every page that integrates one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from . import chi, closed_forms
from .evaluation import Integrand
from .parameters import ALPHA, Number, Parameter


@dataclass(frozen=True)
class Entry:
    """`build` gives a(x) and `exact` gives E a(X). Both take ν, then the parameters in order.

    `hard` says what makes it hard. The failure map varies the first parameter.
    """

    label: str
    latex: str
    hard: str
    parameters: tuple[Parameter, ...]
    build: Callable[..., Integrand]
    exact: Callable[..., float] | None = None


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


_PLACE = Number("place", "c", "Where in x it happens.", 1.0, 0.1, 3)

EXAMPLES: dict[str, Entry] = {
    "t-interval": Entry(
        "t-interval (the paper's)",
        r"2\,\Phi(t_{\nu,\,1-\alpha/2}\,x) - 1",
        "Smooth, but for small ν it climbs steeply from x = 0.",
        (ALPHA,),
        t_interval,
        lambda nu, alpha: 1 - alpha,
    ),
    "decay": Entry(
        "Smooth decay",
        r"e^{-s x}",
        "Gentle in x, but a square root to any rule that works in x².",
        (Number("rate", "s", "How fast it decays.", 2.0, 0.1, 20, "log"),),
        lambda nu, s: lambda x: np.exp(-s * x),
        lambda nu, s: closed_forms.mean_decay(s, nu),
    ),
    "even": Entry(
        "Even function",
        r"e^{-s x^2}",
        "Smooth in x², so Laguerre shines, until s makes it narrow.",
        (Number("even_rate", "s", "How fast it decays.", 0.5, 0.05, 100, "log"),),
        lambda nu, s: lambda x: np.exp(-s * x * x),
        lambda nu, s: _tilt(s, nu, nu),
    ),
    "oscillation": Entry(
        "Oscillation",
        r"\cos(\omega x)",
        "No rule gains a digit until it has nodes on every wave.",
        (Number("frequency", "ω", "Radians per unit of x.", 12.0, 1, 40, "log"),),
        lambda nu, omega: lambda x: np.cos(omega * x),
        lambda nu, omega: closed_forms.mean_cosine(omega, nu),
    ),
    "sigmoid": Entry(
        "Steep sigmoid",
        r"\Phi\big(s\,(x - 1)\big)",
        "Smooth, yet it acts as a jump until nodes fall on its slope.",
        (Number("steepness", "s", "The rise is about 4/s wide.", 15.0, 1, 200, "log"),),
        lambda nu, s: lambda x: special.ndtr(s * (x - 1)),
        lambda nu, s: special.nctdtr(nu, s, s),
    ),
    "bump": Entry(
        "Narrow bump",
        r"e^{-(x-1)^2/(2w^2)}",
        "It can hide between two nodes, and no rule would know.",
        (Number("width", "w", "Its standard deviation.", 0.05, 0.01, 1, "log"),),
        lambda nu, w: lambda x: np.exp(-(((x - 1) / w) ** 2) / 2),
        lambda nu, w: closed_forms.mean_bump(w, nu),
    ),
    "kink": Entry(
        "Kink",
        r"\min(x,\ c)",
        "Its slope jumps at c, which holds every rule to a power of n.",
        (_PLACE,),
        lambda nu, c: lambda x: np.minimum(x, c),
        _mean_capped,
    ),
    "jump": Entry(
        "Jump",
        r"\mathbf{1}[x < c]",
        "A rule only knows which two nodes the jump lies between.",
        (_PLACE,),
        lambda nu, c: lambda x: 1.0 * (x < c),
        lambda nu, c: special.gammainc(nu / 2, nu * c * c / 2),
    ),
    "root": Entry(
        "Root at 0",
        r"x^{p}\,e^{-x^2}",
        "No polynomial follows a root at 0. Mori's map sends it to −∞.",
        (Number("power", "p", "The power of x.", 0.5, 0.1, 3),),
        lambda nu, p: lambda x: x**p * np.exp(-x * x),
        lambda nu, p: chi.moment(p, nu) * _tilt(1, nu + p, nu),
    ),
}
