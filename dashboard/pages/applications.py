"""Applications: a calculator for four distributions, and the coverage of two intervals."""

from collections.abc import Callable
from types import ModuleType

from markupsafe import Markup

from core.applications.curves import RECIPES
from core.applications.entries import APPLICATIONS

from ..controls import Controls
from ..exports import scripts, sheets
from ..legend import card
from ..markup import joined, tabs, tag
from ..plots.distribution import DensityPlot, TailPlot
from ..state import State
from . import calculating, covering
from .page import Page


def _part(state: State) -> ModuleType:
    return covering if state["application"] in RECIPES else calculating


class Applications(Page):
    blurb = "Each of these exact small-sample results is one integral, E a(X)."
    downloads = ("table", "curve")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self.plots = self._density, self._tail = DensityPlot(), TailPlot()

    def controls(self, state: State, controls: Controls) -> Markup:
        return controls(*_part(state).keys(state))

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return "application", *(key for key in _part(state).keys(state) if key != "find")

    def _result(self, state: State) -> calculating.Calculated | covering.Covered | None:
        """The latest result, unless it is of another application."""
        result = self.job.result
        return result if result and result.state["application"] == state["application"] else None

    def draw(self, state: State, record: None) -> Markup:
        name = state["application"]
        _part(state).request(self.job, state)
        result, summary = self._result(state), None
        self.pictures = result.pictures if isinstance(result, covering.Covered) else ()
        if isinstance(result, covering.Covered):
            summary = covering.summary(result)
        elif result:
            summary = calculating.summary(result)
            for plot in (self._density, self._tail):
                plot.update(result.answer, APPLICATIONS[name].parameters[0].label)
        idle = not isinstance(result, calculating.Calculated)
        cards = [*(card(plot, hidden=idle) for plot in self.plots), *map(card, self.pictures)]
        labels = {key: entry.label for key, entry in APPLICATIONS.items()}
        stale = self.job.error and self.job.progress is None
        return joined(
            tabs("Application", "application", labels, name),
            self.job.status("Computing"),
            tag("div", summary, cards, class_="grid applications" + " stale" * bool(stale)),
        )

    def sheets(self, state: State, record: None) -> dict[str, sheets.Sheet]:
        result = self._result(state)
        if isinstance(result, covering.Covered):
            return covering.result_sheets(result)
        return calculating.result_sheets(result) if result else {}

    def script(self, state: State) -> str:
        state = result.state if (result := self._result(state)) else state
        if state["application"] in RECIPES:
            return scripts.coverage(
                covering.setting(state), state["redraw"], state["n"], state["eps"]
            )
        return scripts.calculator(state)
