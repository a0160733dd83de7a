"""What is on offer under a distribution: its integrands, methods and maps, with their labels."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

from chiquad.core.catalogue.entries import ENTRIES, entries_for
from chiquad.core.rules import method_for, methods_for, why_not
from chiquad.core.weight import DEFAULT_MAP, FAMILIES, Chi, Weight, as_weight
from chiquad.core.weight.base import names_own_map

from . import offered
from .fields import FIELDS
from .kinds import Choice, Field, Numbers, Subset
from .labels.families import PLAIN
from .labels.rules import QUAD, map_labels, method_label, method_labels

_METHOD_KEYS = ("method", "methods", "focus")
VARYING = (*_METHOD_KEYS, "dist", "integrand", "transform", "points")
FOLLOWING_LIMITS = frozenset((*_METHOD_KEYS, "transform", "view"))


@lru_cache(maxsize=256)
def family_member(family: str, **parameters: float) -> Weight:
    """A weight keeps what it has worked out, so each is made once."""
    defaults = {each.key: each.default for each in FAMILIES[family].parameters}
    return FAMILIES[family].make(**defaults | parameters)


def typical(dist: str) -> Weight:
    """What is on offer follows the family alone, so that no slider changes a menu."""
    if dist == PLAIN:
        return typical_range(0.0, 1.0)
    return family_member(dist) if dist in FAMILIES else offered.WEIGHTS[dist]


def typical_range(lower: float, upper: float) -> Weight:
    """Between limits, it follows which of them are infinite."""
    if math.isinf(lower) and math.isinf(upper):
        return as_weight((-math.inf, math.inf))
    return as_weight((0.0, 1.0 if math.isfinite(upper - lower) else math.inf))


def field_under(weight: Weight, key: str, transform: str) -> Field:
    return _narrowed(FIELDS[key], weight, transform, tuple(offered.RULES), tuple(offered.WEIGHTS))


@lru_cache(maxsize=256)
def _narrowed(
    field: Field,
    weight: Weight,
    transform: str,
    own_rules: tuple[str, ...],
    own_weights: tuple[str, ...],
) -> Field:
    if isinstance(field, Numbers):  # the points of a split
        return field if isinstance(weight, Chi) else replace(field, low=-field.high)
    assert isinstance(field, Choice | Subset)
    methods = method_labels(weight, transform) | {name: name for name in own_rules}
    match field.key:
        case "dist":
            options = field.options | {name: name for name in own_weights}
        case "integrand":
            own = (name for name in field.options if name not in ENTRIES)
            names = [*entries_for(_roomy(weight)), *own]
            options = {name: field.options[name] for name in names}
        case "transform":
            options = map_labels(weight)
        case "method":
            options = methods | {QUAD: method_label(QUAD, weight)}
        case "focus":
            options = {"none": "No method"} | methods
        case _:
            options = methods
    return replace(field, options=options)


def known_as(weight: Weight, key: str, name: str) -> str:
    """The one name that a method or map has here. Raises ValueError for one that it lacks."""
    if key == "transform" and (name == weight.map.name or names_own_map(name)):
        return DEFAULT_MAP
    if key == "integrand" and name in ENTRIES and name not in entries_for(_roomy(weight)):
        kind = "plain integral" if weight.plain else f"{weight.name} X"
        raise ValueError(f"integrand cannot be {name}, which is not for a {kind}")
    if key in _METHOD_KEYS and offered.is_built_in(name):
        if reason := why_not(name, weight):
            raise ValueError(f"{key} cannot be {name}. {reason.removesuffix('.')}")
        return method_for(name, weight)
    return name


def _roomy(weight: Weight) -> Weight:
    """Each plain integrand comes with its own limits, so the present ones rule none out."""
    return typical(PLAIN) if weight.plain else weight


def counterpart(method: str, weight: Weight) -> str | None:
    """The method that takes this one's place under another distribution, if any does."""
    if not offered.is_built_in(method):  # a user's own
        return method
    if method == "laguerre" and not isinstance(weight, Chi):
        method = "gauss"
    method = method_for(method, weight)
    return method if method in methods_for(weight) else None


def in_order(methods: Collection[str | None], weight: Weight) -> tuple[str, ...]:
    listed = dict.fromkeys((*methods_for(weight), *offered.RULES))
    return tuple(name for name in listed if name in methods)


def between_limits(weight: Weight, key: str, value: Any) -> Any:
    """What a setting comes to on this kind of range. It is kept, in case the limits change back."""
    if key == "view":
        return "x" if value == "y" else value  # most rules here have no map
    if key == "transform":
        return value if value in map_labels(weight) else DEFAULT_MAP
    if key == "methods":
        ticked = {counterpart(method, weight) for method in value}
        if None in ticked and len(ticked) < 3:  # too few are left to compare
            ticked |= {"trapezoid", "gauss"}
        return in_order(ticked, weight)
    return counterpart(value, weight) or ("none" if key == "focus" else "trapezoid")
