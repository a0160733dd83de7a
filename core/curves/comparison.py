"""Methods side by side on one problem."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..checks import Array
from ..reference.problem import Problem
from ..rules import Rule
from ..weight import DEFAULT_MAP, Interval
from .convergence import Curve, Setting, curve_of
from .own_method import OwnMethod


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


def compare(
    problem: Problem,
    methods: Iterable[str | OwnMethod],
    n: int,
    eps: float,
    interval: Interval | None = None,
    *,
    transform: str = DEFAULT_MAP,
    points: Sequence[float] | None = None,
    centre: float | None = None,
    scale: float | None = None,
) -> dict[str, Outcome]:
    """Each method's outcome, under its name. A method ignores the options that it does not take."""
    outcomes, axis = {}, problem.weight.map_named(transform)
    for method in methods:
        options = interval, transform, tuple(points or ()), centre, scale
        setting = Setting(method, eps, *options).as_taken(problem.weight)
        size = setting.fitting(problem.weight, n) if problem.weight.plain else n
        chosen = setting.rule(problem, size)
        value, errors = float(chosen.integrate(problem.a)), curve_of(problem, setting)
        error = value - problem.value
        outcomes[errors.method] = Outcome(
            chosen,
            axis.y(chosen.x),
            value,
            error,
            problem.digits(error),
            errors,
            errors.enough,
            chosen.x.size if isinstance(method, OwnMethod) and method.fixed else size,
        )
    return outcomes
