"""The pieces of a parsed formula. Each is an operation on other pieces, with its typeset form."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from .. import checks
from .operations import OPERATIONS, Operation

COMPARISONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}


class Precedence(IntEnum):
    """How tightly a piece holds together when typeset, which decides its brackets."""

    SUM = 1
    NEGATION = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


@dataclass(frozen=True, eq=False, repr=False)
class Piece:
    """One piece may be a part of several others, and is then computed only once."""

    operation: str  # "x", "number", or a key of OPERATIONS
    parts: tuple["Piece", ...] = ()
    latex: str = ""
    precedence: Precedence = Precedence.ATOM
    varies: bool = False  # with x
    value: float | None = None  # if it does not vary, and every name in it has a value
    digits: str = ""  # of a number, as they were typed
    condition: str = ""  # of a piece that is 1 where something holds and 0 elsewhere, as LaTeX

    def bracketed(self, below: Precedence) -> str:
        return rf"\left({self.latex}\right)" if self.precedence < below else self.latex

    def shown(self, latex: str, precedence: Precedence = Precedence.ATOM) -> "Piece":
        return replace(self, latex=latex, precedence=precedence, condition="")


def in_order(root: Piece, enters: Callable[[Piece], bool] = lambda piece: True) -> list[Piece]:
    """Each piece of `root` once, after its parts. It looks inside those that it `enters`."""
    done: dict[Piece, None] = {}
    waiting = [root]
    while waiting:
        piece = waiting[-1]
        parts = [part for part in piece.parts if part not in done] if enters(piece) else []
        if parts:
            waiting += reversed(parts)
        else:
            done[waiting.pop()] = None
    return list(done)


class Program:
    """A piece as a list of steps, in doubles or in the arithmetic of another `table`."""

    def __init__(
        self,
        root: Piece,
        table: Mapping[str, Operation] = OPERATIONS,
        constant: Callable[[Piece], Any] = lambda piece: np.float64(piece.value),
    ) -> None:
        pieces = in_order(root, lambda piece: piece.varies)
        slots = {piece: 0 if piece.operation == "x" else i for i, piece in enumerate(pieces, 1)}
        last_use = {slots[part]: piece for piece in pieces if piece.varies for part in piece.parts}
        self._start = [None, *(None if piece.varies else constant(piece) for piece in pieces)]
        self._result = slots[root]
        self._steps = []
        for piece in pieces:
            if piece.varies and piece.parts:
                inputs = [slots[part] for part in piece.parts]
                spent = [slot for slot in inputs if last_use[slot] is piece]
                self._steps.append((table[piece.operation], inputs, slots[piece], spent))

    def __call__(self, x: Any) -> Any:
        values = self._start.copy()
        values[0] = x
        for operation, inputs, output, spent in self._steps:
            values[output] = operation(*[values[slot] for slot in inputs])
            for slot in spent:
                values[slot] = None
        return values[self._result]


def of(operation: str, *parts: Piece) -> Piece:
    """The operation on these parts, not yet typeset. If x is in none, it is worked out now."""
    varies, value = any(part.varies for part in parts), None
    if all(part.value is not None for part in parts):
        with np.errstate(all="ignore"):
            value = float(OPERATIONS[operation](*(np.float64(part.value) for part in parts)))
    return Piece(operation, parts, varies=varies, value=value)


def digits_of(value: float | Fraction) -> str:
    """The number that a value stands for. 0.1 is a tenth, and a double of 17 digits is itself."""
    if isinstance(value, Fraction):
        return str(value)
    short = f"{value:.15g}"
    return short if float(short) == value or math.isnan(value) else str(Decimal(value))


def as_given(name: str, value: Any, low: float, high: float) -> float | Fraction:
    """A checked number. An int, a Fraction or a Decimal that no double stands for stays exact."""
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 1000:
        value = Fraction(value)
    elif isinstance(value, Decimal) and value.is_infinite():
        value = float(value)
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    rounded = checks.real(name, value, low, high)
    is_inexact = isinstance(value, int | Fraction) and Fraction(digits_of(rounded)) != value
    return Fraction(value) if is_inexact else rounded


def named(value: float | Fraction | None, latex: str) -> Piece:
    if value is None:
        return Piece("number", latex=latex)
    return Piece("number", latex=latex, value=float(value), digits=digits_of(value))


def number(text: str) -> Piece:
    piece = Piece("number", value=float(text), digits=text)
    digits, _, exponent = text.lower().partition("e")
    digits = digits.removesuffix(".")
    if not exponent:
        return piece.shown(digits)
    scale = "" if digits == "1" else rf"{digits}\times "
    return piece.shown(f"{scale}10^{{{int(exponent)}}}", Precedence.PRODUCT)


VARIABLE = Piece("x", latex="x", varies=True)
ZERO, ONE, TWO = number("0"), number("1"), number("2")
PI, E = of("pi").shown(r"\pi "), of("e").shown("e")
INFINITY = named(np.inf, r"\infty ")
UNDEFINED = named(np.nan, "")


def filled(template: str, *parts: Piece) -> str:
    """The template has #1, #2, … for single parts, or #* for all of them."""

    def fill(slot: re.Match[str]) -> str:
        chosen = parts if slot[1] == "*" else [parts[int(slot[1]) - 1]]
        return r",\ ".join(part.latex for part in chosen)

    return re.sub(r"#([1-3*])", fill, template)


def negated(piece: Piece) -> Piece:
    latex = "-" + piece.bracketed(Precedence.PRODUCT)
    return of("negative", piece).shown(latex, Precedence.NEGATION)


def arithmetic(symbol: str, left: Piece, right: Piece) -> Piece:
    piece = of(symbol, left, right)
    if symbol == "^":
        latex = f"{{{left.bracketed(Precedence.ATOM)}}}^{{{right.latex}}}"
        return piece.shown(latex, Precedence.POWER)
    if symbol == "/":
        return piece.shown(rf"\frac{{{left.latex}}}{{{right.latex}}}", Precedence.POWER)
    second = right.bracketed(Precedence.PRODUCT)
    if symbol == "*":
        gap = r"\cdot " if re.match(r"\{*(?:[0-9.]|\\frac)", second) else r"\,"
        latex = left.bracketed(Precedence.NEGATION) + gap + second
        is_negative = left.precedence == Precedence.NEGATION
        return piece.shown(latex, Precedence.NEGATION if is_negative else Precedence.PRODUCT)
    return piece.shown(f"{left.latex} {symbol} {second}", Precedence.SUM)


def _indicator(piece: Piece, condition: str) -> Piece:
    return replace(piece.shown(rf"\mathbf{{1}}\left[{condition}\right]"), condition=condition)


def comparison(symbols: Sequence[str], parts: Sequence[Piece], nan_is_false: bool = False) -> Piece:
    """1 where the whole chain, such as 0.5 < x < 1, holds, and 0 elsewhere.

    A comparison with NaN is unknown, unless `nan_is_false`, as it is in Python.
    """
    links = []
    for symbol, (left, right) in zip(symbols, pairwise(parts), strict=True):
        if symbol in (">", ">="):
            link = of(symbol.replace(">", "<"), right, left)
        else:
            link = of(symbol.replace("!", "="), left, right)
        link = of("surely", link) if nan_is_false else link
        links.append(of("not", link) if symbol == "!=" else link)
    rest = (f" {COMPARISONS[s]} {part.latex}" for s, part in zip(symbols, parts[1:], strict=True))
    whole = reduce(lambda left, right: of("and", left, right), links)
    return _indicator(whole, parts[0].latex + "".join(rest))


def truth(holds: bool) -> Piece:
    return replace(ONE if holds else ZERO, condition=rf"\text{{{str(holds).lower()}}}")


def as_condition(piece: Piece) -> Piece:
    """A number counts as true unless it is 0."""
    return piece if piece.condition else comparison(["!="], [piece, ZERO])


def connected(joint: str, left: Piece, right: Piece) -> Piece:
    """Two conditions, joined by "and" or "or"."""
    other = r"\text{ or }" if joint == "and" else r"\text{ and }"
    shown = [
        rf"\left({part.condition}\right)" if other in part.condition else part.condition
        for part in (left, right)
    ]
    return _indicator(of(joint, left, right), rf"\text{{ {joint} }}".join(shown))


def denied(piece: Piece) -> Piece:
    return _indicator(of("not", piece), rf"\text{{not }}\left({piece.condition}\right)")


def gated(product: Piece, condition: Piece) -> Piece:
    """A product with an indicator is 0 where that is, even if the rest has no value there."""
    return of("where", condition, product, ZERO).shown(product.latex, product.precedence)


def cases(branches: Sequence[tuple[Piece, Piece]], otherwise: Piece | None) -> Piece:
    """The value of the first (condition, value) that holds. If none does, `otherwise` or NaN."""
    piece = otherwise or UNDEFINED
    for holds, value in reversed(branches):
        piece = of("where", holds, value, piece)
    rows = [
        f"{value.latex} & " + (holds.condition or rf"{holds.latex}\ne 0")
        for holds, value in branches
    ]
    if otherwise:
        rows.append(rf"{otherwise.latex} & \text{{otherwise}}")
    return piece.shown(r"\left\{\begin{array}{ll}" + r"\\ ".join(rows) + r"\end{array}\right\}")
