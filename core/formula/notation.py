"""The notation of paper and LaTeX: fractions, roots, cases, indicators, x! and (x)_+."""

import re
from collections.abc import Callable

from . import tree
from .calls import built
from .reader import Reader
from .spellings import BRACKETS
from .tree import Piece

_NUMERIC = re.compile(r"\{[0-9]+\}\{[0-9]+\}|[0-9]{2}")  # the two parts of a fraction such as ½


def _group(parser: Reader) -> Piece:
    """An argument of a LaTeX command: a group in braces, or else one character, as in \\frac12."""
    token = parser.next
    if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:
        parser.tokens[parser.place : parser.place + 1] = [
            token._replace(text=token.text[0], end=token.start + 1),
            token._replace(text=token.text[1:], start=token.start + 1),
        ]
    with parser.nested():
        return parser.settled(parser.atom(), token)


def _fraction(parser: Reader) -> Piece:
    before = parser.text[: parser.last.start]
    if re.search(r"(?<![\w^])[0-9]+\s*$", before) and _NUMERIC.match(parser.text, parser.last.end):
        parser.note("A number before a fraction multiplies it.")
    return tree.arithmetic("/", _group(parser), _group(parser))


def _binomial(parser: Reader) -> Piece:
    return built("choose", _group(parser), _group(parser))


def _root(parser: Reader) -> Piece:
    if not parser.next.is_symbol("["):
        return built("sqrt", _group(parser))
    order = _group(parser)
    return built("nthroot", _group(parser), order)


def _cases(parser: Reader) -> Piece:
    """Rows of "value & condition". The last condition may be "otherwise"."""
    opener, otherwise = parser.last, None
    branches: list[tuple[Piece, Piece]] = []
    while otherwise is None and not (branches and parser.next.is_symbol(r"\end{cases}")):
        value = parser.sum()
        parser.take(",")
        if not parser.take("&"):
            parser.unexpected("& and a condition")
        parser.take(",")
        parser.take("if")
        if parser.take("else"):
            otherwise = value
        else:
            first, condition = parser.next, parser.either()
            if not condition.condition:
                parser.fail("a case needs a condition, such as x < 1.", first, parser.last)
            branches.append((condition, value))
        parser.take(",")
        if not parser.take("new row"):
            break
    parser.close(opener, r"\end{cases}")
    return tree.cases(branches, otherwise)


def _choice(parser: Reader) -> Piece:
    """R's if (condition) value else value."""
    first = parser.last
    if not parser.next.is_symbol("("):
        parser.fail("write a choice as where(x < 1, 2, 3), or as if (x < 1) 2 else 3.", first)
    with parser.nested():
        condition, value = parser.atom(), parser.either()
        if not parser.take("else"):
            parser.fail("this if has no else, so a(x) would have no value elsewhere.", first)
        return tree.cases([(condition, value)], parser.enclosed())


def interval(parser: Reader) -> Callable[[Piece], Piece]:
    """Reads an interval such as (1, ∞) or [0, 1], and gives the test that a piece lies in it."""
    opener = parser.take("(", "[") or parser.unexpected("an interval such as [0, 1]")
    lower = parser.sum()
    if not parser.take(","):
        parser.unexpected("a comma")
    upper = parser.sum()
    closer = parser.take(")", "]") or parser.unexpected(") or ]")
    symbols = ["<=" if end.text in "[]" else "<" for end in (opener, closer)]
    return lambda piece: tree.comparison(symbols, [lower, piece, upper])


def _indicator(parser: Reader) -> Piece:
    """1{x > 1}, 1_{x > 1}, or 1_{[0, 1]}(x)."""
    first, has_subscript = parser.last, parser.take("_")
    if has_subscript and parser.next.is_symbol("{") and _interval_is_ahead(parser):
        opener, lies_within = parser.advance(), interval(parser)
        parser.close(opener, "}")
        return lies_within(parser.atom() if parser.next.is_symbol("(") else tree.VARIABLE)
    piece = parser.atom() if parser.next.is_symbol(*BRACKETS) else None
    if piece is None or not piece.condition:
        parser.fail("an indicator needs a condition, as in 1_{x > 1}.", first, parser.last)
    if has_subscript and [parser.ahead(i).text for i in range(3)] == ["(", "x", ")"]:
        parser.place += 3  # the indicator's argument, and no factor
    return piece


def _interval_is_ahead(parser: Reader) -> bool:
    """Whether the brace that is next opens with a bracket that holds a comma."""
    if not parser.ahead(1).is_symbol("(", "["):
        return False
    depth = 0
    for token in parser.tokens[parser.place + 1 :]:
        depth += token.is_symbol(*BRACKETS) - token.is_symbol(*BRACKETS.values())
        if depth == 0 or (depth == 1 and token.is_symbol(",")):
            break
    return depth == 1


def suffixed(parser: Reader, piece: Piece) -> Piece:
    """The piece with any conversion, factorial or positive part that follows it."""
    while parser.next.kind == "method" and parser.next.text.startswith("as "):
        piece = built(parser.advance().text.removeprefix("as "), piece)
    if parser.take("!"):
        return built("factorial", piece)
    for suffix in (["_", "+"], ["_", "{", "+", "}"], ["^", "{", "+", "}"]):
        if [parser.ahead(i).text for i in range(len(suffix))] == suffix:
            parser.place += len(suffix)
            return built("max", piece, tree.number("0"))
    return piece


# What reads on after each of these symbols.
READERS: dict[str, Callable[[Reader], Piece]] = {
    r"\frac": _fraction,
    r"\binom": _binomial,
    r"\sqrt": _root,
    r"\begin{cases}": _cases,
    "indicator": _indicator,
    "if": _choice,
}
