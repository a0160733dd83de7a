"""The lessons on screen: their menu, the open step, and links that name a lesson."""

from textwrap import shorten
from typing import Any, NamedTuple

from markupsafe import Markup

from ..state import State, links
from ..ui.markup import alert, button, joined, tag
from ..work.jobs import explained
from . import library
from .glossary import glossed
from .lesson import Cue, Lesson, LessonStep, texts
from .source import LessonError

KEPT = ("theme", "projector", "magnify")  # a lesson leaves these as the visitor has them
_PLACE = ("lesson", "step", "answer")
# The controls that stay on a projector, unless a step names its own. Other pages keep their first.
_MAIN_CONTROLS = {
    "explore": ("integrand", "nu", "n"),
    "diagnose": ("method", "integrand", "nu", "n"),
    "refine": ("procedure", "integrand", "nu", "tol"),
    "paper": ("fitted",),
}


class Passages(NamedTuple):
    """The question and perhaps the explanation of `step`, or else the `fault` that stops them."""

    step: LessonStep
    answer: bool
    texts: tuple[str, ...]
    fault: str | None


def opened(pairs: list[tuple[str, str]]) -> tuple[State, dict[str, links.Fault]]:
    """The state that a link gives. A lesson's step supplies whatever a short link leaves out."""
    state, faults = links.apply(State(), pairs)
    if not state["lesson"]:
        return state, faults
    try:
        _, step = library.find(state, despite_typos=True)
    except ValueError as error:
        faults["lesson"] = links.Fault(state["lesson"], str(error).removesuffix(".") + ".")
        return state.changed(**State().only(*_PLACE)), faults
    if not {"page", "step"} <= dict(pairs).keys():
        base = step.settings(state["answer"]).changed(**State().only(*KEPT, *_PLACE))
        return links.apply(base, pairs)
    return state, faults


def _has_moved(state: State, step: LessonStep) -> bool:
    return step.settings(state["answer"]).changed(**state.only(*KEPT, *_PLACE, "plot")) != state


def address(state: State) -> str:
    """The link's query. In a lesson it holds only what the visitor has moved.

    The rest comes from the step, so that a reload after an edit brings its new settings.
    """
    step = _step_despite_typos(state) if state["lesson"] else None
    if step is None:
        return links.query(state)
    base = step.settings(state["answer"]).changed(**State().only(*KEPT))
    moved = [key for key in state if state[key] != base.get(key)]
    short = links.encoded(state.only(*_PLACE, *moved))
    return short if opened(links.pairs(short))[0] == state else links.query(state)


def shared_query(state: State) -> str:
    """The query that gives this view on a screen of any kind."""
    return address(state.changed(**State().only(*KEPT)))


def _go(label: Any, state: State, name: str, step: int, answer: bool, **options: Any) -> Markup:
    place = {"lesson": name, "step": step, "answer": answer}
    return tag("button", label, data_open=links.encoded(place | state.only(*KEPT)), **options)


def popover(label: str, *content: Markup | list[Markup]) -> Markup:
    """A button, and the menu that it opens."""
    name = f"menu-{label.lower()}"
    box = tag(
        "div",
        *content,
        id=name,
        popover=True,
        class_="menu",
        role="group",
        aria_label=label,
        tabindex=0,
    )
    return joined(tag("button", label, popovertarget=name), box)


def menu(state: State) -> Markup:
    def item(name: str, lesson: Lesson | LessonError) -> Markup:
        if isinstance(lesson, LessonError):
            return tag("li", alert(str(lesson)))
        title = tag("strong", shorten(lesson.title, 120, placeholder="…"))
        summary = tag("span", shorten(lesson.summary, 300, placeholder="…"))
        return tag("li", _go(joined(title, summary), state, name, 1, False))

    sections = [
        tag("section", tag("h2", topic), tag("ol", [item(*each) for each in lessons.items()]))
        for topic, lessons in library.by_topic().items()
    ]
    return tag("div", sections)


def _sound_lessons() -> dict[str, Lesson]:
    return {name: each for name, each in library.lessons().items() if isinstance(each, Lesson)}


def invitation(state: State) -> Markup | None:
    for name in _sound_lessons():
        return _go("New here? Start the first lesson.", state, name, 1, False, class_="link")
    return None


def step_texts(state: State) -> Passages | None:
    """The open step's texts. This computes, so it may need a worker."""
    if not state["lesson"]:
        return None
    try:
        _, step = library.find(state)
    except ValueError:  # `panel` says why
        return None
    try:
        return Passages(step, state["answer"], texts(step, state["answer"]), None)
    except Exception as error:
        return Passages(step, state["answer"], (), explained(error))


def cue(state: State, step: LessonStep | None = None) -> Markup:
    """What assets/client/stage.js should show. The visitor's choice of plot beats the step's."""
    wanted = step.cue(state["answer"]) if step else Cue()
    usual: tuple[str, ...] = ()
    for key in _MAIN_CONTROLS.get(state["page"], ()):
        usual += tuple(k for k in state.weight_keys if k != "dist") if key == "nu" else (key,)
    if state["page"] == "explore" and not step:
        usual += tuple(parameter.key for parameter in state.parameters[:2])
    sliders = wanted.sliders or (usual[-2:] if step else usual)
    return tag(
        "div",
        id="cue",
        hidden=True,
        data_chosen=state["plot"],
        data_plot=wanted.plot,
        data_named=wanted.named,
        data_magnify=state["magnify"],
        data_sliders=" ".join(sliders),
        data_hide=" ".join(wanted.hidden),
    )


def _step_despite_typos(state: State) -> LessonStep | None:
    try:
        return library.find(state, despite_typos=True)[1]
    except ValueError:
        return None


def panel(state: State, passages: Passages | None) -> Markup:
    """The open step. `passages` may still be those of the step before, and are then not shown."""
    closed = State().only(*_PLACE, "plot")
    close = button("Close", closed, aria_label="Close the lesson", id="lesson-close")
    try:
        lesson, step = library.find(state)
    except ValueError as error:  # its file has changed since it was opened
        place = state["lesson"], state["step"], state["answer"]
        again = _go("Read it again", state, *place, class_="primary", id="lesson-next")
        notice = alert(tag("span", str(error), " Your place is kept."), again, close)
        return tag("section", notice, cue(state, _step_despite_typos(state)), class_="lesson")
    if not passages or (passages.step, passages.answer) != (step, state["answer"]):
        body = [tag("p", "Computing…", class_="note pending")]
    elif passages.fault:
        body = [alert(passages.fault)]
    else:
        leads = zip(("Predict: ", "Why: "), passages.texts, strict=False)
        body = [tag("p", tag("strong", lead), glossed(text, lesson.terms)) for lead, text in leads]
    body = [tag("div", doubt, class_="caution") for doubt in step.doubts] + body
    count = tag("span", f"step {state['step']} of {len(lesson.steps)}", class_="whole")
    heading = tag("h2", step.title, " ", tag("span", f"{lesson.title}, ", count, class_="aside"))
    handouts = popover(
        "Handout",
        tag("button", "Questions only", data_handout=0),
        tag("button", "With the answers", data_handout=1),
        tag("p", "One file with its figures, to open and print.", class_="note"),
    )
    return tag(
        "section",
        tag("div", heading, body, aria_live="polite"),
        tag("div", _moves(state, lesson, step), handouts, close, class_="toolbar"),
        cue(state, step),
        class_="card lesson",
        aria_label="Lesson",
    )


def _moves(state: State, lesson: Lesson, step: LessonStep) -> list[Markup]:
    """Next goes from a question to its answer, on to the next question, and to the next lesson."""
    name = library.link_name(state["lesson"])
    places = [
        (each_name, number, answer)
        for each_name, each in _sound_lessons().items()
        for number in range(1, len(each.steps) + 1)
        for answer in (False, True)
    ]
    here = places.index((name, state["step"], state["answer"]))

    def move(label: str, to: int, **options: Any) -> Markup:
        if not 0 <= to < len(places):
            return tag("button", label, aria_disabled="true", **options)
        return _go(label, state, *places[to], **options)

    ends = state["answer"] and step is lesson.steps[-1] and here + 1 < len(places)
    moves = [
        move("← Back", here - 1, id="lesson-back"),
        move("Next lesson" if ends else "Next →", here + 1, class_="primary", id="lesson-next"),
    ]
    if _has_moved(state, step):
        moves.insert(0, move("Restore this step", here, class_="link", id="lesson-restore"))
    return moves
