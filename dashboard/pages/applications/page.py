"""Applications: a calculator for four distributions, and the coverage of two intervals."""

from collections.abc import Callable
from types import ModuleType

from markupsafe import Markup

from core.applications.helpers.curves import RECIPES
from core.catalogue.entries import APPLICATIONS

from ...exports import scripts, sheets
from ...plots.distribution import DensityPlot, TailPlot
from ...state import State
from ...state.fields import CAPTIONS, FIELDS
from ...ui.controls import Controls
from ...ui.legend import card
from ...ui.markup import joined, tabs, tag
from ..page import Page
from . import calculator, coverage


def _part(state: State) -> ModuleType:
    return coverage if state["application"] in RECIPES else calculator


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

    def _result(self, state: State) -> calculator.Calculated | coverage.Covered | None:
        """The latest result, unless it is of another application."""
        result = self.job.result
        return result if result and result.state["application"] == state["application"] else None

    def draw(self, state: State, record: None) -> Markup:
        name = state["application"]
        _part(state).request(self.job, state)
        result, summary = self._result(state), None
        self.pictures = result.pictures if isinstance(result, coverage.Covered) else ()
        if isinstance(result, coverage.Covered):
            summary = coverage.summary(result)
        elif result:
            summary = calculator.summary(result)
            for plot in (self._density, self._tail):
                plot.update(result.answer, FIELDS[APPLICATIONS[name].parameters[0].key].label)
        idle = not isinstance(result, calculator.Calculated)
        cards = [*(card(plot, hidden=idle) for plot in self.plots), *map(card, self.pictures)]
        labels = {key: CAPTIONS[key].label for key in APPLICATIONS}
        stale = self.job.error and self.job.progress is None
        return joined(
            tabs("Application", "application", labels, name),
            self.job.status("Computing"),
            tag("div", summary, cards, class_="grid applications" + " stale" * bool(stale)),
        )

    def sheets(self, state: State, record: None) -> dict[str, sheets.Sheet]:
        result = self._result(state)
        if isinstance(result, coverage.Covered):
            return coverage.result_sheets(result)
        return calculator.result_sheets(result) if result else {}

    def script(self, state: State) -> str:
        state = result.state if (result := self._result(state)) else state
        if state["application"] in RECIPES:
            return scripts.coverage(
                coverage.setting(state), state["redraw"], state["n"], state["eps"]
            )
        return scripts.calculator(state)
