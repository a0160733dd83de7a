"""The search for a Kabaila–Giri interval: the shortest on average that keeps its coverage.

SLSQP works on quick stand-ins, with a constraint on the lowest point between each two γ of a grid.
After each round the coverage is computed in full, the stand-in is corrected to agree with it, and
the search goes on from where it was.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...checks import Array
from ...rules import Rule
from .curve_fit import CurveFit, GammaPanels
from .intervals import TOLERANCE, Recipe
from .outer import GammaCurve
from .splines import PIECES, UNKNOWNS, SplineFamily
from .stand_ins import QuickCoverage, QuickLength, quick_rule

_MOST_ROUNDS = 10  # one or two do at ordinary settings, and six at ρ = 0.99 with m = 1
_MOST_ITERATIONS = 60  # SLSQP can stall at the optimum, so its own verdict is not used
_SLACK = TOLERANCE / 10  # far out the coverage is 1 − α whatever z is, up to rounding
_BOUNDS = [(-5.0, 5.0)] * (PIECES - 1) + [(-0.95, 4.0)] * PIECES  # |b| ≤ 5t, and t/20 ≤ s ≤ 5t
_FIRST_WEIGHT = 0.1  # the balance lies between 0.004 and 0.14 at ordinary settings
_WEIGHTS = (1e-4, 10.0)  # the range of λ
_BALANCE = 1e-4  # how far gain/loss may be from 1
_LEAST_GAIN = 1e-6  # less than this is the usual interval, but for rounding


class Solution(NamedTuple):
    """The design z at the weight λ, and its coverage by the rule that it was made with."""

    z: Array
    weight: float
    fit: CurveFit


@dataclass(frozen=True)
class _Programme:
    """Minimise J = (e(0) − 1) + λ ∫ (e − 1) dγ, while coverage is at least 1 − α."""

    family: SplineFamily
    coverage: QuickCoverage
    length: QuickLength

    def shortest(self, weight: float, start: Array) -> Array:
        """The solution at λ = `weight`."""
        alpha = self.family.regression.alpha
        slope = self.length.at_zero + weight * self.length.area
        # The bounds hold s at the knots alone, and a spline can swing below 0 between them.
        wider = self.family.widening(np.linspace(0, self.family.d, 6 * PIECES + 1))
        constraints = [
            {
                "type": "ineq",
                "fun": lambda z: (self.coverage.dips(z) + _SLACK) / alpha,
                "jac": lambda z: self.coverage.gradients(z) / alpha,
            },
            {"type": "ineq", "fun": lambda z: wider @ z - _BOUNDS[-1][0], "jac": lambda z: wider},
        ]
        return optimize.minimize(
            lambda z: slope @ z,
            start,
            jac=lambda z: slope,
            method="SLSQP",
            bounds=_BOUNDS,
            constraints=constraints,
            options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-10},
        ).x

    def balanced(self, start: Array, weight: float, step: float) -> tuple[Array, float]:
        """The solution whose gain equals its loss, and its λ. `step` is the first move in log λ.

        Failing that, it is the one tried that gains most and loses less, or else z = 0.
        """
        tried: dict[float, Array] = {}  # by log λ

        def imbalance(place: float) -> float:
            """gain/loss − 1, which rises with λ. Their difference has a false root at z = 0."""
            if place not in tried:
                nearest = min(tried, key=lambda other: abs(other - place), default=place)
                tried[place] = self.shortest(math.exp(place), tried.get(nearest, start))
            gain, loss = self.length.gain_and_loss(tried[place])
            if gain < _LEAST_GAIN or gain > 2 * loss:
                return 1.0
            return 0.0 if abs(gain / loss - 1) < _BALANCE else gain / loss - 1

        near = far = math.log(weight)
        direction = -np.sign(imbalance(near))
        while direction * imbalance(far) < 0:
            beyond = float(np.clip(far + direction * step, *np.log(_WEIGHTS)))
            if math.isclose(beyond, far):
                break
            near, far, step = far, beyond, 2 * step
        if imbalance(near) * imbalance(far) < 0:
            far = optimize.brentq(imbalance, near, far, xtol=_BALANCE)
        if abs(imbalance(far)) < 20 * _BALANCE:
            return tried[far], math.exp(far)
        gains = {place: self.length.gain_and_loss(z)[0] for place, z in tried.items()}
        gain, best = max(((gains[p], p) for p in tried if imbalance(p) >= 0), default=(0.0, far))
        return tried[best] if gain >= _LEAST_GAIN else np.zeros(UNKNOWNS), math.exp(best)


def believed_coverage(recipe: Recipe, outer: Rule, gamma: Array) -> Array:
    """1 − α, plus the rule's sum for the excess. The optimiser knows the constant exactly."""
    nominal = 1 - recipe.regression.alpha
    return recipe.by_rule(gamma, False, outer) + nominal * (1 - outer.w.sum())


def fitted(family: SplineFamily, z: Array, outer: Rule | None = None) -> CurveFit:
    """The coverage of z as far as the tail bound: in full, or by a fixed outer rule."""
    recipe = family.recipe(z)

    def curve(gamma: Array) -> GammaCurve:
        if outer:
            return GammaCurve(believed_coverage(recipe, outer, gamma), 0.0, outer.x.size)
        return recipe.at_each(gamma, False, TOLERANCE / 4)

    return GammaPanels.enough(0, family.tail_start(z), family.regression.spread).fit(curve)


def search(
    family: SplineFamily, progress: Callable[[float], None], outer: Rule | None = None
) -> Solution:
    """The last round's design. With `outer`, every coverage is taken by that rule alone."""
    alpha, quick = family.regression.alpha, outer or quick_rule(family.regression)
    coverage, length = QuickCoverage(family, quick, family.d + 4), QuickLength(family)
    z, weight = np.zeros(UNKNOWNS), _FIRST_WEIGHT
    for done in range(_MOST_ROUNDS):
        z, weight = _Programme(family, coverage, length).balanced(z, weight, 0.02 if done else 0.3)
        progress(1 - 0.4 ** (done + 0.6))  # the number of rounds is not known beforehand
        fit = fitted(family, z, outer)
        progress(1 - 0.4 ** (done + 1))
        if fit.lowest()[1] >= 1 - alpha - 4 * _SLACK:
            break
        coverage = QuickCoverage(family, quick, fit.panels.end)
        coverage.correction = fit(coverage.gamma) - (1 - alpha) - coverage.samples(z)
    return Solution(z, weight, fit)
