"""How a verdict writes its numbers: with no digit that is not known, and enough to be of use."""

import math

from ..reference.landmarks import rounded_place
from ..reference.problem import Problem

RELATIVE = "Since it is given in logs, each error here is relative."
LIKE_A_LOGARITHM = 0.07  # a power so near to a whole number cannot be told from one
_NOTABLE_SHARE = 1e-3  # of the answer. A smaller error is not also given as a percentage.


def shown_digits(value: float, uncertainty: float, most: int = 10) -> str:
    """Only the digits that are known. If those are fewer than `most`, the uncertainty follows."""
    if not math.isfinite(uncertainty):
        return "unknown"
    if not abs(value) > uncertainty:
        return f"0 ± {uncertainty + abs(value):.0e}"
    last_place = math.ceil(math.log10(max(uncertainty, 1e-17 * abs(value), 5e-324)))
    known = math.floor(math.log10(abs(value))) - last_place + 1
    if known >= most:
        return f"{value:.{most}g}"
    text = f"{value:#.{max(known, 1)}g}".replace(".e", "e").removesuffix(".")
    return f"{text} ± {uncertainty + abs(float(text) - value):.0e}"


def error_in_words(problem: Problem, error: float) -> str:
    """Such as "1.8e-02, which is 40% of the answer,"."""
    text = f"{abs(error):.1e}" if abs(error) > 10 * problem.floor else f"about {abs(error):.0e}"
    share = abs(problem.relative(error) or 0.0)
    if share < _NOTABLE_SHARE:
        return text
    size = f"{share:.0%} of" if share >= 0.095 else f"{100 * share:.2g}% of"
    if share > 3:
        size = f"{share:.2g} times"
    return f"{text}, which is {size} the answer,"


def power_in_words(order: float) -> str:
    """A singular term whose power seems whole has a logarithm in it."""
    if order < -0.5 or abs(order - round(order)) >= LIKE_A_LOGARITHM:
        return f"a power {order:.2g}"
    return f"a logarithm times a power {round(order)}" if round(order) else "a logarithm"


def stretch_in_words(lower: float, upper: float) -> str:
    """With enough digits to tell its ends apart."""
    width = min(max((upper - lower) / 10, 1e-300), 1e300)
    return f"between x = {rounded_place(lower, width)} and {rounded_place(upper, width)}"
