"""The table of the built-in methods, and which of them a weight has.

To add a method, write a function like `builders.inverse_cdf`, or a rule in textbook.py, and give
it an entry in METHODS.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..weight import Chi, Map, Span, Weight
from . import builders, gauss, textbook, variables
from .classical import CLASSICAL, can_recentre, gauss_name
from .gauss import Nodes
from .textbook import Textbook
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Method:
    """A registry entry.

    `build(weight, sizes)` gives x and w for the rules of those rising sizes, end to end, which lets
    it share work among them. If `trimmed`, it takes a Domain in place of the weight, and so follows
    `transform` and `points`. If not, `variable(weight)` is the one that it works in. A
    `textbook` rule trims nothing, but it can be split, so it takes a Domain too.
    """

    build: Callable[[Any, tuple[int, ...]], Nodes]
    max_n: int
    variable: Callable[[Any], Variable] = variables.plain
    trimmed: bool = False
    equispaced: bool = False  # it integrates a sinc series, where the others integrate a polynomial
    min_n: int = 2
    textbook: Textbook | None = None
    transform: str | None = None  # the map that is part of the method, if one is
    between_limits: "Method | None" = None  # what the name means on a finite range, with no map

    @classmethod
    def of(cls, classic: Textbook, max_n: int) -> "Method":
        return cls(classic.on_pieces, max_n, min_n=classic.least, textbook=classic)

    @property
    def splits(self) -> bool:
        return self.trimmed or self.textbook is not None

    def sizes(self, pieces: int = 1) -> Sequence[int]:
        """The n that it takes, rising, when it is split into so many pieces."""
        if self.textbook:
            return self.textbook.sizes(self.max_n, pieces)
        return range(max(self.min_n, pieces), self.max_n + 1)


_GAUSS_LEGENDRE = Method.of(textbook.GAUSS, 2049)

METHODS: dict[str, Method] = {
    "trapezoid": Method(
        builders.trapezoid,
        65537,
        trimmed=True,
        equispaced=True,
        between_limits=Method.of(textbook.TRAPEZOID, 65537),
    ),
    "laguerre": Method(builders.laguerre, 2049, variables.half_square),
    "inverse-cdf": Method(builders.inverse_cdf, 2049, variables.probability),
    "legendre": Method(builders.legendre, 2049, trimmed=True, between_limits=_GAUSS_LEGENDRE),
    "gauss-chi": Method(builders.classical, gauss.CHI_MAX_N),
    "gauss": Method(
        builders.classical,
        2049,
        lambda weight: CLASSICAL[type(weight)].variable(weight),
        min_n=1,
        between_limits=_GAUSS_LEGENDRE,
    ),
    "midpoint": Method.of(textbook.MIDPOINT, 65537),
    "simpson": Method.of(textbook.SIMPSON, 65537),
    "romberg": Method.of(textbook.ROMBERG, 65537),
    # At 65 nodes Σ|w| is 6e14 times Σw, so rounding alone leaves about one digit.
    "newton-cotes": Method.of(textbook.NEWTON_COTES, 65),
    "clenshaw-curtis": Method.of(textbook.CLENSHAW_CURTIS, 2049),
    "tanh-sinh": Method(
        builders.trapezoid, 65537, trimmed=True, equispaced=True, transform="tanh-sinh"
    ),
    "monte-carlo": Method.of(textbook.MONTE_CARLO, 65537),
}
_OF_A_FINITE_RANGE = (
    "midpoint",
    "trapezoid",
    "simpson",
    "romberg",
    "newton-cotes",
    "clenshaw-curtis",
    "gauss",
    "tanh-sinh",
    "monte-carlo",
)


def _is_finite_range(weight: Weight) -> bool:
    return weight.plain and weight.total < math.inf


def entry_for(method: str, weight: Weight, transform: str | None = None) -> Method:
    """What a method's name means under this weight, after this map."""
    entry = METHODS[method_for(method, weight)]
    if entry.between_limits is None or not _is_finite_range(weight):
        return entry
    mapped = entry.trimmed and weight.map_named(transform) != weight.map
    return entry if mapped else entry.between_limits


def moves_of(method: str, weight: Weight) -> tuple[str, ...]:
    """Which of `centre` and `scale` the method takes under this weight."""
    method = method_for(method, weight)
    if method == "gauss" and can_recentre(weight):
        return "centre", "scale"
    if weight.total < math.inf:
        return ()
    return ("centre", "scale") if METHODS[method].trimmed else ("scale",)


def method_for(method: str, weight: Weight) -> str:
    """The name under which this weight has the method. Chi's `gauss` is `gauss-chi`."""
    if isinstance(weight, Chi):
        return "gauss-chi" if method == "gauss" else method
    if method == "gauss-chi" or (method == "laguerre" and gauss_name(weight) == "Laguerre"):
        return "gauss"
    return "trapezoid" if method == "tanh-sinh" and weight.total == math.inf else method


def why_not(method: str, weight: Weight) -> str | None:
    """Why this weight has no such rule, as a sentence, or None if it has one."""
    method = method_for(method, weight)
    entry = METHODS[method]
    if (entry.textbook or entry.transform) and not _is_finite_range(weight):
        return f"The {method} rule is for a pair of finite limits, not for {weight.title}."
    if weight.plain and method in ("laguerre", "inverse-cdf"):
        needs = "one infinite limit" if method == "laguerre" else "a distribution"
        return f"The {method} rule needs {needs}, and so is not for {weight.title}."
    if method == "laguerre" and not isinstance(weight, Chi):
        usual = f" Its Gauss rule is {gauss_name(weight)}'s." if type(weight) in CLASSICAL else ""
        return f"Laguerre's rule is for chi and the gamma families, not for {weight.title}.{usual}"
    if method != "gauss" or type(weight) in CLASSICAL:
        return None
    ends = zip(weight.support, weight.tail_powers, strict=True)
    power = min((power for end, power in ends if np.isinf(end)), default=np.inf)
    if power < np.inf:
        return (
            f"There is no Gauss rule for {weight.title}: one with n nodes needs the first 2n − 1 "
            f"moments, and here they run out at order {power:.4g}."
        )
    return (
        f"There is no classical Gauss rule for {weight.title}, as there is for a normal or gamma."
    )


def methods_for(weight: Weight) -> tuple[str, ...]:
    """The methods that this weight has, each under one name."""
    if _is_finite_range(weight):
        return _OF_A_FINITE_RANGE
    named = (method for method in METHODS if method_for(method, weight) == method)
    return tuple(method for method in named if why_not(method, weight) is None)


def checked_method(method: object, weight: Weight) -> str:
    """`method_for`, if this weight has such a method."""
    name = checks.choice("method", method, METHODS)
    if reason := why_not(name, weight):
        others = ", ".join(methods_for(weight))
        raise ValueError(f"{reason} method must be one of {others}, not {name!r}.")
    return method_for(name, weight)


def placed_map(
    weight: Weight, transform: str | None, centre: float | None, scale: float | None
) -> Map:
    """The map of this name, which on an infinite range goes round `centre`."""
    chosen = weight.map_named(transform)
    if isinstance(weight, Span) and weight.total == math.inf and (centre, scale) != (None, None):
        return weight.maps_around(centre, scale)[chosen.name]
    return chosen
