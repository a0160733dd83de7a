"""Coverage or scaled length against γ: to full accuracy, or by one fixed rule."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...rules import rule
from .. import model_averaged, post_selection
from .intervals import GammaCurve, Recipe
from .inner import STANDARD

RECIPES: dict[str, Callable[..., Recipe]] = {
    "post-selection": post_selection.recipe,
    "model-averaged": model_averaged.recipe,
}
POINTS = 200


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
    def gamma(self) -> Array:
        """Both quantities are even in γ. For m < 4 they take longer to return to the usual ones."""
        return np.linspace(0, 10 if self.m >= 4 else 20, POINTS)


def accurate(setting: Setting, length: bool) -> GammaCurve:
    return setting.recipe.curve(setting.gamma, length)


def by_rule(setting: Setting, length: bool, method: str, n: int, eps: float) -> Array:
    """The curve with the outer integral done by `rule(method, ν, n)`, and the inner in full."""
    a, nu = setting.recipe.integrand(setting.gamma, length, STANDARD)
    return np.asarray(rule(method, nu, n, eps=eps).integrate(a))


def minimum(setting: Setting, coverage: GammaCurve) -> tuple[float, float]:
    """The γ of the curve's lowest point, and the coverage there."""
    lowest = coverage.value.argmin()
    return float(setting.gamma[lowest]), float(coverage.value[lowest])
