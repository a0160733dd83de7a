"""The paper's two procedures in more digits, followed past the level at which doubles stop."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from chiquad.core.adaptive.lattice import Grid
from chiquad.core.adaptive.results import GridNodes, Level
from chiquad.core.diagnosis.refinement import Run
from chiquad.core.proof import PreciseErrors, precise_levels, why_no_digits
from chiquad.core.weight import Map

from ...state import State
from ..precision import digits_of, formula_of

PAPERS_PROCEDURES = ("simple", "exponential")
_EPS_RANGE = (1e-17, 1e-6)  # of the tolerances that set a procedure's first interval in `expect`


@dataclass(frozen=True, eq=False)
class PreciseRun(Run):
    """`levels` and `errors` are in many digits, and `result` is what `expect` gives in doubles."""

    floor: float
    bounds: tuple[float, ...]  # the trimming bound of each level
    reference: str


def first_eps(state: State) -> float:
    return float(np.clip(state["tol"], *_EPS_RANGE))


def deepened_run(state: State, procedure: str, run: Run) -> PreciseRun:
    """Raises ValueError, with the reason, if this integral cannot be had in more digits."""
    formula, weight = formula_of(state), state.weight
    if reason := why_no_digits(formula, weight, procedure):
        raise ValueError(reason)
    assert formula is not None
    found = precise_levels(formula, weight, procedure, digits_of(state), eps=first_eps(state))
    errors, bounds = tuple(found.errors.tolist()), tuple(found.bounds.tolist())
    levels = _levels(weight.map, found)
    return PreciseRun(run.result, levels, errors, run.misled, found.floor, bounds, found.value)


def _levels(chosen: Map, found: PreciseErrors) -> tuple[Level, ...]:
    origin = float(chosen.offset(found.intervals[0].lower))
    levels, previous = [], None
    for n, h, interval, error in zip(
        found.sizes, found.steps.tolist(), found.intervals, found.errors.tolist(), strict=True
    ):
        first = round((float(chosen.offset(interval.lower)) - origin) / h)
        grid = Grid(origin, h, first, first + n - 1)
        value = float(Decimal(found.value) + Decimal(error))
        levels.append(Level(value, math.nan, n, GridNodes(chosen, grid, previous)))
        previous = grid
    return tuple(levels)
