"""What the intervals' tabs read from the state."""

from chiquad.core.applications.numerics import curves
from chiquad.core.applications.numerics.curves import FixedRule, Setting, Span
from chiquad.core.applications.numerics.intervals import LARGEST_GAMMA
from chiquad.core.applications.optimised import OptimisedInterval
from chiquad.core.catalogue.entries import APPLICATIONS

from ...plots.coverage import GAMMA_AXIS
from ...state import State
from ...state.labels.intervals import DESIGNED
from ...state.labels.rules import METHOD_LABELS
from ...state.windows import zoomed
from ...work.workers import report_progress

REGRESSION_KEYS = ("rho", "m", "alpha")


def own_key(name: str) -> str:
    """The one setting that an interval has beyond those of the regression."""
    return APPLICATIONS[name].parameters[-1].key


def setting(state: State, name: str) -> Setting:
    return Setting(name, *state.only(*REGRESSION_KEYS, own_key(name)).values())


def rule_keys(state: State) -> tuple[str, ...]:
    return ("redraw",) if state["redraw"] == "none" else ("redraw", "n", "eps")


def fixed_rule(state: State) -> FixedRule | None:
    if state["redraw"] == "none":
        return None
    return FixedRule(state["redraw"], state["n"], state["eps"])


def rule_text(fixed: FixedRule) -> str:
    return f"{METHOD_LABELS[fixed.method]}, n = {fixed.n}"


def shown_span(state: State) -> Span:
    """The range of γ on screen."""
    window = zoomed(state, GAMMA_AXIS, within=(-LARGEST_GAMMA, LARGEST_GAMMA))
    return window or curves.whole_span(state["m"])


def design(state: State) -> OptimisedInterval:
    """The optimised interval, by the fixed rule if one is chosen. It can take seconds."""
    return curves.designed(
        *state.only(*REGRESSION_KEYS).values(), fixed_rule(state), report_progress
    )


def lowest_coverage(state: State) -> tuple[float, float]:
    """The γ at which the chosen interval covers least, and its true coverage there."""
    name = state["application"]
    if name in DESIGNED:
        interval = design(state)
        return interval.worst_gamma, interval.minimum_coverage
    if name not in curves.RECIPES:
        raise ValueError(f"{name} is not an interval, so it has no coverage")
    return curves.lowest_coverage(setting(state, name))
