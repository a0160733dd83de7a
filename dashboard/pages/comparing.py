"""What a page draws beside its convergence curves: pinned ones, and every n of a zoomed stretch.

`pin` holds the settings of the pinned curves as a link's query, so a link brings the curves back.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES, Curve, curve_of
from chiquad.core.rules import Rule, entry_for
from chiquad.core.weight import DEFAULT_MAP

from ..plots.convergence import CloserLook, ExtraCurve
from ..plots.maps import map_key
from ..state import State, links, offered
from ..state.windows import zoomed
from ..ui.formats import settings_text
from ..ui.legend import Key, method_key, rule_key
from ..ui.markup import button
from .precision import deepened_curve, floor_of

_GHOST = Key("", "muted", "line", "dashed")
_GHOST_OPACITY = 0.45
_MOST_NEW_SIZES = 24  # in a zoomed stretch. A large Gauss rule takes milliseconds to build.


class Companions(NamedTuple):
    pinned: tuple[ExtraCurve, ...]
    closer: CloserLook | None


def companions(state: State, outcomes: Mapping[str, Outcome]) -> Companions:
    """This computes, so it belongs in a page's `compute`."""
    return Companions(_pinned_curves(state, outcomes), _closer_look(state, outcomes))


def trims(state: State, methods: Iterable[str]) -> bool:
    """Whether ε has a meaning for these methods. Between limits, most rules cut nothing off."""
    built_in = (name for name in methods if offered.is_built_in(name))
    entries = (entry_for(name, state.typical, state["transform"]) for name in built_in)
    return not state.is_plain or any(entry.trimmed for entry in entries)


def sizing_keys(state: State, methods: Iterable[str]) -> tuple[str, ...]:
    """n, and ε if it has a meaning or has been set, since it is the target too."""
    return ("eps", "n") if trims(state, methods) or state["eps"] != State()["eps"] else ("n",)


def size_note(state: State, rule: Rule) -> str:
    """For a rule that has not the n that was asked for."""
    label, n = rule_key(rule).label, state["n"]
    if rule.own:
        return f"At n = {n}, {label} has {rule.x.size} nodes."
    nearest = f"the most up to {n}" if rule.x.size < n else "the fewest"
    return f"{label} has {rule.x.size} nodes, {nearest} that it can take."


def compares_maps(state: State) -> bool:
    """Whether the curves are of one method after each map."""
    return state["maps"] and state["view"] == "y" and state["page"] == "explore"


def _curve_settings(state: State) -> State:
    """Those that settle the curves, with any that is idle at its default."""
    if compares_maps(state):
        state = state.changed(transform=DEFAULT_MAP)
    if state["page"] != "explore":
        state = state.changed(digits=0)
    kept = state.keeping(*_curve_keys(state))
    return kept.changed(fitted=state.given_interval is not None, maps=compares_maps(state))


def _curve_keys(state: State) -> tuple[str, ...]:
    return (
        *state.integrand_keys,
        *state.weight_keys,
        "eps",
        "transform",
        "points",
        "recentre",
        "fitted",
        "digits",
    )


def pin_button(state: State, methods: Collection[str]) -> Markup:
    """It goes at the end of the convergence plot's legend."""
    if state["pin"]:
        return button("Unpin", {"pin": ""}, class_="link", id="pin")
    settings = _curve_settings(state).only(*_curve_keys(state), "maps")
    pin = links.encoded(settings | {"methods": tuple(methods)})
    hint = "Keep these curves as a ghost, then change anything and compare"
    return button("Pin", {"pin": pin}, class_="link", id="pin", title=hint)


def _pinned_curves(state: State, outcomes: Mapping[str, Outcome]) -> tuple[ExtraCurve, ...]:
    """A ghost has the colour of the curve that it is to be compared with, or else its own name."""
    if not state["pin"]:
        return ()
    pinned, faults = links.apply(State(), links.pairs(state["pin"]))
    try:
        for fault in faults.values():
            raise ValueError(fault.message)
        curves = _curves_of(pinned)
    except ValueError as error:  # the present curves are still worth drawing
        reason = str(error).partition("\n")[0]
        return (_in_legend_alone(f"nothing is pinned: {reason}"),)

    present = {_unmapped(rule_key(outcome.rule)) for outcome in outcomes.values()}
    by_map = compares_maps(state)
    ghosts = [_in_legend_alone(f"pinned: {_differences(pinned, state)}")]
    for method, found in curves:
        weight = found.problem.weight
        key = method_key(method, weight, None if by_map else found.setting.transform)
        is_present = _unmapped(key) in present
        if pinned["maps"] or (by_map and is_present):
            of_map = map_key(weight.map_named(found.setting.transform), method)
            label = of_map.label if is_present else f"{_unmapped(key).label}, {of_map.label}"
            same_maps = by_map and pinned["dist"] == state["dist"]
            key, is_present = of_map._replace(label=label), is_present and same_maps
        label = "" if is_present else f"pinned {key.label}"
        key = Key(label, key.ink, "line", "dashed", key.method, _GHOST_OPACITY)
        ghosts.append(ExtraCurve(key, found.errors, floor_of(found)))
    return tuple(ghosts)


def _unmapped(key: Key) -> Key:
    """A method is the same curve to compare with, after whichever map."""
    return key._replace(label=key.label.partition(" (")[0])


def _curves_of(pinned: State) -> list[tuple[str, Curve]]:
    """Each with the name of its method."""
    problem, curves = pinned.problem, []
    for transform in pinned.options("transform") if pinned["maps"] else [pinned["transform"]]:
        each = pinned.changed(transform=transform)
        for name in pinned.methods:
            found = curve_of(problem, each.setting(name))
            with suppress(ValueError):  # it stays in doubles, as it was when it was pinned
                found = deepened_curve(each, found)
            curves.append((name, found))
    return curves


def _in_legend_alone(label: str) -> ExtraCurve:
    return ExtraCurve(_GHOST._replace(label=label), np.empty(0), 0.0)


def _differences(pinned: State, state: State) -> str:
    """The pinned settings that differ from the present. Another a(x) or X is named in full."""
    then, now = _curve_settings(pinned), _curve_settings(state)
    different = {key for key in _curve_keys(then) if then[key] != now.get(key)}
    if different & {"integrand", "formula"}:
        different.update(then.integrand_keys)
    if then["dist"] != now["dist"]:
        different.update(then.weight_keys)
    if then["maps"]:
        different.discard("transform")
    keys = [key for key in _curve_keys(then) if key in different]
    return settings_text(then, keys) or "the same settings"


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
