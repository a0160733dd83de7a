"""What one method makes of a problem, to be set beside the others."""

from dataclasses import dataclass

from ..checks import Array
from ..reference.problem import Problem
from ..rules import OwnMethod, Rule, Setting
from .convergence import Curve, curve_of, short_curve


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method at the current n. `y` holds its nodes on the axis of the map in use."""

    rule: Rule
    y: Array
    value: float
    error: float
    digits: float
    curve: Curve
    enough: int | None
    n: int  # as asked for, or the largest that fits. A user's rule may have other nodes.
    pending: bool = False  # if the curve is cut short, so that `enough` is not known


def outcome_of(problem: Problem, setting: Setting, n: int, largest: int | None = None) -> Outcome:
    """A method ignores the options that it does not take. Between limits, n is made to fit.

    If the curve is wanted only up to a `largest` size, the outcome is quicker, and is `pending`.
    """
    weight, method = problem.weight, setting.method
    axis, setting = weight.map_named(setting.transform), setting.as_taken(weight)
    n = setting.fitting(weight, n) if weight.plain else n
    chosen = setting.rule(weight, n)
    value = float(chosen.integrate(problem.a))
    error = value - problem.value
    n = chosen.x.size if isinstance(method, OwnMethod) and method.fixed else n
    at_n = chosen, axis.y(chosen.x), value, error, problem.digits(error)
    if largest is not None:
        return Outcome(*at_n, short_curve(problem, setting, largest), None, n, pending=True)
    curve = curve_of(problem, setting)
    return Outcome(*at_n, curve, curve.enough, n)
