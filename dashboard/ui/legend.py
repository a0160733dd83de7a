"""A plot's title and legend. They are HTML above the plot, so they wrap and never cover data."""

from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol

from markupsafe import Markup

from chiquad.core.rules import Rule
from chiquad.core.weight import Chi, Weight

from ..state.labels.rules import method_label, short_label
from .markup import button, joined, tag
from .theme import DIMMED, THEMED_INKS, method_style

_ANY_CHI = Chi(1.0)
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
_WAY_BACK = tag(
    "p",
    "No point lies in this zoom. ",
    tag("button", "Show everything", data_zoom="reset", class_="link"),
    class_="blank",
)


class Key(NamedTuple):
    """An entry of a legend, and the style of what it stands for."""

    label: str
    ink: str
    kind: Literal["line", "marker", "ring", "area"] = "line"
    shape: str = "solid"  # a line's dash, or a marker's name
    method: str | None = None  # the one that it stands for
    opacity: float = 1.0

    @property
    def marker(self) -> str:
        """The shape of its points. Those on a line are round."""
        return "circle" if self.kind == "line" else self.shape

    def behind(self, focus: str | None) -> "Key":
        """Dimmed, if another method is brought forward."""
        if self.method is None or focus in (None, self.method):
            return self
        return self._replace(opacity=self.opacity * DIMMED)


class Handling(NamedTuple):
    """What a visitor can do to a plot, and has done."""

    across: str | None = None  # the names of the axes that zoom
    up: str | None = None
    zoomed: bool = False
    methods: tuple[str, ...] = ()  # those that can be brought forward
    focus: str | None = None


def method_key(method: str, weight: Weight | None = None, transform: str | None = None) -> Key:
    """The `weight` names a Gauss rule, and a map. With none, it is chi, and no map is named."""
    colour, marker = method_style(method)
    if weight is None and method == "gauss":
        return Key("Gauss", colour, "marker", marker, method)
    label = method_label(method, weight, transform) if weight else short_label(method, _ANY_CHI)
    return Key(label, colour, "marker", marker, method)


def rule_key(rule: Rule) -> Key:
    key = method_key(rule.method, rule.weight, rule.transform)
    return key._replace(label=rule.method) if rule.own else key


def css_ink(ink: str) -> str:
    return f"var(--{ink})" if ink in THEMED_INKS else ink


class Chart(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def title(self) -> str: ...

    @property
    def keys(self) -> tuple[Key, ...]: ...

    @property
    def summary(self) -> str: ...

    @property
    def handling(self) -> Handling: ...

    @property
    def is_blank(self) -> bool: ...

    def item(self) -> dict[str, Any]:
        """The figure as Bokeh's JSON."""


@lru_cache(maxsize=256)
def swatch(key: Key) -> Markup:
    ink = css_ink(key.ink)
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
    return tag("svg", path, viewBox=box, class_="swatch", aria_hidden="true", opacity=key.opacity)


def card(chart: Chart, hidden: bool = False, extra: Markup | None = None) -> Markup:
    """The title, the legend, the slot that the browser puts the figure in, and its buttons.

    `extra` goes at the end of the legend.
    """
    name, handling = chart.name, chart.handling
    slot = tag(
        "div",
        id=f"slot-{name}",
        data_slot=name,
        data_across=handling.across,
        data_up=handling.up,
        role="img",
        aria_label=chart.title if hidden else f"{chart.title}. {chart.summary}",
        tabindex=0 if handling.across else None,
    )
    keys = [_legend_entry(key, handling.methods, handling.focus) for key in chart.keys]
    if extra:
        keys.append(tag("li", extra))
    return tag(
        "figure",
        tag("figcaption", tag("h2", chart.title), _menu(name)),
        tag("ul", keys, class_="legend"),
        slot,
        _WAY_BACK if chart.is_blank else None,
        _zoom_buttons(handling.zoomed) if handling.across else None,
        class_="card",
        id=f"card-{name}",
        hidden=hidden,
    )


@lru_cache(maxsize=512)
def _legend_entry(key: Key, methods: tuple[str, ...], focus: str | None) -> Markup:
    content = joined(swatch(key), key.label)
    if key.method in methods:
        content = _focus_button(content, str(key.method), focus)
    return tag("li", content)


def _focus_button(content: Markup, method: str, focus: str | None) -> Markup:
    """It brings the method forward, or else lets it go."""
    pressed = method == focus
    return button(
        content,
        {"focus": "none" if pressed else method},
        class_="focus",
        aria_pressed=str(pressed).lower(),
        title="Show all methods alike" if pressed else "Bring this method forward",
    )


@lru_cache(maxsize=64)
def _menu(name: str) -> Markup:
    buttons = [
        tag("button", "Show as a table", data_table=name),
        tag("button", "Save as SVG", data_save=f"{name}.svg"),
        tag("button", "Save as PNG", data_save=f"{name}.png"),
        tag("button", "Matplotlib script", data_save=f"{name}.py"),
    ]
    summary = tag("summary", "Data", title="The plot's data as a table, or the plot as a file")
    return tag("details", summary, tag("div", buttons), class_="saves", name="saves")


@lru_cache(maxsize=2)
def _zoom_buttons(zoomed: bool) -> Markup:
    hint = "Drag to pan, or Shift and the arrows. Pinch, or Ctrl and the wheel, to zoom."
    return tag(
        "span",
        tag("button", "+", data_zoom="in", aria_label="Zoom in", title=f"Zoom in. {hint}"),
        tag("button", "−", data_zoom="out", aria_label="Zoom out", title=f"Zoom out. {hint}"),
        tag(
            "button",
            "↺",
            data_zoom="reset",
            aria_label="Reset the zoom",
            title="Reset the zoom",
            aria_disabled=None if zoomed else "true",
        ),
        class_="zooms",
    )
