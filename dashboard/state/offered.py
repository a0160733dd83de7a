"""The user's own functions in the menu of integrands. A link can name these, and no other code."""

from dataclasses import replace
from functools import lru_cache

from ..functions.own import KNOWN, OwnFunction
from .fields import FIELDS
from .kinds import Choice, Number, free_parameter

# One that has left the menu stays here, for the visitors who are still looking at it.
FUNCTIONS: dict[str, OwnFunction] = {}


def _menu() -> Choice:
    menu = FIELDS["integrand"]
    assert isinstance(menu, Choice)
    return menu


def names_in_menu() -> list[str]:
    return list(_menu().options)


def add(own: OwnFunction) -> None:
    KNOWN[own.serial] = FUNCTIONS[own.name] = own
    FIELDS["integrand"] = replace(_menu(), options=_menu().options | {own.name: own.name})


def withdraw(own: OwnFunction) -> None:
    options = {name: label for name, label in _menu().options.items() if name != own.name}
    FIELDS["integrand"] = replace(_menu(), options=options)


@lru_cache(maxsize=256)
def sliders(own: OwnFunction) -> tuple[Number, ...]:
    return tuple(
        free_parameter(keyword.name, keyword.default, whole=keyword.whole, counts=keyword.counts)
        for keyword in own.keywords
        if keyword.follows is None and keyword.default is not None
    )
