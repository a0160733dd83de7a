"""A slow function on a page: which numbers are its own, and which are only its stand-in's."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.reference.problem import Problem
from chiquad.core.rules import Rule

from ..functions.own_values import own_values, problem_knowing
from ..functions.pace import DIAGNOSIS_VALUES
from ..functions.sampling import Sampling, measured
from ..state import State
from ..ui.markup import button, joined, prose, tag
from ..work.workers import Caller, report_progress

Sums = Literal["own", "pending", "stand-in"]  # whose values the sums on the screen are of

_SUMS: dict[Sums, str] = {
    "own": "The value at these settings is of the function itself.",
    "pending": "So are the sums, until the function has been called at their nodes.",
    "stand-in": "So is every sum on this page.",
}
_SHARE_OF_LIMIT = 0.5  # of the time limit, for the function's own values
_MORE = 4  # times as many values, at each press of the button
_MOST_FITTED = 20_000  # a stand-in gains nothing from more


def slow_sampling(state: State) -> Sampling | None:
    """That of the user's function, if it has a stand-in."""
    sampling = measured(state.binding).sampling if state.binding else None
    return sampling if sampling and sampling.stand_in else None


def _fits(values: int, sampling: Sampling) -> bool:
    return values * sampling.pace <= _SHARE_OF_LIMIT * Caller.time_limit


def _nodes(rules: Iterable[Rule]) -> Array:
    return np.unique(np.concatenate([np.empty(0), *(rule.x for rule in rules)]))


def awaits_own_values(sampling: Sampling, rules: Iterable[Rule]) -> bool:
    """Whether `on_own_values` would have to call the function."""
    x = _nodes(rules)
    return _fits(x.size, sampling) and own_values(sampling.binding).missing(x).size > 0


def on_own_values(state: State, rules: Iterable[Rule]) -> Problem | None:
    """The problem with the function's own values at these rules' nodes, if it has a stand-in."""
    sampling = slow_sampling(state)
    if sampling is None or not _fits((x := _nodes(rules)).size, sampling):
        return None
    return problem_knowing(sampling, x, own_values(sampling.binding)(x, report_progress))


def stand_in_note(sampling: Sampling, problem: Problem, sums: Sums) -> Markup | None:
    """What the page's numbers are of, with buttons that spend more values or fewer."""
    name, copy = tag("code", sampling.binding.own.name), problem.stand_in
    pace = f" takes {float(f'{1000 * sampling.pace:.2g}'):g} ms a value"
    if copy is not None:
        text = (
            f"{pace}, so the reference and the curves are of a stand-in: polynomials fitted to "
            f"{copy.nfev} values. {_SUMS[sums]} The stand-in's error, about {copy.error:.0e}, is "
            "part of the floor. "
        )
        words = joined(prose(text), _dearer_buttons(sampling))
    elif sampling.binding.budget:
        back = button("Use a stand-in", {"samples": 0}, class_="link", data_history=True)
        words = joined(f"{pace}, and every number here is of the function itself. ", back)
    else:
        return None
    return tag("p", name, words, class_="caution stand-in", id="stand-in", data_sums=sums)


def _dearer_buttons(sampling: Sampling) -> list[Markup | str]:
    more = _MORE * (sampling.budget or 0)
    offers = {more: f"Spend up to {more:,} values"} if more <= _MOST_FITTED else {}
    offers[DIAGNOSIS_VALUES] = "Use the function throughout"
    buttons: list[Markup | str] = []
    for values, label in offers.items():
        if _fits(values, sampling):
            label += f" ({values * sampling.pace:.0f} s or so)"
            buttons += [button(label, {"samples": values}, class_="link", data_history=True), " "]
    return buttons or ["More values would need a longer --time-limit."]
