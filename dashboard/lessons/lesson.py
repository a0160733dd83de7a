"""A lesson as it has been read: its steps, and what each puts on the screen."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..state import State
from ..state.kinds import Number
from . import facts
from .glossary import Term
from .source import SourceLine

NUMBERS = "numbers"  # the name of all a page's cards that are not plots: its table or verdict
NOTHING = "nothing"  # as in `hide: nothing` or `sliders: nothing`
# These show the outcome at every n, so they answer most questions.
_TELLTALES = (NUMBERS, "convergence", "cost")


class Cue(NamedTuple):
    """What the screen shows. With no `plot` it takes the page's first.

    A plot that a lesson has `named` is shown alone on any screen, and others only on a projector.
    """

    plot: str = ""
    sliders: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()
    named: bool = False


class NameList(NamedTuple):
    line: SourceLine
    names: tuple[str, ...]


@dataclass(frozen=True)
class LessonStep:
    """`before` and `after` are the settings for the question and for its answer."""

    title: str
    before: State
    after: State
    settings_line: SourceLine
    question: SourceLine
    explanation: SourceLine
    checks: tuple[SourceLine, ...]
    plots: NameList | None
    sliders: NameList | None
    hidden: NameList | None
    names_method: bool  # whether its `set:` or `show:` chooses a method
    doubts: tuple[str, ...]  # lines that could be read in two ways

    def settings(self, answer: bool) -> State:
        return self.after if answer else self.before

    def slot_settings(self, answer: bool) -> State:
        """If Explore shows one method alone, slots speak of it, unless the step names another."""
        state = self.settings(answer)
        if state["page"] == "explore" and len(state["methods"]) == 1 and not self.names_method:
            return state.changed(method=state["methods"][0])
        return state

    def cue(self, answer: bool) -> Cue:
        plot = self._plot(answer)
        hidden = self.hidden.names if self.hidden else (*_TELLTALES, self._plot(True))
        return Cue(
            plot,
            self.sliders.names if self.sliders else self._likely_sliders(),
            ()
            if answer
            else tuple(name for name in dict.fromkeys(hidden) if name not in (plot, "")),
            named=self.plots is not None,
        )

    def _changes(self) -> list[str]:
        return [key for key, value in self.after.items() if value != self.before.get(key)]

    def _plot(self, answer: bool) -> str:
        """The one named, or that the text speaks of, or that shows what the answer changed."""
        if self.plots:
            return self.plots.names[-1 if answer else 0]
        page, changes = self.settings(answer)["page"], self._changes()
        slots = facts.slot_names(f"{self.question.text} {self.explanation.text}")
        if page == "diagnose" and slots & {"alias", "poisson"}:
            return "spectrum"
        if page == "explore" and "bulk" in slots:
            return "nodes"
        if page in ("explore", "diagnose") and answer and not {"log", "zoom", "view"} & {*changes}:
            return "convergence"
        return ""

    def _likely_sliders(self) -> tuple[str, ...]:
        numeric = [key for key in self._changes() if isinstance(self.after.field(key), Number)]
        return tuple(numeric[:2])


@dataclass(frozen=True)
class Lesson:
    """One that has `faults` is not offered, and may lack some of its steps."""

    title: str
    summary: str
    steps: tuple[LessonStep, ...]
    terms: tuple[Term, ...]
    faults: tuple[str, ...]


def check(step: LessonStep, claim: SourceLine) -> None:
    with claim.blamed() as text:
        state = step.slot_settings(True)
        if not facts.holds(text, state):
            raise ValueError(f"this check is false: {facts.filled(text, state)}")


def passage(line: SourceLine, state: State) -> str:
    with line.blamed() as text:
        return facts.filled(text, state)


@lru_cache(maxsize=256)
def texts(step: LessonStep, answer: bool) -> tuple[str, ...]:
    """The question, then with `answer` the explanation. A claim that is false raises."""
    question = passage(step.question, step.slot_settings(False))
    if not answer:
        return (question,)
    for claim in step.checks:
        check(step, claim)
    return question, passage(step.explanation, step.slot_settings(True))
