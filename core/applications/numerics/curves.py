"""Coverage and scaled length against γ: roughly, to full accuracy, or by one fixed rule."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...rules import Rule, rule
from .. import model_averaged, optimised, post_selection
from ..optimised import OptimisedInterval
from .intervals import Recipe
from .search import believed_coverage

RECIPES: dict[str, Callable[..., Recipe]] = {
    "post-selection": post_selection.recipe,
    "model-averaged": model_averaged.recipe,
}
_ROUGH_RECIPES = RECIPES | {"model-averaged": model_averaged.rough_recipe}
POINTS, _ROUGH_POINTS = 200, 61

Span = tuple[float, float]


class Setting(NamedTuple):
    """An interval and its regression. `own` is the test's size, or p."""

    name: str
    rho: float
    m: float
    alpha: float
    own: float

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.name](*self[1:])

    @property
    def rough_recipe(self) -> Recipe:
        return _ROUGH_RECIPES[self.name](*self[1:])


class FixedRule(NamedTuple):
    """A rule for the outer integral, whichever ν that has."""

    method: str
    n: int
    eps: float

    def at(self, nu: float) -> Rule:
        return rule(self.method, nu, self.n, eps=self.eps)


class IntervalCurves(NamedTuple):
    """`error` is None where it is not estimated. `nfev` is the most that a coverage needed."""

    gamma: Array
    coverage: Array
    length: Array
    error: float | None = None
    nfev: int = 0

    def lowest(self) -> tuple[float, float]:
        """The γ of the lowest point, and the coverage there."""
        place = self.coverage.argmin()
        return float(self.gamma[place]), float(self.coverage[place])


def whole_span(m: float) -> Span:
    """Both quantities are even in γ. For m < 4 they take longer to return to the usual ones."""
    return 0.0, 10.0 if m >= 4 else 20.0


def recipe_of(interval: Setting | OptimisedInterval) -> Recipe:
    return interval.recipe if isinstance(interval, Setting) else optimised.recipe(interval)


def rough(recipe: Recipe, span: Span) -> IntervalCurves:
    """A first look, in a few hundredths of a second at any setting."""
    gamma = np.linspace(*span, _ROUGH_POINTS)
    return IntervalCurves(gamma, recipe.rough_curve(gamma, False), recipe.rough_curve(gamma, True))


def accurate(interval: Setting | OptimisedInterval, span: Span) -> IntervalCurves:
    recipe, gamma = recipe_of(interval), np.linspace(*span, POINTS)
    coverage, length = recipe.curve(gamma), recipe.curve(gamma, length=True)
    error = max(coverage.error, length.error)
    return IntervalCurves(gamma, coverage.value, length.value, error, coverage.nfev)


@lru_cache(maxsize=64)
def lowest_coverage(setting: Setting) -> tuple[float, float]:
    """The γ of the lowest point over the whole span, and the coverage there."""
    return accurate(setting, whole_span(setting.m)).lowest()


def by_rule(setting: Setting, span: Span, fixed: FixedRule) -> IntervalCurves:
    """The curves with the outer integral done by the rule, and the inner in full."""
    recipe, gamma = setting.recipe, np.linspace(*span, POINTS)
    coverage = recipe.by_rule(gamma, False, fixed.at(setting.m + 1))
    return IntervalCurves(gamma, coverage, recipe.by_rule(gamma, True, fixed.at(setting.m + 2)))


def believed(interval: OptimisedInterval, span: Span, fixed: FixedRule) -> Array:
    """The coverage that an optimiser sees through the rule, at the γ of `accurate`."""
    gamma = np.linspace(*span, POINTS)
    return believed_coverage(recipe_of(interval), fixed.at(interval.m + 1), gamma)


@lru_cache(maxsize=64)
def designed(
    rho: float, m: float, alpha: float, fixed: FixedRule | None, progress: Callable[[float], None]
) -> OptimisedInterval:
    """The optimised interval: the verified one, or the one that a fixed rule leads to."""
    if fixed is None:
        return optimised.design(rho, m, alpha, progress=progress)
    return optimised.design_by_rule(rho, m, alpha, **fixed._asdict(), progress=progress)
