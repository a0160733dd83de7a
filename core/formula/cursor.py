"""A place in a formula's tokens, with the faults and notes that refer to the text."""

import re
from typing import NoReturn

from .tokens import FormulaError, Token

DECIMAL_COMMA = "this looks like a decimal comma. Write a point, as in 0.5"


class Cursor:
    def __init__(
        self, text: str, tokens: list[Token], language: str, notes: tuple[str, ...]
    ) -> None:
        self.text, self.tokens, self.language, self.notes = text, list(tokens), language, notes
        self.place = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    @property
    def last(self) -> Token:
        """The token that was taken last."""
        return self.tokens[self.place - 1]

    @property
    def is_tight(self) -> bool:
        """Whether the next token follows the last with no space."""
        return self.last.end == self.next.start

    @property
    def starts_line(self) -> bool:
        """Whether the next token begins a line, outside round brackets, with no \\ or … before."""
        gap, before = self.text[self.last.end : self.next.start], self.tokens[: self.place]
        if not re.search(r"[\n\r]", gap) or "\\" in gap or "..." in gap:
            return False
        return sum(token.is_symbol("(") - token.is_symbol(")") for token in before) == 0

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.place + count, len(self.tokens) - 1)]

    def advance(self) -> Token:
        self.place += 1
        return self.last

    def take(self, *symbols: str) -> Token | None:
        return self.advance() if self.next.is_symbol(*symbols) else None

    def typed(self, first: Token, last: Token | None = None) -> str:
        """The text from one token to another, as it was typed."""
        return self.text[first.start : (last or first).end]

    def since(self, first: Token) -> str:
        return self.typed(first, self.last)

    def note(self, text: str) -> None:
        """Say how something was read that could have been meant otherwise."""
        if text not in self.notes:
            self.notes = (*self.notes, text)

    def fail(self, reason: str, first: Token, last: Token | None = None) -> NoReturn:
        raise FormulaError(reason, self.text, first.start, (last or first).end)

    def is_between_digits(self, comma: Token) -> bool:
        around = self.text[max(comma.start - 1, 0) : comma.end + 1]
        return len(around) == 3 and around[0].isdecimal() and around[2].isdecimal()

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.next
        if token.text == "," and self.is_between_digits(token):
            self.fail(f"{DECIMAL_COMMA}.", token)
        if token.is_symbol("="):
            self.fail("give one expression, with no assignment. A test of equality is ==.", token)
        if token.kind == "method":
            self.fail(f"{self.typed(token)} is not read. Call a function, as in exp(x).", token)
        if token.kind == "end":
            self.fail(f"the formula ends where {wanted} should follow.", token)
        self.fail(f"expected {wanted}, not {self.typed(token)!r}.", token)

    def close(self, opener: Token, closer: str) -> None:
        if not self.take(closer):
            if self.next.kind == "end":
                self.fail(f"this {self.typed(opener)} is never closed.", opener)
            self.unexpected(f"an operator or {closer}")
