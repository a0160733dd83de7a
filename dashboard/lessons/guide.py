"""The lessons on screen: their menu, the open step, and links that name a lesson."""

from typing import Any

from markupsafe import Markup

from ..state import State, links
from ..ui.markup import alert, button, joined, prose, tag
from . import library

_KEPT = ("theme", "projector")  # a lesson leaves these as the visitor has them
_PLACE = ("lesson", "step", "answer")


def opened(pairs: list[tuple[str, str]]) -> tuple[State, dict[str, links.Fault]]:
    """The state that a link gives. A lesson's step supplies whatever a short link leaves out."""
    state, faults = links.apply(State(), pairs)
    if not state["lesson"]:
        return state, faults
    try:
        _, step = library.find(state)
    except ValueError as error:
        faults["lesson"] = links.Fault(state["lesson"], str(error).removesuffix(".") + ".")
        return state.changed(**State().only(*_PLACE)), faults
    if not {"page", "step"} <= dict(pairs).keys():
        base = step.settings(state["answer"]).changed(**State().only(*_KEPT, *_PLACE))
        state, _ = links.apply(base, pairs)
    return state, faults


def _go(label: Any, state: State, name: str, step: int, answer: bool, **options: Any) -> Markup:
    place = {"lesson": name, "step": step, "answer": answer}
    return tag("button", label, data_open=links.encoded(place | state.only(*_KEPT)), **options)


def menu(state: State) -> Markup:
    items = [
        alert(str(lesson))
        if isinstance(lesson, library.LessonError)
        else _go(
            joined(tag("strong", lesson.title), tag("span", lesson.summary)), state, name, 1, False
        )
        for name, lesson in library.lessons().items()
    ]
    return tag("ol", [tag("li", item) for item in items])


def invitation(state: State) -> Markup | None:
    for name in library.lessons():
        return _go("New here? Start the first lesson.", state, name, 1, False, class_="link")
    return None


def step_texts(state: State) -> tuple[str, ...] | ValueError:
    """The open step's texts, or what is wrong with it. This computes, so it runs in a thread."""
    try:
        return library.texts(library.find(state)[1], state["answer"]) if state["lesson"] else ()
    except ValueError as error:
        return error


def panel(state: State, texts: tuple[str, ...] | ValueError) -> Markup:
    """The open step. Next goes from a question to its answer, and on to the next question."""
    close = button("Close", State().only(*_PLACE), aria_label="Close the lesson", id="lesson-close")
    try:
        lesson, step = library.find(state)
    except ValueError as error:  # its file has changed since it was opened
        return alert(tag("span", str(error)), close)
    name, number, answer = (state[key] for key in _PLACE)
    place, last = 2 * (number - 1) + answer, 2 * len(lesson.steps) - 1

    def move(label: str, to: int, **options: Any) -> Markup:
        inert = not 0 <= to <= last and "true"
        return _go(label, state, name, to // 2 + 1, bool(to % 2), aria_disabled=inert, **options)

    if isinstance(texts, ValueError):
        body = [alert(str(texts))]
    else:
        leads = zip(("Predict: ", "Why: "), texts, strict=False)
        body = [tag("p", tag("strong", lead), prose(text)) for lead, text in leads]
    moved = step.settings(answer).changed(**state.only(*_KEPT, *_PLACE)) != state
    restore = move("Restore this step", place, class_="link", id="lesson-restore")
    where = tag("span", f"{lesson.title}, step {number} of {len(lesson.steps)}", class_="aside")
    return tag(
        "section",
        tag("div", tag("h2", step.title, where), body, aria_live="polite"),
        tag(
            "div",
            moved and restore,
            move("← Back", place - 1, id="lesson-back"),
            move("Next →", place + 1, class_="primary", id="lesson-next"),
            close,
            class_="toolbar",
        ),
        class_="card lesson",
        aria_label="Lesson",
    )
