"""A rule as a few plain lines of Python or R, which need nothing of this package."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable

from .. import checks
from ..checks import Array
from ..weight import Chi, Weight

_WIDTH = 96
_PYTHON = '''import numpy as np

NODES = np.array([
{x}
])
WEIGHTS = np.array([
{w}
])


def {name}({f}):
    """{answer}, for a function {f}(x) that takes an array."""
    {in_python}
'''
_R = """# {name}({f}) gives {answer}, for a function {f}(x) that takes a vector.
{name} <- local({{
  nodes <- c(
{x}
  )
  weights <- c(
{w}
  )
  function({f}) {in_r}
}})
"""
# Rscript parses a statement again at each of its lines, which for a large rule takes a minute.
_R_NODES_AT_ONCE = 129
_R_MORE = """# More of the same rule, in a statement of its own, which Rscript reads sooner.
local(envir = environment({name}), {{
  nodes <- c(nodes,
{x}
  )
  weights <- c(weights,
{w}
  )
}})
"""
_OF_A_MEAN = {
    "name": "expect",
    "f": "a",
    "answer": "E a(X)",
    "in_python": "return np.sum(WEIGHTS * a(NODES.copy()), axis=-1)",
    "in_r": "sum(weights * a(nodes))",
}
_OF_AN_INTEGRAL = {
    "name": "integral",
    "f": "f",
    "answer": "the integral",
    "in_python": "return np.sum(WEIGHTS * f(NODES.copy()), axis=-1)",
    "in_r": "sum(weights * f(nodes))",
}
_ON_AN_INFINITE_RANGE = _OF_AN_INTEGRAL | {
    "in_python": """terms = WEIGHTS * f(NODES.copy())
    # f may overflow far out. That is passed over if the terms beside it have died away.
    for row in np.atleast_2d(terms):
        lost = ~np.isfinite(row)
        beside = ~lost & (np.convolve(lost, [1, 1, 1])[1:-1] > 0)
        if np.all(abs(row[beside]) < 2e-16 * abs(row[~lost]).sum()) and beside.any():
            row[lost] = 0
    return np.sum(terms, axis=-1)""",
    "in_r": """{
    terms <- weights * f(nodes)
    # f may overflow far out. That is passed over if the terms beside it have died away.
    lost <- !is.finite(terms)
    beside <- !lost & (c(lost[-1], FALSE) | c(FALSE, head(lost, -1)))
    if (all(abs(terms[beside]) < 2e-16 * sum(abs(terms[!lost]))) && any(beside)) terms[lost] <- 0
    sum(terms)
  }""",
}
# A node with less weight than this cannot matter, and a(x) may well overflow there.
_VANISHED = 1e-300
# The comment is ASCII, so that a file saved in any encoding still runs.
_SPELLINGS = {
    "e⁻ʸ": "exp(-y)",
    "e²ʸ": "exp(2y)",
    "2eʸ": "2 exp(y)",
    "eʸ": "exp(y)",
    "⁻¹": "^-1",
    "√df": "sqrt(df)",
    "λ": "lambda",  # Unicode spells it lamda
}
_SIGNS = str.maketrans("−–·×’↵", "--**';") | str.maketrans(
    {"²": "^2", "³": "^3", "∞": "inf", "≤": "<=", "≥": ">=", "√": "sqrt ", "…": "..."}
)


def purpose(weight: Weight) -> str:
    if weight.plain:
        return f"The integral of f(x) over {weight.title}."
    if isinstance(weight, Chi):
        return (
            f"E a(X), where X = sqrt(chi-squared/ν) with ν = {weight.nu:.10g} degrees of freedom."
        )
    return f"E a(X), where X is {weight.title}."


def source(language: str, x: Array, w: Array, comment: Iterable[str], weight: Weight) -> str:
    """The source. Whatever `comment` holds stays inside the comment at its top."""
    name = language.lower() if isinstance(language, str) else language
    write = _WRITERS[checks.choice("language", name, _WRITERS)]
    kept = abs(w) > _VANISHED
    lines = list(comment)
    if not kept.any():
        kept[0] = True
    if not kept.all():
        lines.append(f"{x.size - kept.sum()} nodes whose weights underflow are left out.")
    plain = _OF_AN_INTEGRAL if weight.total < math.inf else _ON_AN_INFINITE_RANGE
    body = write(x[kept], w[kept], plain if weight.plain else _OF_A_MEAN)
    # Python reads an encoding from a comment on the first two lines, so those are our own.
    heading = "# A quadrature rule, written by chiquad.\n#\n"
    return heading + "".join(f"# {line}\n" for text in lines for line in _wrapped(text)) + body


def _in_python(x: Array, w: Array, names: dict[str, str]) -> str:
    return _PYTHON.format(x=_numbers(x), w=_numbers(w), **names)


def _in_r(x: Array, w: Array, names: dict[str, str]) -> str:
    statements = []
    for start in range(0, x.size, _R_NODES_AT_ONCE):
        template, part = _R_MORE if start else _R, slice(start, start + _R_NODES_AT_ONCE)
        statements.append(template.format(x=_numbers(x[part]), w=_numbers(w[part]), **names))
    return "".join(statements)


_WRITERS = {"python": _in_python, "r": _in_r}


def _in_ascii(character: str) -> str:
    """A Greek letter by its name, and any other character beyond ASCII by its number."""
    if not character.isprintable():
        return " "
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return character.encode("ascii", "backslashreplace").decode()


def _wrapped(text: str) -> list[str]:
    """Lines of printable characters. Nothing in them can end a comment, or reorder the text."""
    for phrase, plain in _SPELLINGS.items():
        text = text.replace(phrase, plain)
    text = "".join(map(_in_ascii, text.translate(_SIGNS)))
    return textwrap.wrap(re.sub(" +", " ", text), _WIDTH - 2, break_on_hyphens=False)


def _numbers(values: Array) -> str:
    text = ", ".join(map(repr, values.tolist()))
    indent = "    "
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
