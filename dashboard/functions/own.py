"""A function that the user has handed over, in a form that can be sent to any process."""

import pickle
import sys
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import Any

from chiquad.core import checks

from .loading import Origin, importing_from, load
from .signatures import Keyword, keywords_of, name_of, summary_of
from .snapshots import Snapshot, snapshot
from .tracebacks import described, is_users


@dataclass(frozen=True)
class OwnFunction:
    """`name` is its value of `integrand` in a link. `serial` tells it from a later namesake.

    It has a `snapshot`, or the `origin` of a file to run, or both.
    """

    name: str
    serial: str
    summary: str = field(compare=False)
    keywords: tuple[Keyword, ...] = field(compare=False)
    folders: tuple[Path, ...] = field(compare=False)  # that its imports may need
    origin: Origin | None = field(compare=False)
    snapshot: Snapshot | None = field(compare=False, repr=False)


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
    if own.snapshot is not None:
        try:
            return _unpickled(own, own.snapshot.pickled)
        except Exception as error:
            if own.origin is None:
                reason = described(error, {})
                raise ValueError(f"{own.name} could not be copied to a worker: {reason}") from None
    assert own.origin is not None
    return load(own.origin)


def _unpickled(own: OwnFunction, pickled: bytes) -> Any:
    with importing_from(own.folders):
        return pickle.loads(pickled)


def from_file(origin: Origin, taken: Collection[str]) -> OwnFunction:
    """If its name is `taken`, the file's name goes before it. Any fault is a ValueError."""
    function = load(origin)
    keywords = keywords_of(function, origin.attribute)
    copy = None
    with suppress(Exception):  # each worker then runs the file for itself
        copy = snapshot(function)
    stem = "".join(letter if letter.isalnum() else "_" for letter in origin.path.stem)
    name = _free_name([origin.attribute, f"{stem}.{origin.attribute}"], taken)
    summary = summary_of(function)
    return OwnFunction(name, uuid.uuid4().hex, summary, keywords, origin.folders, origin, copy)


def from_callable(function: Callable[..., Any], taken: Collection[str]) -> OwnFunction:
    """If its name is `taken`, a number goes after it."""
    if not callable(function):
        raise TypeError(f"a must be a function of x, not {checks.shown(function)}")
    name = name_of(function)
    keywords = keywords_of(function, name)
    try:
        copy = snapshot(function)
    except Exception as error:
        raise ValueError(
            f"{name} cannot be copied to a worker process: {described(error, {})}. Make that "
            "object inside the function, or put the function in a file for chiquad --integrand"
        ) from error
    folders = tuple(Path(entry).resolve() for entry in sys.path if is_users(str(entry)))
    name = _free_name([name], taken)
    return OwnFunction(name, uuid.uuid4().hex, summary_of(function), keywords, folders, None, copy)


def _free_name(wishes: list[str], taken: Collection[str]) -> str:
    """A link's names are read in any case, so names that differ only in case would clash."""
    folded = {name.lower() for name in taken}
    numbered = (f"{wishes[-1]}-{number}" for number in count(2))
    return next(name for name in chain(wishes, numbered) if name.lower() not in folded)
