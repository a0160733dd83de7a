"""The table of results, and the cells that the views' own tables share with it."""

from collections.abc import Iterable

import numpy as np
from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES, envelope
from chiquad.core.rules import Rule, why_not
from chiquad.core.weight import DEFAULT_MAP

from ...state import State, offered
from ...state.labels.rules import map_phrase, method_summary
from ...state.links import written
from ...ui.formats import error_text, value_text
from ...ui.jumps import jump
from ...ui.legend import rule_key, swatch
from ...ui.markup import button, joined, row, table, tag
from ..comparing import size_note
from ..own_rules import suggestion
from ..page import reference_note
from ..precision import PreciseCurve, above_floor, digits_note, floors_of
from .common import Results

NO_METHOD = "Tick a method to see its results."
_LAWS = {"exponential": "exponential", "root-exponential": "exponential in √n"}
_TEXTBOOK = {"romberg": "2 more at each halving", "newton-cotes": "it may diverge"}


def results_table(state: State, results: Results) -> Markup:
    problem = results.problem
    goal = "ε" if state["eps"] > problem.floor else f"the {problem.floor_name}"
    if floors := floors_of(results.outcomes):
        reaches_eps = state["eps"] > max(problem.floor, *floors.values())
        goal = "ε" if reaches_eps else "ε, or its own floor"
    headings = ["Method", "Value", "Error", "Correct digits", f"Smallest n for {goal}", "Cause"]
    if state.is_plain:
        headings[4:5] = "Observed order", "Textbook's, if f is smooth"
    rows = [
        row(
            joined(rule_name(outcome.rule), tag("span", _about(state, outcome), class_="aside")),
            *result_cells(outcome, rule_key(outcome.rule).ink),
            *(_orders(outcome) if state.is_plain else [_smallest_size(outcome)]),
            why_button(state, outcome),
            data_method=method,
        )
        for method, outcome in results.outcomes.items()
    ]
    return table(headings, rows, footnote(state, results) if rows else NO_METHOD)


def _smallest_size(outcome: Outcome) -> str:
    if outcome.curve.problem.doubt:
        return "not known"
    if outcome.pending:
        return tag("span", "…", role="img", aria_label="being computed", data_pending=True)
    return size_text(outcome.enough) if outcome.enough or not outcome.rule.own else "not reached"


def _orders(outcome: Outcome) -> tuple[str, str]:
    """How the error is seen to fall, and how it should."""
    rule, curve = outcome.rule, outcome.curve
    if curve.grows:
        seen = "none: it grows"
    elif np.nanmin(envelope(curve.errors)) > curve.problem.survey.mean_size / 5:
        seen = "none yet"
    elif curve.rate:
        seen = _LAWS.get(curve.rate.kind) or f"{curve.rate.speed:.1f}"
    else:
        seen = "too fast to measure" if outcome.enough else "none that is clear"
    if rule.textbook:
        order = rule.textbook.order
        return seen, f"{order:g}" if order else _TEXTBOOK.get(rule.method, "exponential")
    if rule.own:
        return seen, "–"
    return seen, "nearly exponential" if rule.equispaced else _LAWS["root-exponential"]


def rule_buttons(results: Results, drawn: str) -> Markup:
    """They choose the rule that a plot draws."""
    buttons = [
        button(
            rule_name(rule),
            {"focus": method},
            class_="focus",
            aria_pressed=str(method == drawn).lower(),
        )
        for method, rule in results.rules.items()
    ]
    return tag("span", buttons, class_="rules", role="group", aria_label="Rule to draw")


def rule_name(rule: Rule) -> Markup:
    key = rule_key(rule)
    return joined(swatch(key), key.label)


def result_cells(outcome: Outcome, ink: str) -> list[Markup | str]:
    """The value, the error and the correct digits."""
    share = min(outcome.digits / 15, 1)
    bar = tag("span", class_="bar", style=f"--share:{share:.3f};--ink:{ink}")
    digits = joined(f"{outcome.digits:.1f}", bar)
    return [value_text(outcome.value), outcome_error(outcome), digits]


def outcome_error(outcome: Outcome) -> str:
    if isinstance(outcome.curve, PreciseCurve):
        return above_floor(outcome.error, outcome.curve.floor)
    return error_text(outcome.curve.problem, outcome.error)


def size_text(enough: int | None) -> str:
    return f"over {SIZES[-1]}" if enough is None else str(enough)


def why_button(state: State, outcome: Outcome) -> Markup:
    rule = outcome.rule
    changes, name = {"page": "diagnose", "method": rule.method}, rule_key(rule).label
    if SIZES[0] <= outcome.n <= SIZES[-1]:  # a rule may be shown at another n
        state = state.changed(n=outcome.n)
    return jump("Why?", state, changes, class_="link", aria_label=f"Diagnose {name}")


def _about(state: State, outcome: Outcome) -> str:
    rule = outcome.rule
    if rule.own:
        return f"Your own rule, with {rule.x.size} nodes."
    if rule.centre is not None:
        nodes = "Its nodes" if rule.trimmed else "Hermite's nodes"
        return f"{nodes}, recentred at x = {rule.centre:.4g}."
    if not rule.trimmed or (state["transform"] == DEFAULT_MAP and not rule.points):
        return method_summary(rule.method, rule.weight)
    pieces = f", in {len(rule.points) + 1} pieces" if rule.points else ""
    kind = "Equal steps" if rule.equispaced else "A Gauss rule"
    return f"{kind} {map_phrase(str(rule.transform), rule.weight)}{pieces}."


def footnote(state: State, results: Results) -> str:
    """What errors are measured from, and any setting that is on and does less than it seems to."""
    sentences = [reference_note(results.problem, state)]
    deepened = [rule_key(results.rules[name]).label for name in floors_of(results.outcomes)]
    sentences.append(digits_note(state["digits"], deepened, results.no_digits))
    if reason := why_not("gauss", results.problem.weight):
        sentences.append(reason)
    fixed = [rule_key(rule).label for rule in results.rules.values() if not _splits(rule)]
    if fixed and (state["transform"] != DEFAULT_MAP or state["points"]):
        verb = "takes" if len(fixed) == 1 else "take"
        sentences.append(f"{_listed(fixed)} {verb} no map and no split.")
    used = [x for rule in (results.trapezoid, *results.rules.values()) for x in rule.points]
    if unused := [point for point in sorted(set(state["points"])) if point not in used]:
        places = _listed(map(written, unused))
        where = "any rule's range" if state.is_plain else "the trimming interval"
        sentences.append(f"Nothing is split at x = {places}, outside {where}.")
    if state["recentre"] and all(rule.scale is None for rule in results.rules.values()):
        able = "a rule on an infinite range" if state.is_plain else "Hermite's rule"
        sentences.append(f"Nothing is recentred, since only {able} can be.")
    if state.given_interval:
        sentences.append("The trimming interval is the authors', so ε does not set it.")
    elif state["fitted"]:
        sentences.append("The authors give no interval for these settings, so ε sets it.")
    sentences += [
        size_note(state, outcome.rule)
        for name, outcome in results.outcomes.items()
        if outcome.rule.x.size != state["n"] and name not in results.refusals
    ]
    return " ".join(filter(None, sentences))


def _splits(rule: Rule) -> bool:
    return rule.entry is not None and rule.entry.splits


def refusals_note(state: State, results: Results) -> Markup | None:
    """Why a rule is left out, or is shown at another n. It belongs in `compute`."""
    sentences: list[Markup | str | None] = []
    alike: dict[str, list[str]] = {}
    for name, reason in results.refusals.items():
        instead = results.outcomes.get(name)
        shown = f"is shown at n = {instead.n}" if instead else "is left out"
        if name not in offered.RULES:
            alike.setdefault(reason, []).append(f"{state.options('methods')[name]} {shown}")
            continue
        sentences.append(f"{name} {shown}, since it gave no rule at n = {state['n']}: {reason} ")
        if not instead:
            sentences += [suggestion(state, name), " "]
    sentences += [f"{_listed(fates)}, since at a node {why} " for why, fates in alike.items()]
    if alike and state.typed:
        sentences.append("If f has a limit there, give it, as in where(x == 0, 1, sin(x)/x).")
    return tag("p", sentences, class_="caution", role="status") if sentences else None


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
