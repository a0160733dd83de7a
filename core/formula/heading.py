"""What surrounds a pasted formula: comments, dollar signs, a heading such as "@(x)", a last ";"."""

import re
from collections.abc import Collection
from typing import NamedTuple

from .functions import FUNCTIONS
from .languages import MATLAB, PAPER, language_of
from .spellings import LETTERS, WORDS
from .tokens import MAX_LENGTH, FormulaError, upright

Span = tuple[int, int]


class Heading(NamedTuple):
    """The formula proper is code[start:end], where `code` is the text with blanks for comments.

    `first` is the first argument, which is most often the `variable`. `declared` has the others,
    each with the place of its default. If x is one of them, it is there under the name `x_is`.
    """

    code: str
    start: int
    end: int
    language: str
    variable: str
    first: str
    declared: dict[str, Span | None]
    x_is: str | None
    notes: tuple[str, ...]


_DISPLAY = r"\{(?:equation|align|displaymath|gather)\*?\}"
# R's \(x) opens a function, and LaTeX's \( has a \) to match.
_OPENING = re.compile(rf"(?:[\s$`]|\\\[|\\\((?=.*\\\))|\\begin{_DISPLAY}|\\displaystyle)*", re.S)
_CLOSING = re.compile(rf"(?:\\[\]),;]|\\end{_DISPLAY}|\\label\{{[\w:-]*\}}|[\s$`;,.])\Z")
_REST_OF_LINE = r"[^\n\r\u2028\u2029]*"
_LIKE_CODE = re.compile(r"[\s)][-+*/^]\s*[\w(.]|\w\(|[{}]|^.\s*[0-9]")

_NAME = r"(?:\\?[^\W\d][\w.]*)"
_DEFAULT = r"(?:(?!\\right)[^,;:=()]|\([^()]*+\))++"
_ONE_ARGUMENT = rf"({_NAME})(?:\s*+=({_DEFAULT}))?"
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
_UNREAD_HEAD = re.compile(r"\s*(function\b|def\s|@|lambda\b(?=.*:(?!:)))", re.DOTALL)


def read_heading(text: str, given: Collection[str] = ()) -> Heading:
    """`given` has the names that the caller has given a value, which cannot be the variable."""
    if len(text) > MAX_LENGTH:
        reason = f"the formula has {len(text)} characters, and at most {MAX_LENGTH} are allowed."
        raise FormulaError(reason, text, MAX_LENGTH, MAX_LENGTH + 1)
    code, notes = without_comments(text)
    plain = upright(code).rstrip()
    while closing := _CLOSING.search(plain):
        plain = plain[: closing.start()]
    opening = _OPENING.match(upright(code))
    start = min(opening.end() if opening else 0, len(plain))
    declared: dict[str, Span | None] = {}
    for patterns in (_NAMINGS, _HEADS):
        for pattern in patterns:
            match = re.compile(rf"\s*{pattern}", re.IGNORECASE).match(plain, start)
            if match and (match.groupdict().get("name") or "").lstrip("\\") not in FUNCTIONS:
                start = match.end()
                if "arguments" in match.groupdict():
                    declared = _arguments(plain, match.span("arguments"))
                break
    if head := _UNREAD_HEAD.match(plain, start):
        reason = "a heading lists plain names, and a parameter may have a default. Write "
        reason += "function(x, k = 2), lambda x, k=2: or @(x), and then one expression."
        raise FormulaError(reason, text, *head.span(1))

    language = language_of(plain)
    variable, x_is = _variable(declared, language, given), None
    first = next(iter(declared), variable)
    declared.pop(variable, None)
    if "x" in declared:
        x_is = next(name for i in range(MAX_LENGTH) if (name := f"x_{i}") not in code)
        declared = {x_is if name == "x" else name: span for name, span in declared.items()}
        notes.append(f"The first argument, {variable}, is the variable. The argument x is {x_is}.")
    elif first != variable:
        notes.append(f"The variable is x, although the heading lists {first} first.")
    if variable != "x":
        notes.append(f"The variable {variable} is shown as x.")
    _check_names(declared, text, start)
    return Heading(code, start, len(plain), language, variable, first, declared, x_is, tuple(notes))


def without_comments(text: str) -> tuple[str, list[str]]:
    """A paste into a box of one line joins the lines, and a comment then swallows the rest."""
    before = re.sub(f"#{_REST_OF_LINE}", "", upright(text)).partition("%")[0]
    mark = "[#%]" if language_of(before) == MATLAB else "#"
    comment = re.compile(mark + _REST_OF_LINE)
    notes = [
        f"“{found.strip()}” is a comment, and is left out. If it ran into the next line when it "
        "was pasted, delete the comment."
        for found in comment.findall(text)
        if _LIKE_CODE.search(found)
    ]
    return comment.sub(lambda found: " " * len(found[0]), text), notes


def _arguments(text: str, span: Span) -> dict[str, Span | None]:
    standard = LETTERS | WORDS | {"X": "x"}
    return {
        standard.get(found[1], found[1]): found.span(2) if found[2] else None
        for found in re.compile(_ONE_ARGUMENT).finditer(text, *span)
    }


def _variable(declared: dict[str, Span | None], language: str, given: Collection[str]) -> str:
    """An integrator varies a function's first argument. On paper, x is the variable anywhere."""
    first = next(iter(declared), "x")
    if "x" not in declared:
        return first
    has_value = first in (*given, "nu", "alpha") or declared[first] is not None
    return "x" if has_value or (language == PAPER and declared["x"] is None) else first


def _check_names(declared: dict[str, Span | None], text: str, end: int) -> None:
    for name, default in declared.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or name == "text":
            raise FormulaError(f"a parameter cannot be called {name}.", text, 0, end)
        if default is not None and name.lower() in ("nu", "alpha", "pi", "e"):
            reason = (
                f"{name} cannot have a default. Leave that out, or write its value in its place."
            )
            raise FormulaError(reason, text, 0, end)
