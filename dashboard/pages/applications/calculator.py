"""The calculator's part of the Applications page."""

import math
from collections.abc import Generator
from typing import NamedTuple

from markupsafe import Markup

from core.catalogue.calculator import Answer, calculate
from core.catalogue.entries import APPLICATIONS

from ...exports.sheets import Sheet, with_settings
from ...state import State
from ...state.fields import FIELDS
from ...state.links import apply, written
from ...ui.markup import alert, button, tag
from ...work.jobs import Job
from ...work.workers import in_worker


class Calculated(NamedTuple):
    state: State
    answer: Answer


def keys(state: State) -> tuple[str, ...]:
    point, *rest = (p.key for p in APPLICATIONS[state["application"]].parameters)
    return "find", "probability" if state["find"] == "critical" else point, "df", *rest


def _work(state: State) -> Generator[float, None, Calculated]:
    yield 0.0
    p = state["probability"] if state["find"] == "critical" else None
    return Calculated(state, in_worker(calculate, state["application"], state["df"], state, p))


def request(job: Job[Calculated], state: State) -> None:
    job.want(_work, state.keeping("application", *keys(state)))


def _scipy_text(answer: Answer, ours: float) -> str:
    if answer.scipy is None:
        return "has no such function"
    if math.isnan(answer.scipy):
        return f"fails ({answer.scipy_name})"
    return f"{answer.scipy:.13g} ({answer.scipy_name}), {abs(answer.scipy - ours):.1e} away"


def _open_button(result: Calculated) -> Markup:
    state, name = result.state, result.state["application"]
    changes = {"page": "diagnose", "map": False, "integrand": name, "nu": state["df"]}
    changes[APPLICATIONS[name].parameters[0].key] = result.answer.point
    if faults := apply(state, [(key, written(value)) for key, value in changes.items()])[1]:
        reason = next(iter(faults.values())).message
        return tag("span", f"Diagnose cannot open this a(x), as {reason}", class_="note")
    return button("Open this a(x) in Diagnose", changes, class_="primary")


def summary(result: Calculated) -> Markup:
    answer, state = result.answer, result.state
    if state["find"] == "critical":
        symbol, ours = (
            FIELDS[APPLICATIONS[state["application"]].parameters[0].key].label,
            answer.point,
        )
        event = answer.event.format(symbol)
        headline = f"P({event}) = {state['probability']:g} at {symbol} = {ours:.13g}"
    else:
        ours = answer.probability
        headline = f"P({answer.event.format(written(answer.point))}) = {ours:.13g}"
    facts = {
        "Error estimate": f"{answer.error:.1e}" if answer.error else "less than a double can hold",
        "Evaluations of a(x)": f"{answer.nfev} for this probability",
        "SciPy": _scipy_text(answer, ours),
    }
    return tag(
        "section",
        tag("h2", headline, class_="headline"),
        tag("dl", [[tag("dt", name), tag("dd", text)] for name, text in facts.items()]),
        [alert(caution) for caution in answer.cautions],
        tag("footer", _open_button(result)),
        class_="card summary",
        id="summary",
        aria_live="polite",
    )


def result_sheets(result: Calculated) -> dict[str, Sheet]:
    answer, settings = result.answer, result.state.only("application", *keys(result.state))
    found = {
        "point": answer.point,
        "tail_probability": answer.probability,
        "error_estimate": answer.error,
        "evaluations": answer.nfev,
        "scipy": answer.scipy,
    }
    curve = [{"point": x, "tail_probability": p} for x, p in zip(*answer.tail, strict=True)]
    return {"table": with_settings(settings, [found]), "curve": with_settings(settings, curve)}
