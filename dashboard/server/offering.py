"""Putting a user's functions, rules and distributions on offer, here and in every worker."""

import math
import re
from collections.abc import Collection, Iterable
from contextlib import ExitStack, suppress
from typing import Any

from chiquad.core.weight import Chi, as_weight

from ..functions.loading import Origin, origin_of
from ..functions.own import OwnFunction, Role, free_name, from_file
from ..state import State, links, offered
from ..state.fields import FIELDS
from ..state.kinds import Number
from ..state.labels.families import FAMILY_LABELS
from ..work.workers import Caller, WorkerDiedError, in_every_worker, in_worker


def offer(own: OwnFunction) -> None:
    offered.add(own)
    in_every_worker(offered.add, own)


def offer_files(integrands: Iterable[str], rules: Iterable[str] = ()) -> list[OwnFunction]:
    """Each is FILE.py:NAME. The files are run in a worker. A fault is a ValueError of one line."""
    given: dict[Role, Iterable[str]] = {"integrand": integrands, "rule": rules}
    wanted = [(role, origin_of(text, role)) for role, texts in given.items() for text in texts]
    if not wanted:
        return []
    taken = {role: offered.names_in_menu(role) for role in given}
    with Caller(urgent=True, time_limit=math.inf).in_charge():  # a file may first load its data
        try:
            functions = in_worker(_loaded, list(dict.fromkeys(wanted)), taken, shared=False)
        except WorkerDiedError:
            files = " or ".join(dict.fromkeys(origin.path.name for _, origin in wanted))
            raise ValueError(f"Python crashed while it was importing {files}") from None
    for own in functions:
        offer(own)
    return functions


def _loaded(
    wanted: list[tuple[Role, Origin]], taken: dict[Role, Collection[str]]
) -> list[OwnFunction]:
    functions: list[OwnFunction] = []
    for role, origin in wanted:
        earlier = [own.name for own in functions if own.role == role]
        functions.append(from_file(origin, [*taken[role], *earlier], role))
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


def rule_settings(rules: list[OwnFunction], first: dict[str, Any]) -> dict[str, Any]:
    """Those that add these rules to Explore's methods, and put the first of them on Diagnose."""
    if not rules:
        return {}
    names = [own.name for own in rules]
    state, _ = links.apply(State(), links.pairs(links.encoded(first)))
    return {"method": names[0], "methods": tuple(dict.fromkeys([*state["methods"], *names]))}


def distribution_settings(nu: Any, undoing: ExitStack) -> dict[str, Any]:
    """Those that give this distribution. One that no link can hold goes on offer, until undone."""
    if not hasattr(nu, "support"):  # a number, which the link's own check will judge
        with suppress(TypeError, ValueError):
            return {"nu": nu if isinstance(nu, str) else float(nu)}
    weight = as_weight(nu)
    if isinstance(weight, Chi):
        return {"nu": weight.nu}
    if weight.native:
        named = {f"dist.{key}": value for key, value in weight.parameters.items()}
        settings = {"dist": weight.name, **named}
        state, faults = links.apply(State(), links.pairs(links.encoded(settings)))
        if not faults and state.weight == weight:
            return settings
    word = re.split(r"\W", weight.title)[0].lower() or "distribution"
    name = free_name([word, f"your-{word}"], [*FAMILY_LABELS, *offered.WEIGHTS])
    offered.add_weight(name, weight)
    in_every_worker(offered.add_weight, name, weight)
    undoing.callback(offered.WEIGHTS.pop, name)
    return {"dist": name}
