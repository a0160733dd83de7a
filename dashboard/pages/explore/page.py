"""Explore: all the methods side by side on one integral."""

import time
from collections import deque
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.catalogue.examples import EXAMPLES
from chiquad.core.catalogue.models import MODELS
from chiquad.core.catalogue.plain import PLAIN
from chiquad.core.curves.convergence import SIZES
from chiquad.core.rules import Rule, rule
from chiquad.core.weight.cauchy import has_transform

from ...exports.sheets import Sheet
from ...plots.convergence import LAST_IN_VIEW, USUAL_SIZE
from ...state import State, offered
from ...state.choices import typical
from ...state.fields import FIELDS
from ...state.kinds import Number
from ...state.labels.families import FAMILY_LABELS
from ...state.labels.rules import VIEW_LABELS
from ...ui.controls import Controls, stops
from ...ui.markup import joined, tabs, tag
from ...work.jobs import Scheduler
from ..comparing import compares_maps
from ..page import Page, caution
from ..stand_in import Sums, awaits_own_values, on_own_values, slow_sampling
from .common import Layout, Results, results_of
from .maps_view import MapsView
from .plain_view import PlainView
from .plane_view import NoPlaneView, PlaneView
from .table import refusals_note
from .tailor_view import TailorView
from .x_view import XView
from .y_view import YView

_PURPOSE = "chiquad shows why a quadrature rule works or fails on E a(X)"
_PAUSE = 0.05  # seconds between the steps of `warm_up`, each of which takes about as long
_VIEWS: dict[str, type[Layout]] = {"y": YView, "x": XView, "plane": PlaneView, "tailor": TailorView}
# Under these families, each value of a parameter has Gauss rules or quantiles of its own.
_WITH_A_SHAPE = ("chi", "gamma", "inverse-gamma", "beta", "t")
_completed: deque[int] = deque(maxlen=128)  # the hash of each weight whose rules should be cached


class Exploration(NamedTuple):
    results: Results
    details: Any  # from the layout's `compute`
    caution: Markup


def warm_up() -> None:
    """Build the Gauss rules that are most of what a move of a slider costs.

    Those are chi's at each stop of ν, and Legendre's and Hermite's at every n, which serve any
    parameters. It fills caches that all visitors share, and pauses so as to run beside them in a
    thread.
    """
    field = FIELDS["nu"]
    assert isinstance(field, Number)
    for nu in stops(field):
        time.sleep(_PAUSE)
        Explore.compute(State().changed(nu=float(nu)))
    normal = typical("normal")
    for n in range(SIZES[0], SIZES[-1] + 1):
        time.sleep(_PAUSE / 10)
        rule("legendre", normal, n)
        rule("gauss", normal, n)


def _layout_of(state: State) -> type[Layout]:
    if state["view"] == "plane" and not has_transform(state.typical):
        return NoPlaneView
    if state.is_plain and state["view"] == "x":
        return PlainView
    return MapsView if compares_maps(state) else _VIEWS[state["view"]]


def _has_new_shape(state: State) -> bool:
    """Whether the curves would be slow to build, and their dearest part is out of sight."""
    if state["dist"] not in _WITH_A_SHAPE or hash(state.weight) in _completed:
        return False
    shows_more = any(state.only("loglog", "window", "digits").values()) or state["n"] > USUAL_SIZE
    return _layout_of(state) in (YView, XView) and not shows_more


def _sums_rules(state: State) -> bool:
    """Whether the sums on the screen are those of the ticked methods' rules."""
    return _layout_of(state) not in (MapsView, TailorView)


def _exploration(state: State, results: Results, sums: Sums) -> Exploration:
    notes = joined(caution(state, results.problem, sums), refusals_note(state, results))
    return Exploration(results, _layout_of(state).compute(state, results), notes)


class Explore(Page):
    blurb = f"{_PURPOSE}, where X = R/√ν and R is chi-distributed. Drag ν or n."
    downloads = Layout.downloads
    follows_dist = True

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._layout: Layout | None = None

    @staticmethod
    def compute(state: State) -> Exploration:
        results = results_of(state)
        if hash(state.weight) not in _completed:
            _completed.append(hash(state.weight))
        if _sums_rules(state) and (problem := on_own_values(state, results.rules.values())):
            return _exploration(state, results_of(state, problem), "own")
        return _exploration(state, results, "stand-in")

    @staticmethod
    def draft(state: State) -> Exploration | None:
        if _sums_rules(state) and (sampling := slow_sampling(state)):
            results = results_of(state)
            awaits = awaits_own_values(sampling, results.rules.values())
            return _exploration(state, results, "pending") if awaits else None
        if _has_new_shape(state):
            return _exploration(state, results_of(state, largest=LAST_IN_VIEW), "own")
        return None

    @staticmethod
    def quick(state: State) -> bool:
        built_in = (
            all(offered.is_built_in(method) for method in state["methods"])
            and state["dist"] in FAMILY_LABELS
        )
        closed_form = any(state["integrand"] in names for names in (EXAMPLES, MODELS, PLAIN))
        dear = compares_maps(state) or any(state.only("pin", "digits", "points").values())
        return built_in and closed_form and not dear

    def introduction(self, state: State) -> str:
        if state.is_chi:
            return self.blurb
        if state.is_plain:
            return f"{_PURPOSE}. Drag n, and pick a rule to see the shapes that it sums."
        return f"{_PURPOSE}, where X has the {state['dist']} distribution. Drag n."

    def navigation(self, state: State) -> Markup:
        views = {
            key: label for key, label in VIEW_LABELS.items() if key != "y" or not state.is_plain
        }
        return tabs("View", "view", views, state["view"])

    def controls(self, state: State, controls: Controls) -> Markup:
        return joined(controls.integrand(), _layout_of(state).controls(state, controls))

    def draw(self, state: State, record: Exploration) -> Markup:
        layout = self._layout_for(state)
        cards = layout.draw(state, record.results, record.details)
        return joined(record.caution, tag("div", cards, class_=f"grid {layout.name}"))

    def _layout_for(self, state: State) -> Layout:
        kind = _layout_of(state)
        if self._layout is None or type(self._layout) is not kind:
            self.job.cancel()
            self._layout = TailorView(self.job) if kind is TailorView else kind()
            self.plots = self._layout.plots
            for plot in self.plots:
                plot.follow(state)
        return self._layout

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return _layout_of(state).shown_keys(state)

    def offers(self, state: State) -> tuple[str, ...]:
        return _layout_of(state).downloads

    def offered_rules(self, state: State) -> tuple[str, ...]:
        return _layout_of(state).offered_rules(state)

    def rules(self, state: State, record: Exploration) -> dict[str, Rule]:
        return self._layout_for(state).rules(state, record.results)

    def rule_note(self, state: State, record: Exploration, name: str) -> str:
        """A tailored rule serves whole ranges, which its own comment gives."""
        return "" if state["view"] == "tailor" else super().rule_note(state, record, name)

    def sheets(self, state: State, record: Exploration) -> dict[str, Sheet]:
        return self._layout_for(state).sheets(state, record.results, record.details)

    def script(self, state: State) -> str:
        return self._layout_for(state).script(state)
