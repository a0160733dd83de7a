"""A typed a(x). The text is parsed against a whitelist, and is never run as Python.

`heading` finds the formula within a paste, `tokens` splits it, `words` settles what each word is,
and `parser` builds the pieces of `tree`. The whitelist is in `functions` and `distributions`.
`operations` computes each piece. `switches` finds where it jumps or has a kink, and `thin_peaks`
where it has a thin bump. `pasted` takes a whole integral apart, into a formula and its limits.
"""

import math
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from . import tree
from .cursor import Cursor
from .heading import Heading, Span, read_heading
from .parser import Parser
from .switches import Switches, can_switch, find_switches
from .thin_peaks import find_peaks
from .tokens import FormulaError, tokenize
from .tree import Piece, Program
from .words import resolved

MAX_PARAMETERS = 8  # of a formula that is only read, where each one gets a slider
_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Formula:
    """A callable a(x), with the `text` that it came from and its `latex`.

    `notes` says how it was read, wherever the text could have been meant otherwise. `values` has
    each name that was given a value.
    """

    text: str
    latex: str
    notes: tuple[str, ...]
    values: tuple[tuple[str, float | Fraction], ...]
    piece: Piece = field(repr=False, compare=False)

    elementwise = True  # spares it the trials that a user's function is put through

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):  # underflow is told
            values = np.empty(x.shape)
            values[...] = self._program(x)
        return values[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(parse_formula, self.text, **dict(self.values)), ()

    def switches(
        self, lower: float, upper: float, *, near: float = 0.0, limit: int = 1000
    ) -> Switches:
        """The places between two values of x where it may jump or have a kink.

        They are the roots of what is inside abs, min, max, floor, a comparison and the like. If
        there are more than `limit`, those nearest to `near` are listed.

        >>> parse_formula("x + ((x + 2)^2 < 1e-12)").switches(-9, 9).places.round(9).tolist()
        [-2.000001, -1.999999]
        """
        if not (self._can_switch and lower < upper):
            return Switches(np.empty(0), True)
        return find_switches(self.piece, float(lower), float(upper), float(near), limit)

    def peaks(self, lower: float, upper: float, scale: float) -> Array:
        """Rising x that show each smooth peak or dip that is thin beside this scale."""
        found = find_peaks(self.piece, float(lower), float(upper), float(scale))
        x = np.unique(np.concatenate([np.empty(0), *(peak.points for peak in found)]))
        return x[(lower < x) & (x < upper)]

    @cached_property
    def _program(self) -> Program:
        return Program(self.piece)

    @cached_property
    def _can_switch(self) -> bool:
        return can_switch(self.piece)


class Reading(NamedTuple):
    """`parameters` has each free parameter's name, with the default that the heading gives it."""

    latex: str
    uses_alpha: bool
    parameters: tuple[tuple[str, float | None], ...]
    notes: tuple[str, ...]
    uses_nu: bool


@lru_cache(maxsize=256)
def read_formula(text: str) -> Reading:
    """What `text` says, whatever its parameters are. Faults in their values are not found."""
    heading = read_heading(text)
    defaults = {name: piece.value for name, piece in _defaults(heading).items()}
    piece, parser = _parsed(heading, (heading.start, heading.end), None)
    free = [token for token in parser.used.values() if token.kind == "parameter"]
    if free and not (piece.varies or "x" in parser.used):
        name = parser.typed(free[0])
        reason = f"unknown name {name!r}, in a formula with no {heading.variable}."
        parser.fail(f"{reason} The variable is {heading.variable}.", free[0])
    if len(free) > MAX_PARAMETERS:
        parser.fail(f"a formula may have {MAX_PARAMETERS} parameters at most.", free[-1])
    parameters = tuple((token.text, defaults.get(token.text)) for token in free)
    used = parser.used
    return Reading(piece.latex, "alpha" in used, parameters, parser.notes, "nu" in used)


def parse_formula(text: str, *, nu: Any = None, alpha: Any = None, **parameters: Any) -> Formula:
    """The function a(x) that `text` describes, as on paper or in LaTeX, R, MATLAB or Python.

    The text is parsed, and never run.

    Parameters
    ----------
    text : str
        One expression in x, of at most 400 characters and nested at most 30 deep. It may have a
        heading, such as `lambda t:` or `function(x, k = 2)`.
    nu, alpha : float, optional
        The values of ν, from 0.5 to 1e6, and of α, from 0 to 1, if the text mentions them.
    **parameters : float, int, Fraction or Decimal
        The values of its other names. A proof takes each one exactly.

    Returns
    -------
    Formula
        A function of a number or an array, with `text`, `latex` and `notes`. Read the notes: where
        the text could have been meant in two ways, they say how it was taken.

    Raises
    ------
    ValueError
        For a fault in the text, with a message that points at the place.

    Examples
    --------
    >>> float(parse_formula("a(x) = 2Φ(νx²) − 1", nu=3)(0.0))
    0.0
    >>> float(parse_formula("k x^2", k=2)(3.0))
    18.0
    """
    if not isinstance(text, str):
        raise ValueError(f"text must be a string, not {checks.shown(text)}")
    heading = read_heading(text, parameters)
    if heading.x_is and "x" in parameters:
        parameters[heading.x_is] = parameters.pop("x")
    values = {name: tree.as_given(name, v, -_LARGEST, _LARGEST) for name, v in parameters.items()}
    if nu is not None:
        values["nu"] = tree.as_given("nu", nu, *checks.NU_RANGE)
    if alpha is not None:
        values["alpha"] = tree.as_given("alpha", alpha, 0, 1)
    known = _defaults(heading) | {name: tree.named(value, "") for name, value in values.items()}
    piece, parser = _parsed(heading, (heading.start, heading.end), known)
    free = [name for name, token in parser.used.items() if token.kind == "parameter"]
    for name in parameters:
        if name not in free:
            has = ", ".join(free) or "none"
            raise ValueError(f"{name} is not a parameter of this formula, which has {has}")
    used = tuple((name, value) for name, value in values.items() if name in parser.used)
    return Formula(text, piece.latex, parser.notes, used, piece)


def pattern(text: str, pieces: Mapping[str, Piece]) -> Piece:
    """A text of our own, with these pieces in the places of its names."""
    heading = read_heading(text)
    return _parsed(heading, (heading.start, heading.end), pieces)[0]


def _defaults(heading: Heading) -> dict[str, Piece]:
    defaults = {}
    for name, span in heading.declared.items():
        if span:
            piece, _ = _parsed(heading, span, None)
            if piece.value is None or not math.fabs(piece.value) <= 1e300:
                fault = "must be a plain number" if piece.value is None else "is too large"
                raise FormulaError(f"the default of {name} {fault}.", heading.code, *span)
            defaults[name] = piece
    return defaults


def _parsed(
    heading: Heading, span: Span, values: Mapping[str, Piece] | None
) -> tuple[Piece, Parser]:
    """A | is "or" if the text can be read so, and otherwise it is an absolute value."""
    try:
        words = _words(heading, span, values or ())
        faults = []
        has_bar = any(token.is_symbol("|") for token in words.tokens)
        for bar_is_or in (True, False) if has_bar else (False,):
            parser = Parser(words, values, bar_is_or)
            try:
                return parser.formula(), parser
            except FormulaError as fault:
                faults.append(fault)
        raise max(reversed(faults), key=lambda fault: fault.start)
    except FormulaError as fault:
        comments = " ".join(note for note in heading.notes if " is a comment" in note)
        reason = f"{fault.reason} {comments}".strip()
        raise FormulaError(reason, fault.text, fault.start, fault.end) from None


def _words(heading: Heading, span: Span, given: Collection[str]) -> Cursor:
    tokens = tokenize(heading.code, *span, heading.language)
    words = Cursor(heading.code, tokens, heading.language, heading.notes)
    words.tokens = resolved(words, heading.variable, {*heading.declared, *given}, heading.x_is)
    return words
