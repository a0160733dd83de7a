"""The tab for the optimised interval, beside the usual one and the two others."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from chiquad.core.applications.numerics import curves
from chiquad.core.applications.numerics.curves import FixedRule
from chiquad.core.applications.numerics.intervals import TOLERANCE
from chiquad.core.applications.numerics.splines import PIECES
from chiquad.core.applications.optimised import OptimisedInterval

from ...exports.sheets import Sheet, with_settings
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
from ...ui.legend import Key, card
from ...ui.markup import alert, joined, tag
from ...ui.theme import COLOURS
from ...work.jobs import Job
from . import design_work, interval_exports, settings
from .design_work import V_AXIS, Designed, FirstLook

_V_LABEL = "v, the t statistic"
_OPTIMISED = Key("optimised", "text")
_REDONE = Key("redone with the fixed rule", "muted")
_BELIEVED = Key("as the fixed rule sees it", "muted", "line", "dashed")
_STYLES = {
    "optimised": _OPTIMISED,
    "redone": _REDONE,
    # The last two colours, which no method has.
    "post-selection": Key("after a t test", COLOURS[-1], "line", "dashdot"),
    "model-averaged": Key("after averaging", COLOURS[-2], "line", "dashed"),
}
_STORY = (
    "A regression has a doubtful coefficient, of γ standard errors, whose t statistic is v. The "
    "interval for another coefficient is its estimate − b(v) ± s(v) standard errors. An optimiser "
    "shapes b and s, with the coverage integral as its constraint."
)


class DesignTab:
    def __init__(self, job: Job[Any]) -> None:
        self._job = job
        closely = {"optimised": _OPTIMISED, "redone": _REDONE, "believed": _BELIEVED}
        self.plots = self._coverage, self._close, self._length, self._shift, self._half_width = (
            StrokesPlot("coverage", GAMMA_AXIS, GAMMA_LABEL, "coverage", _STYLES),
            StrokesPlot("close-up", GAMMA_AXIS, GAMMA_LABEL, "coverage", closely),
            StrokesPlot("length", GAMMA_AXIS, GAMMA_LABEL, "scaled length", _STYLES),
            StrokesPlot("shift", V_AXIS, _V_LABEL, "b(v)", _STYLES),
            StrokesPlot("half-width", V_AXIS, _V_LABEL, "s(v)", _STYLES),
        )

    compute = staticmethod(design_work.first_look)

    @staticmethod
    def keys(state: State) -> tuple[str, ...]:
        others = (settings.own_key(name) for name in curves.RECIPES)
        return *settings.REGRESSION_KEYS, *settings.rule_keys(state), *others

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return self.keys(state)

    def _found(self, state: State) -> Designed:
        """What the job has so far that holds at these settings. A zoom leaves it all standing."""
        result = self._job.result
        if not isinstance(result, Designed):
            return Designed(state, {}, {}, {}, {})

        def holds(role: str) -> bool:
            keys = list(settings.REGRESSION_KEYS)
            if role == "redone":
                keys += settings.rule_keys(state)
            elif role in curves.RECIPES:
                keys.append(settings.own_key(role))
            return result.state.only(*keys) == state.only(*keys)

        def kept(by_role: dict[str, Any]) -> dict[str, Any]:
            return {role: value for role, value in by_role.items() if holds(role)}

        whole, shown = kept(result.whole), kept(result.shown)
        return Designed(
            state, kept(result.designs), whole, shown, kept(result.ends), result.believed
        )

    def draw(self, state: State, first: FirstLook) -> Markup:
        self._job.want(design_work.work, state.keeping("window", *self.keys(state)))
        found, fixed = self._found(state), settings.fixed_rule(state)
        shown, ends = first.curves | found.shown, first.ends | found.ends
        keys = {
            role: _key(role, fixed, role not in found.shown) for role in _STYLES if role in shown
        }
        coverage = {r: Stroke(key, shown[r].gamma, shown[r].coverage) for r, key in keys.items()}
        length = {r: Stroke(key, shown[r].gamma, shown[r].length) for r, key in keys.items()}
        shift = {r: Stroke(key, ends[r].v, ends[r].b) for r, key in keys.items()}
        half_width = {r: Stroke(key, ends[r].v, ends[r].s) for r, key in keys.items()}

        gammas, vs = curves.whole_span(state["m"]), design_work.whole_v(state["m"])
        nominal = nominal_level(state["alpha"])
        usual = nominal._replace(label=f"usual, {percent_text(nominal.height)}")
        self._coverage.update("How often each covers", gammas, coverage, usual)
        self._draw_close_up(found, coverage, fixed)
        self._length.update("Expected length", gammas, length, USUAL_LENGTH._replace(label="usual"))
        self._shift.update(
            "b shifts the interval's centre", vs, shift, Baseline("usual", 0.0, 0.01)
        )
        usual = Baseline("usual", first.usual, first.usual / 100)
        self._half_width.update("s is half its width", vs, half_width, usual)
        failed = self._job.error is not None and self._job.progress is None
        return joined(_summary(found, fixed, failed), [card(plot) for plot in self.plots])

    def _draw_close_up(
        self, found: Designed, coverage: dict[str, Stroke], fixed: FixedRule | None
    ) -> None:
        strokes = {role: coverage[role] for role in found.designs}
        alpha, lowest = found.state["alpha"], None
        if fixed and found.believed is not None and (redone := found.designs.get("redone")):
            key = rule_key(fixed.method, "as that rule sees it", _BELIEVED.shape)
            strokes["believed"] = Stroke(key, strokes["redone"].x, found.believed)
            if not redone.verified:
                label = f"minimum {_coverage_text(redone)}"
                lowest = redone.worst_gamma, redone.minimum_coverage, label
        whole = curves.whole_span(found.state["m"])
        level = nominal_level(alpha)._replace(room=max(alpha * 1e-5, 5 * TOLERANCE))
        self._close.update("Coverage, close up", whole, strokes, level, lowest)

    def sheets(self, state: State) -> dict[str, Sheet]:
        """The table has a row for each knot of each design."""
        found, table = self._found(state), []
        about = state.only("application", *self.keys(state))
        for role, made in found.designs.items():
            facts = ("d", "weight", "gain", "loss", "minimum_coverage", "worst_gamma", "verified")
            whole = {"design": role} | {name: getattr(made, name) for name in facts}
            knots = np.linspace(0, made.d, PIECES + 1)
            table += [whole | {"v": v, "b": made.b(v), "s": made.s(v)} for v in knots]
        curve = []
        for role, done in found.whole.items():
            columns = {"gamma": done.gamma, "coverage": done.coverage, "scaled_length": done.length}
            curve += [{"interval": role} | row for row in interval_exports.rows(columns)]
        return {"table": with_settings(about, table), "curve": with_settings(about, curve)}

    def script(self, state: State) -> str:
        return interval_exports.design_script(state)


def _key(role: str, fixed: FixedRule | None, coarse: bool) -> Key:
    if role == "redone" and fixed:
        return rule_key(fixed.method, f"redone with {settings.rule_text(fixed)}", _REDONE.shape)
    key = _STYLES[role]
    return key._replace(label=f"{key.label} (coarse)") if coarse else key


def _coverage_text(made: OptimisedInterval) -> str:
    """Its lowest coverage, with digits enough to show two of the shortfall's."""
    shortfall = max(1 - made.alpha - made.minimum_coverage, TOLERANCE)
    return f"{made.minimum_coverage:.{max(-math.floor(math.log10(shortfall)) - 1, 1)}%}"


def _verdict(made: OptimisedInterval) -> tuple[str, str]:
    """A headline and a sentence about the verified design."""
    nominal = percent_text(1 - made.alpha)
    if made.gain == 0:
        sentence = "No design was found that gains as much at γ = 0 as it loses elsewhere."
        return f"Here the usual {nominal} interval is kept", sentence
    return (
        f"{made.shorter:.1%} shorter than usual at γ = 0, and it always covers {nominal} or more",
        f"At worst it is {made.longer:.1%} longer. In squared length, the gain is {made.gain:.4f} "
        f"and the loss {made.loss:.4f}. Coverage is verified at every γ, to within {TOLERANCE:g}.",
    )


def _redone_verdict(
    made: OptimisedInterval, redone: OptimisedInterval, fixed: FixedRule
) -> tuple[str, str]:
    nominal, start = percent_text(1 - made.alpha), f"Redone with {settings.rule_text(fixed)}"
    gains = (
        f"Its gain, the fall in squared length at γ = 0, is {redone.gain:.4f}, against "
        f"{made.gain:.4f} for the verified design."
    )
    if redone.verified:
        return f"{start}, the design still covers {nominal} or more", gains
    if redone.minimum_coverage >= 1 - made.alpha - TOLERANCE:
        return f"{start}, the design could not be verified", gains
    return (
        f"{start}, the {nominal} design can cover only {_coverage_text(redone)}",
        f"That is its true coverage at γ = {redone.worst_gamma:.2f}. {gains}",
    )


def _summary(found: Designed, fixed: FixedRule | None, failed: bool) -> Markup:
    made, redone = found.designs.get("optimised"), found.designs.get("redone")
    if made and redone and fixed:
        headline, sentence = _redone_verdict(made, redone, fixed)
    elif made:
        headline, sentence = _verdict(made)
    elif failed:
        headline, sentence = "There is no design to show", "Try other settings."
    else:
        headline = "Designing the interval…"
        sentence = "Until it is ready, the plots show a coarse first look at the other intervals."
    missed = any(done.error and done.error > TOLERANCE for done in found.shown.values())
    return tag(
        "section",
        tag("h2", headline, class_="headline"),
        tag("p", sentence),
        alert(f"Some curves missed their tolerance of {TOLERANCE:g}.") if missed else None,
        tag("p", _STORY, class_="note"),
        class_="card summary",
        id="summary",
        aria_live="polite",
    )
