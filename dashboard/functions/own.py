"""A function that the user has handed over, in a form that can be sent to any process."""

import multiprocessing
import pickle
import sys
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import Any, Literal

import numpy as np

from chiquad.core import checks
from chiquad.core.rules import Rule
from chiquad.core.users_code import is_users

from .loading import Origin, importing_from, load
from .signatures import Keyword, keywords_of, name_of, summary_of
from .snapshots import Snapshot, snapshot
from .surroundings import Surroundings
from .tracebacks import Sources, described

Role = Literal["integrand", "rule"]


@dataclass(frozen=True)
class OwnFunction:
    """An a(x) or a rule. `name` is what a link calls it. `serial` tells it from a later namesake.

    It has a `snapshot`, or the `origin` of a file to run, or both.
    """

    name: str
    serial: str
    summary: str = field(compare=False)
    keywords: tuple[Keyword, ...] = field(compare=False)
    folders: tuple[Path, ...] = field(compare=False)  # that its imports may need
    origin: Origin | None = field(compare=False)
    snapshot: Snapshot | None = field(compare=False, repr=False)
    surroundings: Surroundings = field(compare=False, repr=False)
    role: Role = "integrand"
    fixed: bool = False  # a rule that was given as its nodes and weights, whatever n is

    @property
    def sources(self) -> Sources:
        return self.snapshot.sources if self.snapshot else {}


# Every function that this process has been given, by its serial. Work names one by that alone.
KNOWN: dict[str, OwnFunction] = {}
_forbidden = ContextVar("users' code is forbidden", default=False)


@contextmanager
def no_users_code() -> Iterator[None]:
    """A server draws and schedules within this. Only a worker can be stopped, or safely crash."""
    token = _forbidden.set(True)
    try:
        yield
    finally:
        _forbidden.reset(token)


def callable_of(serial: str) -> Callable[..., Any]:
    """This process's copy of the function."""
    if _forbidden.get():
        raise RuntimeError(f"{KNOWN[serial].name} is the user's code, and may run only in a worker")
    return _copy_of(serial)


@cache
def _copy_of(serial: str) -> Callable[..., Any]:
    own = KNOWN[serial]
    if multiprocessing.parent_process():  # the user's own process is left as it is
        own.surroundings.enter()
    if own.snapshot is not None:
        try:
            return _unpickled(own, own.snapshot.pickled)
        except Exception as error:
            if own.origin is None:
                reason = described(error, {})
                raise ValueError(f"{own.name} could not be copied to a worker: {reason}") from None
    assert own.origin is not None
    return _as_function(load(own.origin), own.name, own.role)


def _unpickled(own: OwnFunction, pickled: bytes) -> Any:
    with importing_from(own.folders):
        return pickle.loads(pickled)


def from_file(origin: Origin, taken: Collection[str], role: Role = "integrand") -> OwnFunction:
    """If its name is `taken`, the file's name goes before it. Any fault is a ValueError."""
    given = load(origin)
    function = _as_function(given, origin.attribute, role, f" in {origin.path.name}")
    copy = None
    with suppress(Exception):  # each worker then runs the file for itself
        copy = snapshot(function)
    stem = "".join(letter if letter.isalnum() else "_" for letter in origin.path.stem)
    wishes = [origin.attribute, f"{stem}.{origin.attribute}"]
    return _own(given, wishes, taken, role, origin.folders, origin, copy)


def from_callable(
    given: Any, taken: Collection[str], role: Role = "integrand", name: str | None = None
) -> OwnFunction:
    """If its name is `taken`, a number goes after it. A rule may be a Rule or a pair (x, w) too."""
    if role == "integrand" and not callable(given):
        raise TypeError(f"a must be a function of x, not {checks.shown(given)}")
    name = name or name_of(given, "rule" if role == "rule" else "function")
    function = _as_function(given, name, role)
    try:
        copy = snapshot(function)
    except Exception as error:
        raise ValueError(
            f"{name} cannot be copied to a worker process: {described(error, {})}. Make that "
            f"object inside the function, or put the function in a file for chiquad --{role}"
        ) from error
    folders = tuple(Path(entry).resolve() for entry in sys.path if is_users(str(entry)))
    return _own(given, [name], taken, role, folders, None, copy)


def named_rules(rules: Any) -> list[tuple[str | None, Any]]:
    """One rule, several, or a dict of them, as a list with the name of each that was given one."""
    if isinstance(rules, Mapping):
        for name in rules:
            if not (isinstance(name, str) and name.replace("-", "_").isidentifier()):
                raise ValueError(f"a rule's name must be one word, not {checks.shown(name)}")
        return list(rules.items())
    if isinstance(rules, str) or callable(rules) or not np.iterable(rules):
        return [(None, rules)]
    listed = list(rules)
    return [(None, rule) for rule in ([listed] if _is_pair(listed) else listed)]


def _is_pair(given: list[Any]) -> bool:
    """Whether it is (x, w), and not two rules, of which the first could be such a pair."""
    if len(given) != 2 or callable(given[0]) or isinstance(given[0], Rule | str):
        return False
    return not np.iterable(given[0]) or not any(map(np.iterable, given[0]))


def _as_function(given: Any, name: str, role: Role, place: str = "") -> Callable[..., Any]:
    if callable(given):
        return given
    if role == "integrand":
        raise ValueError(f"{name}{place} is no function (it is {type(given).__name__})")
    pair = (given.x, given.w) if isinstance(given, Rule) else given
    if not (isinstance(pair, tuple | list) or np.ndim(pair) > 0) or len(pair) != 2:
        raise ValueError(
            f"{name}{place} must be a function from n to (x, w), a pair (x, w) or a Rule, not "
            + checks.shown(given)
        )
    return lambda n: pair  # with no name of ours in it, so that a script can hold a copy


def _own(
    given: Any,
    wishes: list[str],
    taken: Collection[str],
    role: Role,
    folders: tuple[Path, ...],
    origin: Origin | None,
    copy: Snapshot | None,
) -> OwnFunction:
    fixed = not callable(given)
    keywords = () if fixed else keywords_of(given, wishes[0], rule=role == "rule")
    name = free_name(wishes, taken)
    return OwnFunction(
        name.lower() if role == "rule" else name,  # as a link's list of methods is read
        uuid.uuid4().hex,
        "" if fixed else summary_of(given),
        keywords,
        folders,
        origin,
        copy,
        Surroundings.now(),
        role,
        fixed,
    )


def free_name(wishes: list[str], taken: Collection[str]) -> str:
    """A link's names are read in any case, so names that differ only in case would clash."""
    folded = {name.lower() for name in taken}
    numbered = (f"{wishes[-1]}-{number}" for number in count(2))
    return next(name for name in chain(wishes, numbered) if name.lower() not in folded)
