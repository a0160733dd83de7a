"""A rule as a few plain lines of Python or R, which need nothing of this package."""

import re
import textwrap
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


def expect(a):
    """E a(X), for a function a(x) that takes an array."""
    return np.sum(WEIGHTS * a(NODES.copy()), axis=-1)
'''
_R = """# expect(a) gives E a(X), for a function a(x) that takes a vector.
expect <- local({{
  nodes <- c(
{x}
  )
  weights <- c(
{w}
  )
  function(a) sum(weights * a(nodes))
}})
"""
LANGUAGES = {"python": _PYTHON, "r": _R}
# A node with less weight than this cannot matter, and a(x) may well overflow there.
_VANISHED = 1e-300
# The comment is ASCII where it can be, so that a file saved in any encoding still runs.
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "ν": "nu", "π": "pi", "α": "alpha", "δ": "delta", "∞": "inf"}
)
_PHRASES = {
    "e⁻ʸ": "exp(-y)",
    "e²ʸ": "exp(2y)",
    "2eʸ": "2 exp(y)",
    "eʸ": "exp(y)",
    "√df": "sqrt(df)",
}


def purpose(weight: Weight) -> str:
    if isinstance(weight, Chi):
        return (
            f"E a(X), where X = sqrt(chi-squared/ν) with ν = {weight.nu:.10g} degrees of freedom."
        )
    return f"E a(X), where X is {weight.title}."


def source(language: str, x: Array, w: Array, comment: Iterable[str]) -> str:
    """The source. Whatever `comment` holds stays inside the comment at its top."""
    name = language.lower() if isinstance(language, str) else language
    template = LANGUAGES[checks.choice("language", name, LANGUAGES)]
    kept = abs(w) > _VANISHED
    lines = list(comment)
    if not kept.any():
        kept[0] = True
    if not kept.all():
        lines.append(f"{x.size - kept.sum()} nodes whose weights underflow are left out.")
    body = template.format(x=_numbers(x[kept]), w=_numbers(w[kept]))
    # Python reads an encoding from a comment on the first two lines, so those are our own.
    heading = "# A quadrature rule, written by chiquad.\n#\n"
    return heading + "".join(f"# {line}\n" for text in lines for line in _wrapped(text)) + body


def _wrapped(text: str) -> list[str]:
    """Lines of printable characters. Nothing in them can end a comment, or reorder the text."""
    for phrase, plain in _PHRASES.items():
        text = text.replace(phrase, plain)
    text = "".join(c if c.isprintable() else " " for c in text.translate(_SPELLINGS))
    return textwrap.wrap(re.sub(" +", " ", text), _WIDTH - 2, break_on_hyphens=False)


def _numbers(values: Array) -> str:
    text = ", ".join(map(repr, values.tolist()))
    indent = "    "
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
