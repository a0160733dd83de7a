"""Correct digits over two quantities, such as ν and n, for several methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..reference.problem import Problem

# An integral, and a function from the name of a method to the value that the method gives for it.
Cell = tuple[Problem, Callable[[str], float]]

CLEAR_GAIN = 1.0  # digits. A smaller lead may be luck in where the nodes fell.


@dataclass(frozen=True, eq=False)
class FailureMap:
    """`digits[method]` has a row for each of `up` and a column for each of `across`.

    A cell is NaN where the integral or the method has no value. `reasons` then says why, under the
    method, the row and the column.
    """

    across: tuple[float, ...]
    up: tuple[float, ...]
    digits: dict[str, Array]
    reasons: dict[tuple[str, int, int], str] = field(default_factory=dict)

    def better(self, method: str, row: int, column: int) -> str | None:
        """The best method in this cell, if it clearly beats this one, or this one has no value."""
        here = {name: table[row, column] for name, table in self.digits.items()}
        valued = [name for name, digits in here.items() if not np.isnan(digits)]
        best = max(valued, key=here.__getitem__, default=None)
        if best is None or here[best] < here[method] + CLEAR_GAIN:
            return None
        return best


class Column(NamedTuple):
    """`digits` has a row for each method. `reasons` says why any is NaN, by method and place."""

    digits: Array
    reasons: dict[tuple[str, int], str]


def map_column(
    cell: Callable[[float], Cell], up: Sequence[float], methods: Sequence[str]
) -> Column:
    digits = np.full((len(methods), len(up)), np.nan)
    reasons: dict[tuple[str, int], str] = {}
    for place, value in enumerate(up):
        try:
            problem, result_of = cell(value)
        except ValueError as fault:  # a(x) is not finite, or has no mean
            reasons |= {(method, place): str(fault) for method in methods}
            continue
        for row, method in enumerate(methods):
            try:
                digits[row, place] = _digits(problem, result_of(method))
            except ValueError as fault:  # a node lies on a pole, or n is too small for the split
                reasons[method, place] = str(fault)
    return Column(digits, reasons)


def _digits(problem: Problem, value: float) -> float:
    if not np.isfinite(value):
        raise ValueError(f"The method gives {value}.")
    return problem.digits(value - problem.value)


def failure_map(
    across: tuple[float, ...],
    up: tuple[float, ...],
    methods: Sequence[str],
    columns: Sequence[Column],
) -> FailureMap:
    """The map made of a `map_column` for each of `across`."""
    tables = frozen(np.stack([column.digits for column in columns], axis=-1))
    reasons = {
        (method, row, index): reason.partition("\n")[0]
        for index, column in enumerate(columns)
        for (method, row), reason in column.reasons.items()
    }
    return FailureMap(across, up, dict(zip(methods, tables, strict=True)), reasons)
