"""The pieces of a parsed formula. Each carries how to compute it and how to typeset it."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

COMPARISONS = {
    "<": (np.less, "<"),
    ">": (np.greater, ">"),
    "<=": (np.less_equal, r"\le"),
    ">=": (np.greater_equal, r"\ge"),
    "==": (np.equal, "="),
    "!=": (np.not_equal, r"\ne"),
}


class Precedence(IntEnum):
    """How tightly a piece holds together when typeset, which decides its brackets."""

    SUM = 1
    NEGATION = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


class Piece(NamedTuple):
    compute: Callable[[Any], Any]
    latex: str
    precedence: Precedence
    varies: bool  # with x
    known: bool = True  # False if it holds a name that has no value yet
    condition: str = ""  # of a piece that is 1 where something holds and 0 elsewhere, as LaTeX

    def bracketed(self, below: Precedence) -> str:
        return rf"\left({self.latex}\right)" if self.precedence < below else self.latex


VARIABLE = Piece(lambda x: x, "x", Precedence.ATOM, True)


def constant(value: float | None, latex: str, precedence: Precedence = Precedence.ATOM) -> Piece:
    return Piece(lambda x: np.float64(value), latex, precedence, False, known=value is not None)


def number(text: str) -> Piece:
    digits, _, exponent = text.lower().partition("e")
    digits = digits.removesuffix(".")
    if not exponent:
        return constant(float(text), digits)
    scale = "" if digits == "1" else rf"{digits}\times "
    return constant(float(text), f"{scale}10^{{{int(exponent)}}}", Precedence.PRODUCT)


def combined(
    operation: Callable[..., Any],
    parts: Sequence[Piece],
    latex: str,
    precedence: Precedence = Precedence.ATOM,
) -> Piece:
    computes = [part.compute for part in parts]
    return Piece(
        lambda x: operation(*[compute(x) for compute in computes]),
        latex,
        precedence,
        varies=any(part.varies for part in parts),
        known=all(part.known for part in parts),
    )


def applied(operation: Callable[..., Any], template: str, *parts: Piece) -> Piece:
    """The template has #1, #2, … for single parts, or #* for all of them."""

    def fill(slot: re.Match[str]) -> str:
        chosen = parts if slot[1] == "*" else [parts[int(slot[1]) - 1]]
        return r",\ ".join(part.latex for part in chosen)

    return combined(operation, parts, re.sub(r"#([1-3*])", fill, template))


def negated(piece: Piece) -> Piece:
    return combined(
        np.negative, [piece], "-" + piece.bracketed(Precedence.PRODUCT), Precedence.NEGATION
    )


def arithmetic(symbol: str, left: Piece, right: Piece) -> Piece:
    both = [left, right]
    if symbol == "^":
        latex = f"{{{left.bracketed(Precedence.ATOM)}}}^{{{right.latex}}}"
        return combined(np.power, both, latex, Precedence.POWER)
    if symbol == "/":
        return combined(
            np.divide, both, rf"\frac{{{left.latex}}}{{{right.latex}}}", Precedence.POWER
        )
    second = right.bracketed(Precedence.PRODUCT)
    if symbol == "*":
        gap = r"\cdot " if re.match(r"\{*(?:[0-9.]|\\frac)", second) else r"\,"
        latex = left.bracketed(Precedence.NEGATION) + gap + second
        precedence = (
            Precedence.NEGATION if left.precedence == Precedence.NEGATION else Precedence.PRODUCT
        )
        return combined(np.multiply, both, latex, precedence)
    operation = np.add if symbol == "+" else np.subtract
    return combined(operation, both, f"{left.latex} {symbol} {second}", Precedence.SUM)


def _indicator(operation: Callable[..., Any], parts: Sequence[Piece], condition: str) -> Piece:
    piece = combined(operation, parts, rf"\mathbf{{1}}\left[{condition}\right]")
    return piece._replace(condition=condition)


def comparison(symbols: Sequence[str], parts: Sequence[Piece]) -> Piece:
    """1 where the whole chain, such as 0.5 < x < 1, holds, and 0 elsewhere. NaN stays NaN."""

    def holds(*values: Any) -> Any:
        result: Any = 1.0
        for symbol, (left, right) in zip(symbols, pairwise(values), strict=True):
            unknown = np.isnan(left) | np.isnan(right)
            result = result * np.where(unknown, np.nan, COMPARISONS[symbol][0](left, right))
        return result

    rest = (
        f" {COMPARISONS[s][1]} {part.latex}" for s, part in zip(symbols, parts[1:], strict=True)
    )
    return _indicator(holds, parts, parts[0].latex + "".join(rest))


def _either(left: Any, right: Any) -> Any:
    return np.where((left == 1) | (right == 1), 1.0, left + right)


def connected(joint: str, left: Piece, right: Piece) -> Piece:
    """Two conditions, joined by "and" or "or"."""
    other = r"\text{ or }" if joint == "and" else r"\text{ and }"
    shown = [
        rf"\left({part.condition}\right)" if other in part.condition else part.condition
        for part in (left, right)
    ]
    operation = np.multiply if joint == "and" else _either
    return _indicator(operation, [left, right], rf"\text{{ {joint} }}".join(shown))


def denied(piece: Piece) -> Piece:
    return _indicator(lambda v: 1 - v, [piece], rf"\text{{not }}\left({piece.condition}\right)")


def cases(branches: Sequence[tuple[Piece, Piece]], otherwise: Piece | None) -> Piece:
    """The value of the first (condition, value) that holds. If none does, `otherwise` or NaN."""

    def choose(*values: Any) -> Any:
        result = values[-1] if otherwise else np.nan
        for i in reversed(range(len(branches))):
            holds, value = values[2 * i], values[2 * i + 1]
            result = np.where(np.isnan(holds), np.nan, np.where(holds != 0, value, result))
        return result

    parts = [part for branch in branches for part in branch]
    rows = [
        f"{value.latex} & " + (holds.condition or rf"{holds.latex}\ne 0")
        for holds, value in branches
    ]
    if otherwise:
        parts.append(otherwise)
        rows.append(rf"{otherwise.latex} & \text{{otherwise}}")
    latex = r"\left\{\begin{array}{ll}" + r"\\ ".join(rows) + r"\end{array}\right\}"
    return combined(choose, parts, latex)
