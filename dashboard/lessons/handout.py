"""A lesson as one printable page. The browser draws its figures into it.

On paper a student can read ahead. So without the answers each question has a page of its own, and
leaves out any number or figure that an earlier step gave as its answer. The summary goes too.
"""

from typing import Any

from jinja2 import Template

from chiquad.core.weight.words import MEAN

from ..exports.slides import slide
from ..files import asset
from ..state import State
from ..ui.formats import settings_text
from ..ui.markup import prose
from . import facts, glossary, library
from .lesson import NUMBERS, LessonStep, passage, texts
from .rehearsal import rehearse

_BLANK = "_____"


def handout(name: str, answers: bool) -> dict[str, Any]:
    """The file's `name` and `html`, and in `figures` Bokeh's JSON for each image in turn."""
    lesson = library.named(name)
    steps, words = [], []
    figures: list[Any] = []
    for number, step in enumerate(lesson.steps):
        earlier = () if answers else lesson.steps[:number]
        passages = texts(step, True) if answers else (_question(step, earlier),)
        parts = []
        for answer, text in zip((False, True), passages, strict=False):
            withheld = _shows_an_answer(step, earlier)
            images, numbers = ({}, []) if withheld else _screen(name, step, answer)
            part = {"answer": answer, "text": prose(text), "withheld": withheld}
            parts.append(part | {"images": list(images), "numbers": numbers})
            words.append(text)
            figures += images.values()
        steps.append({"title": step.title, "parts": parts})
    terms = glossary.terms_in(" ".join(words), lesson.terms)
    html = Template(asset("handout.html"), autoescape=True).render(
        lesson=lesson,
        name=name,
        steps=steps,
        answers=answers,
        glossary=glossary.definitions(terms) if terms else None,
    )
    file = f"chiquad_{name}_{'answers' if answers else 'questions'}.html"
    return {"name": file, "html": html, "figures": figures}


def _results(step: LessonStep, answer: bool) -> dict[str, tuple[str, str]]:
    """For each slot that is computed, and is no mere setting, its name and its number."""
    line = step.explanation if answer else step.question
    return {
        slot[0]: (name, passage(line._replace(text=slot[0]), step.slot_settings(answer)))
        for slot in facts.SLOT.finditer(line.text)
        for name in facts.slot_names(slot[0]) & facts.FACTS.keys()
    }


def _question(step: LessonStep, earlier: tuple[LessonStep, ...]) -> str:
    """With a blank for each number that an earlier step first gave in its answer."""
    given: set[tuple[str, str]] = set()
    answered: set[tuple[str, str]] = set()
    for each in earlier:
        given |= set(_results(each, False).values()) - answered
        answered |= set(_results(each, True).values()) - given
    text = step.question.text
    for slot, result in _results(step, False).items():
        if result in answered:
            text = text.replace(slot, _BLANK)
    return passage(step.question._replace(text=text), step.slot_settings(False))


def _cases(state: State) -> set[tuple[State, str]]:
    """What is computed on this screen, however it is laid out: the settings, with each method."""
    layout = "page", "method", "methods", "view", "log", "loglog", "zoom", "window", "focus"
    settings = state.changed(**State().only(*layout))
    methods = state["methods"] if state["page"] == "explore" else [state["method"]]
    return {(settings, method) for method in methods}


def _shows_an_answer(step: LessonStep, earlier: tuple[LessonStep, ...]) -> bool:
    asked = _cases(step.before)
    return any(asked & (_cases(each.after) - _cases(each.before)) for each in earlier)


def _screen(name: str, step: LessonStep, answer: bool) -> tuple[dict[str, str], list[Any]]:
    """What the screen shows: each plot as JSON under its description, and the cards of numbers."""
    state = step.settings(answer).changed(theme="light", projector=False)
    state, cue = state.changed(lesson=name, answer=answer), step.cue(answer)
    with step.settings_line.blamed():
        drawn = rehearse(state)
    names = [plot for plot in drawn.charts if plot not in cue.hidden]
    numbers = [] if NUMBERS in cue.hidden else drawn.numbers
    if cue.plot == NUMBERS and numbers:
        names = []
    elif cue.plot != "all" and names:
        names, numbers = [cue.plot if cue.plot in names else names[0]], []
    settings = settings_text(state, drawn.page.shown_keys(state), whole=True)
    charts = [drawn.charts[plot] for plot in names]
    words = state.typical.words if drawn.page.follows_dist else MEAN
    return {
        words.reworded(f"{c.title}. {c.summary}"): slide(c, settings, False, True, words)
        for c in charts
    }, numbers
