"""The variables that the rules work in. In each, E a(X) = ∫ a·factor·weight du."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..weight import chi
from ..weight.maps import TRANSFORMS, Transform
from .split import SplitAxis

Conversion = Callable[[Array, float], Array]  # of points and ν


@dataclass(frozen=True)
class End:
    """A finite end of a variable's range: the distance from it, and the x at a given distance."""

    x: float
    distance: Conversion
    point: Conversion


@dataclass(frozen=True)
class Variable:
    """The rule interpolates a·factor, and integrates that against `weight`. Both take x."""

    symbol: str
    meaning: str
    integrand: str
    from_x: Conversion
    to_x: Conversion
    factor: Conversion = lambda x, nu: np.ones_like(x)
    weight: Conversion = lambda x, nu: np.ones_like(x)
    ends: tuple[End, ...] = ()


def _below(x: Array, nu: float) -> Array:
    return chi.lower_tail(np.log(x), nu)


def _above(x: Array, nu: float) -> Array:
    return chi.upper_tail(np.log(x), nu)


def _from_below(p: Array, nu: float) -> Array:
    return np.exp(chi.lower_quantile(p, nu))


def _from_above(p: Array, nu: float) -> Array:
    return np.exp(chi.upper_quantile(p, nu))


def _log(x: Array) -> Array:
    """log x, kept finite at 0 and ∞."""
    return np.log(np.clip(x, 1e-300, 1e300))


def _same(x: Array, nu: float) -> Array:
    return x


def _to_v(x: Array, nu: float) -> Array:
    return nu * x * x / 2


def _from_v(v: Array, nu: float) -> Array:
    return np.sqrt(2 * v / nu)


X = Variable("x", "x", "a(x)", _same, _same, weight=chi.density, ends=(End(0, _same, _same),))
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


def mapped(transform: Transform) -> Variable:
    """The y of a map."""
    return Variable(
        "y",
        f"y, where x = {transform.formula}",
        "g(y)",
        lambda x, nu: transform.y(x),
        lambda y, nu: transform.x(y),
        factor=lambda x, nu: transform.sample(nu, transform.offset_of_log_x(_log(x)))[1],
        ends=(End(0, _same, _same),) if transform.bounded else (),
    )


def stalled(axis: SplitAxis) -> Variable:
    """The u in which the nodes of a split trapezoidal rule are evenly spaced."""
    return Variable(
        "u",
        "u, which stretches y at each break",
        "g·dy/du",
        lambda x, nu: axis.offset_of_log_x(_log(x)),
        lambda u, nu: axis.sample(nu, u)[0],
        factor=lambda x, nu: axis.sample(nu, axis.offset_of_log_x(_log(x)))[1],
        ends=mapped(axis.domain.map).ends,
    )


Y = mapped(TRANSFORMS["mori"])
