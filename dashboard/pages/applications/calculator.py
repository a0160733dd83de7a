"""The calculator's tabs of the Applications page."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.catalogue.calculator import QUESTIONS, Answer, Question, calculate

from ...exports.sheets import Sheet, with_settings
from ...plots.distribution import BodyPlot, Naming, TailPlot
from ...state import State
from ...state.fields import FIELDS
from ...state.links import apply, written
from ...state.windows import zoomed
from ...ui.controls import Controls
from ...ui.formats import with_labels
from ...ui.jumps import jump
from ...ui.legend import card
from ...ui.markup import alert, joined, tag
from ...ui.stale import dated
from ...work.jobs import Job
from ...work.workers import in_worker
from . import calculator_script, calculator_words


class Calculated(NamedTuple):
    state: State
    answer: Answer


def _offered(state: State) -> State:
    """The state, with a `find` that its distribution has."""
    if state["find"] in QUESTIONS[state["application"]]:
        return state
    return state.changed(find="probability")


def _question(state: State) -> Question:
    return QUESTIONS[state["application"]][_offered(state)["find"]]


def _inputs(state: State) -> tuple[str, ...]:
    question = _question(state)
    return "probability" if question.solves else question.point, "df", *question.others


def _asked(state: State) -> State:
    """The settings that the answer depends on."""
    return _offered(state).keeping("application", "find", *_inputs(state))


def _axis(state: State) -> str:
    return f"{state['application']}.{_question(state).point}"


def _work(state: State, window: tuple[float, float] | None) -> Generator[float, None, Calculated]:
    yield 0.0
    calculator_words.check_lists(state, _inputs(state))
    try:
        answer = in_worker(calculate, state["application"], state["find"], state, window)
    except ValueError as error:
        raise ValueError(with_labels(str(error))) from error
    return Calculated(state, answer)


class Calculator:
    """It shares the page's job with the other tabs."""

    def __init__(self, job: Job[Any]) -> None:
        self._job, self.plots = job, (BodyPlot(), TailPlot())

    def controls(self, state: State, controls: Controls) -> Markup:
        notes = {"alpha": "The size of each one-sided test."}
        boxes = [controls.control(key, notes.get(key)) for key in _inputs(state)]
        return joined(_find_menu(_offered(state)), boxes)

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return _inputs(state)

    def _result(self, state: State) -> Calculated | None:
        """The latest result, unless it is of another application."""
        result = self._job.result
        if isinstance(result, Calculated) and result.state["application"] == state["application"]:
            return result
        return None

    def draw(self, state: State) -> Markup:
        self._job.want(_work, _asked(state), zoomed(state, _axis(state)))
        result = self._result(state)
        if result is None:
            return joined([card(plot, hidden=True) for plot in self.plots])
        naming = Naming(
            _axis(result.state),
            FIELDS[_question(result.state).point].label,
            calculator_words.noun(result.state),
            result.state["margins"] if state["application"] == "equivalence" else (),
            asking=bool(state["lesson"]) and not state["answer"],
        )
        for plot in self.plots:
            plot.update(result.answer, naming)
        cards = [card(plot) for plot in self.plots]
        return dated(result.state, _asked(state), _summary(result), cards)

    def sheets(self, state: State) -> dict[str, Sheet]:
        result = self._result(state)
        return _sheets(result) if result and result.state == _asked(state) else {}

    def script(self, state: State) -> str:
        return calculator_script.script(_offered(state), _inputs(state))


def _find_menu(state: State) -> Markup | None:
    """The menu of `find`, cut to what this distribution has."""
    offered, labels = QUESTIONS[state["application"]], calculator_words.find_labels(state)
    if len(offered) == 1:
        return None
    options = [tag("option", labels[f], value=f, selected=f == state["find"]) for f in offered]
    return tag(
        "div",
        tag("label", FIELDS["find"].label, for_="box-find"),
        tag("select", options, id="box-find", data_key="find"),
        class_="control choice",
        id="control-find",
    )


def _scipy_text(answer: Answer) -> str:
    if answer.scipy_stalls:
        return f"is not asked, as {answer.scipy_name} can take minutes here"
    if answer.scipy is None:
        return "has no such function"
    if math.isnan(answer.scipy):
        return f"fails ({answer.scipy_name})"
    return f"{answer.scipy:.13g} ({answer.scipy_name}), {abs(answer.scipy - answer.found):.1e} away"


def _open_buttons(result: Calculated) -> Markup:
    state, question = result.state, _question(result.state)
    changes = {"integrand": question.integrand, "nu": state["df"]}
    changes[question.point] = result.answer.point
    faults = apply(state, [(key, written(value)) for key, value in changes.items()])[1]
    if faults:
        reason = with_labels(next(iter(faults.values())).message)
        return tag(
            "span", f"Explore and Diagnose cannot open this a(x), as {reason}", class_="note"
        )
    return joined(
        jump("Open this a(x) in Explore", state, {"page": "explore"} | changes, class_="primary"),
        jump("Open it in Diagnose", state, {"page": "diagnose"} | changes),
    )


def _summary(result: Calculated) -> Markup:
    state, answer = result
    facts = {
        "Error estimate": f"{answer.error:.1e}" if answer.error else "less than a double can hold",
        "Evaluations of a(x)": f"{answer.nfev} for this {calculator_words.noun(state)}",
        "SciPy": _scipy_text(answer),
    }
    meaning = calculator_words.meaning(state)
    return tag(
        "section",
        tag("h2", calculator_words.headline(state, answer), class_="headline"),
        tag("p", meaning) if meaning else None,
        tag("dl", [[tag("dt", name), tag("dd", text)] for name, text in facts.items()]),
        [alert(caution) for caution in answer.cautions],
        tag("footer", _open_buttons(result)),
        class_="card summary",
        id="summary",
        aria_live="polite",
    )


def _sheets(result: Calculated) -> dict[str, Sheet]:
    state, answer = result
    settings = state.only("application", "find", *_inputs(state))
    noun = calculator_words.noun(state)
    column = "tail_probability" if noun == "probability" else noun
    found = {
        "point": answer.point,
        column: answer.value,
        "error_estimate": answer.error,
        "evaluations": answer.nfev,
        "scipy": answer.scipy,
    }
    curve = [
        {"point": point, column: None if math.isnan(value) else value}
        for point, value in zip(*answer.far, strict=True)
    ]
    return {"table": with_settings(settings, [found]), "curve": with_settings(settings, curve)}
