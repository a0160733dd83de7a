"""What a page draws beside its convergence curves: pinned ones, and every n of a zoomed stretch.

`pin` holds the settings of the pinned curves as a link's query, so a link brings the curves back.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.analysis.comparison import Outcome
from chiquad.core.analysis.convergence import SIZES, curve
from chiquad.core.catalogue.paper import AUTHORS_INTERVALS
from chiquad.core.weight.trimming import Interval

from ..plots.convergence import CloserLook, ExtraCurve
from ..state import State, links
from ..state.windows import zoomed
from ..ui.formats import settings_text
from ..ui.legend import Key, method_key
from ..ui.markup import button

_GHOST_OPACITY = 0.45
_MOST_NEW_SIZES = 24  # in a zoomed stretch. A large Gauss rule takes milliseconds to build.


class Companions(NamedTuple):
    pinned: tuple[ExtraCurve, ...]
    closer: CloserLook | None


def companions(state: State, outcomes: Mapping[str, Outcome]) -> Companions:
    """This computes, so it belongs in a page's `compute`."""
    return Companions(_pinned_curves(state), _closer_look(state, outcomes))


def given_interval(state: State) -> Interval | None:
    """The authors' interval, if it is asked for and they have one. Only Explore uses it."""
    if state["fitted"] and state["transform"] == "mori" and state["page"] == "explore":
        return AUTHORS_INTERVALS.get(state["nu"])
    return None


def _curve_keys(state: State) -> tuple[str, ...]:
    return *state.integrand_keys, "nu", "eps", "transform", "points", "fitted"


def pin_button(state: State, methods: Collection[str]) -> Markup:
    """It goes at the end of the convergence plot's legend."""
    if state["pin"]:
        return button("Unpin", {"pin": ""}, class_="link", id="pin")
    drawn = {"methods": tuple(methods), "fitted": given_interval(state) is not None}
    settings = links.encoded(state.only(*_curve_keys(state)) | drawn)
    hint = "Keep these curves as a ghost, then change anything and compare"
    return button("Pin", {"pin": settings}, class_="link", id="pin", title=hint)


def _pinned_curves(state: State) -> tuple[ExtraCurve, ...]:
    if not state["pin"]:
        return ()
    pinned, faults = links.apply(State(), links.pairs(state["pin"]))
    try:
        for fault in faults.values():
            raise ValueError(fault.message)
        problem = pinned.problem
        options = pinned.only("transform", "points")
        errors = {
            method: curve(problem, method, pinned["eps"], given_interval(pinned), **options).errors
            for method in pinned["methods"]
        }
    except ValueError as error:  # the present curves are still worth drawing
        reason = str(error).partition("\n")[0]
        key = Key(f"nothing is pinned: {reason}", "muted", "line", "dashed")
        return (ExtraCurve(key, np.empty(0), 0.0),)

    different = [key for key in _curve_keys(pinned) if pinned[key] != state.get(key)]
    label = f"pinned: {settings_text(pinned, different) or 'the same settings'}"
    ghosts = [ExtraCurve(Key(label, "muted", "line", "dashed"), np.empty(0), 0.0)]
    for method, found in errors.items():
        key = Key("", method_key(method).ink, "line", "dashed", method, _GHOST_OPACITY)
        ghosts.append(ExtraCurve(key, found, problem.floor))
    return tuple(ghosts)


def _closer_look(state: State, outcomes: Mapping[str, Outcome]) -> CloserLook | None:
    if state["loglog"]:
        window = zoomed(state, "log-n", within=(math.log10(SIZES[0]), math.log10(SIZES[-1])))
        window = None if window is None else (10 ** window[0], 10 ** window[1])
    else:
        window = zoomed(state, "n", within=(SIZES[0], SIZES[-1]))
    if window is None:
        return None
    first, last = max(math.floor(window[0]), SIZES[0]), min(math.ceil(window[1]), SIZES[-1])
    missing = [n for n in range(first, last + 1) if n not in SIZES]
    if not missing:
        return None
    sizes = missing[:: math.ceil(len(missing) / _MOST_NEW_SIZES)]
    errors = {method: outcome.curve.errors_at(sizes) for method, outcome in outcomes.items()}
    return CloserLook(np.array(sizes, dtype=float), errors)
