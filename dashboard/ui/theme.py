"""Colours and sizes of plots. The page's own are in assets/styles/base.css."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import ColorBar, Plot

from chiquad.core.rules import METHODS

from ..state import offered

# Okabe and Ito's palette for colour blindness, with its blue and orange moved a little so that
# they stand out on both backgrounds.
COLOURS = ("#0f82c8", "#d55e00", "#009e73", "#cc79a7", "#d99a00", "#56b4e9", "#8a6fd4")
_STYLES = {
    "trapezoid": (COLOURS[0], "circle"),
    "laguerre": (COLOURS[1], "square"),
    "inverse-cdf": (COLOURS[2], "triangle"),
    "legendre": (COLOURS[3], "diamond"),
    "gauss-chi": (COLOURS[4], "inverted_triangle"),
    "gauss": (COLOURS[4], "inverted_triangle"),  # no distribution has both
    # Between limits. The five that are ticked at first have five colours.
    "midpoint": (COLOURS[6], "hex"),
    "simpson": (COLOURS[1], "square"),
    "romberg": ("#a0622d", "diamond"),
    "newton-cotes": ("#d1495b", "star"),
    "clenshaw-curtis": (COLOURS[2], "triangle"),
    "tanh-sinh": (COLOURS[3], "diamond"),
    "monte-carlo": ("#7f8b9b", "hex"),
    "quad": ("#7f8b9b", "star"),
}
# For any other method, such as a user's own, in the order in which they are offered.
_FURTHER_STYLES = (
    (COLOURS[6], "hex"),
    ("#a0622d", "star"),
    (COLOURS[5], "hex"),
    ("#8c9a1f", "star"),
)
BLUE, RED = COLOURS[:2]
DIMMED = 0.2  # the opacity of the methods that are not brought forward

# The inks that change with the theme. The stylesheet has variables of the same names.
_LIGHT = {"text": "#1b2430", "muted": "#566170", "line": "#dfe3e9", "surface": "#ffffff"}
_DARK = {"text": "#e8ecf2", "muted": "#a4aebc", "line": "#343d4a", "surface": "#1a2029"}
THEMED_INKS = tuple(_LIGHT)
_FONT = "system-ui, Helvetica, Arial, sans-serif"


def method_style(method: str) -> tuple[str, str]:
    """A method's colour and marker, which are the same everywhere."""
    if method in _STYLES:
        return _STYLES[method]
    further = [name for name in (*METHODS, *offered.RULES) if name not in _STYLES]
    index = further.index(method) if method in further else 0
    return _FURTHER_STYLES[index % len(_FURTHER_STYLES)]


@dataclass(frozen=True)
class Look:
    dark: bool = False
    scale: float = 1.0

    @classmethod
    def of(cls, state: Any) -> "Look":
        return cls(state["theme"] == "dark", state["magnify"] if state["projector"] else 1.0)

    def ink(self, name: str) -> str:
        """A themed ink's colour. Any other colour passes through."""
        return (_DARK if self.dark else _LIGHT).get(name, name)

    def text(self, prefix: str, size: float = 13) -> dict[str, Any]:
        """Bokeh's properties for the text that has this prefix."""
        return {
            f"{prefix}text_color": self.ink("text"),
            f"{prefix}text_font": _FONT,
            f"{prefix}text_font_size": f"{round(size * self.scale)}px",
            f"{prefix}text_font_style": "normal",
        }


def apply_look(figure: Plot, look: Look) -> None:
    """Give a figure the look. A glyph's tag names the properties that follow it."""
    surface, muted = look.ink("surface"), look.ink("muted")
    figure.update(background_fill_color=surface, border_fill_color=surface, outline_line_color=None)
    for axis in figure.axis:
        axis.update(axis_line_color=muted, major_tick_line_color=muted, minor_tick_line_color=None)
        axis.update(**look.text("axis_label_"), **look.text("major_label_"))
    for grid in figure.grid:
        grid.grid_line_color = look.ink("line")
    for bar in figure.right:
        if isinstance(bar, ColorBar):
            bar.update(background_fill_color=surface, major_tick_line_color=None)
            bar.update(**look.text("major_label_"), **look.text("title_"))
    for model in (figure, *(renderer.glyph for renderer in figure.renderers)):
        for name, base in (model.tags[0] if model.tags else {}).items():
            if name == "text":
                model.update(**look.text("") | {"text_font": {"value": _FONT}})  # else a column
            elif name == "text_font_size":
                model.text_font_size = f"{round(base * look.scale)}px"
            elif name.endswith("color"):
                setattr(model, name, look.ink(base))
            else:
                setattr(model, name, type(base)(base * look.scale))
