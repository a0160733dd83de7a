"""Between text and state. A link and a control both send text, and both come through here."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, urlencode

from chiquad.core import checks
from chiquad.core.formula import read_formula
from chiquad.core.formula.pasted import read_integral
from chiquad.core.formula.tokens import FormulaError

from . import choices
from .fields import FIELDS, TYPED
from .kinds import DIST, LET, Choice, Field, Number, Numbers, Rows, Subset, Switch
from .numerals import read_limit, read_number, read_numbers
from .pasting import pasted_settings
from .received import link_pairs
from .state import State
from .windows import read_windows

__all__ = ["Fault", "Pairs", "apply", "encoded", "link_pairs", "pairs", "query", "written"]

Pairs = Iterable[tuple[str, str]]

_ALWAYS_WRITTEN = ("page", "nu", "alpha", "eps", "n")
_NOT_OURS = ("utm_", "bokeh-", "fbclid", "gclid")  # keys that mail programs and the server add
_SWITCHED = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}
_LONGEST = 8000  # characters of a text: a pin of the longest formula, escaped, has about 5000
_MOST_GUESSES = 8  # at misspelt keys. Each takes time, and no more faults than this are listed.


class Fault(NamedTuple):
    """A refused `text`. `span` marks the characters at fault, in a formula."""

    text: str
    message: str
    span: tuple[int, int] | None = None


def pairs(query: str) -> list[tuple[str, str]]:
    """The changes that a control or button sends. A link that is opened needs `link_pairs`."""
    return parse_qsl(query.removeprefix("?"), keep_blank_values=True)


def apply(state: State, changes: Pairs) -> tuple[State, dict[str, Fault]]:
    """The state with every good change made, and a fault for each bad one."""
    texts = {key: text for key, text in changes if not key.startswith(_NOT_OURS)}
    if "formula" in texts:
        texts.setdefault("integrand", TYPED)
        try:
            texts |= _unpasted(state, texts["formula"], texts.get("page", state["page"]))
        except ValueError as error:
            fault = _fault(texts.pop("formula"), error)
            state, faults = _applied(state, texts)
            return state, faults | {"formula": fault}
    return _applied(state, texts)


def _unpasted(state: State, text: str, page: str) -> dict[str, str]:
    """The changes that a pasted call stands for. It is taken whole or not at all."""
    settings = pasted_settings(text, page.strip().lower(), state["method"]) or {}
    texts = {key: written(value) for key, value in settings.items()}
    for fault in _applied(state, texts)[1].values():
        raise ValueError(f"the call cannot be shown: {fault.message.removesuffix('.')}")
    return texts


def _applied(state: State, texts: dict[str, str]) -> tuple[State, dict[str, Fault]]:
    start = state
    faults: dict[str, Fault] = {}
    for key in sorted(texts, key=_turn):
        try:
            value = _read(state, _field(state, key, len(faults) < _MOST_GUESSES), texts[key])
        except ValueError as error:
            faults[key] = _fault(texts[key], error)
            continue
        if key == "integrand" and value != state[key]:
            state = state.with_free_defaults()
        state = state.under(value) if key == "dist" else state.changed(**{key: value})
    if shaping := [key for key in texts if key.startswith(DIST) and key not in faults]:
        try:
            state.weight  # noqa: B018
        except ValueError as error:  # each is in its range, but they do not go together
            faults[shaping[-1]] = _fault(texts[shaping[-1]], error)
            state = state.changed(**start.under(state["dist"]).only(*shaping))
    return state, faults


def _turn(key: str) -> int:
    """The distribution and the limits settle what is on offer, and a(x) the free parameters."""
    if key in ("dist", "integrand") or key.startswith(DIST):
        return 0 if key == "dist" else 1
    return 3 if key.startswith(LET) else 2


def _fault(text: str, error: ValueError) -> Fault:
    if isinstance(error, FormulaError):
        message = f"formula, character {error.start + 1}: {error.reason}"
        return Fault(_writable(text[:_LONGEST]), message, (error.start, error.end))
    return Fault(_writable(text[:_LONGEST]), f"{str(error).removesuffix('.')}.")


def _field(state: State, key: str, guess: bool) -> Field:
    if key in state:
        return state.field(key)
    if key.startswith(LET):
        known = ", ".join(parameter.key for parameter in state.free_parameters) or "none"
        raise ValueError(f"{checks.shown(key)} is not a parameter of this a(x), which has {known}")
    if key.startswith(DIST):
        known = ", ".join(each for each in state.weight_keys if each != "dist") or "none"
        raise ValueError(
            f"{checks.shown(key)} is not a parameter of this distribution, which has {known}"
        )
    if prefixed := [prefix + key for prefix in (LET, DIST) if prefix + key in state]:
        guesses = prefixed
    elif guess:
        guesses = difflib.get_close_matches(key[:30].lower(), list(state), n=1)
    else:
        guesses = []
    hint = f" (is it {guesses[0]}?)" if guesses else ""
    raise ValueError(f"{checks.shown(key)} is not the name of a setting{hint}")


def _option(state: State, field: Choice | Subset, text: str) -> str:
    """Its case does not matter, unless that is all that tells two of a user's names apart."""
    name = text.strip()
    if name not in field.options:
        name = {option.lower(): option for option in field.options}.get(name.lower(), name.lower())
    name = choices.known_as(state.typical, field.key, name)
    return checks.choice(field.key, name if name in field.options else text, field.options)


def _read(state: State, field: Field, text: str) -> Any:
    word = text.strip().lower()
    match field:
        case Number(is_limit=True):
            return field.checked(read_limit(field.key, text))
        case Number():
            return field.checked(read_number(field.key, text))
        case Numbers():
            if not word and field.shortest == 0:
                return ()
            numbers = field.checked(read_numbers(field.key, text))
            _check_pair(field.key, numbers)
            return numbers
        case Choice():
            return _option(state, field, text)
        case Switch():
            return _SWITCHED[checks.choice(field.key, word, _SWITCHED)]
        case Subset():
            names = [_option(state, field, name) for name in re.findall(r"[^,\s]+", text)]
            return tuple(name for name in field.options if name in names)
        case Rows():
            return field.checked(text)
    return _text(field.key, text)


def _check_pair(key: str, numbers: tuple[float, ...]) -> None:
    """Two lists are either empty or a pair."""
    shown = checks.shown(written(numbers))
    if key == "recentre" and not (len(numbers) == 2 and numbers[1] > 0):
        raise ValueError(f"{key} takes a centre and a positive scale, not {shown}")
    if key == "quad.limits" and not (len(numbers) == 2 and numbers[0] < numbers[1]):
        raise ValueError(f"{key} takes a lower limit and a higher one, not {shown}")


def _text(key: str, text: str) -> str:
    if key == "formula":
        read_formula(text)
    elif len(text) > _LONGEST:
        raise ValueError(f"{key} may have {_LONGEST} characters, not {len(text)}")
    elif key == "pasted":
        read_integral(text)
    elif key == "window":
        read_windows(text.strip())
    elif key == "pin":
        _check_pin(text.strip())
    elif key == "before":
        _check_before(text.strip())
    return _writable(text.strip())


def _check_pin(text: str) -> None:
    """A pin holds the query of the settings that were pinned."""
    changes = pairs(text)
    if "pin" in dict(changes):
        raise ValueError("pin cannot hold another pin")
    for fault in apply(State(), changes)[1].values():
        raise ValueError(f"pin holds a bad setting: {fault.message.removesuffix('.')}")


def _check_before(text: str) -> None:
    """It holds the query of the rule that a split replaced. A bad value in it is passed over."""
    for key, _ in pairs(text):
        checks.choice("before", key, ("method", "n", "eps", "transform"))


def _writable(text: str) -> str:
    """Without any lone surrogate, which could not be written back into a link."""
    return text.encode(errors="replace").decode()


def written(value: Any) -> str:
    """The shortest text that reads back as exactly this value."""
    if isinstance(value, tuple):
        has_rows = any(isinstance(item, tuple) for item in value)
        return (";" if has_rows else ",").join(map(written, value))
    if isinstance(value, str):
        return value
    return re.sub(r"\.0$|(?<=e)\+0*|(?<=e-)0+", "", repr(float(value)))


def encoded(values: Mapping[str, Any]) -> str:
    text = urlencode({k: written(v) for k, v in values.items()}, quote_via=quote, safe=",")
    # A last point or comma would pass for the punctuation of a sentence.
    return re.sub(r"[.,]$", lambda mark: f"%{ord(mark[0]):X}", text)


def query(state: State) -> str:
    """The link's query: the main keys, and every other that is not at its default."""
    keys = [*_ALWAYS_WRITTEN] if state.is_chi else ["page", *state.weight_keys, "eps", "n"]
    keys += [key for key, field in FIELDS.items() if state[key] != field.default]
    if "formula" in keys or state["integrand"] == TYPED:
        keys += ["integrand", "formula"]  # a formula alone would mean that it is in use
    keys += [parameter.key for parameter in state.free_parameters]
    if state["lesson"]:
        keys.append("step")  # with page and step both given, the lesson sets nothing itself
    return encoded(state.only(*keys))
