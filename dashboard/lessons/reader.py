"""From the lines of a file to a lesson, or to all that is wrong with it."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from chiquad import core
from chiquad.core import checks

from ..state import State
from . import facts, settings
from .glossary import Term, read_term
from .lesson import NOTHING, Lesson, LessonStep, NameList
from .source import LessonError, SourceLine, printable, read_lines

# These limits keep one file from holding up the server. The steps' is that of the link key `step`.
MOST_STEPS = 999
MOST_LINES = 5000
MOST_SLOTS = 2000
MOST_TERMS = 100
MOST_FAULTS = 50  # then the steps that are left are not read
LONGEST_LINE = 5000  # characters, with its continuations

_REQUIRED = ("set", "ask", "explain")
_REPEATABLE = ("check", "define")
_KEYS = ("set", "ask", "show", "explain", "check", "plot", "sliders", "hide", "define")
_KEYED = re.compile(r"[-*_•\s]{0,4}(\w+)[*_]{0,2}\s*[:：](?:\*\*|__)?(.*)")
_HEADING = re.compile(r"\s*##(?!#)(.*)")
_NAMES = r"[\w.-]*\w(\s*,\s*[\w.-]*\w)*$"
# An indented line continues the one before, even if it begins "show:", unless it goes on so.
_NOT_PROSE = {
    "set": r"[\w.]+\s*=",
    "show": r"[\w.]+\s*=",
    "check": r"(?=.*\{)(?=.*[<>≤≥])(?!.*\.$)",
    "plot": _NAMES,
    "sliders": _NAMES,
    "hide": _NAMES,
    "define": r"[^=]+=",
}

_SECOND_FORMAT = ("plot", "sliders", "hide", "define")  # the keys that the first one lacked
_AS_A_KEY = (
    "this indented line is read as a line of its own, though it could continue the one before. "
    "Remove its indent, or move its first word up to the line before"
)
_AS_PROSE = (
    "this indented line is read as continuing the one before, since it makes no sense as a line of "
    "its own. Remove its indent and mend it, or move its first word up to the line before"
)

Parts = dict[str, list[SourceLine]]


def read_lesson(path: Path) -> Lesson:
    """It holds the faults of its steps. A file that is no lesson at all raises LessonError."""
    lines = read_lines(path) or [SourceLine(printable(path.name), 1, "")]
    unsure = _unsure_lines(lines)
    lesson = _lesson(lines, dict.fromkeys(unsure, _AS_A_KEY))
    if lesson.faults and unsure:  # the first format may be the only one that fits
        older = _lesson(_all_continued(lines), dict.fromkeys(unsure, _AS_PROSE))
        if not older.faults:
            return older
    return lesson


def _unsure_lines(lines: list[SourceLine]) -> list[SourceLine]:
    """Indented lines after prose that look like a key or a heading.

    In the first format of lesson files every indented line continued the one before, and in the
    second these do not. A file that only the second could hold leaves no doubt.
    """
    if _indent(lines[0]):
        return []
    found, above, in_steps = [], "", False
    for line in lines:
        key, text = _keyed(line)
        if _indent(line) == 0:
            in_steps = in_steps or bool(_HEADING.match(line.text))
            above = key
            if in_steps and key in _SECOND_FORMAT:
                return []
        elif above in ("ask", "explain") and (
            _is_not_prose(key, text) or _HEADING.match(line.text)
        ):
            found.append(line)
    return found


def _all_continued(lines: list[SourceLine]) -> list[SourceLine]:
    joined = lines[:1]
    for line in lines[1:]:
        if _indent(line):
            joined[-1] = joined[-1]._replace(text=_joined([joined[-1].text, line.text]))
        else:
            joined.append(line)
    return joined


def _lesson(lines: list[SourceLine], unsure: dict[SourceLine, str]) -> Lesson:
    """`unsure` says how each doubtful line is being read."""
    title = re.fullmatch(r"\s*#(?!#)(.+)", lines[0].text)
    if not title:
        raise lines[0].fault("a lesson begins with its title, as in '# Aliasing'")
    _check_size(lines)
    starts = [index for index, line in enumerate(lines) if _HEADING.match(line.text)]
    if not starts:
        raise lines[-1].fault("a lesson needs a step, which begins as in '## Double n'")
    if len(starts) > MOST_STEPS:
        raise lines[starts[MOST_STEPS]].fault(f"a lesson has at most {MOST_STEPS} steps")
    reader = _StepReader()
    ends = [*starts[1:], len(lines)]
    steps = []
    for start, end in zip(starts, ends, strict=True):
        if len(reader.faults) >= MOST_FAULTS:
            reader.note(lines[start], f"after {MOST_FAULTS} faults, the rest was not read")
            break
        stop = lines[end].number if end < len(lines) else math.inf
        own = [line for line in unsure if lines[start].number <= line.number < stop]
        doubts = tuple(str(line.fault(unsure[line])) for line in own)
        steps.append(reader.step(lines[start:end], doubts))
    heading, summary = [title[1]], lines[1 : starts[0]]
    while summary and _indent(summary[0]) > _indent(lines[0]):
        heading.append(summary.pop(0).text)
    return Lesson(
        _joined(heading),
        _joined([line.text for line in summary]),
        tuple(step for step in steps if step),
        tuple(reader.terms),
        tuple(reader.faults),
    )


def _check_size(lines: list[SourceLine]) -> None:
    if len(lines) > MOST_LINES:
        raise lines[MOST_LINES].fault(f"a lesson has at most {MOST_LINES} lines of text")
    slots = 0
    for line in lines:
        slots += line.text.count("{")
        if slots > MOST_SLOTS:
            raise line.fault(f"a lesson has at most {MOST_SLOTS} slots")


def _joined(texts: list[str]) -> str:
    return " ".join(text.strip() for text in texts)


def _indent(line: SourceLine) -> int:
    return len(line.text) - len(line.text.lstrip())


def _keyed(line: SourceLine) -> tuple[str, str]:
    """The word before the colon and the text after it. A line with no such word gives ''."""
    match = _KEYED.match(line.text.strip())
    if not match:
        return "", ""
    key = match[1].lower().strip("_")
    return {"slider": "sliders", "plots": "plot"}.get(key, key), match[2].strip()


def _is_not_prose(key: str, text: str) -> bool:
    return key in _NOT_PROSE and bool(re.match(_NOT_PROSE[key], text[:LONGEST_LINE]))


def _unfolded(lines: list[SourceLine]) -> list[SourceLine]:
    """A step's lines, with each continuation joined to the line that it continues."""
    margin = min(map(_indent, lines[1:]), default=0)
    at_margin = {_keyed(line)[0] for line in lines[1:] if _indent(line) == margin}
    groups = [[lines[0]]]
    for line in lines[1:]:
        key, text = _keyed(line)
        needed = key in _REQUIRED and key not in at_margin
        begins = _indent(line) == 0 or (_indent(line) == margin and key in _KEYS)
        if begins or needed or _is_not_prose(key, text):
            groups.append([line])
        else:
            groups[-1].append(line)
    return [group[0]._replace(text=_joined([line.text for line in group])) for group in groups]


class _StepReader:
    """It notes each fault and reads on, so that one run lists them all."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.terms: list[Term] = []

    def note(self, line: SourceLine, reason: str) -> None:
        self.faults.append(str(line.fault(reason)))

    @contextmanager
    def _trying(self, line: SourceLine) -> Iterator[str]:
        try:
            with line.blamed() as text:
                yield text
        except LessonError as error:
            self.faults.append(str(error))

    def step(self, lines: list[SourceLine], doubts: tuple[str, ...]) -> LessonStep | None:
        """The step, unless its lines or its settings are too faulty to try the rest."""
        heading, *rest = _unfolded(lines)
        known = len(self.faults)
        parts = self._parts(rest)
        if len(self.faults) == known:  # a misspelt key is one fault, and not two
            for key in _REQUIRED:
                if not parts[key]:
                    self.note(heading, f"this step has no '{key}:'")
        before = self._changed(State(), parts["set"])
        after = self._changed(before, parts["show"])
        usable = len(self.faults) == known
        self._check_slots(parts, before, after)
        for line in parts["define"]:
            with self._trying(line) as text:
                if len(self.terms) == MOST_TERMS:
                    raise ValueError(f"a lesson defines at most {MOST_TERMS} terms")
                self.terms.append(read_term(text))
        plots, sliders, hidden = (self._names(key, parts) for key in ("plot", "sliders", "hide"))
        if not usable:
            return None
        if not plots and before["plot"] and after["plot"]:  # from a pasted link
            plots = NameList(parts["set"][0], (before["plot"], after["plot"]))
        keys = [
            key for line in parts["set"] + parts["show"] for key, _ in settings.pairs(line.text)
        ]
        return LessonStep(
            title=heading.text[2:].strip(),
            before=before.changed(plot=""),
            after=after.changed(plot=""),
            settings_line=parts["set"][0],
            question=parts["ask"][0],
            explanation=parts["explain"][0],
            checks=tuple(parts["check"]),
            plots=plots,
            sliders=sliders,
            hidden=hidden,
            names_method="method" in keys,
            doubts=doubts,
        )

    def _parts(self, lines: list[SourceLine]) -> Parts:
        parts: Parts = defaultdict(list)
        for line in lines:
            key, text = _keyed(line)
            if key not in _KEYS:
                guesses = difflib.get_close_matches(key[:30], _KEYS, n=1)
                hint = f" (is it {guesses[0]}?)" if guesses else ""
                self.note(
                    line, f"begin with one of {', '.join(_KEYS)} and a colon, or indent{hint}"
                )
            elif parts[key] and key not in _REPEATABLE:
                self.note(line, f"this step already has its '{key}:'")
            elif len(text) > LONGEST_LINE:
                self.note(line, f"this '{key}:' is longer than {LONGEST_LINE} characters")
            else:
                parts[key].append(line._replace(text=text))
        return parts

    def _changed(self, state: State, lines: list[SourceLine]) -> State:
        for line in lines:
            with self._trying(line) as text:
                state = settings.changed(state, text)
        return state

    def _check_slots(self, parts: Parts, before: State, after: State) -> None:
        for line in (*parts["ask"], *parts["explain"], *parts["check"]):
            for slot in facts.SLOT.findall(line.text):
                with self._trying(line):
                    facts.read(slot, before if line in parts["ask"] else after)
            with self._trying(line) as text:
                rest = facts.SLOT.sub("(x)", text)  # a number might make a check divide by 0
                if "{" in rest or "}" in rest:
                    raise ValueError("a curly bracket is not matched")
                if line not in (*parts["ask"], *parts["explain"]):
                    core.parse_formula(facts.as_formula(rest))
                    if not re.search("[<>≤≥]|==", rest):
                        raise ValueError("a check is a comparison, as in {error} < 1e-6")

    def _names(self, key: str, parts: Parts) -> NameList | None:
        if not parts[key]:
            return None
        (line,) = parts[key]
        names = tuple(map(settings.setting_key, re.findall(r"[^,;&\s]+", line.text)))
        with self._trying(line):
            if not names:
                raise ValueError(f"'{key}:' names nothing")
            if key == "plot" and len(names) > 2:
                raise ValueError(
                    "'plot:' names one plot, or the question's and the answer's, "
                    f"not {checks.shown(line.text)}"
                )
            return NameList(line, (NOTHING,) if names == ("none",) else names)
        return None
