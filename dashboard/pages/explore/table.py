"""The table of results, and the cells that the views' own tables share with it."""

from collections.abc import Iterable

from markupsafe import Markup

from chiquad.core.analysis.comparison import Outcome
from chiquad.core.analysis.convergence import SIZES
from chiquad.core.analysis.problem import Problem
from chiquad.core.rules import METHODS, Rule

from ...state import State
from ...state.labels.rules import MAP_PHRASES, METHOD_LABELS, METHOD_SUMMARIES
from ...state.links import written
from ...ui.formats import error_text, value_text
from ...ui.jumps import jump
from ...ui.legend import rule_key, swatch
from ...ui.markup import joined, row, table, tag
from ..comparing import given_interval
from ..page import reference_note
from .common import Results

NO_METHOD = "Tick a method to see its results."


def results_table(state: State, results: Results) -> Markup:
    problem = results.problem
    goal = "ε" if state["eps"] > problem.floor else f"the {problem.floor_name}"
    headings = ["Method", "Value", "Error", "Correct digits", f"Smallest n for {goal}", "Cause"]
    rows = [
        row(
            joined(rule_name(outcome.rule), tag("span", _about(outcome), class_="aside")),
            *result_cells(problem, outcome, rule_key(outcome.rule).ink),
            size_text(outcome.enough),
            why_button(state, outcome.rule),
            data_method=method,
        )
        for method, outcome in results.outcomes.items()
    ]
    return table(headings, rows, footnote(state, results) if rows else NO_METHOD)


def rule_name(rule: Rule) -> Markup:
    key = rule_key(rule)
    return joined(swatch(key), key.label)


def result_cells(problem: Problem, outcome: Outcome, ink: str) -> list[Markup | str]:
    """The value, the error and the correct digits."""
    share = min(outcome.digits / 15, 1)
    bar = tag("span", class_="bar", style=f"--share:{share:.3f};--ink:{ink}")
    digits = joined(f"{outcome.digits:.1f}", bar)
    return [value_text(outcome.value), error_text(problem, outcome.error), digits]


def size_text(enough: int | None) -> str:
    return f"over {SIZES[-1]}" if enough is None else str(enough)


def why_button(state: State, rule: Rule) -> Markup:
    changes, name = {"page": "diagnose", "method": rule.method}, rule_key(rule).label
    return jump("Why?", state, changes, class_="link", aria_label=f"Diagnose {name}")


def _about(outcome: Outcome) -> str:
    rule = outcome.rule
    if rule.transform in (None, "mori") and not rule.points:
        return METHOD_SUMMARIES[rule.method]
    pieces = f", in {len(rule.points) + 1} pieces" if rule.points else ""
    kind = "Equal steps" if METHODS[rule.method].equispaced else "A Gauss rule"
    return f"{kind} {MAP_PHRASES[str(rule.transform)]}{pieces}."


def footnote(state: State, results: Results) -> str:
    """What errors are measured from, and any setting that is on and does less than it seems to."""
    sentences = [reference_note(results.problem, state)]
    fixed = [method for method in results.outcomes if not METHODS[method].trimmed]
    if fixed and (state["transform"] != "mori" or state["points"]):
        verb = "takes" if len(fixed) == 1 else "take"
        sentences.append(f"{_listed(METHOD_LABELS[m] for m in fixed)} {verb} no map and no split.")
    used = results.trapezoid.points
    if unused := [point for point in sorted(set(state["points"])) if point not in used]:
        places = _listed(map(written, unused))
        sentences.append(f"Nothing is split at x = {places}, outside the trimming interval.")
    if given_interval(state):
        sentences.append("The trimming interval is the authors', so ε does not set it.")
    elif state["fitted"]:
        sentences.append("The authors give no interval for this ν and map, so ε sets it.")
    return " ".join(sentences)


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
