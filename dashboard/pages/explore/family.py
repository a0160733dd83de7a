"""The family that a rule is tailored to: a(x), with some of its sliders left free over ranges."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from chiquad.core import checks
from chiquad.core.sampling import Integrand

from ...exports import scripts
from ...state import State
from ...state.kinds import LET, Number
from ...state.links import written
from ...state.numerals import read_number
from ..page import unmeasured

MOST_RANGES = 4
_BETWEEN_RANGES = re.compile(r";|,(?![0-9])")  # a comma before a digit belongs to a number
_ONE_RANGE = re.compile(r"(\S+?)(?:\s+from\s+|:)(\S+?)(?:\s+to\s+|:)(\S+)")


class Range(NamedTuple):
    """`key` is the slider's, and `label` is its name on the screen."""

    key: str
    label: str
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.label} from {written(self.low)} to {written(self.high)}"


def sliders_of(state: State) -> list[Number]:
    """Those of a(x) that can take any value in a range."""
    fields = (state.field(parameter.key) for parameter in state.parameters)
    return [f for f in fields if isinstance(f, Number) and not (f.whole or f.counts)]


def usual_ranges(state: State) -> tuple[Range, ...]:
    """From end to end of each slider."""
    return tuple(Range(f.key, f.label, *f.span) for f in sliders_of(state)[:MOST_RANGES])


def ranges_of(state: State) -> tuple[Range, ...]:
    """Those that are typed, or else the usual ones. Raises ValueError if they cannot be read."""
    parts = [part.strip() for part in _BETWEEN_RANGES.split(state["ranges"]) if part.strip()]
    if not (parts and sliders_of(state)):
        return usual_ranges(state)
    ranges = tuple(_read(part, sliders_of(state)) for part in parts)
    if len({each.key for each in ranges}) < len(ranges):
        raise ValueError(f"Ranges names a parameter twice, in {checks.shown(state['ranges'])}")
    if len(ranges) > MOST_RANGES:
        raise ValueError(f"Ranges may name up to {MOST_RANGES} parameters, not {len(ranges)}")
    return ranges


def _read(text: str, sliders: list[Number]) -> Range:
    match = _ONE_RANGE.fullmatch(text)
    if match is None:
        raise ValueError(f"Ranges must read like “k from 0.1 to 10”, not {checks.shown(text)}")
    named = {name: f for f in sliders for name in (f.key, f.key.removeprefix(LET), f.label)}
    if match[1] not in named:
        known = ", ".join(field.label for field in sliders) or "none"
        raise ValueError(
            f"Ranges names {checks.shown(match[1])}, but the sliders of this a(x) that can be "
            f"given a range are: {known}"
        )
    field = named[match[1]]
    low, high = (
        checks.real(field.label, read_number(field.label, end), field.low, field.high)
        for end in (match[2], match[3])
    )
    if low >= high:
        raise ValueError(f"Ranges must each rise, and {checks.shown(text)} does not")
    return Range(field.key, field.label, low, high)


def family_of(state: State, ranges: tuple[Range, ...]) -> Callable[..., Any]:
    """a(x, **values), where the values go by their labels, as they do on the screen."""
    keys = {each.label: each.key for each in ranges}

    @lru_cache(maxsize=1)  # a member is called several times in a row, and parsing takes a while
    def member(**values: float) -> Integrand:
        return unmeasured(state.changed(**{keys[name]: value for name, value in values.items()}))

    def a(x: Any, /, **values: float) -> Any:
        return member(**values)(x)

    a.elementwise = state.function is None  # type: ignore[attr-defined]
    return a


def definition(state: State, ranges: tuple[Range, ...]) -> str:
    """Python that defines `family`, to follow a script's preamble."""
    names = {each.label: each.key.removeprefix(LET) for each in ranges}
    if binding := state.binding:
        # A range goes by its slider's name, which for α or ν need not be the argument's.
        sliders = {k.name: k.follows or k.name for k in binding.own.keywords}
        held = {sliders[name]: value for name, value in binding.arguments}
        passed = "".join(f", {name}=values[{slider!r}]" for name, slider in sliders.items())
        call = f"function(x{passed})"
    elif state.typed:
        held = state.formula_arguments
        call = f"chiquad.parse_formula({state['formula']!r}, **values)(x)"
    else:
        held = {parameter.key: state[parameter.key] for parameter in state.parameters}
        call = f"chiquad.integrand({state['integrand']!r}, nu, **values)(x)"
    return f"""

def family(x, /, **varied):
    names = {names!r}  # from a slider's label to its name in a(x)
    values = {scripts.literal(held)} | {{names[label]: value for label, value in varied.items()}}
    return {call}

"""
