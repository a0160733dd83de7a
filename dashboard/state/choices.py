"""What is on offer under a distribution: its integrands, methods and maps, with their labels."""

from dataclasses import replace
from functools import lru_cache

from chiquad.core.catalogue.entries import ENTRIES, entries_for
from chiquad.core.rules import METHODS, method_for, why_not
from chiquad.core.weight import DEFAULT_MAP, FAMILIES, Chi, Weight

from . import offered
from .fields import FIELDS
from .kinds import Choice, Field, Numbers, Subset
from .labels.rules import QUAD, map_labels, method_label, method_labels

_METHOD_KEYS = ("method", "methods", "focus")
_VARYING = (*_METHOD_KEYS, "dist", "integrand", "transform", "points")


@lru_cache(maxsize=256)
def family_member(family: str, **parameters: float) -> Weight:
    """A weight keeps what it has worked out, so each is made once."""
    defaults = {each.key: each.default for each in FAMILIES[family].parameters}
    return FAMILIES[family].make(**defaults | parameters)


def typical(dist: str) -> Weight:
    """What is on offer follows the family alone, so that no slider changes a menu."""
    return family_member(dist) if dist in FAMILIES else offered.WEIGHTS[dist]


def field_under(dist: str, key: str) -> Field:
    if key not in _VARYING:
        return FIELDS[key]
    return _narrowed(FIELDS[key], typical(dist), tuple(offered.RULES), tuple(offered.WEIGHTS))


@lru_cache(maxsize=256)
def _narrowed(
    field: Field, weight: Weight, own_rules: tuple[str, ...], own_weights: tuple[str, ...]
) -> Field:
    if isinstance(field, Numbers):  # the points of a split
        return field if isinstance(weight, Chi) else replace(field, low=-field.high)
    assert isinstance(field, Choice | Subset)
    methods = method_labels(weight) | {name: name for name in own_rules}
    match field.key:
        case "dist":
            options = field.options | {name: name for name in own_weights}
        case "integrand":
            names = [*entries_for(weight), *(name for name in field.options if name not in ENTRIES)]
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


def known_as(dist: str, key: str, name: str) -> str:
    """The one name that a method or map has here. Raises ValueError for one that it lacks."""
    weight = typical(dist)
    if key == "transform" and name == weight.map.name:
        return DEFAULT_MAP
    if key == "integrand" and name in ENTRIES and name not in entries_for(weight):
        raise ValueError(f"integrand cannot be {name}, which is not for a {weight.name} X")
    if key in _METHOD_KEYS and name in METHODS:
        if reason := why_not(name, weight):
            raise ValueError(f"{key} cannot be {name}. {reason.removesuffix('.')}")
        return method_for(name, weight)
    return name


def counterpart(method: str, dist: str) -> str | None:
    """The method that takes this one's place under another distribution, if any does."""
    weight = typical(dist)
    if method not in METHODS:  # a user's own
        return method
    if method == "laguerre" and not isinstance(weight, Chi):
        method = "gauss"
    return None if why_not(method, weight) else method_for(method, weight)
