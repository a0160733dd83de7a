"""What all of Explore's views share: the methods' results, and what a view is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome, outcome_of
from chiquad.core.proof import why_no_digits
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule, moves_of, rule
from chiquad.core.weight import DEFAULT_MAP, Map
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports import scripts
from ...exports.sheets import Sheet, of_outcomes
from ...plots.live import LivePlot
from ...state import State, offered
from ...ui.controls import Controls
from ...ui.markup import joined
from ...work.jobs import explained
from ..comparing import compares_maps, sizing_keys, trims
from ..precision import PreciseCurve, digits_of, formula_of, in_digits, script_settings


class Results(NamedTuple):
    """`trapezoid` is there even if it is not ticked, since the plots mark its interval."""

    problem: Problem
    outcomes: dict[str, Outcome]
    trapezoid: Rule
    map: Map  # its map
    bound: float | None  # its trimming bound. Between limits, only if a ticked rule is trimmed.
    refusals: dict[str, str]  # why a rule gave nothing at this n
    no_digits: str | None  # why the errors are all in doubles, if more digits are asked for

    @property
    def rules(self) -> dict[str, Rule]:
        return {method: outcome.rule for method, outcome in self.outcomes.items()}

    def in_focus(self, state: State) -> Rule | None:
        """The rule that is brought forward if it is ticked, or else the first that is."""
        return self.rules.get(state["focus"]) or next(iter(self.rules.values()), None)


def results_of(state: State, problem: Problem | None = None, largest: int | None = None) -> Results:
    """`problem` takes the place of the state's own. The curves may end at a `largest` size."""
    problem, n = problem or state.problem, state["n"]
    outcomes, refusals = {}, {}
    for name in state.methods:
        try:
            outcomes[name] = outcome_of(problem, state.setting(name), n, largest)
        except ValueError as error:
            if (
                offered.is_built_in(name) and not state.is_plain
            ):  # there, a node may lie on a singular limit
                raise
            refusals[name] = explained(error)  # and the other methods are still worth drawing
            with suppress(ValueError):  # many rules, such as Simpson's, take every other n
                outcomes[name] = outcome_of(problem, state.setting(name), n - 1, largest)
    chosen, given = problem.weight.map_named(state["transform"]), state.given_interval
    bound = chosen.trimming_bound(given) if given else BOUND_PER_EPS * state["eps"]
    options = {} if state.is_plain else state.rule_options("trapezoid")
    trapezoid = rule("trapezoid", problem.weight, n, eps=state["eps"], **options)
    outcomes, no_digits = in_digits(state, outcomes)
    if state.is_plain:  # the table shows each order, and finding it may call the user's f
        for outcome in outcomes.values():
            outcome.curve.rate  # noqa: B018
    shown = bound if trims(state, state.methods) else None
    return Results(problem, outcomes, trapezoid, chosen, shown, refusals, no_digits)


def rule_call(state: State, method: str) -> str:
    """The Python that builds this built-in method's rule."""
    options = state.rule_options(method)
    keywords = "".join(f", {key}={scripts.literal(value)}" for key, value in options.items())
    fitting = state.setting(method).fitting(state.weight, state["n"])
    size = "n" if fitting == state["n"] else fitting
    return f"chiquad.rule({method!r}, nu, {size}, eps=eps{keywords})"


def _rule_keys(state: State) -> tuple[str, ...]:
    """The settings of a rule that are in use, beside n and ε."""
    return tuple(key for key in ("transform", "points", "recentre") if state[key] != State()[key])


class Layout(ABC):
    """One view's plots and table. It is built only when shown, so the others cost nothing.

    Its other methods are those of a `Page`, for a view that compares the ticked methods.
    """

    name: str  # the class of its grid in the stylesheet
    switches: tuple[str, ...] = ()  # the link keys of the switches that it obeys
    further: tuple[str, ...] = (
        "digits",
        "transform",
        "points",
    )  # those of its controls that are folded
    downloads: tuple[str, ...] = ("table", "nodes", "convergence")
    plots: Sequence[LivePlot]

    @staticmethod
    @abstractmethod
    def compute(state: State, results: Results) -> Any:
        """What this view needs beyond the results."""

    @abstractmethod
    def draw(self, state: State, results: Results, details: Any) -> list[Markup]:
        """Update the plots, and return the cards."""

    @classmethod
    def controls(cls, state: State, controls: Controls) -> Markup:
        """Those that follow a(x)'s own."""
        fitted = ["fitted"] if state["fitted"] else []
        recentre = ["recentre"] if moves_of("gauss", state.typical) else []
        summary, further = "More digits, maps, splitting", [*cls.further, *recentre]
        if state.is_plain:
            summary = "More digits, splitting" + (", recentring" if recentre else "")
            further = ["digits", "points", *recentre]
            further += ["transform"] if state["transform"] != DEFAULT_MAP else []
        keys = *sizing_keys(state, state.methods), "methods", *cls.switches, *fitted
        return joined(controls(*keys), controls.folded(summary, *further))

    @staticmethod
    def shown_keys(state: State) -> tuple[str, ...]:
        own_map = state.changed(transform=DEFAULT_MAP) if compares_maps(state) else state
        fitted = ("fitted",) if own_map.given_interval else ()
        digits = ("digits",) if state["digits"] else ()
        usual = *state.integrand_keys, *state.weight_keys, *sizing_keys(state, state.methods)
        return *usual, *_rule_keys(state), *fitted, *digits

    @staticmethod
    def offered_rules(state: State) -> tuple[str, ...]:
        return state.methods

    def rules(self, state: State, results: Results) -> dict[str, Rule]:
        return results.rules

    def sheets(self, state: State, results: Results, details: Any) -> dict[str, Sheet]:
        return sheets_of(state, results.problem, results.outcomes)

    def script(self, state: State) -> str:
        built_in = [method for method in state.methods if offered.is_built_in(method)]
        script = racing_script(state, {method: rule_call(state, method) for method in built_in})
        own = scripts.own_rules(state["methods"])
        return script + own + _RACING_OWN_RULES if own else script


_RACING_OWN_RULES = """
for name, own_rule in own_rules.items():
    try:
        value = chiquad.diagnose(a, nu, own_rule, n, exact=exact, max_nfev=max_nfev).value
    except Exception as error:  # as on the page, one rule's refusal does not stop the others
        print(f"{name:12} gives no rule at n = {n}: {error}")
    else:
        print(f"{name:12} {value:#.16g}  error {value - reference:.2e}")
"""


def sheets_of(state: State, problem: Problem, outcomes: Mapping[str, Outcome]) -> dict[str, Sheet]:
    """Each row says how its own rule was built, since not every method takes every setting."""
    found, keys, given = (
        of_outcomes(state, problem, outcomes),
        _rule_keys(state),
        state.given_interval,
    )
    for name, sheet in found.items():
        for line in sheet:
            outcome = outcomes[line["method"]]
            own, curve = outcome.rule, outcome.curve
            moved = tuple(value for value in (own.centre, own.scale) if value is not None)
            taken = {"transform": own.transform, "points": own.points, "recentre": moved}
            line.update({key: taken[key] for key in keys})
            if (own.own or own.textbook) and name != "convergence":
                line["n"] = outcome.n
            if state["digits"] and name != "nodes":
                line["digits"] = 0
                if isinstance(curve, PreciseCurve):
                    line.update(digits=digits_of(state), error_floor=curve.floor)
            if state["fitted"]:
                line["fitted"] = given is not None and own.interval == given
    return found


def racing_script(state: State, calls: Mapping[str, str]) -> str:
    """A script that prints the value and error of each rule that these calls build."""
    rules = "".join(f"    {name!r}: {call},\n" for name, call in calls.items())
    race = _RACE_BETWEEN_LIMITS if state.is_plain else _RACE
    if state["digits"] and not why_no_digits(formula_of(state), state.weight):
        race = script_settings(state, "precise_errors") + _RACE_IN_DIGITS
    return f"""{scripts.preamble(state, "eps", "n")}{scripts.reference(state)}
rules = {{
{rules}}}
{race}"""


_RACE = """for name, rule in rules.items():
    value = rule.integrate(a)
    print(f"{name:12} {value:#.16g}  error {value - reference:.2e}")
"""
_RACE_BETWEEN_LIMITS = """for name, rule in rules.items():
    try:
        value = rule.integrate(a)
    except ValueError as error:  # such as a node on a pole
        print(f"{name:15} has no sum: {error}")
    else:
        print(f"{name:15} {value:#.16g}  error {value - reference:.2e}")
"""
_RACE_IN_DIGITS = """
for name, rule in rules.items():
    try:
        value = rule.integrate(a)
    except ValueError as error:  # such as a node on a pole
        print(f"{name:12} has no sum: {error}")
        continue
    error = f"{value - reference:.2e} in doubles"
    if not rule.points and (rule.centre, rule.scale) == (None, None):
        settings = {"interval": rule.interval, "transform": rule.transform or "auto"}
        try:
            found = precise_errors(formula, nu, rule.method, [rule.x.size], digits, **settings)
        except ValueError:  # as on the page, it stays in doubles
            pass
        else:
            (exact_error,), floor = found.errors, found.floor
            value = float(Decimal(found.value) + Decimal(exact_error))
            error = f"{exact_error:.2e}" if abs(exact_error) > floor else f"below {floor:.1e}"
    print(f"{name:12} {value:#.16g}  error {error}")
"""
