"""The variables that the rules work in. In each, E a(X) = ∫ a·factor·weight du."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..weight import chi, mori

Map = Callable[[Array, float], Array]  # of points and ν


@dataclass(frozen=True)
class End:
    """A finite end of a variable's range: the distance from it, and the x at a given distance."""

    x: float
    distance: Map
    point: Map


@dataclass(frozen=True)
class Variable:
    """The rule interpolates a·factor, and integrates that against `weight`. Both take x."""

    symbol: str
    meaning: str
    integrand: str
    from_x: Map
    to_x: Map
    factor: Map = lambda x, nu: np.ones_like(x)
    weight: Map = lambda x, nu: np.ones_like(x)
    ends: tuple[End, ...] = ()


def _below(x: Array, nu: float) -> Array:
    return chi.lower_tail(np.log(x), nu)


def _above(x: Array, nu: float) -> Array:
    return chi.upper_tail(np.log(x), nu)


def _from_below(p: Array, nu: float) -> Array:
    return np.exp(chi.lower_quantile(p, nu))


def _from_above(p: Array, nu: float) -> Array:
    return np.exp(chi.upper_quantile(p, nu))


def _same(x: Array, nu: float) -> Array:
    return x


def _to_v(x: Array, nu: float) -> Array:
    return nu * x * x / 2


def _from_v(v: Array, nu: float) -> Array:
    return np.sqrt(2 * v / nu)


X = Variable("x", "x", "a(x)", _same, _same, weight=chi.density, ends=(End(0, _same, _same),))
Y = Variable(
    "y",
    "y, where x = exp(y/2 − e⁻ʸ)",
    "g(y)",
    lambda x, nu: mori.mori_inverse(x),
    lambda y, nu: mori.mori_map(y),
    factor=lambda x, nu: mori.weight(mori.offset_of_log_x(np.log(x)), nu),
)
V = Variable(
    "v",
    "v = νx²/2",
    "d(v)",
    _to_v,
    _from_v,
    weight=lambda x, nu: chi.density(x, nu) / (nu * x),
    ends=(End(0, _to_v, _from_v),),
)
Z = Variable(
    "z",
    "z = 2F(x) − 1",
    "b(z)",
    lambda x, nu: 2 * _below(x, nu) - 1,
    lambda z, nu: _from_below((1 + z) / 2, nu),
    factor=lambda x, nu: np.full_like(x, 0.5),
    ends=(End(0, _below, _from_below), End(np.inf, _above, _from_above)),
)
