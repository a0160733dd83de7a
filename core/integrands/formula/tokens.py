"""Splitting typed text into tokens, and errors that point at a place in it."""

import re
import unicodedata
from typing import Literal, NamedTuple

MAX_LENGTH = 400


class FormulaError(ValueError):
    """A fault in a formula: `reason`, at the characters from `start` to `end` of `text`."""

    def __init__(self, reason: str, text: str, start: int, end: int) -> None:
        super().__init__(reason, text, start, end)
        self.reason, self.text, self.start, self.end = reason, text, start, max(end, start + 1)

    def __str__(self) -> str:
        line = "".join(c if c.isprintable() else " " for c in self.text[:MAX_LENGTH])
        pointer = " " * self.start + "^" * (self.end - self.start)
        return f"At character {self.start + 1}: {self.reason}\n  {line}\n  {pointer}"


class Token(NamedTuple):
    kind: Literal["number", "name", "symbol", "superscript", "end"]
    text: str  # in its standard spelling
    start: int
    end: int


_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∙•∗", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **{"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "&&": "&"},
    **{"π": "pi", "Π": "pi", "ν": "nu", "Ν": "nu", "α": "alpha", "Α": "alpha", "Γ": "gamma"},
    **{"Φ": "pnorm", "φ": "dnorm", "ϕ": "dnorm"},
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_PREFIX = re.compile(r"^(?:(?:numpy|np|math|scipy|sp|special|stats)\.)+")
_HEADING = re.compile(
    r"\s*(?:(?:[afgh]\s*\(\s*x\s*\)|[afy])\s*(?::?=(?!=)|<-(?=\s*function))\s*)?"
    r"(?:lambda\s+x\s*:|function\s*\(\s*x\s*\))?",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff\u2061\u2062]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z_][A-Za-z0-9_]*)*|[πΠνΝαΑΓΦφϕ])
    |(?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<symbol>\*\*|&&|[<>=!]=|[-+*/^()\[\]{},<>=|&√−–—‐‑×·⋅∙•∗÷⁄∕≤≥≠])""",
    re.VERBOSE,
)


def _upright(character: str) -> str:
    """The plain form of an italic or full-width letter, as pasted from a document."""
    styled = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    plain = unicodedata.normalize("NFKC", character)
    return plain if styled and len(plain) == 1 else character


def tokenize(text: str) -> list[Token]:
    """The tokens after any heading such as "a(x) =", closed by an "end" token."""
    if len(text) > MAX_LENGTH:
        reason = f"the formula has {len(text)} characters, and at most {MAX_LENGTH} are allowed."
        raise FormulaError(reason, text, MAX_LENGTH, MAX_LENGTH + 1)
    plain = "".join(map(_upright, text))
    heading = _HEADING.match(plain)
    tokens, place = [], heading.end() if heading else 0
    while place < len(text):
        match = _TOKEN.match(plain, place)
        if match is None:
            raise FormulaError(f"{text[place]!r} cannot be used here.", text, place, place + 1)
        kind, word = match.lastgroup, _SPELLINGS.get(match[0], match[0])
        if kind == "name":
            # The one place where case matters: Φ is the normal cdf, and φ its density.
            word = "dnorm" if word == "phi" else _PREFIX.sub("", word.lower())
        if kind != "space":
            word = word.translate(_RAISED).replace("−", "-")
            tokens.append(Token(kind, word, place, match.end()))  # type: ignore[arg-type]
        place = match.end()
    return [*tokens, Token("end", "", len(text), len(text))]
