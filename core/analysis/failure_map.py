"""Correct digits over ν and one more quantity, for every method."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..checks import Array, frozen
from ..rules import METHODS, options_for, rule
from .problem import Problem

NUS = (1.0, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0, 40.0, 100.0, 300.0, 1000.0)


@dataclass(frozen=True, eq=False)
class FailureMap:
    """`digits[method]` has a row for each of `values` and a column for each of NUS.

    A cell is NaN where the integral could not be done.
    """

    values: tuple[float, ...]
    digits: dict[str, Array]

    def winners(self) -> list[list[tuple[str, ...]]]:
        """For each cell, the methods within a third of a digit of the best."""
        table = np.array(list(self.digits.values()))
        close = table >= np.fmax.reduce(table, axis=0) - 1 / 3
        names = np.array(list(self.digits))
        return [[tuple(names[cell].tolist()) for cell in row] for row in close.transpose(1, 2, 0)]


def map_column(
    cell: Callable[[float], tuple[Problem, int]],
    values: tuple[float, ...],
    eps: float,
    transform: str = "mori",
    points: tuple[float, ...] = (),
) -> Array:
    """Digits at one ν, a row for each method. `cell(value)` gives the problem and n.

    The methods that take a map and a split follow `transform` and `points`.
    """
    digits = np.full((len(METHODS), len(values)), np.nan)
    for place, value in enumerate(values):
        try:
            problem, n = cell(value)
        except ValueError:  # a is not finite, or has no mean
            continue
        for row, method in enumerate(METHODS):
            with suppress(ValueError):  # a node lies on a pole, or n is too small for the split
                chosen = rule(
                    method, problem.nu, n, eps=eps, **options_for(method, transform, points)
                )
                found = float(chosen.integrate(problem.a))
                digits[row, place] = problem.digits(found - problem.value)
    return digits


def failure_map(values: tuple[float, ...], columns: Sequence[Array]) -> FailureMap:
    """The map made of a `map_column` for each of NUS."""
    tables = frozen(np.stack(columns, axis=-1))
    return FailureMap(values, dict(zip(METHODS, tables, strict=True)))
