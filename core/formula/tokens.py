"""Splitting typed text into tokens, and errors that point at a place in it."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from . import spellings
from .languages import MATLAB, PAPER, PYTHON, R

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


TokenKind = Literal[
    "number",
    "symbol",
    "superscript",
    "quoted",
    "method",  # as the cdf of norm(0, 1).cdf(x)
    "end",
    # These three are as typed, until `words.resolved` makes them into the six below.
    "word",
    "letter",  # a Greek one
    "command",
    "function",
    "name",  # x, nu, alpha, pi or e
    "parameter",
    "constant",  # one of MATLAB's, such as eps
    "keyword",  # the name of an argument
    "switch",  # true, false or none
]


class Token(NamedTuple):
    kind: TokenKind
    text: str  # in its standard spelling
    start: int
    end: int

    def is_symbol(self, *symbols: str) -> bool:
        return self.kind == "symbol" and self.text in symbols


_SMALL_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺₀₁₂₃₄₅₆₇₈₉", "0123456789-+0123456789")
_FRACTIONS = {"½": "0.5", "¼": "0.25", "¾": "0.75"}
_SIZE = r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])"
_FONT = r"\\(?:operatorname\*?|math(?:rm|it|sf|op)|text(?:rm|it|normal)?|mbox)(?![A-Za-z])"
_WORDS_IN_A_FONT = re.compile(rf"({_FONT}\s*\{{)([A-Za-z ,.]*)\}}")
_TOKEN = re.compile(
    rf"""(?P<left_bar>\\(?:left|[bB]igg?l)\s*(?:\||\\vert\b))
    |(?P<right_bar>\\(?:right|[bB]igg?r)\s*(?:\||\\vert\b))
    |(?P<new_row>\\\\(?:\[[0-9.]+(?:pt|ex|em|mm)\])?)
    |(?P<space>[\s\u200b\ufeff\u2061\u2062]+|\\[,;:!\s]|{_SIZE}|{_FONT}
        |\\(?:q?quad|displaystyle|textstyle|rm)(?![A-Za-z])|return\b|(?:base|stats)::
        |[.;](?=\s*\\(?:end|\\))|\.\.\.(?=\s))
    |(?P<cases>\\(?:begin|end)\s*\{{d?cases\*?\}})
    |(?P<indicator>\\(?:math(?:bbm?|bf|ds)|boldsymbol)\s*(?:\{{\s*[1I]\s*\}}|[1I]))
    |(?P<upper_tail>\\(?:bar|overline)\s*(?:\{{\s*\\Phi\s*\}}|\\Phi))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?|[½¼¾])
    |(?P<method>(?<=\))\.[a-z]+|\.astype\b)
    |(?P<word>[A-Za-z_][A-Za-z0-9_]*(?:\.(?!astype\b)[A-Za-z_][A-Za-z0-9_]*)*)
    |(?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<subscript>[₀-₉]+)
    |(?P<quoted>['"‘“][A-Za-z]+['"’”])
    |(?P<other>\\[A-Za-z]+|\\[{{}}]|\*\*|&&|//|%/?%|\.[*/^]|[<>=!~]=|.)""",
    re.VERBOSE | re.DOTALL,
)
_LEFT_DIVISION = re.compile(r"\.\\|[\w)]\s*\\(?=\s*(?:[0-9(]|[A-Za-z]\b))")
_IMAGINARY = re.compile(r"(?<![\w.])[0-9.]+[ij]\b")
_PLAIN_SYMBOLS = {*"-+*/^()[]{},<>=|&√!∞⌊⌋⌈⌉", "<=", ">=", "==", "!="}
# The whole quotient and the remainder. R's bind more tightly than a product, and Python's do not.
_ONLY_IN = {PYTHON: ("//", "%"), R: ("%/%", "%%")}
_ADVICE = {
    "%": "Write 5% as 0.05, and a remainder as mod(x, 1).",
    "%%": "Write a remainder as mod(x, 1).",
    "//": "Write a whole quotient as floor(x/2). A comment begins with #.",
    "%/%": "Write a whole quotient as floor(x/2).",
    ".": "A point belongs in a number, such as 0.5. For a product, write *.",
    ";": "Give one expression, with commas between arguments.",
    "'": "Derivatives and transposes are not read.",
    "?": "Write a choice as where(x < 1, 2, 3).",
    ":": "Ranges and blocks are not read. Write a choice as where(x < 1, 2, 3).",
    "$": "Lists are not read, and dollar signs go around the whole formula.",
    '"': "Text in quotes is not read.",
    "\\": "Write MATLAB's left division the other way round, with /.",
}


def upright(text: str) -> str:
    """With italic and full-width letters, as pasted from a document, in their plain forms."""

    def plain(character: str) -> str:
        styled = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
        normal = unicodedata.normalize("NFKC", character)
        return normal if styled and len(normal) == 1 else character

    return "".join(map(plain, text))


def tokenize(text: str, start: int, end: int, language: str = PAPER) -> list[Token]:
    """The tokens of text[start:end], closed by an "end" token."""
    # Whatever is blanked keeps its length, so that places stay those of the text as typed.
    plain = _WORDS_IN_A_FONT.sub(lambda m: " " * len(m[1]) + m[2] + " ", upright(text))
    if "\\" in plain and language != PYTHON:
        plain = plain.replace("~", " ")  # a space in LaTeX, and "not" elsewhere
    if language == R:
        plain = re.sub(r"(?<![\w.])([0-9][0-9e]*)L\b", r"\1 ", plain)  # 2L is the integer 2
    if language == MATLAB and (division := _LEFT_DIVISION.search(plain, start, end)):
        raise _refusal("\\", text, division.end() - 1)
    if language != PAPER and (imaginary := _IMAGINARY.search(plain, start, end)):
        raise FormulaError("complex numbers are not read.", text, *imaginary.span())
    tokens = [
        Token(kind, word, match.start(), match.end())
        for match in _TOKEN.finditer(plain, start, end)
        for kind, word in _meanings(match, text, language)
    ]
    return [*tokens, Token("end", "", len(text), len(text))]


def _meanings(match: re.Match[str], text: str, language: str) -> Iterator[tuple[TokenKind, str]]:
    typed = match[0]
    match match.lastgroup:
        case "left_bar":
            yield "symbol", r"\lvert"
        case "right_bar":
            yield "symbol", r"\rvert"
        case "new_row":
            yield "symbol", "new row"
        case "cases":
            yield "symbol", r"\begin{cases}" if "begin" in typed else r"\end{cases}"
        case "indicator":
            yield "symbol", "indicator"
        case "upper_tail":
            yield "function", "norm.sf"
        case "number":
            yield "number", _FRACTIONS.get(typed, typed).replace("−", "-")
        case "word":
            yield "word", typed
        case "superscript":
            yield "superscript", typed.translate(_SMALL_DIGITS)
        case "subscript":
            yield "symbol", "_"
            yield "number", typed.translate(_SMALL_DIGITS)
        case "quoted":
            yield "quoted", typed[1:-1].lower()
        case "method":
            yield "method", typed[1:]
        case "other" if typed in _ONLY_IN.get(language, ()):
            yield "symbol", typed
        case "other":
            yield _sign(match, text)


def _sign(match: re.Match[str], text: str) -> tuple[TokenKind, str]:
    typed = match[0]
    if typed in _PLAIN_SYMBOLS or typed in spellings.SYMBOLS:
        return "symbol", spellings.SYMBOLS.get(typed, typed)
    if typed in spellings.WORDS:
        return "name", spellings.WORDS[typed]
    if typed in spellings.FUNCTION_SIGNS:
        return "function", spellings.FUNCTION_SIGNS[typed]
    if typed in spellings.LETTERS:
        return "letter", spellings.LETTERS[typed]
    if len(typed) > 1 and typed.startswith("\\"):
        return "command", typed[1:]
    raise _refusal(typed, text, match.start())


def _refusal(sign: str, text: str, start: int) -> FormulaError:
    end = start + len(sign)
    reason = f"{text[start:end]!r} cannot be used here. {_ADVICE.get(sign, '')}"
    return FormulaError(reason.strip(), text, start, end)
