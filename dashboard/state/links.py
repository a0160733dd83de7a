"""Between text and state. A link and a control both send text, and both come through here."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, urlencode

from core import checks
from core.integrands.formula import read_formula
from core.integrands.formula.tokens import FormulaError

from .fields import FIELDS, TYPED
from .kinds import Choice, Field, Number, Numbers, Subset, Switch
from .state import State

Pairs = Iterable[tuple[str, str]]

_ALWAYS_WRITTEN = ("page", "nu", "alpha", "eps", "n")
_NOT_OURS = ("utm_", "bokeh-", "fbclid", "gclid")  # keys that mail programs and the server add
# A link turns the + of 1e+6 into a space.
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+ ]?[0-9]+)?|inf|infinity)")
_SWITCHED = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}
_LONGEST = 2000  # characters of a refused text that are kept, for mending


class Fault(NamedTuple):
    """A refused `text`. `span` marks the characters at fault, in a formula."""

    text: str
    message: str
    span: tuple[int, int] | None = None


def pairs(query: str) -> list[tuple[str, str]]:
    return parse_qsl(query.removeprefix("?"), keep_blank_values=True)


def apply(state: State, changes: Pairs) -> tuple[State, dict[str, Fault]]:
    """The state with every good change made, and a fault for each bad one."""
    texts = {key: text for key, text in changes if not key.startswith(_NOT_OURS)}
    if "formula" in texts:
        texts.setdefault("integrand", TYPED)
    faults = {}
    for key, text in texts.items():
        try:
            state = state.changed(**{key: _read(_field(key), text)})
        except ValueError as error:
            faults[key] = _fault(text, error)
    return state, faults


def _fault(text: str, error: ValueError) -> Fault:
    if isinstance(error, FormulaError):
        message = f"formula, character {error.start + 1}: {error.reason}"
        return Fault(text[:_LONGEST], message, (error.start, error.end))
    return Fault(text[:_LONGEST], f"{error}.")


def _field(key: str) -> Field:
    if key in FIELDS:
        return FIELDS[key]
    guesses = difflib.get_close_matches(key[:30].lower(), FIELDS, n=1)
    hint = f" (is it {guesses[0]}?)" if guesses else ""
    raise ValueError(f"{checks.shown(key)} is not the name of a setting{hint}")


def _read(field: Field, text: str) -> Any:
    word = text.strip().lower()
    match field:
        case Number():
            if re.fullmatch(r"[-+−]?[0-9]+,[0-9]+", word):
                raise ValueError(
                    f"{field.key} takes a point and no comma, not {checks.shown(text)}"
                )
            return field.checked(_number(text))
        case Numbers():
            if not word and field.shortest == 0:
                return ()
            listed = re.split(r"\s*[,;]\s*|\s+", word.strip("[]() "))
            if re.search(r"[0-9],[0-9]", word) and re.search(r"[;\s]", word.strip("[]() ")):
                raise ValueError(
                    f"{field.key} takes a point for decimals and one kind of separator, "
                    f"not {checks.shown(text)}"
                )
            numbers = [_number(item) for item in listed]
            return field.checked(text if str in map(type, numbers) else numbers)
        case Choice():
            return field.checked(word if word in field.options else text)
        case Switch():
            return _SWITCHED[checks.choice(field.key, word, _SWITCHED)]
        case Subset():
            names = [
                checks.choice(field.key, n, field.options) for n in re.findall(r"[^, ]+", word)
            ]
            return tuple(name for name in field.options if name in names)
    if field.key == "formula":
        read_formula(text)
    # A lone surrogate could not be written back into a link.
    return text.strip()[:_LONGEST].encode(errors="replace").decode()


def _number(text: str) -> float | str:
    """The number that `text` spells, or else the text, for a check to refuse by name."""
    word = text.strip().lower().replace("−", "-").replace("∞", "inf")
    word = re.sub(r"^10\^", "1e", word)
    return float(word.replace(" ", "+")) if _NUMBER.fullmatch(word) else text


def written(value: Any) -> str:
    """The shortest text that reads back as exactly this value."""
    if isinstance(value, tuple):
        return ",".join(map(written, value))
    if isinstance(value, str):
        return value
    return re.sub(r"\.0$|(?<=e)\+0*|(?<=e-)0+", "", repr(float(value)))


def encoded(values: Mapping[str, Any]) -> str:
    return urlencode({k: written(v) for k, v in values.items()}, quote_via=quote, safe=",")


def query(state: State) -> str:
    """The link's query: the main keys, and every other that is not at its default."""
    keys = [*_ALWAYS_WRITTEN, *(k for k, field in FIELDS.items() if state[k] != field.default)]
    if "formula" in keys or state["integrand"] == TYPED:
        keys += ["integrand", "formula"]  # a formula alone would mean that it is in use
    if state["lesson"]:
        keys.append("step")  # with page and step both given, the lesson sets nothing itself
    return encoded(state.only(*keys))
