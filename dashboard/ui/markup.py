"""Building HTML. Every string is escaped unless it came from `tag`, so typed text stays text."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from typing import Any

from markupsafe import Markup

from chiquad.core.weight.words import MEAN, Words

from ..state import links

_VOID = ("input", "br")
_VERBATIM = re.compile(r"(<(?:code|pre|textarea)\b.*?</(?:code|pre|textarea)>)", re.DOTALL)
_QUANTITY = re.compile(r"((?:\b\w = )?-?\d[\d.]*e[-+]\d+|\b\w = -?\d+(?:\.\d+)?)")


def joined(*parts: Any) -> Markup:
    """The parts in a row. Lists are flattened, and None and False are left out."""
    return Markup("".join(map(_rendered, parts)))


def _rendered(part: Any) -> str:
    if type(part) is Markup:
        return part
    if part is None or part is False:
        return ""
    return "".join(map(_rendered, part)) if type(part) is list else escape(str(part))


@cache
def _attribute(key: str) -> str:
    return " " + key.rstrip("_").replace("_", "-")


def tag(element: str, *children: Any, **attributes: Any) -> Markup:
    """An element. Write `class_` for class, and `data_key` for data-key."""
    opening = element
    for key, value in attributes.items():
        if value is True:
            opening += _attribute(key)
        elif value is not None and value is not False:
            opening += f'{_attribute(key)}="{escape(str(value))}"'
    closing = "" if element in _VOID else f"</{element}>"
    html = f"<{opening}>{''.join(map(_rendered, children))}{closing}"
    return str.__new__(Markup, html)  # Markup's own constructor would double the cost of a tag


def prose(text: str) -> Markup:
    """Text in which no line breaks inside a quantity, such as x = 0 or 5.1e-14."""
    parts = enumerate(_QUANTITY.split(text))
    return joined([tag("span", part, class_="whole") if i % 2 else part for i, part in parts])


def in_words(html: Markup, words: Words) -> Markup:
    """HTML that speaks of a(x) and E a(X), in these words. Code and typed text stay as they are."""
    if words == MEAN:
        return html
    parts = enumerate(_VERBATIM.split(str.__str__(html)))
    return Markup("".join(part if i % 2 else words.reworded(part) for i, part in parts))


def button(label: Any, changes: dict[str, Any], **attributes: Any) -> Markup:
    """A button that makes these changes to the state."""
    return tag("button", label, data_set=links.encoded(changes), **attributes)


def tabs(name: str, key: str, labels: dict[Any, str], chosen: Any) -> Markup:
    """A button for each value of a key, with the chosen one marked."""
    buttons = [
        button(
            label, {key: value}, data_history=True, aria_current="true" if value == chosen else None
        )
        for value, label in labels.items()
    ]
    return tag("nav", buttons, class_="tabs", aria_label=name)


def table(headings: Sequence[Any], rows: Iterable[Markup], caption: Any = None) -> Markup:
    head = tag("thead", tag("tr", [tag("th", text, scope="col") for text in headings]))
    whole = tag("table", head, tag("tbody", list(rows)))
    note = tag("p", caption, class_="note") if caption else None
    return tag("section", tag("div", whole, class_="scrolls"), note, class_="card sheet")


def row(heading: Any, *cells: Any, **attributes: Any) -> Markup:
    return tag("tr", tag("th", heading, scope="row"), [tag("td", c) for c in cells], **attributes)


def alert(*message: Any) -> Markup:
    return tag("div", *message, class_="alert", role="alert")
