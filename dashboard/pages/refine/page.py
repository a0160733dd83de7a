"""The page: its controls, the levels that it computes, and how it lays them out."""

from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.adaptive.procedures import PROCEDURES
from chiquad.core.checks import Array
from chiquad.core.curves.profiles import Profile, g_values, profile, surroundings
from chiquad.core.diagnosis import refinement
from chiquad.core.proof import MOST_DIGITS
from chiquad.core.reference.problem import Problem
from chiquad.core.weight import Span

from ...exports.sheets import Sheet
from ...plots.cost import SPLIT_RUN, CostPlot
from ...plots.level import AXIS, LadderPlot, LevelPlot
from ...state import State
from ...state.labels.procedures import PROCEDURE_LABELS, PROCEDURE_SUMMARIES, SPLIT_SUMMARY
from ...state.windows import Window, zoomed
from ...ui.controls import Controls
from ...ui.legend import card
from ...ui.markup import button, joined, tag
from ...work.jobs import Scheduler, explained
from ..page import Page, caution, reference_note
from ..precision import digits_note
from . import exports
from .precise import PAPERS_PROCEDURES, PreciseRun, deepened_run
from .table import breaks_line, levels_table, scipy_note, theorem_note

_ONE_PROCEDURE = (
    "These are the levels of chiquad.integrate, which finds the mass of f and then runs Tuned. The "
    "paper's two procedures need a distribution."
)


class Refinement(NamedTuple):
    """Each procedure's run, and the chosen one's when split, with what is shown of `followed`."""

    problem: Problem
    runs: dict[str, refinement.Run]
    followed: str
    scipy: tuple[refinement.ScipyRun, ...]
    theorem: refinement.Theorem | None
    whole: Window  # of y, before any zoom
    profile: Profile
    level: int
    g: Array
    caution: Markup
    no_digits: str | None  # why all errors are in doubles, if more digits are asked for


class Refine(Page):
    blurb = "Halving the step reuses every node, and the change between levels estimates the error."
    downloads = ("levels", "nodes")
    follows_dist = True

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._level, self._ladder, self._cost = LevelPlot(), LadderPlot(), CostPlot()
        self.plots = self._level, self._ladder, self._cost
        self._in_digits = False  # whether the levels that are drawn are

    @staticmethod
    def compute(state: State) -> Refinement:
        problem, tolerance, followed = state.problem, state["tol"], exports.procedure_of(state)
        names = [followed] if state.is_plain else PROCEDURES
        runs = {name: refinement.run(problem, name, tolerance) for name in names}
        no_digits = _ONE_PROCEDURE if state.is_plain else None
        if state["digits"] and not no_digits:
            try:
                runs |= {name: deepened_run(state, name, runs[name]) for name in PAPERS_PROCEDURES}
            except ValueError as error:
                no_digits = explained(error)
        if state["points"]:
            runs[SPLIT_RUN] = refinement.run(problem, followed, tolerance, state["points"])
            followed = SPLIT_RUN
        levels = runs[followed].levels
        k = min(state["level"], len(levels) - 1)
        interval, chosen = levels[-1].interval, problem.weight.map
        if isinstance(problem.weight, Span):
            chosen = problem.weight.laid(levels[-1].map, "a map of y that is fitted to f")
        whole = surroundings(interval, chosen.limits)
        stretch = zoomed(state, AXIS, within=whole)
        return Refinement(
            problem,
            runs,
            followed,
            refinement.scipy_runs(problem, tolerance),
            refinement.theorem_bound(problem, runs.get("exponential", runs[followed]).levels),
            whole,
            profile(problem, chosen, interval, levels[k].points, stretch),
            k,
            g_values(problem, chosen, levels[k].x),
            caution(state),
            no_digits,
        )

    def controls(self, state: State, controls: Controls) -> Markup:
        summary = SPLIT_SUMMARY if state["points"] else PROCEDURE_SUMMARIES[state["procedure"]]
        procedure = controls.control("procedure", summary)
        splitting = controls.folded("Split the integral", "points")
        if state.is_plain:
            about = tag("p", _ONE_PROCEDURE, class_="note")
            return joined(controls.integrand(), controls("tol"), splitting, about)
        digits = controls.folded("More digits", "digits")
        return joined(procedure, controls.integrand(), controls("tol"), digits, splitting)

    def draw(self, state: State, record: Refinement) -> Markup:
        run, k, problem = record.runs[record.followed], record.level, record.problem
        self._in_digits = isinstance(run, PreciseRun)
        self._level.update(record.whole, record.profile, run.levels[k], record.g)
        self._ladder.update(record.whole, record.profile, run.levels, k)
        precise = {name: each for name, each in record.runs.items() if isinstance(each, PreciseRun)}
        self._cost.update(
            problem,
            record.runs,
            record.scipy,
            record.theorem,
            state["tol"],
            (record.followed, k),
            {name: each.floor for name, each in precise.items()},
            precise["simple"].bounds[0] if precise else None,
        )
        deepened = [PROCEDURE_LABELS[name] for name in precise]
        line = breaks_line(state, problem, record.runs["tuned"].result)
        breaks = tag("div", line, class_="toolbar", id="refine-breaks") if line else None
        notes = (
            reference_note(problem, state),
            digits_note(state["digits"], deepened, record.no_digits),
            scipy_note(record.scipy, state.is_plain),
            theorem_note(problem, record.theorem),
        )
        levels = levels_table(problem, run, k, state["points"], notes)
        cards = [*map(card, self.plots), levels]
        return joined(
            record.caution,
            tag(
                "div",
                _stepper(k, len(run.levels) - 1),
                breaks or (None if state.is_plain else _digits_button(state, run)),
                class_="toolbar",
            ),
            tag("div", cards, class_="grid refine"),
        )

    def shown_keys(self, state: State) -> tuple[str, ...]:
        keys = "procedure", *state.integrand_keys, *state.weight_keys, "tol"
        keys = keys[1:] if state.is_plain else keys
        return *keys, *(key for key in ("points", "digits") if state[key])

    def sheets(self, state: State, record: Refinement) -> dict[str, Sheet]:
        level = record.runs[record.followed].levels[record.level]
        return {
            "levels": exports.levels_sheet(state, record.problem, record.runs),
            "nodes": exports.nodes_sheet(state, level, record.g),
        }

    def script(self, state: State) -> str:
        return exports.precise_script(state) if self._in_digits else exports.script(state)


def _stepper(k: int, last: int) -> list[Markup]:
    back, on = {"level": max(k - 1, 0)}, {"level": min(k + 1, last)}
    play = tag("span", "Play", class_="paused"), tag("span", "Pause", class_="playing")
    return [
        button("← Step back", back, aria_disabled="true" if k == 0 else None),
        tag("button", *play, data_play="level=0", class_="primary"),
        button(
            "Step forward →", on, aria_disabled="true" if k == last else None, id="step-forward"
        ),
        tag("span", f"Level {k} of {last}", aria_live="polite"),
    ]


def _digits_button(state: State, run: refinement.Run) -> Markup:
    if state["digits"]:
        changes = State().only("digits")
        if not run.result.success:  # which is in doubles
            changes["tol"] = max(state["tol"], State()["tol"])
        return button("Back to doubles", changes, data_history=True, id="below-floor")
    changes = {"digits": MOST_DIGITS, "tol": 1e-17}
    hint = f"Follow the paper's procedures in {MOST_DIGITS} digits, at its tolerance of 1e-17"
    return button("See below the floor", changes, data_history=True, id="below-floor", title=hint)
