"""The table of results, and the cells that the views' own tables share with it."""

from collections.abc import Iterable

from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES
from chiquad.core.rules import Rule, why_not
from chiquad.core.weight import DEFAULT_MAP

from ...state import State
from ...state.labels.rules import map_phrase, method_summary
from ...state.links import written
from ...ui.formats import error_text, value_text
from ...ui.jumps import jump
from ...ui.legend import rule_key, swatch
from ...ui.markup import joined, row, table, tag
from ..comparing import given_interval
from ..own_rules import suggestion
from ..page import reference_note
from ..precision import PreciseCurve, above_floor, digits_note, floors_of
from .common import Results

NO_METHOD = "Tick a method to see its results."


def results_table(state: State, results: Results) -> Markup:
    problem = results.problem
    goal = "ε" if state["eps"] > problem.floor else f"the {problem.floor_name}"
    if floors := floors_of(results.outcomes):
        reaches_eps = state["eps"] > max(problem.floor, *floors.values())
        goal = "ε" if reaches_eps else "ε, or its own floor"
    headings = ["Method", "Value", "Error", "Correct digits", f"Smallest n for {goal}", "Cause"]
    rows = [
        row(
            joined(rule_name(outcome.rule), tag("span", _about(state, outcome), class_="aside")),
            *result_cells(outcome, rule_key(outcome.rule).ink),
            size_text(outcome.enough) if outcome.enough or not outcome.rule.own else "not reached",
            why_button(state, outcome),
            data_method=method,
        )
        for method, outcome in results.outcomes.items()
    ]
    return table(headings, rows, footnote(state, results) if rows else NO_METHOD)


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
    if SIZES[0] <= outcome.n <= SIZES[-1]:  # a user's rule may be shown at another n
        state = state.changed(n=outcome.n)
    return jump("Why?", state, changes, class_="link", aria_label=f"Diagnose {name}")


def _about(state: State, outcome: Outcome) -> str:
    rule = outcome.rule
    if rule.own:
        return f"Your own rule, with {rule.x.size} nodes."
    if rule.centre is not None:
        return f"Hermite's nodes, recentred at x = {rule.centre:.4g}."
    if not rule.trimmed or (state["transform"] == DEFAULT_MAP and not rule.points):
        return method_summary(rule.method, rule.weight)
    pieces = f", in {len(rule.points) + 1} pieces" if rule.points else ""
    kind = "Equal steps" if rule.equispaced else "A Gauss rule"
    return f"{kind} {map_phrase(state['transform'], rule.weight)}{pieces}."


def footnote(state: State, results: Results) -> str:
    """What errors are measured from, and any setting that is on and does less than it seems to."""
    sentences = [reference_note(results.problem, state)]
    deepened = [rule_key(results.rules[name]).label for name in floors_of(results.outcomes)]
    sentences.append(digits_note(state["digits"], deepened, results.no_digits))
    if reason := why_not("gauss", results.problem.weight):
        sentences.append(reason)
    fixed = [rule_key(rule).label for rule in results.rules.values() if not rule.trimmed]
    if fixed and (state["transform"] != DEFAULT_MAP or state["points"]):
        verb = "takes" if len(fixed) == 1 else "take"
        sentences.append(f"{_listed(fixed)} {verb} no map and no split.")
    used = results.trapezoid.points
    if unused := [point for point in sorted(set(state["points"])) if point not in used]:
        places = _listed(map(written, unused))
        sentences.append(f"Nothing is split at x = {places}, outside the trimming interval.")
    if state["recentre"] and all(rule.centre is None for rule in results.rules.values()):
        sentences.append("Nothing is recentred, since only Hermite's rule can be.")
    if given_interval(state):
        sentences.append("The trimming interval is the authors', so ε does not set it.")
    elif state["fitted"]:
        sentences.append("The authors give no interval for these settings, so ε sets it.")
    sentences += [
        f"At n = {outcome.n}, {name} has {outcome.rule.x.size} nodes."
        for name, outcome in results.outcomes.items()
        if outcome.rule.x.size != state["n"] and name not in results.refusals
    ]
    return " ".join(filter(None, sentences))


def refusals_note(state: State, results: Results) -> Markup | None:
    """Why a user's rule is left out, or is shown at another n. It belongs in `compute`."""
    sentences: list[Markup | str | None] = []
    for name, reason in results.refusals.items():
        instead = results.outcomes.get(name)
        shown = f"is shown at n = {instead.n}" if instead else "is left out"
        sentences.append(f"{name} {shown}, since it gave no rule at n = {state['n']}: {reason} ")
        if not instead:
            sentences += [suggestion(state, name), " "]
    return tag("p", sentences, class_="caution", role="status") if sentences else None


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
