"""The tabs for the coverage after a t test, and after averaging."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.applications.numerics import curves
from chiquad.core.applications.numerics.curves import FixedRule, IntervalCurves, Setting, Span
from chiquad.core.applications.numerics.intervals import TOLERANCE

from ...exports.sheets import Sheet, with_settings
from ...plots.axes import log10
from ...plots.coverage import (
    GAMMA_AXIS,
    GAMMA_LABEL,
    USUAL_LENGTH,
    Baseline,
    Stroke,
    StrokesPlot,
    nominal_level,
    rule_key,
)
from ...state import State
from ...ui.formats import percent_text
from ...ui.jumps import jump
from ...ui.legend import Key, card
from ...ui.markup import alert, joined, tag
from ...work.jobs import Interim, Job
from ...work.workers import in_worker
from . import interval_exports, settings

_STORIES = {
    "post-selection": "A t test decides whether to drop a doubtful coefficient from a regression, "
    "and the interval for another is then computed as if no test had been made.",
    "model-averaged": "The regressions with and without a doubtful coefficient are weighted by "
    "AIC, and the interval for another comes from their averaged tail areas.",
}
_GAMMA_TEXT = "γ is the doubtful one's true size, in standard errors."
_TRUE = Key("true", "text")
_COARSE = Key("coarse first look", "muted", "line", "dashdot")
_REDRAWN = Key("by the fixed rule", "muted", "line", "dashed")
_PLAIN_SHORTFALL = 0.02  # well above the error of a coarse curve


class Covered(NamedTuple):
    """The true curves and the fixed rule's, for each range of γ that is done."""

    setting: Setting
    fixed: FixedRule | None
    true: dict[Span, IntervalCurves]
    redrawn: dict[Span, IntervalCurves]


def _work(setting: Setting, fixed: FixedRule | None, shown: Span) -> Generator[Any, None, Covered]:
    found = Covered(setting, fixed, {}, {})
    spans = list(dict.fromkeys([curves.whole_span(setting.m), shown]))
    yield 0.0
    for done, span in enumerate(spans):
        found = found._replace(true=found.true | {span: in_worker(curves.accurate, setting, span)})
        if fixed:
            yield Interim(found, (done + 0.5) / len(spans))
            redrawn = in_worker(curves.by_rule, setting, span, fixed)
            found = found._replace(redrawn=found.redrawn | {span: redrawn})
        if span != shown:
            yield Interim(found, 0.5)
    return found


class CoverageTab:
    def __init__(self, job: Job[Any]) -> None:
        self._job = job
        styles = {"true": _TRUE, "coarse": _COARSE, "redrawn": _REDRAWN}
        self.plots = self._coverage, self._length, self._error = (
            StrokesPlot("coverage", GAMMA_AXIS, GAMMA_LABEL, "coverage", styles),
            StrokesPlot("length", GAMMA_AXIS, GAMMA_LABEL, "scaled length", styles),
            StrokesPlot(
                "redrawn", GAMMA_AXIS, GAMMA_LABEL, "|error|", {"redrawn": _REDRAWN}, log=True
            ),
        )

    @staticmethod
    def compute(state: State) -> IntervalCurves:
        """The coarse curves."""
        recipe = settings.setting(state, state["application"]).rough_recipe
        return curves.rough(recipe, settings.shown_span(state))

    @staticmethod
    def keys(state: State) -> tuple[str, ...]:
        own = settings.own_key(state["application"])
        return *settings.REGRESSION_KEYS, own, *settings.rule_keys(state)

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return self.keys(state)

    def _found(self, state: State) -> Covered:
        """What the job has so far for these very settings."""
        setting, fixed = settings.setting(state, state["application"]), settings.fixed_rule(state)
        result = self._job.result
        if not (isinstance(result, Covered) and result.setting == setting):
            return Covered(setting, fixed, {}, {})
        return result if result.fixed == fixed else Covered(setting, fixed, result.true, {})

    def draw(self, state: State, coarse: IntervalCurves) -> Markup:
        found, shown = self._found(state), settings.shown_span(state)
        self._job.want(_work, found.setting, found.fixed, shown)
        whole = curves.whole_span(state["m"])
        # A zoomed view keeps the curves of the whole range until its own are ready.
        span = shown if shown in found.true else whole
        true, redrawn = found.true.get(span), found.redrawn.get(span)

        def strokes(quantity: str, name: str) -> dict[str, Stroke]:
            if true is None:
                return {"coarse": Stroke(_COARSE, coarse.gamma, getattr(coarse, quantity))}
            key = _TRUE._replace(label=f"true {name}")
            drawn = {"true": Stroke(key, true.gamma, getattr(true, quantity))}
            if redrawn and found.fixed:
                drawn["redrawn"] = Stroke(_key(found.fixed), true.gamma, getattr(redrawn, quantity))
            return drawn

        lowest = None
        if whole in found.true:
            gamma, coverage = found.true[whole].lowest()
            if coverage < 1 - state["alpha"] - TOLERANCE:
                lowest = gamma, coverage, f"minimum {percent_text(coverage)}"
        title, level = "How often the interval really covers", nominal_level(state["alpha"])
        self._coverage.update(title, whole, strokes("coverage", "coverage"), level, lowest)
        title = "Its expected length, against the usual interval's"
        self._length.update(title, whole, strokes("length", "scaled length"), USUAL_LENGTH)
        if found.fixed:
            self._draw_error(found.fixed, whole, true, redrawn)
        return joined(
            _summary(state, found.true.get(whole), coarse),
            card(self._coverage),
            card(self._length),
            card(self._error, hidden=not found.fixed),
        )

    def _draw_error(
        self,
        fixed: FixedRule,
        whole: Span,
        true: IntervalCurves | None,
        redrawn: IntervalCurves | None,
    ) -> None:
        floor, strokes = TOLERANCE, {}
        if true and redrawn:
            floor = max(true.error or 0.0, 1e-15)
            errors = log10(redrawn.coverage - true.coverage, floor)
            strokes["redrawn"] = Stroke(_key(fixed), true.gamma, errors)
        level = Baseline(f"accuracy of the true curve, {floor:.0e}", np.log10(floor), 1.0)
        self._error.update("The fixed rule's error in the coverage", whole, strokes, level)

    def sheets(self, state: State) -> dict[str, Sheet]:
        found, whole = self._found(state), curves.whole_span(state["m"])
        if whole not in found.true:
            return {}
        true, about = found.true[whole], state.only("application", *self.keys(state))
        columns = {"gamma": true.gamma, "coverage": true.coverage, "scaled_length": true.length}
        if redrawn := found.redrawn.get(whole):
            columns |= {"redrawn_coverage": redrawn.coverage, "redrawn_length": redrawn.length}
        gamma, lowest = true.lowest()
        table = {"gamma": gamma, "minimum_coverage": lowest, "error_estimate": true.error}
        curve = interval_exports.rows(columns)
        return {"table": with_settings(about, [table]), "curve": with_settings(about, curve)}

    def script(self, state: State) -> str:
        return interval_exports.coverage_script(state)


def _key(fixed: FixedRule) -> Key:
    return rule_key(fixed.method, settings.rule_text(fixed), _REDRAWN.shape)


def _summary(state: State, true: IntervalCurves | None, coarse: IntervalCurves) -> Markup:
    """The verdict. From the coarse curve it gives only what that is good for."""
    level, end = 1 - state["alpha"], curves.whole_span(state["m"])[1]
    nominal, (gamma, lowest) = percent_text(level), (true or coarse).lowest()
    caution = None
    if true is None:
        headline = f"How often does a nominal {nominal} interval cover?"
        if lowest < level - _PLAIN_SHORTFALL:
            headline = f"A nominal {nominal} interval can cover about {lowest:.0%} of the time"
        place = "The place of the lowest coverage is yet to come."
        note = "These curves are a coarse first look. The full ones follow."
    else:
        headline = f"A nominal {nominal} interval can cover {percent_text(lowest)} of the time"
        place = f"Up to γ = {end:g}, coverage is lowest at γ = {gamma:.2f}."
        if lowest > level - TOLERANCE:
            place = ""
            headline = f"This nominal {nominal} interval keeps its level for γ up to {end:g}"
        elif percent_text(lowest) == nominal:
            headline = f"A nominal {nominal} interval can fall short by {level - lowest:.1e}"
        note = f"A value of coverage took up to {true.nfev} nodes. Error estimate {true.error:.0e}."
        if true.error and true.error > TOLERANCE:
            caution = alert(f"These curves missed their tolerance of {TOLERANCE:g}.")
    changes = {
        "page": "diagnose",
        "dist": "chi",
        "integrand": state["application"],
        "nu": state["m"] + 1,
        "gamma": round(gamma, 2),
    }
    if state["redraw"] != "none":  # the rule whose error is on the screen
        changes |= State().only("transform", "fitted") | {"method": state["redraw"]}
    opens = jump(
        "Open the minimum's a(x) in Diagnose",
        state,
        changes | {"points": ()},
        class_="primary",
        disabled=not true,
    )
    return tag(
        "section",
        tag("h2", headline, class_="headline"),
        tag("p", f"{_STORIES[state['application']]} {_GAMMA_TEXT} {place}"),
        caution,
        tag("footer", opens, tag("span", note, class_="note")),
        class_="card summary",
        id="summary",
        aria_live="polite",
        aria_busy=None if true else "true",
    )
