"""A control for each kind of field. The browser sends its key and text when it changes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from markupsafe import Markup

from chiquad.core.catalogue.entries import ENTRIES
from chiquad.core.catalogue.examples import EXAMPLES

from ..functions.own import OwnFunction
from ..state import State
from ..state.fields import CAPTIONS, TYPED
from ..state.kinds import Choice, Field, Number, Numbers, Rows, Subset, Switch, Text
from ..state.links import Fault, written
from ..state.numerals import in_pi
from ..state.offered import FUNCTIONS
from ..state.pasting import paste_notes
from .legend import method_key, swatch
from .markup import joined, tag

_ROUND = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9)
_MOST_WHOLE_STOPS = 1000  # beyond this, a slider of whole numbers skips some
_BOX_COLUMNS = 6  # characters in a number's box, unless it is widened
_LONGEST_NUMBER = 24  # characters, as in -1.2345678901234567e-100
_FORMULA_COLUMNS = 32  # characters in a line of its box


@lru_cache(maxsize=512)
def stops(field: Number) -> tuple[float, ...]:
    """The values that a slider steps through: round ones, evenly spread on its scale."""
    if field.is_limit:
        return ()
    low, high = field.span
    if field.scale == "log":
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [float(f"{m}e{e}") for e in decades for m in (_ROUND if len(decades) < 8 else [1])]
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / 40))
        step = max(m * power for m in (1, 2, 5) if m == 1 or high - low >= 40 * m * power)
        if (field.whole or field.counts) and high - low <= _MOST_WHOLE_STOPS:
            step = 1
        counts = range(math.ceil(low / step), math.ceil(high / step))
        values = [float(f"{count * step:.12g}") for count in counts]
    whole = field.whole or field.counts or field.key in ("nu", "df")
    inside = (v for v in values if low < v < high and (not whole or v % 1 == 0))
    return (low, *inside, high)


@lru_cache(maxsize=512)
def _stops_text(field: Number) -> str:
    return " ".join(map(written, stops(field)))


class Controls:
    """Draws controls at a state's values. A box whose text was refused keeps that text.

    `refused` gathers the key and label of each such box that has been drawn.
    """

    def __init__(self, state: State, faults: Mapping[str, Fault]) -> None:
        self._state, self._faults = state, faults
        self.refused: dict[str, str] = {}

    def __call__(self, *keys: str) -> Markup:
        return joined([self.control(key) for key in keys])

    def integrand(self) -> Markup:
        """The distribution and a(x), each with its parameters, and how a(x) reads."""
        state = self._state
        if typed := state.typed:
            notes = *paste_notes(state), *typed.notes
            about = joined(self("formula"), _typeset(typed.latex), _readings(notes))
        elif own := state.function:
            about = joined(_call_text(own), _help("integrand", own.summary))
        else:
            caption = CAPTIONS[state["integrand"]]
            hard = caption.hard if state.is_chi else caption.hard_beyond_chi or caption.hard
            about = joined(_typeset(caption.latex), _help("integrand", hard))
        about = tag("div", about, class_="about", id="about-integrand")
        shaping = [self.control(key) for key in state.weight_keys if key != "dist"]
        if state.is_plain:
            shaping = [tag("div", shaping, class_="limits", role="group", aria_label="Limits")]
        sliders = [
            self.control(p.key, "As in a(x)." if p.key == "nu" else None) for p in state.parameters
        ]
        return joined(self("dist"), shaping, self("integrand"), about, sliders)

    def control(self, key: str, note: str | None = None, shown: str | None = None) -> Markup:
        """`note` replaces the field's own line of help. An empty box holds `shown` instead."""
        field, fault = self._state.field(key), self._faults.get(key)
        if fault:
            label = self.refused[key] = field.label.removesuffix(" =")
            if fault.message.startswith(f"{key} ") and not fault.span:  # a key is for a link
                fault = fault._replace(message=label + fault.message.removeprefix(key))
        value = self._state[key]
        if key == "integrand" and isinstance(field, Choice):
            suited = [name for name in field.options if name == value or self._state.suits(name)]
            names = field.options if self._state.is_plain else suited  # each brings its limits
            field = replace(field, options={name: field.options[name] for name in names})
        if key in ("method", "methods") and isinstance(field, Choice | Subset):
            field = replace(field, options=self._without_twins(key, field.options))
        return _control(field, shown if shown and not value else value, fault, note)

    def _without_twins(self, key: str, options: dict[str, str]) -> dict[str, str]:
        """A rule that has two names is listed under the second only if a link asks for that."""
        state = self._state
        asked = state.methods if key == "methods" else (state[key],)
        return {name: options[name] for name in options if name in asked or not state.twin_of(name)}

    def folded(self, summary: str, *keys: str) -> Markup:
        """These controls, one click away under `summary`.

        They unfold when one is set or refused, and otherwise stay as the visitor left them.
        """
        state = self._state
        in_use = any(state[key] != state.field(key).default or key in self._faults for key in keys)
        return tag(
            "details",
            tag("summary", summary),
            tag("div", self(*keys)),
            class_="folded",
            id=f"folded-{keys[0]}",
            open=in_use,
            data_in_use=in_use,
        )


@lru_cache(maxsize=1024)
def _control(field: Field, value: Any, fault: Fault | None, note: str | None) -> Markup:
    key = field.key
    label, style = tag("label", field.label, for_=f"box-{key}"), None
    match field:
        case Number(is_limit=True):
            kind, parts = "text", [label, _box(field, in_pi(value) or value, fault)]
        case Number():
            kind = "number wordy" if len(field.label) > 3 else "number"
            if (columns := len(fault.text if fault else written(value))) > _BOX_COLUMNS:
                style = f"--box:{min(columns, _LONGEST_NUMBER) + 3}ch"
            parts = [label, _slider(field, value), _box(field, value, fault)]
        case Text(key="formula"):
            kind, parts = "text", [label, _formula_box(field, value, fault)]
        case Numbers() | Text():
            kind, parts = "text", [label, _box(field, value, fault)]
        case Rows():
            kind, parts = "text", [label, _text_area(field, value, fault)]
        case Choice():
            kind, parts = "choice", [label, _select(field, value)]
        case Switch():
            box = tag("input", type="checkbox", role="switch", data_key=key, checked=value)
            kind, parts = "switch", [tag("label", box, field.label)]
        case Subset():
            return _methods(field, value)
    below = fault_message(fault) if fault else _help(key, note or field.help)
    return tag("div", parts, below, class_=f"control {kind}", id=f"control-{key}", style=style)


def menu(field: Choice, chosen: str) -> Markup:
    """A menu whose options follow a page's results, and so are in no state."""
    return _control(field, chosen, None, None)


def _slider(field: Number, value: float) -> Markup:
    values = np.array(stops(field))
    return tag(
        "input",
        type="range",
        min=0,
        max=values.size - 1,
        value=int(np.abs(values - np.clip(value, *field.span)).argmin()),
        data_key=field.key,
        data_stops=_stops_text(field),
        aria_label=f"{field.label} slider",
        aria_valuetext=written(value),
        aria_describedby=f"help-{field.key}",
    )


def _box(field: Number | Numbers | Text, value: Any, fault: Fault | None) -> Markup:
    text = written(value)
    if isinstance(field, Number):
        text = {"100000": "1e5", "1000000": "1e6"}.get(text, text)  # the box would cut off a zero
    text = text.replace(",", ", ") if isinstance(field, Numbers) else text
    return tag("input", type="text", value=fault.text if fault else text, **_typing(field, fault))


def _formula_box(field: Text, formula: str, fault: Fault | None) -> Markup:
    """An input would join pasted lines, and a comment would then swallow the next one."""
    text = fault.text if fault else formula
    rows = sum(1 + len(line) // _FORMULA_COLUMNS for line in text.split("\n"))
    return tag("textarea", text, rows=min(rows, 4), data_enters=True, **_typing(field, fault))


def _text_area(field: Rows, rows: tuple[tuple[float, ...], ...], fault: Fault | None) -> Markup:
    text = "\n".join(" ".join(map(written, row)) for row in rows)
    return tag("textarea", fault.text if fault else text, rows=5, **_typing(field, fault))


def _typing(field: Field, fault: Fault | None) -> dict[str, str | None]:
    """The attributes of anything that is typed into."""
    return {
        "id": f"box-{field.key}",
        "data_key": field.key,
        "aria_invalid": "true" if fault else None,
        "aria_describedby": f"help-{field.key}",
        "autocomplete": "off",
        "autocapitalize": "off",
        "spellcheck": "false",
    }


def _help(key: str, text: str) -> Markup | None:
    return tag("p", text, class_="help", id=f"help-{key}") if text else None


def _typeset(latex: str) -> Markup:
    return tag("div", class_="formula", data_latex=f"a(x) = {latex}", role="math", aria_label=latex)


def _call_text(own: OwnFunction) -> Markup:
    """How the function is called, and where it comes from."""
    arguments = ", ".join(["x", *(keyword.name for keyword in own.keywords)])
    name = own.origin.attribute if own.origin else own.name
    source = f" in {own.origin.path.name}" if own.origin else None
    return tag("p", tag("code", f"{name}({arguments})"), source, class_="call")


def _readings(notes: tuple[str, ...]) -> Markup | None:
    """How the formula was read, wherever it could have been meant otherwise."""
    if not notes:
        return None
    items = [tag("li", note) for note in notes]
    return tag("ul", items, class_="readings note", id="readings", aria_label="How it was read")


def _select(field: Choice, chosen: str) -> Markup:
    def options(names: list[str]) -> list[Markup]:
        return [tag("option", field.options[n], value=n, selected=n == chosen) for n in names]

    listed = options(list(field.options))
    if field.key == "integrand":
        examples = [name for name in field.options if name in EXAMPLES]
        applied = [name for name in field.options if name in ENTRIES and name not in EXAMPLES]
        groups = [("With exact answers", examples), ("From statistics", applied)]
        if field.default not in field.options:  # the answers are exact under chi alone
            groups = [("From statistics", applied), ("Test functions", examples)]
        if not examples:  # between limits
            groups = [("With exact answers", applied)]
        own = options([name for name in field.options if name in FUNCTIONS])
        if chosen not in field.options:  # its own server has stopped
            own.append(tag("option", chosen, value=chosen, selected=True, disabled=True))
        listed = [
            *options([TYPED]),
            *([tag("optgroup", own, label="Your functions")] if own else []),
            *(tag("optgroup", options(names), label=label) for label, names in groups),
        ]
    return tag("select", listed, id=f"box-{field.key}", data_key=field.key)


def _methods(field: Subset, chosen: tuple[str, ...]) -> Markup:
    boxes = [
        tag(
            "label",
            tag(
                "input", type="checkbox", data_key=field.key, data_one=name, checked=name in chosen
            ),
            swatch(method_key(name)),
            label,
        )
        for name, label in field.options.items()
    ]
    return tag("fieldset", tag("legend", field.label), boxes, id=f"control-{field.key}")


def fault_message(fault: Fault) -> Markup:
    """The message, and for a formula the text around the fault, with its place marked."""
    excerpt = None
    if fault.span:
        (start, end), text = fault.span, fault.text
        before = "…" + text[start - 30 : start] if start > 30 else text[:start]
        marked = tag("mark", text[start : min(end, start + 40)] or "\N{NO-BREAK SPACE}")
        excerpt = tag("code", before, marked, text[end : end + 30])
    return tag("p", fault.message, excerpt, class_="fault", role="alert")
