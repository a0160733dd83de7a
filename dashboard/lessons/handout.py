"""A lesson as one printable page. The browser draws its figures into it."""

from typing import Any

from jinja2 import Template

from ..exports.slides import slide
from ..files import asset
from ..ui.formats import settings_text
from ..ui.markup import prose
from . import glossary, library
from .lesson import LessonStep, texts
from .rehearsal import rehearse


def handout(name: str, answers: bool) -> dict[str, Any]:
    """The file's `name` and `html`, and in `figures` Bokeh's JSON for each image in turn."""
    lesson = library.named(name)
    steps, figures, words = [], [], []
    for step in lesson.steps:
        parts = []
        for answer, text in zip((False, True), texts(step, answers), strict=False):
            description, figure = _figure(step, answer)
            parts.append({"answer": answer, "text": prose(text), "figure": description})
            words.append(text)
            if figure:
                figures.append(figure)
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


def _figure(step: LessonStep, answer: bool) -> tuple[str, str]:
    """The plot that the screen shows, in words and as JSON. Both are empty if there is none."""
    state, cue = step.settings(answer).changed(theme="light", projector=False), step.cue(answer)
    with step.settings_line.blamed():
        drawn = rehearse(state)
    names = [name for name in drawn.charts if name not in cue.hidden]
    if not names:
        return "", ""
    chart = drawn.charts[cue.plot if cue.plot in names else names[0]]
    settings = settings_text(state, drawn.page.shown_keys(state))
    return f"{chart.title}. {chart.summary}", slide(chart, settings, False, True)
