"""Refine: a nested procedure, level by level, and what its accuracy costs."""

from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup

from core.adaptive.procedures import PROCEDURES
from core.analysis import refinement
from core.analysis.comparison import Profile, g_values, profile
from core.analysis.problem import Problem
from core.checks import Array

from ..exports import scripts, sheets
from ..plots.cost import CostPlot
from ..plots.level import LadderPlot, LevelPlot
from ..state import State
from ..state.labels.procedures import PROCEDURE_SUMMARIES
from ..ui.controls import Controls
from ..ui.formats import error_text, place_text, value_text
from ..ui.legend import card
from ..ui.markup import button, joined, row, table, tag
from .page import Page, caution

_ENDINGS = {
    "converged": "stops: tolerance met",
    "budget": "stops: budget spent",
    "rounding": "stops: rounding",
    "trimming": "stops: tails too heavy",
    "non-finite": "stops: a is not finite",
}


class Record(NamedTuple):
    problem: Problem
    runs: dict[str, refinement.Run]
    rivals: tuple[refinement.Rival, ...]
    theorem: refinement.Theorem | None
    profile: Profile
    level: int
    g: Array
    caution: Markup


class Refine(Page):
    blurb = "Halving the step reuses every node, and the change between levels estimates the error."
    downloads = ("levels", "nodes")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self._level, self._ladder, self._cost = LevelPlot(), LadderPlot(), CostPlot()
        self.plots = self._level, self._ladder, self._cost

    @staticmethod
    def compute(state: State) -> Record:
        problem, tolerance = state.problem, state["tol"]
        runs = {name: refinement.run(problem, name, tolerance) for name in PROCEDURES}
        levels = runs[state["procedure"]].levels
        level = min(state["level"], len(levels) - 1)
        return Record(
            problem,
            runs,
            refinement.rivals(problem, tolerance),
            refinement.theorem_bound(problem, runs["exponential"].levels),
            profile(problem, levels[-1].interval),
            level,
            g_values(problem, levels[level].y),
            caution(state),
        )

    def controls(self, state: State, controls: Controls) -> Markup:
        procedure = controls.control("procedure", PROCEDURE_SUMMARIES[state["procedure"]])
        return joined(procedure, controls.integrand(), controls("tol"))

    def draw(self, state: State, record: Record) -> Markup:
        run, k, problem = record.runs[state["procedure"]], record.level, record.problem
        self._level.update(record.profile, run.levels[k], record.g)
        self._ladder.update(record.profile, run.levels, k)
        current = state["procedure"], k
        self._cost.update(
            problem, record.runs, record.rivals, record.theorem, state["tol"], current
        )
        headings = [
            "Level",
            "n",
            "Step h",
            "Interval of y",
            "Value",
            "Estimated error",
            "True error",
        ]
        rows = [_row(problem, run, index, k) for index in range(len(run.levels))]
        levels = table(
            [*headings, "Outcome"], rows, f"{run.message} {_theorem_note(record.theorem)}"
        )
        return joined(
            record.caution,
            _stepper(k, len(run.levels) - 1),
            tag("div", [*map(card, self.plots), levels], class_="grid refine"),
        )

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return "procedure", *state.integrand_keys, "nu", "tol"

    def sheets(self, state: State, record: Record) -> dict[str, sheets.Sheet]:
        level = record.runs[state["procedure"]].levels[record.level]
        return {
            "levels": sheets.of_runs(state, record.problem, record.runs),
            "nodes": sheets.of_level(state, level, record.g),
        }

    def script(self, state: State) -> str:
        return scripts.refine(state)


def _stepper(k: int, last: int) -> Markup:
    back, on = {"level": max(k - 1, 0)}, {"level": min(k + 1, last)}
    play = tag("span", "Play", class_="paused"), tag("span", "Pause", class_="playing")
    return tag(
        "div",
        button("← Step back", back, aria_disabled=k == 0 and "true"),
        tag("button", *play, data_play="level=0", class_="primary"),
        button("Step forward →", on, aria_disabled=k == last and "true", id="step-forward"),
        tag("span", f"Level {k} of {last}", aria_live="polite"),
        class_="toolbar",
    )


def _row(problem: Problem, run: refinement.Run, index: int, current: int) -> Markup:
    level = run.levels[index]
    lower, upper = level.interval
    outcome = _ENDINGS[run.status] if index == run.stop else "goes on"
    return row(
        button(index, {"level": index}, class_="link", aria_label=f"Show level {index}"),
        level.n,
        f"{level.h:.4g}",
        f"{place_text(lower, upper - lower)} to {place_text(upper, upper - lower)}",
        value_text(float(level.value)),
        f"{level.error:.2e}",
        error_text(problem, run.errors[index]),
        tag(
            "strong" if index == run.stop else "span", "not needed" if index > run.stop else outcome
        ),
        aria_current=index == current and "true",
    )


def _theorem_note(theorem: refinement.Theorem | None) -> str:
    if theorem is None:
        return "Theorem 1 does not apply: the spectrum of g is not seen to decay exponentially."
    decay = theorem.decay
    text = (
        f"Theorem 1 bounds §3.2, with c₄ = {decay.c4:.3g} and c_FT = {decay.c_ft:.3g} fitted to "
        "the spectrum of g."
    )
    return text + " It holds for large k only, beyond these levels." * (sum(theorem.applies) < 2)
