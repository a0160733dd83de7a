"""The view of a rule that is tailored to a(x) over the ranges of its sliders."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core import checks
from chiquad.core.curves.members import Members, errors_over, spread_over
from chiquad.core.rules import Rule, rule
from chiquad.core.tailoring import TailoredRule, tailor
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ...exports import scripts
from ...exports.sheets import Sheet, with_settings
from ...plots.members import MembersPlot
from ...state import State
from ...ui.controls import Controls
from ...ui.formats import settings_text
from ...ui.legend import Key, card, rule_key
from ...ui.markup import button, joined, prose, tag
from ...ui.stale import dated
from ...ui.theme import COLOURS
from ...work.jobs import Job
from ...work.workers import in_worker, report_progress
from .common import Layout, Results
from .family import MOST_RANGES, Range, definition, family_of, ranges_of, usual_ranges

NAME = "tailored"
_KEY = Key("Tailored", COLOURS[-1], "marker", "star")
_MAKING_SHARE = 0.7  # of the progress bar. The rest is for measuring the errors.
_HELP = "A slider that is left out keeps its value. Empty the box for each slider's whole range."
_EXAMPLE = {"integrand": "formula", "formula": "exp(-k x)"}


class Tailored(NamedTuple):
    """`members` has the errors of `rule`, and then of the trapezoid with as many nodes."""

    state: State
    rule: TailoredRule
    trapezoid: Rule
    members: Members

    def worst(self, index: int) -> float:
        return float(np.maximum(np.abs(self.members.errors[index]), self.members.floors).max())


def _asked(state: State) -> State:
    """The settings that the rule depends on. A slider that has a range is not among them."""
    free = {each.key for each in ranges_of(state)}
    held = [key for key in state.integrand_keys if key not in free]
    return state.keeping(*held, *state.weight_keys, "ranges", "tailor_tol")


def _tailoring(state: State) -> Generator[float, None, Tailored]:
    yield 0.0
    return in_worker(_tailored, state)


def _tailored(state: State) -> Tailored:
    ranges, atol = ranges_of(state), state["tailor_tol"]
    a, ends = family_of(state, ranges), _ends(ranges)
    making, measuring = _stage(0, _MAKING_SHARE), _stage(_MAKING_SHARE, 1)
    made = tailor(a, state.weight, ends, atol=atol, name=_name(state), progress=making)
    method = "tanh-sinh" if state.is_plain else "trapezoid"  # with no node on a limit
    trapezoid = rule(method, state.weight, max(made.x.size, 2), eps=_trapezoid_eps(atol))
    values = spread_over(ends)
    values = {name: np.append(each, made.worst_at[name]) for name, each in values.items()}
    members = errors_over(a, [made, trapezoid], values, atol / 1000, measuring)
    return Tailored(state, made, trapezoid, members)


def _stage(start: float, end: float) -> Callable[[float], None]:
    return lambda share: report_progress(start + (end - start) * share)


def _ends(ranges: tuple[Range, ...]) -> dict[str, tuple[float, float]]:
    return {each.label: (each.low, each.high) for each in ranges}


def _trapezoid_eps(atol: float) -> float:
    """Its tails may cost half of the tolerance, which keeps its interval short."""
    return min(atol / 2 / BOUND_PER_EPS, checks.EPS_RANGE[1])


class TailorView(Layout):
    name = "tailor"
    downloads = ("nodes", "members")

    def __init__(self, job: Job[Any]) -> None:
        self._job: Job[Tailored] = job
        self.plots = self._plots = [MembersPlot(f"range-{i + 1}") for i in range(MOST_RANGES)]

    @classmethod
    def controls(cls, state: State, controls: Controls) -> Markup:
        if not (usual := usual_ranges(state)):
            return Markup()
        ranges = controls.control("ranges", _HELP, shown=", ".join(map(str, usual)))
        return joined(ranges, controls("tailor_tol"))

    @staticmethod
    def compute(state: State, results: Results) -> tuple[Range, ...]:
        return ranges_of(state)

    def draw(self, state: State, results: Results, ranges: tuple[Range, ...]) -> list[Markup]:
        if not ranges:
            self._job.cancel()
            return [_invitation()]
        asked = _asked(state)
        self._job.want(_tailoring, asked)
        status, found = self._job.status("Tailoring a rule"), self._job.result
        if found is None:
            return [status, tag("section", tag("p", _PURPOSE), class_="card summary")]
        made_for = ranges_of(found.state)
        keys = [_KEY, rule_key(found.trapezoid)]
        for plot, each in zip(self._plots, made_for, strict=False):
            present = state.get(each.key, each.low)
            tolerance = found.state["tailor_tol"]
            plot.update(found.members, each.label, keys, tolerance, present)
        plots = [card(plot, hidden=i >= len(made_for)) for i, plot in enumerate(self._plots)]
        body = tag("div", tag("div", plots, class_="ranges"), _code(found), class_="tailored")
        return [status, dated(found.state, asked, _verdict(found), body)]

    def _made(self, state: State) -> Tailored:
        found = self._job.result
        if found is None or found.state != _asked(state):
            raise ValueError("There is nothing to save until a rule has been tailored")
        return found

    def rules(self, state: State, results: Results) -> dict[str, Rule]:
        return {NAME: self._made(state).rule}

    @staticmethod
    def offered_rules(state: State) -> tuple[str, ...]:
        return (NAME,)

    @staticmethod
    def shown_keys(state: State) -> tuple[str, ...]:
        return *_held_keys(state), "tailor_tol"

    def sheets(self, state: State, results: Results, ranges: Any) -> dict[str, Sheet]:
        found = self._made(state)
        members = found.members
        about = state.only(*self.shown_keys(state)) | {"ranges": ", ".join(map(str, ranges))}
        nodes = [{"x": x, "weight": w} for x, w in zip(found.rule.x, found.rule.w, strict=True)]
        columns = {each.key: members.parameters[each.label] for each in ranges} | {
            "reference": members.references,
            "error_floor": members.floors,
            "tailored_error": members.errors[0],
            "trapezoid_error": members.errors[1],
        }
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {
            "nodes": with_settings(about, nodes),
            "members": with_settings(about | {"n": found.rule.x.size}, rows),
        }

    def script(self, state: State) -> str:
        if not (ranges := ranges_of(state)):
            raise ValueError("This a(x) has no slider, so there is no rule to tailor")
        return f"""{scripts.preamble(state)}{definition(state, ranges)}
ranges = {_ends(ranges)!r}
rule = chiquad.tailor(family, nu, ranges, atol={state["tailor_tol"]!r}, name={_name(state)!r})
print(rule.code())
"""


_PURPOSE = (
    "A tailored rule has a few nodes and positive weights that serve a(x) for every value of its "
    "parameters in the ranges. It repays its making when thousands of such integrals are wanted."
)


def _held_keys(state: State) -> list[str]:
    free = {each.key for each in ranges_of(state)}
    return [key for key in (*state.integrand_keys, *state.weight_keys) if key not in free]


def _invitation() -> Markup:
    words = "This a(x) has no slider that can be given a range. A letter in a formula gets one."
    example = button("Try exp(−kx)", _EXAMPLE, data_history=True)
    parts = tag("h2", "Nothing to tailor to"), tag("p", _PURPOSE), tag("p", words)
    return tag("section", *parts, tag("footer", example), class_="card summary")


def _verdict(found: Tailored) -> Markup:
    made, members, tolerance = found.rule, found.members, found.state["tailor_tol"]
    ranges, errors = ranges_of(found.state), np.abs(members.errors[0])
    sentences = [f"The family has {' and '.join(map(str, ranges))}.", made.message]
    beyond_doubt = errors - members.floors
    missed = made.success and beyond_doubt.max() > tolerance
    if missed:
        index = int(beyond_doubt.argmax())
        where = ", ".join(f"{r.label} = {members.parameters[r.label][index]:.4g}" for r in ranges)
        sentences.append(f"But the plot has a worse member: {errors[index]:.2g}, at {where}.")
    rival = "the tanh-sinh rule" if found.trapezoid.method == "tanh-sinh" else "the trapezoid"
    sentences.append(f"With as many nodes, {rival}'s worst is {found.worst(1):.2g}.")
    success = made.success and not missed
    if success:
        headline = f"A rule of n = {made.x.size} serves the whole family to {tolerance:g}"
    else:
        headline = f"No small rule was found that meets {tolerance:g}"
    note = (
        f"Errors are from an independent integration of each of {errors.size} members. "
        f"{rival.capitalize()} is trimmed at half the tolerance."
    )
    return tag(
        "section",
        tag("h2", headline),
        tag("p", prose(" ".join(sentences))),
        tag("p", note, class_="note"),
        class_="card summary",
        id="tailored",
        data_success=str(success).lower(),
        aria_live="polite",
    )


def _name(state: State) -> str:
    """What the code's comment calls the family."""
    keys = [key for key in _held_keys(state) if key not in state.weight_keys]
    return settings_text(state, keys, whole=True).replace(",  ", ", ")


def _code(found: Tailored) -> Markup:
    saves = [
        tag("button", f"Save as {language}", data_save=f"rule-{NAME}.{ending}")
        for language, ending in (("Python", "py"), ("R", "R"))
    ]
    code = tag("pre", tag("code", found.rule.code()), tabindex=0, aria_label="The rule in Python")
    parts = tag("h2", "Code to keep"), code, tag("footer", saves)
    return tag("section", *parts, class_="card", id="kept-code")
