"""What one method makes of a problem, to be set beside the others."""

from dataclasses import dataclass

from ..checks import Array
from ..reference.problem import Problem
from ..rules import OwnMethod, Rule, Setting
from .convergence import Curve, curve_of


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


def outcome_of(problem: Problem, setting: Setting, n: int) -> Outcome:
    """A method ignores the options that it does not take. Between limits, n is made to fit."""
    weight, method = problem.weight, setting.method
    axis, setting = weight.map_named(setting.transform), setting.as_taken(weight)
    n = setting.fitting(weight, n) if weight.plain else n
    chosen = setting.rule(weight, n)
    value, curve = float(chosen.integrate(problem.a)), curve_of(problem, setting)
    error = value - problem.value
    n = chosen.x.size if isinstance(method, OwnMethod) and method.fixed else n
    digits = problem.digits(error)
    return Outcome(chosen, axis.y(chosen.x), value, error, digits, curve, curve.enough, n)
