"""The distribution that a user's rule was written for, if it is no rule for the present one."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from markupsafe import Markup

from chiquad.core.checks import Array
from chiquad.core.weight import Weight

from ..state import State, links, offered
from ..state.choices import typical
from ..state.labels.families import PARAMETERS, PLAIN
from ..ui.markup import button, joined

_POWERS = np.arange(1, 5)  # F(X) is uniform, so the mean of its kth power is 1/(k + 1)
_FITS = 0.02  # the most by which a rule may miss those means. Hermite's passes from three nodes on.


def fitting_distribution(state: State, name: str) -> State | None:
    """The settings of the distribution that this rule fits best. It runs the user's code."""
    if offered.RULES[name].keywords:  # it is told the distribution
        return None
    line = typical("normal")  # whose support holds any nodes
    method = offered.method(name, line)
    assert not isinstance(method, str)
    try:
        rule = method.rule(line, state["n"])
    except ValueError:
        return None
    if not rule.w.sum() > 0:
        return None
    x, w, misfits = rule.x, rule.w / rule.w.sum(), {}
    for settings in _guesses(x, w):
        guess, faults = links.apply(State(), links.pairs(links.encoded(settings)))
        if not faults:
            misfits[guess] = _misfit(x, w, guess.weight)
    best = min(misfits, key=misfits.__getitem__)
    if best["dist"] == "uniform" and abs(rule.w.sum() - 1) > _FITS:  # they may add up to a length
        plain = State().under(PLAIN).changed(**best.only("dist.lower", "dist.upper"))
        if misfits[best] < _FITS and abs(rule.w.sum() / plain.weight.total - 1) < _FITS:
            return plain if plain.weight != state.weight else None
    return best if misfits[best] < _FITS and best.weight != state.weight else None


def _guesses(x: Array, w: Array) -> list[dict[str, Any]]:
    """Each family as it opens, and three of them with the rule's own mean and spread."""
    guesses: list[dict[str, Any]] = [{"dist": family} for family in PARAMETERS]
    with suppress(ArithmeticError, ValueError):  # the rule has no spread, or its mean is 0
        sd = math.sqrt(w @ (x - w @ x) ** 2)
        digits = 2 - math.floor(math.log10(sd))
        mean, half = round(float(w @ x), digits) + 0.0, round(math.sqrt(3) * sd, digits)
        guesses.append({"dist": "normal", "dist.mean": mean, "dist.sd": round(sd, digits)})
        guesses.append({"dist": "uniform", "dist.lower": mean - half, "dist.upper": mean + half})
        shape, scale = (float(f"{value:.3g}") for value in ((mean / sd) ** 2, sd * sd / mean))
        guesses.append({"dist": "gamma", "dist.shape": shape, "dist.scale": scale})
    return guesses


def _misfit(x: Array, w: Array, weight: Weight) -> float:
    if x[0] < weight.support[0] or x[-1] > weight.support[1]:
        return math.inf
    return float(np.abs(weight.cdf(x) ** _POWERS[:, None] @ w - 1 / (_POWERS + 1)).max())


def suggestion(state: State, name: str) -> Markup | None:
    """A sentence that names that distribution, and a button that chooses it."""
    fitting = fitting_distribution(state, name)
    if fitting is None:
        return None
    choose = button("Use it", fitting.only(*fitting.weight_keys), class_="link", data_history=True)
    return joined(f"Its nodes and weights fit {fitting.weight.title}. ", choose)
