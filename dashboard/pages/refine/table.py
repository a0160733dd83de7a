"""Refine's words: the table of levels, and the line about breaks."""

from collections.abc import Sequence

from markupsafe import Markup

from chiquad.core.adaptive.results import Level, Result
from chiquad.core.diagnosis.refinement import Run, ScipyRun, Theorem
from chiquad.core.reference.problem import Problem
from chiquad.core.weight import Chi

from ...state import State
from ...state.fields import FIELDS
from ...state.kinds import Numbers
from ...ui.formats import error_text, place_text, value_text
from ...ui.jumps import split_button, undo_split_button
from ...ui.markup import button, row, table, tag
from ..precision import above_floor
from .precise import PreciseRun

_HEADINGS = ("Level", "n", "Step h", "Interval of y", "Value")
_ENDINGS = {
    "converged": "stops: tolerance met",
    "budget": "stops: budget spent",
    "rounding": "stops: rounding",
    "trimming": "stops: tails too heavy",
    "non-finite": "stops: a(x) is not finite",
}
_ADVICE = {
    "budget": "Loosen the tolerance, or split the integral at any kink or jump.",
    "rounding": "Loosen the tolerance.",
}
_SAME_PLACE = 1e-4  # relative: generous, since two searches may place a faint break differently
_MOST_NAMED = 3  # breaks, in one line


def levels_table(
    problem: Problem, run: Run, current: int, given: tuple[float, ...], further: Sequence[str]
) -> Markup:
    """`given` are the visitor's own points. The `further` notes follow the run's own."""
    if isinstance(run, PreciseRun):
        rows = [_precise_row(run, index, current) for index in range(len(run.levels))]
        headings = [*_HEADINGS, "Trimming bound", "True error", "Outcome"]
        return table(headings, rows, " ".join(filter(None, further)))
    rows = [_row(problem, run, index, current) for index in range(len(run.levels))]
    notes = [_ending(run.result), *further]
    if any(_is_seam(problem, x) for x in run.result.points if x not in given):
        notes.insert(1, "Some of these places are seams of the stand-in, and no breaks in a(x).")
    if set(run.levels[0].points) - set(given):
        notes.insert(1, "The formula shows where it switches, so the sum is split from the start.")
    if any(level.split for level in run.levels):
        notes.insert(1, "A split sum has a nested Fejér rule on each piece, so its steps vary.")
    return table(
        [*_HEADINGS, "Estimated error", "True error", "Outcome"],
        rows,
        " ".join(filter(None, notes)),
    )


def _ending(result: Result) -> str:
    """Why the procedure stopped, and what can be done about it on this page."""
    advice = _ADVICE.get(result.status, "") if result.diverges_at is None else ""
    return f"{result.summary} {advice}".strip()


def _row(problem: Problem, run: Run, index: int, current: int) -> Markup:
    outcome = tag("strong" if index == run.stop else "span", _outcome(run, index))
    errors = f"{run.levels[index].error:.2e}", error_text(problem, run.errors[index])
    return _level_row(run, index, current, *errors, outcome)


def _precise_row(run: PreciseRun, index: int, current: int) -> Markup:
    error, bound, outcome = run.errors[index], run.bounds[index], "goes on"
    if abs(error) <= run.floor:
        outcome = "needs more digits"
    elif abs(error) <= bound:
        outcome = "under the trimming bound"
    bound_text = f"{bound:.2e}" if bound > 1e-300 else "below 1e-300"
    return _level_row(run, index, current, bound_text, above_floor(error, run.floor), outcome)


def _level_row(run: Run, index: int, current: int, *last_cells: str) -> Markup:
    level = run.levels[index]
    lower, upper = level.interval
    return row(
        button(index, {"level": index}, class_="link", aria_label=f"Show level {index}"),
        level.n,
        f"≤ {level.h:.2g}" if level.split else f"{level.h:.4g}",
        f"{place_text(lower, upper - lower)} to {place_text(upper, upper - lower)}",
        value_text(float(level.value)),
        *last_cells,
        aria_current="true" if index == current else None,
    )


def _outcome(run: Run, index: int) -> str:
    if index > run.stop:
        return "not needed" if run.result.success else "not taken"
    if index < run.stop:
        return _sequel(run.levels[index], run.levels[index + 1])
    if run.result.diverges_at is not None:
        return "stops: the mean diverges"
    if run.misled:
        return "stops too soon: tolerance missed"
    return _ENDINGS[run.result.status]


def _sequel(level: Level, following: Level) -> str:
    found = sorted(set(following.points) - set(level.points))
    if len(found) == 1:
        return f"finds a break at x = {found[0]:.7g}"
    if found:
        return f"finds {len(found)} breaks"
    if following.split != level.split:
        return "goes over to pieces" if following.split else "returns to one lattice"
    return "goes on"


def scipy_note(runs: Sequence[ScipyRun], plain: bool) -> str:
    calls = " and ".join(run.label for run in runs)
    meaning = "" if plain else ", where f is a(x) times the density of X"
    return f"SciPy's markers are {calls}{meaning}. At another scale of x they may fare worse."


def theorem_note(problem: Problem, theorem: Theorem | None) -> str:
    if not isinstance(problem.weight, Chi):
        return ""
    if theorem is None:
        return "Theorem 1 does not apply: the spectrum of g is not seen to decay exponentially."
    decay = theorem.decay
    text = (
        f"Theorem 1 bounds §3.2, with c₄ = {decay.c4:.3g} and c_FT = {decay.c_ft:.3g} fitted to "
        "the spectrum of g."
    )
    if sum(theorem.applies) < 2:
        text += " It holds for large k only, beyond these levels."
    return text


def breaks_line(state: State, problem: Problem, tuned: Result) -> list[Markup]:
    """Where the sum is split, or else where Tuned found a break, with a button to change that."""
    if state["points"]:
        text = f"Split at {_places(tuple(sorted(set(state['points']))))}."
        return [tag("span", text), undo_split_button(state)]
    found = tuple(x for x in tuned.points if not _is_seam(problem, x))
    if not found:
        return []
    text = f"Tuned finds {'a break' if len(found) == 1 else 'breaks'} at"
    line = [tag("span", f"{text} {_places(found)}.")]
    field = FIELDS["points"]
    if isinstance(field, Numbers) and len(found) <= field.longest:
        line.append(split_button(state, {"points": found}))
    return line


def _is_seam(problem: Problem, x: float) -> bool:
    """Whether this is only where two pieces of a stand-in meet, and a itself does not break."""
    copy = problem.stand_in
    if copy is None:
        return False
    slack = _SAME_PLACE * max(abs(x), problem.weight.scale)
    return not any(low - slack <= x <= high + slack for low, high in copy.brackets)


def _places(points: tuple[float, ...]) -> str:
    named = ", ".join(f"{point:.10g}" for point in points[:_MOST_NAMED])
    return f"x = {named}, … ({len(points)} in all)" if len(points) > _MOST_NAMED else f"x = {named}"
