"""What the parts of the grammar ask of one another.

The grammar is recursive: a call holds expressions, and an expression holds calls. `calls` and
`notation` are written against this class, which `parser` completes, so no import runs in a circle.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from .cursor import Cursor
from .tokens import Token
from .tree import INFINITY, Piece

MAX_DEPTH = 30


class Reader(Cursor, ABC):
    def __init__(self, words: Cursor) -> None:
        super().__init__(words.text, words.tokens, words.language, words.notes)
        self.costly_calls = 0
        self._depth = 0

    def settled(self, piece: Piece, first: Token) -> Piece:
        """A piece without x must be finite, unless it is ±∞ by name."""
        is_named = (piece.parts[0] if piece.operation == "negative" else piece) is INFINITY
        if not (piece.value is None or math.isfinite(piece.value) or is_named):
            kind = "undefined" if math.isnan(piece.value) else "infinite, or too large for a double"
            self.fail(f"this part is {kind}.", first, self.last)
        return piece

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} deep.", self.next)
        yield
        self._depth -= 1

    @abstractmethod
    def enclosed(self, in_bars: bool = False) -> Piece:
        """An expression, as it stands between brackets or commas."""

    @abstractmethod
    def either(self) -> Piece:
        """Conditions joined by "or", or anything that binds more tightly."""

    @abstractmethod
    def sum(self) -> Piece:
        """Terms joined by + and −."""

    @abstractmethod
    def signed(self) -> Piece:
        """One factor, with its sign and its power."""

    @abstractmethod
    def atom(self) -> Piece:
        """A number, a name, a call, or something in brackets."""

    @abstractmethod
    def factor_follows(self) -> bool:
        """Whether a product goes on with no sign, as in 2x."""
