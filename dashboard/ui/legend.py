"""A plot's title and legend. They are HTML above the plot, so they wrap and never cover data."""

from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol

from markupsafe import Markup

from ..state.labels.rules import METHOD_LABELS
from .markup import tag
from .theme import THEMED_INKS, method_style

DASHES = {"solid": (), "dashed": (6, 4), "dotted": (2, 3), "dashdot": (8, 3, 2, 3)}
_OUTLINES = {
    "circle": "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    "square": "M-4-4h8v8h-8z",
    "triangle": "M0-5 5 4h-10z",
    "diamond": "M0-6 4 0 0 6-4 0z",
    "inverted_triangle": "M0 5 5-4h-10z",
    "hex": "M-5 0-2.5-4.3h5L5 0 2.5 4.3h-5z",
    "star": "M0-6 1.6-2 5.7-1.9 2.5.8 3.5 4.9 0 2.6-3.5 4.9-2.5.8-5.7-1.9-1.6-2z",
}


class Key(NamedTuple):
    """An entry of a legend, and the style of what it stands for."""

    label: str
    ink: str
    kind: Literal["line", "marker", "ring", "area"] = "line"
    shape: str = "solid"  # a line's dash, or a marker's name


def method_key(method: str) -> Key:
    colour, marker = method_style(method)
    return Key(METHOD_LABELS[method], colour, "marker", marker)


class Chart(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def title(self) -> str: ...

    @property
    def keys(self) -> tuple[Key, ...]: ...

    def item(self) -> dict[str, Any]:
        """The figure as Bokeh's JSON."""


@lru_cache(maxsize=256)
def swatch(key: Key) -> Markup:
    ink = f"var(--{key.ink})" if key.ink in THEMED_INKS else key.ink
    if key.kind == "line":
        dash = " ".join(map(str, DASHES[key.shape])) or None
        path = tag("path", d="M-11 0h22", stroke=ink, stroke_width=2.5, stroke_dasharray=dash)
    elif key.kind == "area":
        path = tag("path", d="M-7-6h14v12h-14z", fill=ink, opacity=0.3)
    else:
        fill = ink if key.kind == "marker" else "none"
        path = tag("path", d=_OUTLINES[key.shape], fill=fill, stroke=ink, stroke_width=1.3)
    half = 11 if key.kind == "line" else 7
    box = f"{-half} -7 {2 * half} 14"
    return tag("svg", path, viewBox=box, class_="swatch", aria_hidden="true")


def card(chart: Chart, hidden: bool = False) -> Markup:
    """The title, buttons to save, the legend, and the slot that the browser puts the figure in."""
    saves = [
        tag(
            "button",
            kind.upper(),
            data_save=f"{chart.name}.{kind}",
            title=f"Save as {kind.upper()}",
        )
        for kind in ("svg", "png")
    ]
    return tag(
        "figure",
        tag("figcaption", tag("h2", chart.title), tag("span", saves, class_="saves")),
        tag("ul", [tag("li", swatch(key), key.label) for key in chart.keys], class_="legend"),
        tag("div", data_slot=chart.name, role="img", aria_label=chart.title),
        class_="card",
        id=f"card-{chart.name}",
        hidden=hidden,
    )
