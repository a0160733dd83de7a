"""How numbers are shown."""

import math
import re
from collections.abc import Iterable

from chiquad.core.reference.problem import Problem

from ..state import State
from ..state.fields import FIELDS
from ..state.kinds import Choice, Number, Switch
from ..state.links import written
from ..state.numerals import in_pi

_ABBREVIATED = ("corr", "nc", "nu", "eps", "se", "rho", "test_size")
_RULING = re.compile(r"\S+ (?:must|may|takes|is|has|needs|holds|cannot)\b")


def error_text(problem: Problem, error: float) -> str:
    """Three significant digits, unless the reference value is too uncertain to support them."""
    return f"{error:.2e}" if problem.can_see(error) else f"below {problem.floor:.1e}"


def rough_text(value: float) -> str:
    return f"{value:.4g}".replace("e-0", "e-").replace("e+0", "e+")


def value_text(value: float) -> str:
    return f"{value:#.16g}"


def place_text(y: float, width: float) -> str:
    """A place on an axis that is about `width` long."""
    return f"{y:.{max(2, 2 - math.floor(math.log10(width)))}f}".replace("-", "−")


def percent_text(share: float) -> str:
    """With enough digits that a share near 1 does not read as 100%."""
    digits = max(1, min(-math.floor(math.log10(max(1 - share, 1e-12))) - 1, 6))
    return f"{100 * share:.{digits}f}".removesuffix(".0") + "%"


def in_one_line(formula: str) -> str:
    """A line's end stays in sight, since it may close a comment."""
    return " ↵ ".join(" ".join(line.split()) for line in formula.strip().splitlines())


def settings_text(state: State, keys: Iterable[str], whole: bool = False) -> str:
    """These settings in a line. A long formula is cut short, unless it is wanted `whole`."""
    parts = []
    for key in keys:
        field, value = state.field(key), state[key]
        if (key, value) in (("integrand", "formula"), ("redraw", "none")):
            continue
        if key == "formula":
            text = in_one_line(value)
            shown = text if whole or len(text) <= 60 else text[:60] + "…"
            parts.append(f"{state.typical.words.function} = {shown}")
        elif isinstance(field, Choice):
            parts.append(field.options.get(value, value))
        elif isinstance(field, Switch):
            parts.append(f"{field.label}: {'on' if value else 'off'}")
        elif value == ():
            parts.append(f"{field.label.removesuffix(' =')}: none")
        elif isinstance(field, Number) and field.is_limit:
            parts.append(f"{field.label.lower()} {in_pi(value) or written(value)}")
        else:
            parts.append(f"{field.label.removesuffix(' =')} = {written(value)}")
    return ",  ".join(parts)


def with_labels(message: str) -> str:
    """A message from the library, with each setting called what its box is called.

    A key that is also a word, such as `lower`, is taken for a key only at the start. What is
    in quotes was typed by the visitor, and stays as it is.
    """

    def label(match: re.Match[str]) -> str:
        key, first = match[0], match.start() == 0
        if key not in FIELDS or not (key in _ABBREVIATED or (first and _RULING.match(message))):
            return key
        text = FIELDS[key].label.removesuffix(" =")
        return text if first or len(text) < 3 else f"“{text}”"

    return re.sub(r"(?<![\w)])'[^']*'|“[^”]*”|\w+(?:\.\w+)?", label, message)
