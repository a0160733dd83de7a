"""Numbers as people type them: 0.05, 5e-2, 5%, 1/20 and 0,05.

Text that spells no number is handed back, for the field's own check to refuse by name.
"""

import math
import re
from contextlib import suppress

from chiquad.core import checks
from chiquad.core.formula import parse_formula

# A link turns the + of 1e+6 into a space.
_DECIMAL = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:e([-+ ]?[0-9]+))?")
_INFINITE = re.compile(r"[-+]?(?:inf|infinity)")
_THOUSANDS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")


def read_number(key: str, text: str) -> float | str:
    """One number, in which a comma is a decimal point unless it could mark thousands."""
    if re.search(r"[0-9],[0-9]+[.,][0-9]|[0-9]\.[0-9]+,[0-9]", text):
        raise ValueError(
            f"{key} takes one number, with no comma or point between thousands, "
            f"not {checks.shown(text)}"
        )
    if grouped := _THOUSANDS.search(text):
        whole, decimal = grouped[0].replace(",", ""), float(grouped[0].replace(",", "."))
        raise ValueError(
            f"{key} is ambiguous: the comma in {checks.shown(text)} could mark thousands or "
            f"decimals. Write {whole} or {decimal:g}"
        )
    value = _value(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text))
    return text if value is None else value


def read_limit(key: str, text: str) -> float | str:
    """A number, or a formula for one, such as 2pi or sqrt(2)."""
    number = read_number(key, text)
    if isinstance(number, str):
        with suppress(ValueError):
            formula = parse_formula(text)
            if formula(0.5) == formula(math.nan):  # so it has no x in it
                return float(formula(0.5))
    return number


def in_pi(number: float) -> str | None:
    """Such as "2π" or "−π/2", if the number is just what that reads as."""
    for parts in (1, 2, 3, 4, 6):
        times = round(number * parts / math.pi) if abs(number) < 1000 else 0
        if times and times * math.pi / parts == number:
            return {1: "", -1: "-"}.get(times, str(times)) + "π" + f"/{parts}" * (parts > 1)
    return None


def read_numbers(key: str, text: str) -> list[float] | str:
    """A list, in which a comma always parts two numbers."""
    inner = text.strip().strip("[]() ")
    inner = re.sub(r"(?<=[0-9][eE]) (?=[0-9])", "+", inner)
    inner = re.sub(r" (?=[%/])|(?<=/) ", "", inner)
    if re.search(r"[0-9],[0-9]", inner) and re.search(r"[;\s]", inner):
        raise ValueError(
            f"{key} takes a point for decimals and one kind of separator, not {checks.shown(text)}"
        )
    values = [_value(item) for item in re.split(r"\s*[,;]\s*|\s+", inner)]
    numbers = [value for value in values if value is not None]
    return numbers if len(numbers) == len(values) else text


def _value(text: str) -> float | None:
    word = text.strip().lower().replace("−", "-").replace("∞", "inf")
    if _INFINITE.fullmatch(word):
        return float(word)
    if word.endswith("%"):
        return _decimal(word[:-1], shift=-2)
    if "/" in word:
        above, below = (_decimal(part) for part in word.split("/", 1))
        return None if above is None or not below else above / below
    return _decimal(word)


def _decimal(word: str, shift: int = 0) -> float | None:
    """The number times 10^shift, rounded once, so that 0.7% is exactly what 0.007 is."""
    match = _DECIMAL.fullmatch(re.sub(r"^10\^", "1e", word.strip()))
    if match is None or len(match[2] or "") > 100:  # int() refuses very many digits
        return None
    return float(f"{match[1]}e{int(match[2] or 0) + shift}")
