"""`chiquad --check-lessons`: every slot computed, every check tried and every step drawn."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ..state import State
from . import facts, library
from .lesson import NOTHING, NUMBERS, Lesson, LessonStep, NameList, check, passage
from .rehearsal import control_keys, rehearse
from .source import LessonError, SourceLine, printable


def check_folder(folder: str | Path) -> int:
    """Print each fault, and return the exit status: 1 if there is any."""
    path = Path(folder).expanduser()
    files = library.listing(path)
    if not files:
        files = f"{path} holds no lesson. A lesson's name ends in .md or .md.txt."
    if isinstance(files, str):
        _say(files)
        return 1
    count = 0
    for name, lesson in library.shelf(files).items():
        faults = [str(lesson)] if isinstance(lesson, LessonError) else lesson_faults(lesson)
        count += len(faults)
        _say("\n".join(faults) or f"lesson={name}: every slot, check and plot is sound.")
    _say(f"Lessons: {len(files)}. Faults: {count}.")
    return 1 if count else 0


def _say(text: str) -> None:
    """A console or a pipe on Windows may not be able to show ν."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def lesson_faults(lesson: Lesson) -> list[str]:
    """Those found in reading it, then those found in trying it. Some are found by both."""
    tried = [fault for step in lesson.steps for fault in _step_faults(step)]
    return list(dict.fromkeys([*lesson.faults, *tried]))


def _step_faults(step: LessonStep) -> Iterator[str]:
    yield from step.doubts
    trials: list[Callable[[], object]] = []
    for answer, line in ((False, step.question), (True, step.explanation)):
        state = step.slot_settings(answer)
        for slot in facts.SLOT.finditer(line.text):
            trials.append(partial(passage, line._replace(text=slot[0]), state))
            trials.append(partial(_agree_with_screen, line._replace(text=slot[1]), state))
    trials += [partial(check, step, claim) for claim in step.checks]
    for trial in trials:
        try:
            trial()
        except LessonError as error:
            yield str(error)
    yield from _screen_faults(step)


def _agree_with_screen(slot: SourceLine, state: State) -> None:
    with slot.blamed() as text:
        facts.check_on_screen(text, state)


def _screen_faults(step: LessonStep) -> Iterator[str]:
    try:
        with step.settings_line.blamed():
            question, answer = rehearse(step.before), rehearse(step.after)
    except LessonError as error:
        yield str(error)
        return
    yield from _absent(
        step.sliders, "control", control_keys(step.before) + control_keys(step.after)
    )
    yield from _absent(step.hidden, "plot", [*question.charts, NUMBERS])
    if step.plots:
        line, names = step.plots
        for name, drawn in ((names[0], question), (names[-1], answer)):
            yield from _absent(NameList(line, (name,)), "plot", [*drawn.charts, NUMBERS, "all"])


def _absent(wanted: NameList | None, kind: str, present: list[str]) -> Iterator[str]:
    if wanted is None:
        return
    listed = ", ".join(dict.fromkeys(present))
    for name in wanted.names:
        if name not in (*present, NOTHING):
            yield str(wanted.line.fault(f"this view has no {kind} {name!r}. It has {listed}"))
