"""A typed a(x). The text is parsed against a whitelist, and is never run as Python.

`heading` finds the formula within a paste, `tokens` splits it, `words` settles what each word is,
and `parser` builds the pieces of `tree`. The whitelist is in `functions` and `distributions`.
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array
from .cursor import Cursor
from .heading import Heading, read_heading
from .parser import Parser
from .tokens import FormulaError, tokenize
from .tree import Piece
from .words import resolved

MAX_PARAMETERS = 8  # of a formula that is only read, where each one gets a slider
_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Formula:
    """A callable a(x), with the `text` that it came from and its `latex`.

    `notes` says how it was read, wherever the text could have been meant otherwise.
    """

    text: str
    latex: str
    _compute: Callable[[Any], Any] = field(repr=False)
    notes: tuple[str, ...] = ()

    elementwise = True  # spares it the trials of core.evaluation

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_to(self._compute(x), x.shape), dtype=float)[()]


class Reading(NamedTuple):
    """`parameters` has each free parameter's name, with the default that the heading gives it."""

    latex: str
    uses_alpha: bool
    parameters: tuple[tuple[str, float | None], ...]
    notes: tuple[str, ...]


@lru_cache(maxsize=256)
def read_formula(text: str) -> Reading:
    """What `text` says, whatever its parameters are. Faults in their values are not found."""
    heading = read_heading(text)
    piece, parser = _parsed(text, heading, None)
    free = [token for token in parser.used.values() if token.kind == "parameter"]
    if free and not piece.varies:
        name = parser.typed(free[0])
        parser.fail(f"unknown name {name!r}, in a formula with no x. The variable is x.", free[0])
    if len(free) > MAX_PARAMETERS:
        parser.fail(f"a formula may have {MAX_PARAMETERS} parameters at most.", free[-1])
    parameters = tuple((token.text, heading.declared.get(token.text)) for token in free)
    return Reading(piece.latex, "alpha" in parser.used, parameters, parser.notes)


def parse_formula(
    text: str, *, nu: float | None = None, alpha: float | None = None, **parameters: float
) -> Formula:
    """The function a(x) that `text` describes, as on paper or in LaTeX, R, MATLAB or Python.

    `nu`, `alpha` and `parameters` give those names their values. A fault raises ValueError, with a
    message that points at the place. The text may have 400 characters, nested 30 deep.

    >>> float(parse_formula("a(x) = 2Φ(νx²) − 1", nu=3)(0.0))
    0.0
    >>> float(parse_formula("k x^2", k=2)(3.0))
    18.0
    """
    if not isinstance(text, str):
        raise ValueError(f"text must be a string, not {checks.shown(text)}")
    heading = read_heading(text)
    values = heading.declared | {
        "nu": None if nu is None else checks.degrees_of_freedom(nu),
        "alpha": None if alpha is None else checks.real("alpha", alpha, 0, 1),
    }
    for name, value in parameters.items():
        values[name] = checks.real(name, value, -_LARGEST, _LARGEST)
    piece, parser = _parsed(text, heading, values)
    free = [name for name, token in parser.used.items() if token.kind == "parameter"]
    for name in parameters:
        if name not in free:
            has = ", ".join(free) or "none"
            raise ValueError(f"{name} is not a parameter of this formula, which has {has}")
    return Formula(text, piece.latex, piece.compute, parser.notes)


def _parsed(
    text: str, heading: Heading, values: Mapping[str, float | None] | None
) -> tuple[Piece, Parser]:
    """A | is an absolute value if the text can be read so, and otherwise it is "or"."""
    words = Cursor(text, tokenize(text, heading.start, heading.end))
    words.tokens = resolved(words, heading.variable, {*heading.declared, *(values or ())})
    if heading.variable != "x":
        words.note(f"The variable {heading.variable} is shown as x.")
    parser = Parser(words, values, bar_is_or=False)
    try:
        return parser.formula(), parser
    except FormulaError as fault:
        if not any(token.is_symbol("|") for token in words.tokens):
            raise
        parser = Parser(words, values, bar_is_or=True)
        try:
            return parser.formula(), parser
        except FormulaError as other:
            raise (other if other.start > fault.start else fault) from None
