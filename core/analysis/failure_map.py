"""Correct digits over ν and one more quantity, for every method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..parameters import Number
from ..rules import METHODS, rule
from .problem import Problem

NUS = (1.0, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0, 40.0, 100.0, 300.0, 1000.0)
_ROWS = 11


@dataclass(frozen=True, eq=False)
class FailureMap:
    """`digits[method]` has a row for each of `values` and a column for each of NUS.

    A cell is NaN where the integral could not be done.
    """

    parameter: Number
    values: tuple[float, ...]
    digits: dict[str, Array]

    def winners(self) -> list[list[tuple[str, ...]]]:
        """For each cell, the methods within a third of a digit of the best."""
        table = np.array(list(self.digits.values()))
        close = table >= np.fmax.reduce(table, axis=0) - 1 / 3
        names = np.array(list(self.digits))
        return [[tuple(names[cell].tolist()) for cell in row] for row in close.transpose(1, 2, 0)]


def map_values(parameter: Number) -> tuple[float, ...]:
    """Round values, evenly spread over the parameter's usual range."""
    spread = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.span, _ROWS)
    rounded = np.rint(spread) if parameter.whole else [float(f"{v:.2g}") for v in spread]
    return tuple(sorted({float(value) for value in rounded}))


def fill_map(
    parameter: Number, cell: Callable[[float, float], tuple[Problem, int]], eps: float
) -> Iterator[tuple[float, FailureMap]]:
    """Fill the map a cell at a time, yielding the share done. `cell(ν, value)` gives (problem, n).

    A caller that stops iterating stops the work.
    """
    values = map_values(parameter)
    digits = {method: np.full((len(values), len(NUS)), np.nan) for method in METHODS}
    result = FailureMap(parameter, values, digits)
    for done, (column, row) in enumerate(np.ndindex(len(NUS), len(values)), start=1):
        try:
            problem, n = cell(NUS[column], values[row])
            for method, table in digits.items():
                value = float(rule(method, problem.nu, n, eps=eps).integrate(problem.a))
                table[row, column] = problem.digits(value - problem.value)
        except ValueError:
            pass  # a is not finite, or has no expectation, at this ν: the cell stays NaN
        yield done / (len(NUS) * len(values)), result
