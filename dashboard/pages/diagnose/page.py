"""Diagnose: why one method errs on one integral, and over which settings it fails."""

from typing import TypeVar

from markupsafe import Markup

from chiquad.core.rules import Rule, moves_of

from ...exports.sheets import Sheet
from ...state import State, offered
from ...state.labels.rules import QUAD, method_summary
from ...ui.controls import Controls
from ...ui.formats import error_text
from ...ui.markup import joined, tabs
from ...work.jobs import Scheduler
from ..comparing import sizing_keys
from ..page import Page
from . import exports, map_view
from .case import CaseView, DiagnosedCase, UnsummedCase, diagnosed_case, drafted_case
from .map_view import Plan
from .traced import TracedCase, TracedView, traced_case
from .verdict import verdict_card

Record = DiagnosedCase | UnsummedCase | TracedCase | Plan
View = TypeVar("View", CaseView, TracedView)


class Diagnose(Page):
    """It shows a rule's case, a call of quad, or the failure map, each from its own record."""

    blurb = "Pick a method and an integrand, or type your own, to see what limits the accuracy."
    downloads = ("verdict", "nodes", "convergence", "map")
    follows_dist = True

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._view: CaseView | TracedView | None = None
        self._plan: Plan | None = None

    @staticmethod
    def compute(state: State) -> Record:
        """The map needs nothing of the case, so it is drawn even while that fails."""
        if state["map"]:
            return map_view.planned(state)
        return traced_case(state) if state["method"] == QUAD else diagnosed_case(state)

    @staticmethod
    def draft(state: State) -> DiagnosedCase | None:
        return None if state["map"] or state["method"] == QUAD else drafted_case(state)

    @staticmethod
    def quick(state: State) -> bool:
        return state["map"] and state.function is None

    def navigation(self, state: State) -> Markup:
        return tabs("View", "map", {False: "This case", True: "Failure map"}, state["map"])

    def controls(self, state: State, controls: Controls) -> Markup:
        method, weight = state["method"], state.typical
        own = offered.RULES.get(method)
        summary = (own and own.summary) or method_summary(method, weight, state["transform"])
        menu = controls.control("method", summary)
        if method == QUAD:
            points = controls.control("points", "Its argument points, between finite limits.")
            own_limits = state["quad.limits"] or not state.is_plain  # else the integral's serve
            limits = controls("quad.limits") if own_limits else None
            relative = controls.folded("A relative tolerance", "quad.epsrel")
            call = [limits, points, controls("quad.epsabs", "quad.limit"), relative]
            others = controls(*sizing_keys(state, ()), "allmaps") if state["map"] else None
            return joined(menu, controls.integrand(), call, others)
        switches = ["allmaps"] if state["map"] else ["zoom", "loglog"]
        if state["fitted"] and state.is_chi:
            switches.append("fitted")
        if moves_of("gauss", weight):
            further = controls.folded(
                "Maps, splitting and recentring", "transform", "points", "recentre"
            )
        else:
            further = controls.folded("Other maps, and splitting", "transform", "points")
        return joined(
            menu, controls.integrand(), controls(*sizing_keys(state, [method]), *switches), further
        )

    def draw(self, state: State, record: Record) -> Markup:
        if isinstance(record, Plan):
            section = map_view.section(self.job, state, record)
            self._plan, self._view, self.plots = record, None, ()
            self.pictures = self.job.result.pictures if self.job.result else ()
            return section
        self.job.cancel()
        self.job.result, self.pictures, self._plan = None, (), None
        if isinstance(record, UnsummedCase):
            self._view, self.plots = None, ()
            return verdict_card(state, *record)
        if isinstance(record, TracedCase):
            return self._showing(TracedView, state).draw(state, record)
        return self._showing(CaseView, state).draw(state, record)

    def _showing(self, kind: type[View], state: State) -> View:
        """The browser is given the plots of this view alone."""
        if not isinstance(self._view, kind):
            self._view = kind()
            self.plots = self._view.plots
            for plot in self.plots:
                plot.follow(state)
        return self._view

    def shown_keys(self, state: State) -> tuple[str, ...]:
        if self._plan:
            return map_view.fixed_keys(state, self._plan)
        return "method", *exports.case_keys(state)

    def offers(self, state: State) -> tuple[str, ...]:
        if state["map"]:
            return ("map",)
        return ("verdict", "nodes") if state["method"] == QUAD else self.downloads[:-1]

    def sheets(self, state: State, record: Record) -> dict[str, Sheet]:
        if isinstance(record, DiagnosedCase):
            return exports.case_sheets(state, record)
        if isinstance(record, TracedCase):
            return exports.trace_sheets(state, record)
        mapped = self.job.result
        return {"map": exports.map_sheet(mapped)} if mapped and self.job.current else {}

    def offered_rules(self, state: State) -> tuple[str, ...]:
        return () if state["map"] or state["method"] == QUAD else (state["method"],)

    def rules(self, state: State, record: Record) -> dict[str, Rule]:
        return {state["method"]: record.outcome.rule} if isinstance(record, DiagnosedCase) else {}

    def rule_note(self, state: State, record: Record, name: str) -> str:
        assert isinstance(record, DiagnosedCase)
        error = error_text(record.problem, record.verdict.error)
        on_that = f"On that {state.typical.words.function}, its error is {error}."
        return f"{super().rule_note(state, record, name)}\n{on_that}"

    def script(self, state: State) -> str:
        return exports.quad_script(state) if state["method"] == QUAD else exports.script(state)
