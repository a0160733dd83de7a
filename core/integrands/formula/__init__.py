"""A typed a(x). The text is parsed against a whitelist, and is never run as Python."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array
from .parser import Parser


@dataclass(frozen=True)
class Formula:
    """A callable a(x), with the `text` that it came from and its `latex`."""

    text: str
    latex: str
    _compute: Callable[[Any], Any] = field(repr=False)

    elementwise = True  # spares it the trials of core.evaluation

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_to(self._compute(x), x.shape), dtype=float)[()]


class Reading(NamedTuple):
    latex: str
    uses_alpha: bool


def read_formula(text: str) -> Reading:
    """What `text` says, whatever ν and α are. Faults that depend on their values are not found."""
    parser = Parser(text, None)
    return Reading(parser.formula().latex, "alpha" in parser.used)


def parse_formula(text: str, *, nu: float | None = None, alpha: float | None = None) -> Formula:
    """The function a(x) that `text` describes. `nu` and `alpha` give those names their values.

    A fault raises ValueError, with a message that points at the place. The text may have 400
    characters, nested 30 deep.

    >>> float(parse_formula("a(x) = 2Φ(νx²) − 1", nu=3)(0.0))
    0.0
    """
    if not isinstance(text, str):
        raise ValueError(f"text must be a string, not {checks.shown(text)}")
    values = {
        "nu": None if nu is None else checks.degrees_of_freedom(nu),
        "alpha": None if alpha is None else checks.real("alpha", alpha, 0, 1),
    }
    piece = Parser(text, values).formula()
    return Formula(text, piece.latex, piece.compute)
