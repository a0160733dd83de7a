"""Applications: tabs for the distributions' calculator, and for the confidence intervals."""

from typing import Any

from markupsafe import Markup

from chiquad.core.applications.numerics.curves import RECIPES
from chiquad.core.catalogue.distributions import DISTRIBUTIONS

from ...exports.sheets import Sheet
from ...state import State
from ...state.fields import CAPTIONS
from ...state.labels.intervals import DESIGNED, TAB_LABELS
from ...ui.controls import Controls
from ...ui.markup import joined, tabs, tag
from ...work.jobs import Scheduler
from ..page import Page
from .calculator import Calculator
from .coverage import CoverageTab
from .design import DesignTab

Tab = Calculator | CoverageTab | DesignTab


def _kind(state: State) -> type[Tab]:
    if state["application"] in DESIGNED:
        return DesignTab
    return CoverageTab if state["application"] in RECIPES else Calculator


def _tab_rows(chosen: str) -> Markup:
    groups = {
        "Distributions": {name: CAPTIONS[name].label for name in DISTRIBUTIONS},
        "Intervals": TAB_LABELS,
    }
    rows = [
        tag(
            "div",
            tag("span", title, aria_hidden="true"),
            tabs(title, "application", labels, chosen),
        )
        for title, labels in groups.items()
    ]
    return tag("div", rows, class_="tab-rows")


class Applications(Page):
    """Each kind of tab owns its plots and its drawing. It is built when it is first needed."""

    blurb = "Each of these exact small-sample results is one integral, E a(X)."
    downloads = ("table", "curve")

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._tabs: dict[type[Tab], Tab] = {}

    def _tab(self, state: State) -> Tab:
        kind = _kind(state)
        if kind not in self._tabs:
            self._tabs[kind] = kind(self.job)
        return self._tabs[kind]

    @staticmethod
    def compute(state: State) -> Any:
        """The coarse first look at an interval. Everything else is left to the job."""
        kind = _kind(state)
        return None if issubclass(kind, Calculator) else kind.compute(state)

    @staticmethod
    def quick(state: State) -> bool:
        return _kind(state) is Calculator

    def navigation(self, state: State) -> Markup:
        return _tab_rows(state["application"])

    def controls(self, state: State, controls: Controls) -> Markup:
        tab = self._tab(state)
        if isinstance(tab, Calculator):
            return tab.controls(state, controls)
        return controls(*tab.keys(state))

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return tuple(dict.fromkeys(["application", *self._tab(state).shown_keys(state)]))

    def draw(self, state: State, record: Any) -> Markup:
        tab = self._tab(state)
        if self.plots is not tab.plots:  # the browser is given these alone
            self.plots = tab.plots
            for plot in self.plots:
                plot.follow(state)
        content = tab.draw(state) if isinstance(tab, Calculator) else tab.draw(state, record)
        classes = ["grid", "applications"]
        if isinstance(tab, DesignTab):
            classes.append("design")
        return joined(self.job.status("Computing"), tag("div", content, class_=" ".join(classes)))

    def sheets(self, state: State, record: Any) -> dict[str, Sheet]:
        return self._tab(state).sheets(state)

    def script(self, state: State) -> str:
        return self._tab(state).script(state)
