"""Correct digits over two quantities, such as ν and n, for several methods."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..checks import Array, frozen
from ..reference.problem import Problem

# An integral, and a function from the name of a method to the value that the method gives for it.
Cell = tuple[Problem, Callable[[str], float]]

CLEAR_GAIN = 1.0  # digits. A smaller lead may be luck in where the nodes fell.


@dataclass(frozen=True, eq=False)
class FailureMap:
    """`digits[method]` has a row for each of `up` and a column for each of `across`.

    A cell is NaN where the integral or the method has no value.
    """

    across: tuple[float, ...]
    up: tuple[float, ...]
    digits: dict[str, Array]

    def better(self, method: str, row: int, column: int) -> str | None:
        """The best method in this cell, if it clearly beats this one, or this one has no value."""
        here = {name: table[row, column] for name, table in self.digits.items()}
        valued = [name for name, digits in here.items() if not np.isnan(digits)]
        best = max(valued, key=here.__getitem__, default=None)
        if best is None or here[best] < here[method] + CLEAR_GAIN:
            return None
        return best


def map_column(cell: Callable[[float], Cell], up: Sequence[float], methods: Sequence[str]) -> Array:
    """The digits in one column of the map, with a row for each method."""
    digits = np.full((len(methods), len(up)), np.nan)
    for place, value in enumerate(up):
        try:
            problem, result_of = cell(value)
        except ValueError:  # a(x) is not finite, or has no mean
            continue
        for row, method in enumerate(methods):
            with suppress(ValueError):  # a node lies on a pole, or n is too small for the split
                error = result_of(method) - problem.value
                digits[row, place] = problem.digits(error) if np.isfinite(error) else np.nan
    return digits


def failure_map(
    across: tuple[float, ...],
    up: tuple[float, ...],
    methods: Sequence[str],
    columns: Sequence[Array],
) -> FailureMap:
    """The map made of a `map_column` for each of `across`."""
    tables = frozen(np.stack(columns, axis=-1))
    return FailureMap(across, up, dict(zip(methods, tables, strict=True)))
