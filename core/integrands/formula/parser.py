"""A recursive-descent parser. The text only ever selects operations from the whitelist.

both       = comparison ("&" comparison)*
comparison = sum (("<" | "<=" | …) sum)*
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/" | nothing) signed)*
signed     = ("+" | "-" | "√") signed | atom superscript? ("^" signed)?
atom       = number | name | name "(" arguments ")" | "(" both ")" | "|" both "|"
"""

import difflib
from typing import NoReturn

import numpy as np

from . import tree
from .functions import COMPARISONS, FUNCTIONS, SYMBOLS, Function
from .tokens import FormulaError, Token, tokenize
from .tree import Piece

MAX_DEPTH = 30
MAX_COSTLY_CALLS = 3  # of qt and pt on x, which take microseconds a point
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_DECIMAL_COMMA = "this looks like a decimal comma. Write a point, as in 0.5"


class Parser:
    def __init__(self, text: str, values: dict[str, float | None] | None) -> None:
        self._text, self._values = text, values
        self._tokens = tokenize(text)
        self._place = self._depth = self._costly_calls = 0
        self._in_bars = False
        self.used: set[str] = set()

    def formula(self) -> Piece:
        if self._next.kind == "end":
            self._fail("the formula is empty. Try exp(-x).", self._next)
        piece = self._both()
        if self._next.kind != "end":
            self._unexpected("an operator")
        return piece

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _take(self, *symbols: str) -> Token | None:
        if self._next.kind != "symbol" or self._next.text not in symbols:
            return None
        self._place += 1
        return self._tokens[self._place - 1]

    def _fail(self, reason: str, first: Token, last: Token | None = None) -> NoReturn:
        raise FormulaError(reason, self._text, first.start, (last or first).end)

    def _between_digits(self, comma: Token) -> bool:
        around = self._text[max(comma.start - 1, 0) : comma.end + 1]
        return len(around) == 3 and around[0].isdecimal() and around[2].isdecimal()

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self._next
        if token.text == "," and self._between_digits(token):
            self._fail(f"{_DECIMAL_COMMA}.", token)
        if token.kind == "end":
            self._fail(f"the formula ends where {wanted} should follow.", token)
        self._fail(f"expected {wanted}, not {self._text[token.start : token.end]!r}.", token)

    def _settled(self, piece: Piece, first: Token) -> Piece:
        """A piece without x is worked out now, once, and must be finite."""
        if piece.varies:
            return piece
        with np.errstate(all="ignore"):
            value = float(piece.compute(None))
        if not np.isfinite(value):
            kind = "undefined" if np.isnan(value) else "infinite, or too large for a double"
            self._fail(f"this part is {kind}.", first, self._tokens[self._place - 1])
        return piece._replace(compute=lambda x: np.float64(value))

    def _both(self) -> Piece:
        first, piece = self._next, self._comparison()
        while joint := self._take("&"):
            other = self._comparison()
            if not (piece.is_truth and other.is_truth):
                self._fail("& joins two comparisons, as in (x > 1) & (x < 2).", joint)
            piece = self._settled(tree.arithmetic("*", piece, other), first)._replace(is_truth=True)
        return piece

    def _comparison(self) -> Piece:
        first, parts, symbols = self._next, [self._sum()], []
        while symbol := self._take(*COMPARISONS):
            symbols.append(symbol.text)
            parts.append(self._sum())
        if not symbols:
            return parts[0]
        return self._settled(tree.comparison(symbols, parts), first)._replace(is_truth=True)

    def _sum(self) -> Piece:
        first, piece = self._next, self._product()
        while symbol := self._take("+", "-"):
            piece = self._settled(tree.arithmetic(symbol.text, piece, self._product()), first)
        return piece

    def _product(self) -> Piece:
        first, piece = self._next, self._signed()
        while (symbol := self._take("*", "/")) or self._factor_follows():
            combined = tree.arithmetic(symbol.text if symbol else "*", piece, self._signed())
            piece = self._settled(combined, first)
        return piece

    def _factor_follows(self) -> bool:
        """Whether a product goes on with no sign, as in 2x. Not with a number: "x 2" is a slip."""
        token = self._next
        opens = token.text in (*_CLOSERS, "√") or (token.text == "|" and not self._in_bars)
        return token.kind == "name" or opens

    def _signed(self) -> Piece:
        first = self._next
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self._fail(f"the formula is nested more than {MAX_DEPTH} deep.", first)
        if self._take("+"):
            piece = self._signed()
        elif self._take("-"):
            piece = tree.negated(self._signed())
        elif self._take("√"):
            piece = tree.call(FUNCTIONS["sqrt"], [self._signed()])
        else:
            piece = self._settled(self._atom(), first)
            if self._next.kind == "superscript":
                piece = tree.arithmetic("^", piece, tree.number(self._next.text))
                self._place += 1
            elif self._take("^"):
                piece = tree.arithmetic("^", piece, self._signed())
        self._depth -= 1
        return self._settled(piece, first)

    def _enclosed(self, in_bars: bool) -> Piece:
        outer, self._in_bars = self._in_bars, in_bars
        piece = self._both()
        self._in_bars = outer
        return piece

    def _close(self, opener: Token) -> None:
        closer = _CLOSERS.get(opener.text, "|")
        if not self._take(closer):
            if self._next.kind == "end":
                self._fail(f"this {opener.text!r} is never closed.", opener)
            self._unexpected(f"an operator or {closer!r}")

    def _atom(self) -> Piece:
        token = self._next
        if opener := self._take(*_CLOSERS, "|"):
            piece = self._enclosed(opener.text == "|")
            self._close(opener)
            return tree.call(FUNCTIONS["abs"], [piece]) if opener.text == "|" else piece
        if token.kind not in ("number", "name"):
            self._unexpected("a number, x or a function")
        self._place += 1
        if token.kind == "number":
            return tree.number(token.text)
        if token.text in FUNCTIONS:
            return self._call(FUNCTIONS[token.text], token)
        if token.text not in SYMBOLS:
            self._unknown(token)
        self.used.add(token.text)
        if token.text == "x":
            return tree.VARIABLE
        value, latex = SYMBOLS[token.text]
        if self._values is None and value is None:  # only reading: it is as unknown as x
            return tree.VARIABLE._replace(latex=latex)
        value = (self._values or {}).get(token.text, value)
        if value is None:
            self._fail(f"{token.text} has no value. Pass {token.text}= to parse_formula.", token)
        return tree.constant(value, latex)

    def _unknown(self, token: Token) -> NoReturn:
        name, known = token.text, [*FUNCTIONS, *SYMBOLS]
        splits = [
            f"{name[:i]}*{name[i:]}"
            for i in range(1, len(name))
            if name[:i] in SYMBOLS and name[i:] in known
        ]
        guesses = splits or difflib.get_close_matches(name, known, n=1)
        hint = f"Did you mean {guesses[0]}?" if guesses else "The variables are x, nu and alpha."
        self._fail(f"unknown name {self._text[token.start : token.end]!r}. {hint}", token)

    def _call(self, function: Function, name: Token) -> Piece:
        opener = self._take(*_CLOSERS)
        if opener is None:
            self._fail(f"{name.text} is a function. Follow it with brackets, as in exp(x).", name)
        arguments, tight_commas = [self._enclosed(False)], []
        while comma := self._take(","):
            if self._between_digits(comma):
                tight_commas.append(comma)
            self._keyword(function, len(arguments))
            arguments.append(self._enclosed(False))
        self._close(opener)
        count, fewest, most = len(arguments), function.fewest, function.most
        # max(0,5*x) and pnorm(x,0,1) are complete as they stand. min(x,0,5) could be either.
        if tight_commas and count > fewest and count != most:
            self._fail(f"{_DECIMAL_COMMA}, or put a space after it.", tight_commas[-1])
        if not fewest <= count <= most:
            wanted = str(fewest) if fewest == most else f"{fewest} to {most}"
            plural = "s" * (most > 1)
            self._fail(f"{name.text} takes {wanted} argument{plural}, not {count}.", name)
        piece = tree.call(function, arguments)
        self._costly_calls += function.costly and piece.varies and self._values is not None
        if self._costly_calls > MAX_COSTLY_CALLS:
            self._fail(f"qt and pt may depend on x in {MAX_COSTLY_CALLS} places at most.", name)
        return piece

    def _keyword(self, function: Function, position: int) -> None:
        """Skip a name such as "df =", if it is the one that belongs in this position."""
        name = self._next
        if name.kind == "name" and self._tokens[self._place + 1].text == "=":
            allowed = function.keywords[position - 1 : position]
            if not allowed or name.text not in allowed[0]:
                wanted = f"This argument is {allowed[0][0]}." if allowed else "Leave it out."
                self._fail(f"{name.text!r} cannot be named here. {wanted}", name)
            self._place += 2
