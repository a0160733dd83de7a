"""The verdict in words, with the buttons that act on it, and the error by its source."""

from typing import Any

import numpy as np
from markupsafe import Markup

from chiquad.core.curves import view
from chiquad.core.diagnosis.advice import Advice
from chiquad.core.diagnosis.diagnosis import Diagnosis
from chiquad.core.diagnosis.judgement import UNJUDGED, can_pass
from chiquad.core.reference.landmarks import written_place
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule, entry_for, moves_of
from chiquad.core.weight import Span

from ...state import State, links, offered
from ...state.labels.rules import map_label, method_label
from ...ui.formats import error_text
from ...ui.jumps import before_split, jump, split_button, undo_split_button, undoable
from ...ui.legend import rule_key
from ...ui.markup import button, joined, prose, tag
from ..comparing import size_note
from ..page import reference_note
from .settings import option_keys

HEADLINES = {
    "rounding": "As good as the arithmetic allows",
    "unknown": "We cannot tell whether this is right",
    "underflow": "The answer is too small for doubles",
    "non-finite": "The sum met a NaN or an infinity",
    "unstable": "Unstable: large weights of both signs",
    "trimming": "Trimming: the interval is too short",
    "under-resolved": "Under-resolved: too few nodes",
    "endpoint-singularity": "A singularity at an end",
    "non-smooth": "a(x) is not smooth",
    "wrong-weight": "The rule is not for this distribution",
    "sampling": "Sampling error: the nodes are random",
    "missed-mass": "The nodes missed the mass",
    "tolerance": "An absolute tolerance hid a tiny value",
}
_HEADLINES_BY_DETAIL = {
    "noise": "As good as the noise in a(x) allows",
    "narrow": "The nodes miss a narrow peak",
}
_MOST_PLACES_NAMED = 3
_MOST_CURES = 3  # buttons
_IN_PERCENT = 1e-3  # a relative error from this size up is given as a percentage


def verdict_section(
    headline: str,
    text: str,
    actions: list[Markup],
    notes: list[str],
    cause: str,
    passes: bool,
    **attributes: Any,
) -> Markup:
    return tag(
        "section",
        tag("h2", headline),
        tag("p", prose(text)),
        tag("footer", actions, tag("span", " ".join(notes), class_="note")),
        class_="card verdict",
        data_cause=cause,
        data_standing=_standing(cause, passes),
        aria_live="polite",
        **attributes,
    )


def _standing(cause: str, passes: bool) -> str:
    """It sets the colour: green only for an answer that is shown to be right."""
    if passes:
        return "right"
    return "unsure" if cause in ("rounding", *UNJUDGED) else "wrong"


def verdict_card(state: State, problem: Problem, rule: Rule, verdict: Diagnosis) -> Markup:
    text = f"{_about_split(state, rule)} {verdict.explanation}".strip()
    notes = [*_notes(state, problem, rule, verdict), *reference_notes(state, problem)]
    actions = _cure_buttons(state, problem, rule, verdict)
    passes = verdict.cause == "rounding" and can_pass(problem)
    if verdict.cause == "rounding":
        actions += _keep_buttons(state["method"])
    if name := cure_name(rule):
        actions.append(undo_split_button(state, f"Undo the {name}"))
    headline = problem.weight.words.reworded(_headline(verdict))
    if problem.stand_in and verdict.detail == "noise":
        headline, passes = "The stand-in cannot tell noise from many small jumps", False
    return verdict_section(
        headline, text, actions, notes, verdict.cause, passes, data_detail=verdict.detail
    )


def reference_notes(state: State, problem: Problem) -> list[str]:
    """What errors are measured from, unless the verdict has said that there is nothing."""
    note = reference_note(problem, state)
    return [] if problem.doubt and problem.doubt in note else [note]


def range_button(state: State) -> Markup:
    """It goes at the end of the legend of a plot that opens on a part of its range."""
    label = "Show the part that matters" if state["whole"] else "Show the whole range"
    changes = {"whole": not state["whole"], "window": ""}
    return button(label, changes, class_="link", id="whole-range")


def cure_name(rule: Rule) -> str | None:
    """What has been done to this rule that can be undone, if anything."""
    if rule.points:
        return "split"
    return None if rule.scale is None else "recentring"


def _headline(verdict: Diagnosis) -> str:
    if verdict.detail in _HEADLINES_BY_DETAIL:
        return _HEADLINES_BY_DETAIL[verdict.detail]
    if verdict.cause == "rounding" and not verdict.confident:
        return "No error that can be measured"
    return HEADLINES[verdict.cause]


def _about_split(state: State, rule: Rule) -> str:
    label = rule_key(rule).label
    if rule.centre is not None:
        return (
            f"{label} is recentred at x = {written_place(rule.centre)}, with scale {rule.scale:g}."
        )
    if not rule.points:
        return ""
    places = f"{len(rule.points)} points"
    if len(rule.points) <= _MOST_PLACES_NAMED:
        places = "x = " + ", ".join(map(written_place, rule.points))
    unsplit = before_split(state)["method"]
    if offered.is_built_in(unsplit) and entry_for(unsplit, rule.weight).splits:
        return f"{label} is split at {places}."
    former = method_label(unsplit, rule.weight)
    return f"{former} cannot be split, so this is {label}, split at {places}."


def _notes(state: State, problem: Problem, rule: Rule, verdict: Diagnosis) -> list[str]:
    """What the visitor might expect to have an effect, and has none; and a raised floor."""
    notes = []
    idle = set(option_keys(state, "trapezoid")) - set(option_keys(state, state["method"]))
    if rule.entry and rule.entry.splits and "transform" in idle:
        notes.append("The map applies to Trapezoid only.")
    elif {"transform", "points"} & idle:
        notes.append("The map and the split apply to Trapezoid and Legendre only.")
    elif len(rule.points) < len(set(state["points"])):
        outside = "the trimming interval" if rule.trimmed else "the limits"
        notes.append(f"A point outside {outside} splits nothing.")
    if state["recentre"] and rule.scale is None:
        able = "a rule on an infinite range" if state.is_plain else "Hermite's rule"
        notes.append(f"Only {able} can be recentred.")
    if rule.textbook and rule.x.size != state["n"]:
        notes.append(size_note(state, rule))
    elif rule.x.size != state["n"]:
        notes.append(f"This rule has {rule.x.size} nodes, though n is {state['n']}.")
    if problem.noisy and verdict.detail != "noise":
        notes.append(f"Noise in the values of a(x) raises the floor to {problem.floor:.1e}.")
    return notes


def _keep_buttons(method: str) -> list[Markup]:
    hint = "These nodes and weights as a few plain lines, which need nothing of chiquad"
    return [
        tag("button", f"Keep it in {language}", data_save=f"rule-{method}.{ending}", title=hint)
        for language, ending in (("Python", "py"), ("R", "R"))
    ]


def _cure_buttons(state: State, problem: Problem, rule: Rule, verdict: Diagnosis) -> list[Markup]:
    """First the cure that is nearest to this rule, and then the others from the cheapest."""
    aimed = verdict.nearest
    cures = [
        cure for cure in (aimed, *verdict.cures) if cure and fits(state, _changes(state, cure))
    ]
    cures = [cure for cure in dict.fromkeys(cures) if cure.meets or cure in (aimed, cures[0])]
    if verdict.split and not fits(state, _changes(state, verdict.split)):
        return [tag("span", "A link cannot hold that split.", class_="note")]
    if not cure_name(rule):  # so that undoing comes back to this rule, whatever was left over
        state = state.changed(**State().only("points", "recentre"))
    buttons: list[Markup] = []
    for cure in cures[:_MOST_CURES]:
        changes, words = _changes(state, cure), _cure_words(state, rule, cure)
        hint = f"{words[0].upper()}{words[1:]}: the error is {error_text(problem, cure.error)}"
        looks = {"title": hint, "class_": None if buttons else "primary"}
        if cure == verdict.split:
            buttons.append(split_button(state, changes, **looks))
            continue
        if cure.points or cure.scale is not None:
            changes = undoable(state, changes)
        else:
            changes |= State().only("before", "unsplit")
        if cure == verdict.recentre and changes["recentre"] != state["recentre"]:
            buttons.append(jump("Recentre", state, changes, id="recentre", **looks))
        else:
            name = None if buttons else "follow-advice"
            buttons.append(jump(f"Use {words}", state, changes, id=name, **looks))
    return buttons


def _cure_words(state: State, rule: Rule, cure: Advice) -> str:
    """What it changes, and always its cost."""
    words, label = [], method_label(cure.method, rule.weight, cure.transform).partition(" (")[0]
    if (cure.centre, cure.scale) != (rule.centre, rule.scale) and moves_of(
        cure.method, rule.weight
    ):
        words.append(f"{'plain' if cure.scale is None else 'recentred'} {label}")
    elif cure.method != state["method"]:
        words.append(label)
    if entry_for(cure.method, rule.weight, cure.transform).trimmed:
        if cure.transform != state["transform"]:
            words.append(map_label(cure.transform, rule.weight))
        if cure.eps != state["eps"]:
            words.append(f"ε = {cure.eps:g}")
    return ", ".join([*words, f"n = {cure.n}"])


def _changes(state: State, cure: Advice) -> dict[str, Any]:
    """The authors' interval goes, since a cure was tried on the one that ε gives."""
    recentre: tuple[float | None, ...] = () if cure.scale is None else (cure.centre, cure.scale)
    if recentre and cure.centre is None:  # Laguerre's takes no centre, but a link holds one
        recentre = Span.between(*state.limits, None, cure.scale).centre, cure.scale
    changes = {"method": cure.method, "n": cure.n, "eps": cure.eps, "transform": cure.transform}
    return changes | {"points": cure.points, "recentre": recentre, "fitted": False}


def fits(state: State, changes: dict[str, Any]) -> bool:
    """Whether the controls can take these values."""
    _, faults = links.apply(state, links.pairs(links.encoded(changes)))
    return not faults and changes.get("method") not in offered.RULES  # which may hide one of ours


def sources_card(problem: Problem, rule: Rule, verdict: Diagnosis) -> Markup:
    """The error by its source, with bars on a log scale, and its size beside the true value."""
    floor, ink = problem.floor, rule_key(rule).ink
    if problem.doubt and verdict.cause in UNJUDGED:
        gives = tag("p", prose(_relative_words(problem, verdict)), id="relative-error")
        return tag("section", tag("h2", "Its error is not known"), gives, class_="card split")

    def part(name: str, size: float, text: str | None = None) -> Markup:
        share = np.clip(np.log10(max(abs(size), floor) / floor * 3) / 16, 0, 1)
        text = text or (f"{size:.2e}" if abs(size) > floor else f"below {floor:.1e}")
        bar = tag("span", class_="bar", style=f"--share:{share if size else 0:.3f};--ink:{ink}")
        return joined(tag("dt", name), tag("dd", text), tag("dd", bar))

    least = "Rounding"
    if problem.doubtful:
        least = "Noise" if problem.noisy else "Uncertainty"
    is_trimmed = rule.trimmed or verdict.trimming_error
    names = {"wrong-weight": "The weights", "unstable": "The weights", "sampling": "Sampling"}
    rest = names.get(verdict.cause)
    idle = f"{view.idle_share(rule):.0%} of the nodes weigh under {view.NEGLIGIBLE_WEIGHT:g}."
    return tag(
        "section",
        tag("h2", f"Error {error_text(problem, verdict.error)}, by source"),
        tag(
            "dl",
            part("Trimming", verdict.trimming_error, None if is_trimmed else "none"),
            part(rest or "Discretisation", verdict.discretisation_error),
            part(least, floor, f"up to {floor:.1e}"),
        ),
        tag("p", prose(_relative_words(problem, verdict)), id="relative-error"),
        tag("p", idle, class_="note") if view.idle_share(rule) else None,
        class_="card split",
    )


def _relative_words(problem: Problem, verdict: Diagnosis) -> str:
    gives = f"It gives {verdict.value:.6g}"
    if verdict.cause in UNJUDGED:
        return f"{gives}."
    if verdict.relative_error is None:
        return f"{gives}, where the truth is about 0."
    share = abs(verdict.relative_error)
    if not problem.can_see(verdict.error):
        return f"{gives}: relative error below {problem.floor / abs(problem.value):.0e}."
    if _IN_PERCENT <= share < 10:
        return f"{gives}, which is {float(f'{100 * share:.2g}'):g}% off."
    return f"{gives}: relative error {share:.1e}."
