"""The user's own functions, rules and distributions. A link can name these, and no other code."""

from dataclasses import replace
from functools import lru_cache

from chiquad.core.rules import METHODS, OwnMethod
from chiquad.core.weight import Weight

from ..functions.calling import BoundRule
from ..functions.own import KNOWN, OwnFunction, Role
from .fields import FIELDS
from .kinds import Choice, Number, free_parameter

# One that has left the menu stays here, for the visitors who are still looking at it.
FUNCTIONS: dict[str, OwnFunction] = {}
# These two hold what is in the menus, by its name in a link.
RULES: dict[str, OwnFunction] = {}
WEIGHTS: dict[str, Weight] = {}
# The limits and quad's options that come with each function that an audit found at fault.
CALLS: dict[str, dict[str, float]] = {}

_NO_RULE = ("quad", "none", "same")  # what else a key that names a method can hold


def _menu() -> Choice:
    menu = FIELDS["integrand"]
    assert isinstance(menu, Choice)
    return menu


def names_in_menu(role: Role = "integrand") -> list[str]:
    """Those that a user's own cannot have. A rule may be called simpson, and then hides ours."""
    if role == "integrand":
        return list(_menu().options)
    reserved = (name for name, entry in METHODS.items() if not (entry.textbook or entry.transform))
    return [*reserved, *_NO_RULE, *RULES]


def is_built_in(method: str) -> bool:
    return method in METHODS and method not in RULES


def add(own: OwnFunction) -> None:
    KNOWN[own.serial] = own
    if own.role == "rule":
        RULES[own.name] = own
    else:
        FUNCTIONS[own.name] = own
        FIELDS["integrand"] = replace(_menu(), options=_menu().options | {own.name: own.name})


def withdraw(own: OwnFunction) -> None:
    if own.role == "rule":
        RULES.pop(own.name, None)
    else:
        options = {name: label for name, label in _menu().options.items() if name != own.name}
        FIELDS["integrand"] = replace(_menu(), options=options)


def add_weight(name: str, weight: Weight) -> None:
    WEIGHTS[name] = weight


def method(name: str, weight: Weight) -> str | OwnMethod:
    """What `core` takes for the method of this name. Only a worker may build a user's rule."""
    if own := RULES.get(name):
        return OwnMethod(name, BoundRule(own.serial, weight), own.fixed)
    return name


@lru_cache(maxsize=256)
def sliders(own: OwnFunction) -> tuple[Number, ...]:
    return tuple(
        free_parameter(keyword.name, keyword.default, whole=keyword.whole, counts=keyword.counts)
        for keyword in own.keywords
        if keyword.follows is None and keyword.default is not None
    )
