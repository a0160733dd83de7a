"""A plain Bokeh figure that is built once, and then only has its data and ranges swapped."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import json_item
from numpy.typing import ArrayLike

from chiquad.core.checks import Array

from ..state import State
from ..state.windows import Window, read_windows
from ..ui.legend import DASHES, Handling, Key
from ..ui.theme import Look, apply_look
from .axes import hover_format, tick_format
from .layers import Layer
from .summary import all_out_of_frame, summarise

__all__ = ["Layer", "LivePlot"]

_LEFT = 90  # pixels. A fixed border keeps the frame still, and stacked plots aligned.


class LivePlot:
    """Subclasses add glyphs in `__init__`, and set data, `title` and `keys` in `update`."""

    zooms_up = False  # whether zooming and panning move the vertical axis too

    def __init__(self, name: str, across: str, up: str) -> None:
        self.name, self.title = name, ""
        self.keys: tuple[Key, ...] = ()
        self.look: Look | None = None
        self.focus: str | None = None  # the method that is brought forward
        self.handling = Handling()
        self._windows: Mapping[str, Window] = {}
        self.figure = figure = models.Plot(
            name=name,
            x_range=models.Range1d(0, 1),
            y_range=models.Range1d(0, 1),
            title=None,
            toolbar_location=None,
            context_menu=None,
            sizing_mode="stretch_both",
            tags=[{"min_border_left": _LEFT, "min_border_right": 16, "min_border_top": 8}],
        )
        self.across, self.up = (
            models.LinearAxis(
                axis_label=label,
                axis_label_standoff=2,
                formatter=tick_format(across=is_across),
            )
            for label, is_across in ((across, True), (up, False))
        )
        figure.add_layout(self.across, "below")
        figure.add_layout(self.up, "left")
        figure.add_layout(models.Grid(dimension=1, axis=self.up))
        self._hover_format = hover_format()

    def follow(self, state: State) -> None:
        """Take up the settings that every plot obeys. Call it before `update`."""
        self.set_look(Look.of(state))
        self.focus = None if state["focus"] == "none" else state["focus"]
        self._windows = read_windows(state["window"])

    def set_look(self, look: Look) -> None:
        if look != self.look:
            self.look = look
            apply_look(self.figure, look)

    def item(self) -> dict[str, Any]:
        return dict(json_item(self.figure))

    @property
    def summary(self) -> str:
        """One sentence, from the data on screen. Override it where there is more to say."""
        return summarise(self.figure)

    @property
    def is_blank(self) -> bool:
        """Whether the visitor's zoom leaves nothing to see, as it may after a setting changes."""
        return self.handling.zoomed and all_out_of_frame(self.figure)

    def frame(self, across: Window, up: Window, axis: str | None = None) -> tuple[Window, Window]:
        """Show these ranges, unless the visitor has zoomed. Returns the ranges that are shown.

        `axis` names what the horizontal axis measures. Plots that give one name move together.
        """
        across_axis = axis or self.name
        up_axis = f"{across_axis}.up" if self.zooms_up else None
        zoomed = across_axis in self._windows or up_axis in self._windows
        self.handling = self.handling._replace(across=across_axis, up=up_axis, zoomed=zoomed)
        across = self._windows.get(across_axis, across)
        if up_axis:
            up = self._windows.get(up_axis, up)
        self.figure.x_range.update(start=float(across[0]), end=float(across[1]))
        self.figure.y_range.update(start=float(up[0]), end=float(up[1]))
        return across, up

    def offer_focus(self, methods: Collection[str]) -> str | None:
        """Let the legend bring these methods forward. Returns the one that is, if any."""
        focus = self.focus if self.focus in methods else None
        choices = tuple(methods) if len(methods) > 1 else ()
        self.handling = self.handling._replace(methods=choices, focus=focus)
        return focus

    @staticmethod
    def set_by_click(renderer: Any, key: str) -> None:
        """A click near one of these points sets the link key to the column of that name."""
        renderer.tags = ["sets", key]

    @staticmethod
    def scale(axis: Any, kind: str) -> None:
        """Switch an axis to another kind of `tick_format`."""
        if axis.formatter.args["kind"] != kind:
            axis.formatter.args = {**axis.formatter.args, "kind": kind}
            if isinstance(axis.ticker, models.BasicTicker):
                axis.ticker.min_interval = 1 if kind == "power" else 0

    def sizes(self, weights: Array, largest: float) -> Array:
        """Markers whose area, beyond a visible dot, follows the weight."""
        scale = self.look.scale if self.look else 1
        return scale * (3.5 + 12 * np.sqrt(weights / largest))

    def hover(self, renderers: list[Any], mode: str = "mouse", **rows: str) -> None:
        """A tooltip, and the columns of the plot's data table.

        `rows` maps columns to labels. A label led by ^ is of logarithms, and the column named
        `error` holds `true_errors`.
        """
        tooltips = []
        for column, label in rows.items():
            kind = "power" if label.startswith("^") else "error" if column == "error" else "plain"
            tooltips.append((label.removeprefix("^"), f"@{column}{{{kind}}}"))
        tool = models.HoverTool(
            renderers=renderers,
            mode=mode,
            limit=1,
            tooltips=tooltips,
            formatters={f"@{column}": self._hover_format for column in rows},
        )
        self.figure.add_tools(tool)

    @staticmethod
    def restyle(renderer: Any, key: Key) -> None:
        """Give a glyph another method's colour and marker."""
        glyph, styled = renderer.glyph, renderer.glyph.tags[0]
        inks = {name: key.ink for name in styled if name.endswith("color")}
        glyph.update(**inks, tags=[styled | inks])
        if isinstance(glyph, models.Scatter):
            glyph.marker = key.shape

    def _add(self, layer: Layer, glyph: Any, series: str | None = None, **styled: Any) -> Any:
        """`series` heads these points in the data table. `styled` follows the look."""
        glyph.tags = [styled]
        return self.figure.add_glyph(layer.source, glyph, name=series or None)

    def line(self, layer: Layer, key: Key, x: str = "x", y: str = "y", width: float = 2.0) -> Any:
        dash = list(DASHES.get(key.shape, ()))
        glyph = models.Line(x=x, y=y, line_dash=dash, line_join="round")
        return self._add(layer, glyph, key.label, line_color=key.ink, line_width=width)

    def markers(self, layer: Layer, key: Key, size: float | str = 7.0, **options: Any) -> Any:
        """`size` is in pixels, or names a column."""
        glyph = models.Scatter(**{"x": "x", "y": "y", "marker": key.shape} | options)
        styled: dict[str, Any] = {"line_color": key.ink, "line_width": 1.2}
        styled["fill_color"] = "surface" if key.kind == "ring" else key.ink
        if isinstance(size, str):
            glyph.size = size
        else:
            styled["size"] = size
        return self._add(layer, glyph, key.label, **styled)

    def styled(self, keys: Sequence[Key], counts: Any) -> dict[str, Any]:
        """The columns `ink`, `marker` and `method`, for so many points of each key in turn."""
        look = self.look or Look()
        inks = [int(look.ink(key.ink)[1:], 16) * 256 + round(255 * key.opacity) for key in keys]
        return {
            "ink": np.array(inks, dtype=np.uint32).repeat(counts),  # as RGBA
            "marker": np.array([key.marker for key in keys], dtype=str).repeat(counts),
            "method": np.array([key.label for key in keys], dtype=str).repeat(counts),
        }

    def lines(self) -> tuple[Layer, Any]:
        """Any number of lines in one glyph, with its renderer. `show_lines` fills it."""
        layer = Layer("xs", "ys", "ink", "dash", "opacity")
        glyph = models.MultiLine(xs="xs", ys="ys", line_color="ink", line_alpha="opacity")
        glyph.update(line_dash={"field": "dash"}, line_join="round")
        return layer, self._add(layer, glyph, line_width=2.2)

    def show_lines(self, layer: Layer, keys: Sequence[Key], xs: ArrayLike, ys: ArrayLike) -> None:
        """`xs` and `ys` have a row for each key."""
        look = self.look or Look()
        layer.show(
            xs=xs,
            ys=ys,
            ink=[look.ink(key.ink) for key in keys],
            dash=[key.shape if key.kind == "line" else "solid" for key in keys],
            opacity=[key.opacity for key in keys],
        )

    def method_markers(self, layer: Layer, size: float | str, fill: float | str) -> Any:
        """Markers that follow the columns of `styled`. One glyph for all is quicker to paint."""
        inks = {"line_color": "ink", "fill_color": "ink", "fill_alpha": fill}
        glyph = models.Scatter(x="x", y="y", marker="marker", size=size, **inks)
        if isinstance(size, str):
            return self._add(layer, glyph, line_width=1.2)
        return self._add(layer, glyph, line_width=1.2, size=size)

    def band(self, key: Key) -> Layer:
        """Shading from `left` to `right`, over the whole height."""
        layer = Layer("left", "right")
        glyph = models.VStrip(x0="left", x1="right", fill_alpha=0.13, line_color=None)
        self._add(layer, glyph, fill_color=key.ink)
        return layer

    def area(self, layer: Layer, key: Key, y: str = "y") -> Any:
        return self._add(layer, models.VArea(x="x", y1=0, y2=y, fill_alpha=0.3), fill_color=key.ink)

    def guides(self, key: Key, upright: bool, width: float = 1.4) -> Layer:
        """Lines across the whole plot, at the places in the column `at`."""
        layer, dash = Layer("at"), list(DASHES[key.shape])
        glyph = models.VSpan(x="at") if upright else models.HSpan(y="at")
        glyph.line_dash = dash
        self._add(layer, glyph, line_color=key.ink, line_width=width)
        return layer

    def stems(self, layer: Layer, ink: str, base: float | str = 0) -> Any:
        glyph = models.Segment(x0="x", x1="x", y0=base, y1="y", line_alpha=0.55)
        return self._add(layer, glyph, line_color=ink, line_width=1.0)

    def labels(self, baseline: str | None = "top") -> Layer:
        """Text on a patch of background. With no `baseline`, a column gives each one's."""
        columns = ["x", "y", "text", "align"]
        if baseline is None:
            columns.append("baseline")
        layer = Layer(*columns)
        glyph = models.Text(
            x="x",
            y="y",
            text="text",
            text_align={"field": "align"},
            text_baseline=baseline or {"field": "baseline"},
            background_fill_alpha=0.75,
            padding=(2, 0),
        )
        self._add(layer, glyph, text=True, background_fill_color="surface")
        return layer
