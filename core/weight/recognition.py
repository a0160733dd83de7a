"""From what a caller passes as `nu` to a Weight: a number, a Weight, or one of SciPy's."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from .base import Weight, scipy_call
from .families import FAMILIES, location, member, scale
from .gaussian import Lognormal, Normal
from .logistic import Beta, StudentT, Uniform
from .positive import Chi, Gamma, InverseGamma
from .span import Span, checked_limits, is_pair

if TYPE_CHECKING:
    from .general import Table

# A number, which is chi's ν; a continuous SciPy distribution; a pair of limits; or a Weight.
Distribution = Any

# SciPy's names for members of the native families. Each takes the shapes, loc and scale.
# Proofs pass it fractions, so that they have the same support without its rounding.
NATIVE: dict[str, Callable[..., tuple[Any, ...]]] = {
    "norm": lambda loc, unit: (Normal, loc, unit),
    "lognorm": lambda sdlog, loc, unit: (Lognormal, math.log(unit), sdlog, loc),
    "gibrat": lambda loc, unit: (Lognormal, math.log(unit), 1.0, loc),
    "gamma": lambda shape, loc, unit: (Gamma, shape, unit, loc),
    "erlang": lambda shape, loc, unit: (Gamma, shape, unit, loc),
    "expon": lambda loc, unit: (Gamma, 1.0, unit, loc),
    "chi2": lambda df, loc, unit: (Gamma, df / 2, 2 * unit, loc),
    "invgamma": lambda shape, loc, unit: (InverseGamma, shape, unit, loc),
    "levy": lambda loc, unit: (InverseGamma, 0.5, unit / 2, loc),
    "beta": lambda a, b, loc, unit: (Beta, a, b, loc, loc + unit),
    "arcsine": lambda loc, unit: (Beta, 0.5, 0.5, loc, loc + unit),
    "rdist": lambda c, loc, unit: (Beta, c / 2, c / 2, loc - unit, loc + unit),
    "powerlaw": lambda a, loc, unit: (Beta, a, 1.0, loc, loc + unit),
    "uniform": lambda loc, unit: (Uniform, loc, loc + unit),
    "t": lambda df, loc, unit: (StudentT, df, loc, unit) if df < math.inf else (Normal, loc, unit),
    "cauchy": lambda loc, unit: (StudentT, 1.0, loc, unit),
}


def as_weight(nu: Distribution) -> Weight:
    """The Weight that `nu` stands for. What cannot be one is refused, with the cause."""
    if isinstance(nu, Weight):
        return nu
    if is_pair(nu):
        return _span(*checked_limits(*nu))
    # Whoever holds a distribution has imported scipy.stats, which is too slow to import for all.
    stats = None if isinstance(nu, int | float) else sys.modules.get("scipy.stats")
    if stats is not None:
        family = getattr(nu, "dist", nu)
        if isinstance(family, stats.rv_continuous):
            return _of_frozen(nu, stats)
        if isinstance(family, stats.rv_discrete) or _descends(nu, "DiscreteDistribution"):
            raise ValueError(
                f"nu is a discrete distribution, {_name(nu)}, whose mean is a sum and not an "
                "integral. It must be continuous."
            )
        if _descends(nu, "multi_rv_frozen") or _descends(nu, "multi_rv_generic"):
            raise ValueError(
                f"nu is a multivariate distribution, {_name(nu)}. It must be that of one number."
            )
        if hasattr(nu, "icdf") and hasattr(nu, "logpdf"):
            return _of_newer(nu, stats)
    return member(Chi, checks.degrees_of_freedom(nu))


@lru_cache(maxsize=256)  # so that what a weight caches is kept between calls
def _span(lower: float, upper: float) -> Span:
    return Span.between(lower + 0.0, upper + 0.0)


def _descends(value: object, name: str) -> bool:
    """Whether it has a base of this name. SciPy does not export these bases."""
    return any(base.__name__ == name for base in type(value).__mro__)


def _name(nu: Any) -> str:
    name = getattr(getattr(nu, "dist", nu), "name", None) or type(nu).__name__
    if name == "Distribution":  # SciPy's default
        name = type(getattr(nu, "dist", nu)).__name__
    return str(name).removesuffix("_frozen").removesuffix("_gen")


def _of_frozen(nu: Any, stats: Any) -> Weight:
    family, name = getattr(nu, "dist", nu), _name(nu)
    keys = [key.strip() for key in family.shapes.split(",")] if family.shapes else []
    if nu is family:
        if keys:
            raise ValueError(f"nu is a whole family. Give its parameters: {name}({family.shapes})")
        given = {}
    else:
        given = dict(zip([*keys, "loc", "scale"], nu.args, strict=False)) | nu.kwds
    for key, value in given.items():
        if np.ndim(value):
            raise ValueError(
                f"{name}'s {key} must be one number, not the array {checks.shown(value)}. Take "
                "one distribution at a time."
            )
    shapes = tuple(checks.real(f"{name}'s {key}", given[key], -np.inf, np.inf) for key in keys)
    loc = location(f"{name}'s loc").checked(given.get("loc", 0.0))
    unit = scale(f"{name}'s scale").checked(given.get("scale", 1.0))
    if np.isnan(family.support(*shapes)).any():
        values = ", ".join(f"{key} = {value:g}" for key, value in zip(keys, shapes, strict=True))
        raise ValueError(f"{name} is no distribution with {values}: SciPy calls that invalid")
    scipy_own: Any = getattr(stats, name, None)
    is_own = type(scipy_own) is type(family) and (scipy_own.a, scipy_own.b) == (family.a, family.b)
    if is_own and name in NATIVE and (weight := _native(*NATIVE[name](*shapes, loc, unit))):
        return weight
    named = dict(zip(keys, shapes, strict=True)) | {"loc": loc, "scale": unit}
    usual = ("loc", 0.0), ("scale", 1.0)
    values = ", ".join(f"{key} = {v:.6g}" for key, v in named.items() if (key, v) not in usual)
    table = _table(_Held(scipy_own if is_own else nu), shapes, name)
    python = scipy_call(name, shapes, loc, unit) if is_own else None
    return _general(table, loc, unit, f"{name}({values})", python)


@dataclass(frozen=True)
class _Held:
    """An object as a key, by its identity. Holding it keeps that from being used again."""

    value: Any = field(compare=False)
    identity: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "identity", id(self.value))


@lru_cache(maxsize=64)
def _table(held: _Held, shapes: tuple[float, ...], title: str) -> "Table":
    """The table of a frozen distribution at location 0 and scale 1, or of one of the newer kind."""
    from .general import Source, tabulate  # SciPy's interpolation is slow to import

    nu = getattr(held.value, "dist", held.value)
    ppf = nu.ppf if hasattr(nu, "ppf") else nu.icdf
    lower, upper = nu.support(*shapes)
    support = float(lower), float(upper)
    return tabulate(
        Source(title, lambda z: nu.logpdf(z, *shapes), lambda p: ppf(p, *shapes), support)
    )


def _general(*fields: Any) -> Weight:
    from .general import General

    return member(General, *fields)


def _of_newer(nu: Any, stats: Any) -> Weight:
    if isinstance(nu, type):
        raise ValueError(f"nu is a whole family. Make one of its members: {nu.__name__}(…)")
    lower, upper = nu.support()
    if np.ndim(lower):
        raise ValueError(
            f"nu must have one number for each parameter, not arrays, as {checks.shown(nu)} has. "
            "Take one distribution at a time."
        )
    if not lower < upper:
        raise ValueError(f"nu is {checks.shown(nu)}, whose parameters SciPy calls invalid")
    weight = None
    if isinstance(nu, stats.Normal):
        weight = _native(Normal, float(nu.mu), float(nu.sigma))
    elif isinstance(nu, stats.Uniform):
        weight = _native(Uniform, float(lower), float(upper))
    if weight:
        return weight
    title = str(nu) if str(nu).isprintable() and len(str(nu)) <= 80 else type(nu).__name__
    return _general(_table(_Held(nu), (), title), 0.0, 1.0, title, None)


def _native(build: Any, *values: float) -> Weight | None:
    """The native weight, if these values are in the ranges that its formulas serve."""
    pairs = zip(FAMILIES[build.name].parameters, values, strict=False)
    if all(p.low <= value <= p.high for p, value in pairs):
        return member(build, *values)
    return None
