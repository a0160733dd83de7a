"""Explore: all the methods side by side on one integral."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.catalogue.examples import EXAMPLES
from chiquad.core.rules import options_for

from ...exports import scripts, sheets
from ...state import State
from ...state.fields import FIELDS
from ...state.kinds import Number
from ...state.labels.rules import VIEW_LABELS
from ...ui.controls import Controls, stops
from ...ui.markup import joined, tabs, tag
from ..comparing import compares_maps, given_interval
from ..page import Page, caution
from .common import Layout, Results, results_of, rule_call
from .maps_view import MapsView
from .plane_view import PlaneView
from .x_view import XView
from .y_view import YView

_PAUSE = 0.05  # seconds between the steps of `warm_up`, each of which takes about as long
_VIEWS: dict[str, type[Layout]] = {"y": YView, "x": XView, "plane": PlaneView}


class Exploration(NamedTuple):
    results: Results
    details: Any  # from the layout's `compute`
    caution: Markup


def warm_up() -> None:
    """Build the Gauss rules at each stop of ν's slider, which are most of what a new ν costs.

    It fills caches that all visitors share, and pauses so as to run beside them in a thread.
    """
    field = FIELDS["nu"]
    assert isinstance(field, Number)
    for nu in stops(field):
        time.sleep(_PAUSE)
        results_of(State().changed(nu=float(nu)))


def _layout_of(state: State) -> type[Layout]:
    return MapsView if compares_maps(state) else _VIEWS[state["view"]]


class Explore(Page):
    blurb = (
        "chiquad shows why a quadrature rule works or fails on E a(X), where X = R/√ν and R is "
        "chi-distributed. Drag ν or n."
    )
    downloads = ("table", "nodes", "convergence")

    def __init__(self, notify: Callable[[], None]) -> None:
        super().__init__(notify)
        self._layout: Layout | None = None

    @staticmethod
    def compute(state: State) -> Exploration:
        results = results_of(state)
        return Exploration(results, _layout_of(state).compute(state, results), caution(state))

    @staticmethod
    def quick(state: State) -> bool:
        return state["integrand"] in EXAMPLES and not state["pin"]

    def controls(self, state: State, controls: Controls) -> Markup:
        keys = ["eps", "n", "methods", *_layout_of(state).switches]
        if state["fitted"]:
            keys.append("fitted")
        further = (
            ("transform", "maps", "points") if state["view"] == "y" else ("transform", "points")
        )
        folded = controls.folded("Other maps, and splitting", *further)
        return joined(controls.integrand(), controls(*keys), folded)

    def draw(self, state: State, record: Exploration) -> Markup:
        layout = self._layout
        if layout is None or type(layout) is not _layout_of(state):
            layout = self._layout = _layout_of(state)()
            self.plots = layout.plots
            for plot in self.plots:
                plot.follow(state)
        cards = layout.draw(state, record.results, record.details)
        return joined(
            record.caution,
            tabs("View", "view", VIEW_LABELS, state["view"]),
            tag("div", cards, class_=f"grid {layout.name}"),
        )

    def shown_keys(self, state: State) -> tuple[str, ...]:
        fitted = ("fitted",) if _uses_authors_interval(state) else ()
        return *super().shown_keys(state), *_rule_keys(state), *fitted

    def sheets(self, state: State, record: Exploration) -> dict[str, sheets.Sheet]:
        results = record.results
        found = sheets.of_outcomes(state, results.problem, results.outcomes)
        keys, given = _rule_keys(state), given_interval(state)
        for sheet in found.values():
            for line in sheet:
                rule = results.outcomes[line["method"]].rule
                line.update({key: getattr(rule, key) for key in keys})
                if state["fitted"]:
                    line["fitted"] = given is not None and rule.interval == given
        _layout_of(state).amend_sheets(state, record.details, found)
        return found

    def script(self, state: State) -> str:
        rules = "".join(
            f"    {method!r}: {rule_call(state, method)},\n" for method in state["methods"]
        )
        return f"""{scripts.preamble(state, "eps", "n")}{scripts.REFERENCE}
rules = {{
{rules}}}
for method, rule in rules.items():
    value = rule.integrate(a)
    print(f"{{method:12}} {{value:#.16g}}  error {{value - reference:.2e}}")
{_layout_of(state).script(state)}"""


def _rule_keys(state: State) -> tuple[str, ...]:
    """Those of `transform` and `points` that are set."""
    return tuple(options_for("trapezoid", state["transform"], state["points"]))


def _uses_authors_interval(state: State) -> bool:
    shown = state.changed(transform="mori") if compares_maps(state) else state
    return given_interval(shown) is not None
