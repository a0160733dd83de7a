"""The pieces of a parsed formula. Each carries how to compute it and how to typeset it."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .functions import COMPARISONS, Function


class Binding(IntEnum):
    """How tightly a piece holds together when typeset, which decides its brackets."""

    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Piece(NamedTuple):
    compute: Callable[[Any], Any]
    latex: str
    binding: Binding
    varies: bool  # with x
    is_truth: bool = False  # takes only the values 0 and 1

    def bracketed(self, below: Binding) -> str:
        return rf"\left({self.latex}\right)" if self.binding < below else self.latex


def constant(value: float, latex: str, binding: Binding = Binding.ATOM) -> Piece:
    return Piece(lambda x: np.float64(value), latex, binding, False)


def number(text: str) -> Piece:
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return constant(float(text), digits)
    scale = "" if digits == "1" else rf"{digits}\times "
    return constant(float(text), f"{scale}10^{{{int(exponent)}}}", Binding.PRODUCT)


VARIABLE = Piece(lambda x: x, "x", Binding.ATOM, True)


def _combined(
    operation: Callable[..., Any], parts: Sequence[Piece], latex: str, binding: Binding
) -> Piece:
    computes = [part.compute for part in parts]
    varies = any(part.varies for part in parts)
    return Piece(lambda x: operation(*[compute(x) for compute in computes]), latex, binding, varies)


def negated(piece: Piece) -> Piece:
    return _combined(np.negative, [piece], "-" + piece.bracketed(Binding.PRODUCT), Binding.SUM)


def arithmetic(symbol: str, left: Piece, right: Piece) -> Piece:
    both = [left, right]
    if symbol == "^":
        latex = f"{{{left.bracketed(Binding.ATOM)}}}^{{{right.latex}}}"
        return _combined(np.power, both, latex, Binding.POWER)
    if symbol == "/":
        return _combined(np.divide, both, rf"\frac{{{left.latex}}}{{{right.latex}}}", Binding.POWER)
    second = right.bracketed(Binding.PRODUCT)
    if symbol == "*":
        gap = r"\cdot " if re.match(r"\{*(?:[0-9.]|\\frac)", second) else r"\,"
        latex = left.bracketed(Binding.PRODUCT) + gap + second
        return _combined(np.multiply, both, latex, Binding.PRODUCT)
    operation = np.add if symbol == "+" else np.subtract
    return _combined(operation, both, f"{left.latex} {symbol} {second}", Binding.SUM)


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
    latex = rf"\mathbf{{1}}\left[{parts[0].latex}{''.join(rest)}\right]"
    return _combined(holds, parts, latex, Binding.ATOM)


def call(function: Function, arguments: Sequence[Piece]) -> Piece:
    def fill(slot: re.Match[str]) -> str:
        chosen = arguments if slot[1] == "*" else [arguments[int(slot[1]) - 1]]
        return r",\ ".join(argument.latex for argument in chosen)

    latex = re.sub(r"#([1-3*])", fill, function.latex)
    return _combined(function.compute, arguments, latex, Binding.ATOM)
