"""A recursive-descent parser. The text only ever selects operations from the whitelist.

expression = either ("if" either "else" expression)?
either     = both ("or" both)*
both       = denial (("and" | "&") denial)*
denial     = "not" denial | comparison
comparison = sum (("<" | "<=" | …) sum)* | sum "in" interval
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/" | nothing) signed)*
signed     = ("+" | "-" | "√" | "not") signed | atom ("!" | "_+")? (superscript | "^" signed)?
atom       = number | name | call | "(" expression ")" | "|" expression "|" | notation

`calls` reads a call, and `notation` reads fractions, roots, cases and indicators.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from . import calls, notation, tree
from .cursor import Cursor
from .names import parameter_latex
from .spellings import BRACKETS, FUNCTION_BRACKETS
from .tokens import Token
from .tree import COMPARISONS, Piece

MAX_DEPTH = 30
_CONSTANTS = {"pi": tree.constant(math.pi, r"\pi "), "e": tree.constant(math.e, "e")}


class Parser(Cursor):
    """With `values` None it only reads, and a name needs no value.

    With `bar_is_or`, a | after a value means "or", as in R and MATLAB, and opens no |x|.
    """

    def __init__(
        self, words: Cursor, values: Mapping[str, float | None] | None, bar_is_or: bool
    ) -> None:
        super().__init__(words.text, words.tokens, words.notes)
        self._values, self._bar_is_or = values, bar_is_or
        self._depth = 0
        self._in_bars = False
        self.costly_calls = 0
        self.used: dict[str, Token] = {}  # each name and parameter, where it first stands

    def formula(self) -> Piece:
        if self.next.kind == "end":
            self.fail("the formula is empty. Try exp(-x).", self.next)
        piece = self.enclosed()
        if self.next.kind != "end":
            self.unexpected("an operator")
        return piece

    def settled(self, piece: Piece, first: Token) -> Piece:
        """A piece without x is worked out now, once, and must be finite."""
        if piece.varies or not piece.known:
            return piece
        with np.errstate(all="ignore"):
            value = float(piece.compute(None))
        if not np.isfinite(value):
            kind = "undefined" if np.isnan(value) else "infinite, or too large for a double"
            self.fail(f"this part is {kind}.", first, self.last)
        return piece._replace(compute=lambda x: np.float64(value))

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} deep.", self.next)
        yield
        self._depth -= 1

    def enclosed(self, in_bars: bool = False) -> Piece:
        """An expression, as it stands between brackets or commas."""
        outer, self._in_bars = self._in_bars, in_bars
        first, piece = self.next, self.either()
        if self.take("if"):
            condition = self.either()
            if not self.take("else"):
                self.unexpected("else")
            with self.nested():
                piece = self.settled(
                    tree.cases([(condition, piece)], self.enclosed(in_bars)), first
                )
        self._in_bars = outer
        return piece

    def either(self) -> Piece:
        first, piece = self.next, self._both()
        while joint := self.take("or") or self._take_bars():
            piece = self.settled(self._connected("or", joint, piece, self._both()), first)
        return piece

    def _take_bars(self) -> Token | None:
        bar = self.take("|") if self._bar_is_or and not self._in_bars else None
        if bar and self.is_tight:
            self.take("|")
        return bar

    def _both(self) -> Piece:
        first, piece = self.next, self._denial()
        while joint := self.take("and", "&"):
            piece = self.settled(self._connected("and", joint, piece, self._denial()), first)
        return piece

    def _connected(self, word: str, joint: Token, left: Piece, right: Piece) -> Piece:
        if not (left.condition and right.condition):
            sign = self.typed(joint)
            self.fail(f"{sign} joins two comparisons, as in (x > 1) {sign} (x < 2).", joint)
        return tree.connected(word, left, right)

    def _denial(self) -> Piece:
        binds_tightly = self.typed(self.next) == "~" and self.ahead(1).is_symbol(
            "("
        )  # as in MATLAB
        if binds_tightly or not self.next.is_symbol("not", "!"):
            return self._comparison()
        sign = self.advance()
        with self.nested():
            return self._denied(sign, self._denial())

    def _denied(self, sign: Token, piece: Piece) -> Piece:
        if not piece.condition:
            self.fail(f"{self.typed(sign)} goes before a comparison, as in not (x > 1).", sign)
        return self.settled(tree.denied(piece), sign)

    def _comparison(self) -> Piece:
        first, parts, symbols = self.next, [self.sum()], []
        if self.take("in"):
            return self.settled(notation.interval(self)(parts[0]), first)
        while symbol := self.take(*COMPARISONS):
            symbols.append(symbol.text)
            parts.append(self.sum())
        if not symbols:
            return parts[0]
        return self.settled(tree.comparison(symbols, parts), first)

    def sum(self) -> Piece:
        first, piece = self.next, self._product()
        while symbol := self.take("+", "-"):
            piece = self.settled(tree.arithmetic(symbol.text, piece, self._product()), first)
        return piece

    def _product(self) -> Piece:
        first, piece = self.next, self.signed()
        quotient = ""  # the text so far, if it ends in a division
        while (symbol := self.take("*", "/")) or self.factor_follows():
            start, factor = self.next, self.signed()
            if quotient and not symbol:
                rest = self.since(start)
                self.note(
                    f"{self.since(first)} is ({quotient})·{rest}: {rest} is not in the divisor."
                )
            operator = symbol.text if symbol else "*"
            quotient = self.since(first) if operator == "/" else ""
            piece = self.settled(tree.arithmetic(operator, piece, factor), first)
        return piece

    def factor_follows(self) -> bool:
        """Whether a product goes on with no sign, as in 2x. Not with a number: "x 2" is a slip."""
        token = self.next
        if token.is_symbol("|"):
            return not (self._in_bars or self._bar_is_or)
        if token.kind == "number":  # but 1{x > 1} is an indicator
            return token.text == "1" and self.ahead(1).is_symbol(*BRACKETS)
        opens = token.is_symbol(*BRACKETS, *FUNCTION_BRACKETS, *notation.READERS, "√")
        return opens or token.kind in ("name", "parameter", "function")

    def signed(self) -> Piece:
        first = self.next
        with self.nested():
            if self.take("+"):
                piece = self.signed()
            elif self.take("-"):
                piece = tree.negated(self.signed())
            elif self.take("not", "!"):
                piece = self._denied(first, self.signed())
            elif self.take("√"):
                piece = calls.built("sqrt", self.signed())
                if self.is_tight and self.factor_follows() and not self.last.is_symbol(")"):
                    self.note(f"The root covers only {self.since(first)[1:]}.")
            else:
                piece = self._power(notation.suffixed(self, self.atom()), first)
        return self.settled(piece, first)

    def _power(self, base: Piece, first: Token) -> Piece:
        base = self.settled(base, first)
        if self.next.kind == "superscript":
            return tree.arithmetic("^", base, tree.number(self.advance().text))
        if not self.take("^"):
            return base
        place, exponent = self.place, self.signed()
        self._note_reach(first, self.tokens[place : self.place])
        return tree.arithmetic("^", base, exponent)

    def _note_reach(self, first: Token, exponent: list[Token]) -> None:
        """Say where an exponent with no brackets ends, if it could seem to go on."""
        if self.last.is_symbol(*BRACKETS.values()):
            return
        power, upper = self.since(first), self.since(exponent[0])
        is_signed = exponent[0].is_symbol("-", "+")
        if not is_signed and any(token.is_symbol("^") for token in exponent):
            base = self.text[first.start : exponent[0].start]
            self.note(f"{power} is {base}({upper}): powers are taken from the right.")
        if self.next.is_symbol("*", "/"):
            is_root = upper == "1" and self.next.text == "/"
            doubtful = self.is_tight and (is_root or is_signed or first.text == "e")
            doubtful = doubtful and self.ahead(1).kind in ("number", "name", "parameter")
        else:
            doubtful = self.next.kind in ("name", "parameter") and (self.is_tight or is_signed)
        if doubtful:
            after = self.ahead(1) if self.next.kind == "symbol" else self.next
            sign = "/" if self.next.text == "/" else "·"
            self.note(
                f"{self.typed(first, after)} is ({power}){sign}{self.typed(after)}: "
                f"the exponent is only {upper}. Put a longer one in brackets."
            )

    def atom(self) -> Piece:
        token = self.next
        if self.take(*BRACKETS):
            piece = self.enclosed()
            self.close(token, BRACKETS[token.text])
            return piece
        if self.take(*FUNCTION_BRACKETS):
            closer, name = FUNCTION_BRACKETS[token.text]
            piece = self.enclosed(in_bars=token.text == "|")
            self.close(token, closer)
            if piece.condition or piece.latex.startswith(r"\left|\mathbf"):
                self.note("The bars | | are an absolute value here. For “or”, write or.")
            return calls.built(name, piece)
        if self.take(*notation.READERS):
            return notation.READERS[token.text](self)
        if token.kind == "function":
            return calls.call(self)
        if token.kind == "number":
            return tree.number(self.advance().text)
        if token.kind not in ("name", "parameter"):
            self.unexpected("a number, x or a function")
        return self._named(self.advance())

    def _named(self, token: Token) -> Piece:
        name = token.text
        self.used.setdefault(name, token)
        if name == "x":
            return tree.VARIABLE
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        value = None if self._values is None else self._values.get(name)
        if value is None and self._values is not None:
            if token.kind == "name":
                self.fail(f"{name} has no value. Pass {name}= to parse_formula.", token)
            advice = f"If it is a parameter, it has no value: pass {name}= to parse_formula."
            self.fail(f"unknown name {self.typed(token)!r}. The variable is x. {advice}", token)
        return tree.constant(value, parameter_latex(name))
