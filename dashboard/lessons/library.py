"""Reading lesson files. docs/teaching.md describes their format."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from core import checks
from core.integrands.formula import read_formula

from ..files import ASSETS
from ..state import State, links
from . import facts

FOLDER = ASSETS / "lessons"
_PARTS = ("set", "ask", "show", "explain", "check")


class LessonError(ValueError):
    """A fault in a lesson's file. The message names the file and the line."""


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def fault(self, reason: str) -> LessonError:
        return LessonError(f"{self.file}, line {self.number}: {reason.removesuffix('.')}.")

    @contextmanager
    def blamed(self) -> Iterator[str]:
        """Gives the text, and turns a ValueError into a fault of this line."""
        try:
            yield self.text
        except ValueError as error:
            raise self.fault(getattr(error, "reason", str(error))) from None


@dataclass(frozen=True)
class Step:
    """`before` and `after` are the settings for the question and for its answer."""

    title: str
    before: State
    after: State
    question: Line
    explanation: Line
    checks: tuple[Line, ...]

    def settings(self, answer: bool) -> State:
        return self.after if answer else self.before


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


@lru_cache(maxsize=256)
def texts(step: Step, answer: bool) -> tuple[str, ...]:
    """The question, then with `answer` the explanation. A claim that is false raises."""
    with step.question.blamed() as text:
        question = facts.filled(text, step.before)
    if not answer:
        return (question,)
    for check in step.checks:
        with check.blamed() as claim:
            if not facts.holds(claim, step.after):
                raise ValueError(f"this check is false: {facts.filled(claim, step.after)}")
    with step.explanation.blamed() as text:
        return question, facts.filled(text, step.after)


def edition() -> tuple[tuple[str, int], ...]:
    """Each file's path and when it was changed. A teacher's edit shows at the next redraw."""
    with os.scandir(FOLDER) as entries:
        files = [e for e in entries if e.name.endswith(".md") and not e.name.startswith(".")]
        return tuple(sorted((file.path, file.stat().st_mtime_ns) for file in files))


def lessons() -> Mapping[str, Lesson | LessonError]:
    """Every lesson by its name in a link, which is its file's name less any leading number."""
    return _read(edition())


@lru_cache(maxsize=1)
def _read(files: tuple[tuple[str, int], ...]) -> Mapping[str, Lesson | LessonError]:
    found: dict[str, Lesson | LessonError] = {}
    for path in (Path(file) for file, _ in files):
        name = re.sub(r"^[0-9]+-", "", path.stem).strip()
        try:
            if name in found:
                raise LessonError(f"{path.name}: another lesson is called {name}.")
            found[name] = _parse(list(_lines(path)))
        except LessonError as error:
            found[path.name if name in found else name] = error.with_traceback(None)
        except OSError as error:
            found[path.name] = LessonError(f"{path.name} cannot be read: {error.strerror}.")
    return MappingProxyType(found)


def find(state: State) -> tuple[Lesson, Step]:
    """The lesson and step that the state names."""
    known = lessons()
    lesson = known[checks.choice("lesson", state["lesson"], known)]
    if isinstance(lesson, LessonError):
        raise LessonError(*lesson.args)
    return lesson, lesson.steps[checks.whole("step", state["step"], 1, len(lesson.steps)) - 1]


def _lines(path: Path) -> Iterator[Line]:
    """The lines that are not blank, with each indented one joined to the one before."""
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = Line(path.name, data[: error.start].count(b"\n") + 1, "")
        raise line.fault("this is not UTF-8. Save the file in that encoding") from None
    current = Line(path.name, 1, "")
    for number, raw in enumerate(text.splitlines(), start=1):
        if raw[:1].isspace() and raw.strip() and current.text:
            current = current._replace(text=f"{current.text} {raw.strip()}")
        elif raw.strip():
            if current.text:
                yield current
            current = Line(path.name, number, raw.strip())
    yield current


def _parse(lines: list[Line]) -> Lesson:
    if not lines[0].text.startswith("# "):
        raise lines[0].fault("a lesson begins with its title, as in '# Aliasing'")
    starts = [index for index, line in enumerate(lines) if line.text.startswith("## ")]
    if not starts:
        raise lines[-1].fault("a lesson needs a step, which begins as in '## Double n'")
    summary = " ".join(line.text for line in lines[1 : starts[0]])
    ends = [*starts[1:], len(lines)]
    steps = [_step(lines[start:end]) for start, end in zip(starts, ends, strict=True)]
    return Lesson(lines[0].text[2:].strip(), summary, tuple(steps))


def _step(lines: list[Line]) -> Step:
    heading = lines[0]
    parts: dict[str, list[Line]] = {name: [] for name in _PARTS}
    for line in lines[1:]:
        name, _, text = line.text.partition(":")
        name = name.strip().lower()
        if name not in parts:
            raise line.fault(f"begin with one of {', '.join(_PARTS)} and a colon, or indent")
        if parts[name] and name != "check":
            raise line.fault(f"this step already has its '{name}:'")
        parts[name].append(line._replace(text=text.strip()))
    for name in ("set", "ask", "explain"):
        if not parts[name]:
            raise heading.fault(f"this step has no '{name}:'")
    before = _changed(State(), parts["set"])
    after = _changed(before, parts["show"])
    for line in (*parts["ask"], *parts["explain"], *parts["check"]):
        with line.blamed() as text:
            for slot in facts.SLOT.findall(text):
                facts.read(slot, after)
            rest = facts.SLOT.sub("(1)", text)
            if "{" in rest or "}" in rest:
                raise ValueError("a curly bracket is not matched")
            if line in parts["check"]:
                read_formula(rest)
                if not re.search("[<>≤≥]|==", rest):
                    raise ValueError("a check is a comparison, as in {error} < 1e-6")
    question, explanation = parts["ask"][0], parts["explain"][0]
    return Step(
        heading.text[3:].strip(), before, after, question, explanation, tuple(parts["check"])
    )


def _changed(state: State, lines: list[Line]) -> State:
    for line in lines:
        with line.blamed() as text:  # a whole link may be pasted
            state = facts.changed(state, links.pairs(text.rpartition("?")[2]))
    return state
