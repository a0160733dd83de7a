"""Putting a user's functions on offer, in this process and in every worker."""

from collections.abc import Iterable

from ..functions.loading import origin_of
from ..functions.own import OwnFunction, from_file
from ..state import offered
from ..state.fields import FIELDS
from ..state.kinds import Number
from ..work.workers import in_every_worker


def offer(own: OwnFunction) -> None:
    offered.add(own)
    in_every_worker(offered.add, own)


def offer_files(specifications: Iterable[str]) -> list[OwnFunction]:
    """Each is FILE.py:NAME. A fault is a ValueError of one line."""
    functions = []
    for origin in dict.fromkeys(map(origin_of, specifications)):
        functions.append(from_file(origin, offered.names_in_menu()))
        offer(functions[-1])
    return functions


def first_settings(own: OwnFunction) -> dict[str, str | float]:
    """Those that show the function as it is written: with its own defaults for ν and α, if any."""
    settings: dict[str, str | float] = {"integrand": own.name}
    for keyword in own.keywords:
        if keyword.follows and keyword.default is not None:
            field = FIELDS[keyword.follows]
            if isinstance(field, Number) and field.low <= keyword.default <= field.high:
                settings[field.key] = keyword.default
    return settings
