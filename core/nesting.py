"""The loop that refines nested sums or fits, and the stopping rule that `expect` shares with it."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .checks import Array

Parts = NDArray[np.intp]


class NestedRule(Protocol):
    """Sums that can be refined part by part. A part is a row of an array, or a piece of a range."""

    def unsettled(self) -> Parts:
        """The parts that miss their tolerance, and that more nodes can help."""

    def cost(self, parts: Parts) -> int:
        """What will have been spent once these parts are refined, in the unit of the budget."""

    def refine(self, parts: Parts) -> None:
        """Take these parts to their next level."""


def settle(rule: NestedRule, budget: int) -> Parts:
    """Refine until every part has settled. Returns the parts that the budget left unsettled."""
    while True:
        parts = rule.unsettled()
        if not parts.size or rule.cost(parts) > budget:
            return parts
        rule.refine(parts)


def settled_difference(last: Array, before: Array) -> Array:
    """The discretisation error to claim, from the last two differences between levels.

    On kinks and jumps two levels can agree by accident. So the last difference is believed only if
    it has just fallen by 1e4, as it does under exponential convergence. That factor is measured.
    """
    return np.where(last <= 1e-4 * before, last, np.maximum(last, before))
