"""The lessons on offer: a lecturer's own folder, then those that come with the app."""

import logging
import os
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from chiquad.core import checks

from ..files import ASSETS
from ..state import State
from ..state.fields import FIELDS
from ..work.workers import in_every_worker
from .lesson import Lesson, LessonStep
from .reader import read_lesson
from .source import LessonError, printable

FOLDER = ASSETS / "lessons"
OWN_FOLDER = "CHIQUAD_LESSONS"  # an environment variable, so that every process has it
# Notepad and TextEdit add .txt. Editors begin the names of their own files with . or ~$.
_FILE_NAME = re.compile(r"(?!\.|~\$)(?:[0-9]+-)?(.+?)\.md(?:\.txt)?", re.IGNORECASE)

# The app's own lessons, in the order of their files.
_TOPICS = {
    "The paper's method": ("why", "mori-map", "trimming", "aliasing"),
    "Its rivals": ("laguerre", "inverse-cdf", "legendre", "trapezoid-loses"),
    "A closer look": ("maps", "poles", "below-floor"),
    "In statistics": ("coverage", "optimised", "hermite"),
    "A first course": ("simpson", "runge", "clenshaw-curtis"),
    "Plain integrals in practice": ("tanh-sinh", "quad"),
}

Shelf = dict[str, Lesson | LessonError]

# Each file's latest sound reading, by its path, so that a typo in a live edit loses no one's place.
_last_sound: dict[str, Lesson] = {}


class Version(NamedTuple):
    """A file, with all that its reading depends on."""

    path: str
    name: str
    stamp: tuple[int, ...]
    integrands: tuple[str, ...]


def use_folder(folder: str | Path) -> None:
    """Offer the lessons in this folder too. Raises ValueError if it cannot be read."""
    path = Path(folder).expanduser().absolute()
    if isinstance(problem := listing(path), str):
        raise ValueError(problem)
    _name_folder(str(path))
    in_every_worker(_name_folder, str(path))  # they may be running already


def _name_folder(path: str) -> None:
    os.environ[OWN_FOLDER] = path


def listing(folder: str | Path) -> tuple[Version, ...] | str:
    """The folder's lessons in order, with 10 after 2. If it cannot be read, the reason."""
    integrands = tuple(getattr(FIELDS["integrand"], "options", ()))
    try:
        with os.scandir(folder) as entries:
            found = [
                Version(entry.path, printable(match[1]).strip(), _stamp(entry), integrands)
                for entry in sorted(entries, key=lambda entry: _natural_order(entry.name))
                if (match := _FILE_NAME.fullmatch(entry.name))
            ]
    except OSError as error:
        return f"The lessons in {printable(str(folder))} cannot be read: {error.strerror}."
    return tuple(found)


def _stamp(entry: os.DirEntry[str]) -> tuple[int, ...]:
    try:
        status = entry.stat()
    except OSError:  # a broken link, which reading it will report
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


@lru_cache(maxsize=1024)
def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split("([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def edition() -> tuple[tuple[Version, ...] | str, ...]:
    """The listing of each folder. It changes with any edit, which shows at the next redraw."""
    own = os.environ.get(OWN_FOLDER)
    return (listing(own), listing(FOLDER)) if own else (listing(FOLDER),)


def lessons() -> Mapping[str, Lesson | LessonError]:
    """Every lesson by its name in a link, which is its file's name less any leading number."""
    return _merged(edition())


def by_topic() -> dict[str, Shelf]:
    """The same, under the headings of the menu."""
    *_, files = edition()
    ours = {} if isinstance(files, str) else shelf(files)
    topics = {name: topic for topic, names in _TOPICS.items() for name in names}
    found: dict[str, Shelf] = {}
    for name, lesson in lessons().items():
        topic = topics.get(name) if lesson is ours.get(name) else None
        found.setdefault(topic or "Your lessons", {})[name] = lesson
    return found


@lru_cache(maxsize=1)
def _merged(listings: tuple[tuple[Version, ...] | str, ...]) -> Mapping[str, Lesson | LessonError]:
    """A lecturer's lesson replaces the app's that has its name, unless it was never sound."""
    found: Shelf = {}
    for files in listings:
        if isinstance(files, str):
            found[files] = LessonError(files)
            continue
        for name, lesson in shelf(files).items():
            if isinstance(lesson, Lesson) and lesson.faults:
                lesson = LessonError(lesson.faults[0])
            if isinstance(found.get(name), LessonError) and not _before_the_typo(name):
                found[f"{name} (faulty)"] = found.pop(name)
            found.setdefault(name, lesson)
    return MappingProxyType(found)


def shelf(files: tuple[Version, ...]) -> Shelf:
    """The lessons of one folder."""
    found: Shelf = {}
    holders: dict[str, str] = {}
    for version in files:
        file = printable(Path(version.path).name)
        if version.name in found:
            holder = holders[version.name]
            found[file] = LessonError(f"{file}: {holder} is also called {version.name} in a link.")
        else:
            found[version.name], holders[version.name] = _read(version), file
    return found


@lru_cache(maxsize=512)
def _read(version: Version) -> Lesson | LessonError:
    path = Path(version.path)
    try:
        lesson = read_lesson(path)
    except LessonError as error:
        return LessonError(*error.args)  # without the traceback, which holds the whole text
    except Exception as error:  # every page's header lists the lessons, so it must not raise
        logging.getLogger("chiquad").error("Reading a lesson failed", exc_info=error)
        return LessonError(f"{printable(path.name)} hit a fault in chiquad, which is in the log.")
    if not lesson.faults:
        _last_sound[version.path] = lesson
    return lesson


def _before_the_typo(name: str) -> Lesson | None:
    """The latest sound reading of the first file that has this name."""
    files = (file for listed in edition() if not isinstance(listed, str) for file in listed)
    path = next((file.path for file in files if file.name == name), "")
    return _last_sound.get(path)


def link_name(text: str) -> str:
    """The name of the lesson that is meant, in whatever case it was typed."""
    known = lessons()
    alike = [name for name in known if name.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else checks.choice("lesson", text, known)


def named(name: str) -> Lesson:
    lesson = lessons()[link_name(name)]
    if isinstance(lesson, LessonError):
        raise LessonError(*lesson.args)
    return lesson


def find(state: State, despite_typos: bool = False) -> tuple[Lesson, LessonStep]:
    """The lesson and step that the state names. `despite_typos` accepts an earlier edition."""
    earlier = _before_the_typo(link_name(state["lesson"])) if despite_typos else None
    lesson = earlier or named(state["lesson"])
    return lesson, lesson.steps[checks.whole("step", state["step"], 1, len(lesson.steps)) - 1]
