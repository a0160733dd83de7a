"""From what a caller passes as `dist` to a Weight: a number, a Weight, or one of SciPy's."""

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


def as_weight(dist: Distribution) -> Weight:
    """The Weight that `dist` stands for. What cannot be one is refused, with the cause."""
    if isinstance(dist, Weight):
        return dist
    if is_pair(dist):
        return _span(*checked_limits(*dist))
    # Whoever holds a distribution has imported scipy.stats, which is too slow to import for all.
    stats = None if isinstance(dist, int | float) else sys.modules.get("scipy.stats")
    if stats is not None:
        family = getattr(dist, "dist", dist)
        if isinstance(family, stats.rv_continuous):
            return _of_frozen(dist, stats)
        if isinstance(family, stats.rv_discrete) or _descends(dist, "DiscreteDistribution"):
            raise ValueError(
                f"dist is a discrete distribution, {_name(dist)}, whose mean is a sum and not an "
                "integral. It must be continuous: for that sum, use its own method expect."
            )
        if _descends(dist, "multi_rv_frozen") or _descends(dist, "multi_rv_generic"):
            raise ValueError(
                f"dist is a multivariate distribution, {_name(dist)}. It must be of one number."
            )
        if hasattr(dist, "icdf") and hasattr(dist, "logpdf"):
            return _of_newer(dist, stats)
    return member(Chi, _degrees_of_freedom(dist))


def _degrees_of_freedom(dist: Any) -> float:
    """The number, or an error that says all that may be given in its place."""
    try:
        return checks.degrees_of_freedom(dist)
    except ValueError as error:
        hint = ""
        if _descends(dist, "gaussian_kde"):
            hint = " For a KDE, give a stats.Mixture with a stats.Normal at each point."
        elif hasattr(dist, "__len__") and not isinstance(dist, str):
            hint = (
                " For a sample, take the mean of a(sample), or give "
                "stats.rv_histogram(np.histogram(sample))."
            )
        raise type(error)(
            "dist must be a continuous SciPy distribution, such as stats.norm(), or chi's degrees "
            f"of freedom, a real number from {checks.NU_RANGE[0]:g} to {checks.NU_RANGE[1]:g}, not "
            f"{checks.shown(dist)}.{hint}"
        ) from None


@lru_cache(maxsize=256)  # so that what a weight caches is kept between calls
def _span(lower: float, upper: float) -> Span:
    return Span.between(lower + 0.0, upper + 0.0)


def _descends(value: object, name: str) -> bool:
    """Whether it has a base of this name. SciPy does not export these bases."""
    return any(base.__name__ == name for base in type(value).__mro__)


def _name(dist: Any) -> str:
    name = getattr(getattr(dist, "dist", dist), "name", None) or type(dist).__name__
    if name == "Distribution":  # SciPy's default
        name = type(getattr(dist, "dist", dist)).__name__
    return str(name).removesuffix("_frozen").removesuffix("_gen")


def _of_frozen(dist: Any, stats: Any) -> Weight:
    family, name = getattr(dist, "dist", dist), _name(dist)
    keys = [key.strip() for key in family.shapes.split(",")] if family.shapes else []
    if dist is family:
        if keys:
            raise ValueError(
                f"dist is a whole family. Give its parameters: {name}({family.shapes})"
            )
        given = {}
    else:
        given = dict(zip([*keys, "loc", "scale"], dist.args, strict=False)) | dist.kwds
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
    python = scipy_call(name, shapes, loc, unit) if is_own else None
    if is_own and name == "levy_stable":
        if family.parameterization != "S1":
            python = None
        elif shapes[0] == 1:  # there, as SciPy's manual says, the scale also moves it
            loc += 2 / math.pi * shapes[1] * unit * math.log(unit)
    # With no formula for either, SciPy's quantiles are roots of integrals, which may miss a peak.
    has_formula = any(
        getattr(type(family), method) is not getattr(stats.rv_continuous, method)
        for method in ("ppf", "_ppf", "_cdf")
    )
    ppf = family.ppf if has_formula else None
    table = _table(family, ppf, shapes, name, _settings(family) if is_own else _Held(family))
    return _general(table, loc, unit, f"{name}({values})", python)


@dataclass(frozen=True)
class _Held:
    """An object as a key, by its identity. Holding it keeps that from being used again."""

    value: Any = field(compare=False)
    identity: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "identity", id(self.value))


def _settings(family: Any) -> tuple[Any, ...]:
    """All that can differ between two of one SciPy family, such as a `parameterization`."""
    public = ((name, getattr(family, name)) for name in dir(family) if not name.startswith("_"))
    return tuple((name, repr(v)) for name, v in public if isinstance(v, str | int | float))


@lru_cache(maxsize=64)
def _shelf(*key: Any) -> list[tuple["Table", bytes]]:
    """The place where a table is kept between calls, with its source's fingerprint."""
    return []


def _table(dist: Any, ppf: Any, shapes: tuple[float, ...], title: str, key: Any) -> "Table":
    """The table of a SciPy family at location 0 and scale 1, or of one of the newer kind.

    A user's own object, whose key is `_Held`, may have been changed since its table was made.
    """
    from .general import Source, fingerprint, tabulate  # SciPy's interpolation is slow to import

    shelf, may_change = _shelf(key, shapes, title), isinstance(key, _Held)
    if shelf and not may_change:
        return shelf[0][0]
    lower, upper = dist.support(*shapes)
    quantiles = (lambda p: ppf(p, *shapes)) if ppf else None
    source = Source(
        title, lambda z: dist.logpdf(z, *shapes), quantiles, (float(lower), float(upper))
    )
    for table, kept in shelf:
        if fingerprint(source, table) == kept:
            return table
    table = tabulate(source)
    shelf[:] = [(table, fingerprint(source, table) if may_change else b"")]
    return table


def _general(*fields: Any) -> Weight:
    from .general import General

    return member(General, *fields)


def _of_newer(dist: Any, stats: Any) -> Weight:
    if isinstance(dist, type):
        raise ValueError(f"dist is a whole family. Make one of its members: {dist.__name__}(…)")
    lower, upper = dist.support()
    if np.ndim(lower):
        raise ValueError(
            f"dist must have one number for each parameter, not arrays, as {checks.shown(dist)} "
            "has. Take one distribution at a time."
        )
    if not lower < upper:
        raise ValueError(f"dist is {checks.shown(dist)}, whose parameters SciPy calls invalid")
    weight = None
    if isinstance(dist, stats.Normal):
        weight = _native(Normal, float(dist.mu), float(dist.sigma))
    elif isinstance(dist, stats.Uniform):
        weight = _native(Uniform, float(lower), float(upper))
    if weight:
        return weight
    title = str(dist) if str(dist).isprintable() and len(str(dist)) <= 80 else type(dist).__name__
    return _general(_table(dist, dist.icdf, (), title, _Held(dist)), 0.0, 1.0, title, None)


def _native(build: Any, *values: float) -> Weight | None:
    """The native weight, if these values are in the ranges that its formulas serve."""
    pairs = zip(FAMILIES[build.name].parameters, values, strict=False)
    if all(p.low <= value <= p.high for p, value in pairs):
        return member(build, *values)
    return None
