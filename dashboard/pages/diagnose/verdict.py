"""The verdict in words, with the buttons that act on it, and the error by its source."""

from typing import Any

import numpy as np
from markupsafe import Markup

from chiquad.core.analysis import view
from chiquad.core.analysis.advice import Advice
from chiquad.core.analysis.causes import written_place
from chiquad.core.rules import METHODS

from ...state import State, links
from ...state.labels.rules import METHOD_LABELS
from ...ui.formats import error_text
from ...ui.jumps import before_split, jump, split_button, undo_split_button
from ...ui.legend import method_key
from ...ui.markup import joined, prose, tag
from ..page import reference_note
from .case import DiagnosedCase, rule_keys

_HEADLINES = {
    "rounding": "As good as the arithmetic allows",
    "trimming": "Trimming: the interval is too short",
    "under-resolved": "Under-resolved: too few nodes",
    "endpoint-singularity": "A singularity at an end",
    "non-smooth": "a(x) is not smooth",
}
_MOST_PLACES_NAMED = 3


def verdict_card(state: State, case: DiagnosedCase) -> Markup:
    verdict = case.verdict
    notes = [*_notes(state, case), reference_note(case.problem, state)]
    return tag(
        "section",
        tag("h2", _headline(case)),
        tag("p", prose(f"{_about_split(state, case)} {verdict.explanation}".strip())),
        tag("footer", _actions(state, case), tag("span", " ".join(notes), class_="note")),
        class_="card verdict",
        data_cause=verdict.cause,
        data_detail=verdict.detail,
        aria_live="polite",
    )


def _headline(case: DiagnosedCase) -> str:
    verdict = case.verdict
    if verdict.detail == "noise":
        return "As good as the noise in a(x) allows"
    if verdict.cause == "rounding" and not verdict.confident:
        return "No error that can be measured"
    return _HEADLINES[verdict.cause]


def _about_split(state: State, case: DiagnosedCase) -> str:
    rule = case.outcome.rule
    if not rule.points:
        return ""
    places = f"{len(rule.points)} points"
    if len(rule.points) <= _MOST_PLACES_NAMED:
        places = "x = " + ", ".join(map(written_place, rule.points))
    label, unsplit = METHOD_LABELS[rule.method], before_split(state)["method"]
    if not METHODS[unsplit].trimmed:
        return f"{METHOD_LABELS[unsplit]} cannot be split, so this is {label}, split at {places}."
    return f"{label} is split at {places}."


def _notes(state: State, case: DiagnosedCase) -> list[str]:
    """What the visitor might expect to have an effect, and has none; and a raised floor."""
    rule, notes = case.outcome.rule, []
    if rule.interval is None and rule_keys(state, "trapezoid"):
        notes.append("The map and the split apply to Trapezoid and Legendre only.")
    elif len(rule.points) < len(set(state["points"])):
        notes.append("A point outside the trimming interval splits nothing.")
    if case.problem.noisy and case.verdict.detail != "noise":
        notes.append(f"Noise in the values of a(x) raises the floor to {case.problem.floor:.1e}.")
    return notes


def _actions(state: State, case: DiagnosedCase) -> list[Markup]:
    advice, split, actions = case.verdict.advice, case.verdict.split, []
    if split and _fits(state, _changes(split)):
        actions.append(split_button(state, _changes(split), class_="primary"))
    elif split:
        actions.append(tag("span", "A link cannot hold that split.", class_="note"))
    elif advice and _fits(state, _changes(advice)):
        actions.append(jump("Follow this advice", state, _changes(advice), class_="primary"))
    elif advice:
        actions.append(tag("span", "That n is past the slider.", class_="note"))
    if case.outcome.rule.points:
        actions.append(undo_split_button(state))
    return actions


def _changes(advice: Advice) -> dict[str, Any]:
    changes = {"method": advice.method, "n": advice.n, "eps": advice.eps, "fitted": False}
    if METHODS[advice.method].trimmed:
        changes |= {"transform": advice.transform, "points": advice.points}
    return changes


def _fits(state: State, changes: dict[str, Any]) -> bool:
    """Whether the controls can take these values."""
    _, faults = links.apply(state, links.pairs(links.encoded(changes)))
    return not faults


def sources_card(case: DiagnosedCase) -> Markup:
    """The error by its source, with bars on a log scale, and the share of idle nodes."""
    problem, verdict, rule = case.problem, case.verdict, case.outcome.rule
    floor, ink = problem.floor, method_key(rule.method).ink

    def part(name: str, size: float, text: str | None = None) -> Markup:
        share = np.clip(np.log10(max(abs(size), floor) / floor * 3) / 16, 0, 1)
        text = text or (f"{size:.2e}" if abs(size) > floor else f"below {floor:.1e}")
        bar = tag("span", class_="bar", style=f"--share:{share if size else 0:.3f};--ink:{ink}")
        return joined(tag("dt", name), tag("dd", text), tag("dd", bar))

    least = "Rounding"
    if problem.doubtful:
        least = "Noise" if problem.noisy else "Uncertainty"
    idle = view.idle_share(rule)
    return tag(
        "section",
        tag("h2", f"Error {error_text(problem, verdict.error)}, by source"),
        tag(
            "dl",
            part("Trimming", verdict.trimming_error, None if rule.interval else "none"),
            part("Discretisation", verdict.discretisation_error),
            part(least, floor, f"up to {floor:.1e}"),
        ),
        tag("p", f"{idle:.0%} of the nodes weigh under {view.NEGLIGIBLE_WEIGHT:g}.", class_="note"),
        class_="card split",
    )
