"""What surrounds a pasted formula: dollar signs, a heading such as "@(x)", a last semicolon."""

import re
from typing import NamedTuple

from .functions import FUNCTIONS
from .spellings import LETTERS, WORDS
from .tokens import MAX_LENGTH, FormulaError, upright


class Heading(NamedTuple):
    """The formula proper is text[start:end]. `declared` has other arguments, with defaults."""

    start: int
    end: int
    variable: str
    declared: dict[str, float | None]


_DISPLAY = r"\{(?:equation|align|displaymath|gather)\*?\}"
# R's \(x) opens a function, and LaTeX's \( has a \) to match.
_OPENING = re.compile(rf"(?:[\s$`]|\\\[|\\\((?=.*\\\))|\\begin{_DISPLAY}|\\displaystyle)*", re.S)
_CLOSING = re.compile(rf"(?:\\[\]),;]|\\end{_DISPLAY}|\\label\{{[\w:-]*\}}|[\s$`;,.])\Z")

_NAME = r"(?:\\?[^\W\d][\w.]*)"
_ONE_ARGUMENT = rf"({_NAME})(?:\s*=\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?))?"
_LIST = rf"\s*(?P<arguments>{_ONE_ARGUMENT}(?:\s*[,;]\s*{_ONE_ARGUMENT})*)\s*"
_BRACKETED = rf"(?:\\left)?\({_LIST}(?:\\right)?\)"
_EQUALS = r"\s*&?(?::?=(?![=>])|\\equiv|\\coloneqq)"
_FUNCTION_FOLLOWS = r"(?=\s*(?:function\s*\(|lambda\s|@|\\\())"

# A name for the function may come first, and then the head of an anonymous function.
_NAMINGS = (
    rf"(?P<name>{_NAME})(?:(?<=_)(?:\\\w+|\{{[^{{}}]*\}}))?\s*{_BRACKETED}(?:{_EQUALS}|\s*<-{_FUNCTION_FOLLOWS})",
    rf"def\s+{_NAME}\s*{_BRACKETED}\s*:",
    rf"{_NAME}\s*(?::?=|<-){_FUNCTION_FOLLOWS}",
    rf"[afgy](?:{_EQUALS}|\s*<-)",
    "=",
)
_HEADS = (
    rf"lambda\s{_LIST}:",
    rf"(?:function|@|\\)\s*{_BRACKETED}",
    r"(?P<arguments>[a-z])\s*(?:->|=>|↦|\\mapsto)",
)


def read_heading(text: str) -> Heading:
    if len(text) > MAX_LENGTH:
        reason = f"the formula has {len(text)} characters, and at most {MAX_LENGTH} are allowed."
        raise FormulaError(reason, text, MAX_LENGTH, MAX_LENGTH + 1)
    plain = re.sub(r"#.*\Z", "", upright(text).rstrip())  # a comment on the last line
    while closing := _CLOSING.search(plain):
        plain = plain[: closing.start()]
    opening = _OPENING.match(upright(text))
    start = min(opening.end() if opening else 0, len(plain))
    declared: dict[str, float | None] = {}
    for patterns in (_NAMINGS, _HEADS):
        for pattern in patterns:
            match = re.compile(rf"\s*{pattern}", re.IGNORECASE).match(plain, start)
            if match and (match.groupdict().get("name") or "").lstrip("\\") not in FUNCTIONS:
                start = match.end()
                declared = _arguments(match.groupdict().get("arguments") or "") or declared
                break
    variable = "x" if "x" in declared or not declared else next(iter(declared))
    declared.pop(variable, None)
    for name, default in declared.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or name == "text":
            raise FormulaError(f"a parameter cannot be called {name}.", text, 0, start)
        if default is not None and not abs(default) <= 1e300:
            raise FormulaError(f"the default of {name} is too large.", text, 0, start)
        if default is not None and name.lower() in ("nu", "alpha", "pi", "e"):
            reason = (
                f"{name} cannot have a default. Leave that out, or write its value in its place."
            )
            raise FormulaError(reason, text, 0, start)
    return Heading(start, len(plain), variable, declared)


def _arguments(listed: str) -> dict[str, float | None]:
    standard = LETTERS | WORDS | {"X": "x"}
    return {
        standard.get(name, name): float(default) if default else None
        for name, default in re.findall(_ONE_ARGUMENT, listed, re.IGNORECASE)
    }
