"""A plain Bokeh figure that is built once, and then only has its data and ranges swapped."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import json_item
from numpy.typing import ArrayLike

from core.checks import Array

from ..state import State
from ..ui.legend import DASHES, Key
from ..ui.theme import Look, apply_look, method_style
from .axes import hover_format, tick_format

_LEFT = 90  # pixels. A fixed border keeps the frame still, and stacked plots aligned.


class Layer:
    """Glyphs that share one source."""

    def __init__(self, *columns: str) -> None:
        self.source = models.ColumnDataSource({name: [] for name in columns})

    def show(self, **columns: ArrayLike) -> None:
        """Send the data, unless the browser has it already. With no columns, show nothing."""
        old = self.source.data
        new = {name: np.asarray(columns.get(name, ())) for name in old}
        changed = {name: data for name, data in new.items() if not _same(data, old[name])}
        if changed:
            old.update({name: _packed(data) for name, data in changed.items()})


def by_method(methods: Iterable[str], counts: ArrayLike) -> dict[str, Any]:
    """The columns `ink` and `marker`, for so many points of each method in turn."""
    styles = [method_style(method) for method in methods]
    inks = np.array([int(f"{ink[1:]}ff", 16) for ink, _ in styles], dtype=np.uint32)
    markers = np.array([marker for _, marker in styles], dtype=str)
    return {"ink": inks.repeat(counts), "marker": markers.repeat(counts)}  # type: ignore[arg-type]


def _packed(data: Array) -> Any:
    """An array costs two frames on the socket, which a few numbers do not repay."""
    short = data.dtype.kind == "f" and data.size <= 8
    return data.tolist() if short or data.dtype.kind == "U" else data


def _same(new: Array, old: Any) -> bool:
    return len(new) == len(old) and new.tobytes() == np.asarray(old).tobytes()


class LivePlot:
    """Subclasses add glyphs in `__init__`, and set data, `title` and `keys` in `update`."""

    def __init__(self, name: str, across: str, up: str) -> None:
        self.name, self.title = name, ""
        self.keys: tuple[Key, ...] = ()
        self.look: Look | None = None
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
                formatter=tick_format(),
            )
            for label in (across, up)
        )
        figure.add_layout(self.across, "below")
        figure.add_layout(self.up, "left")
        figure.add_layout(models.Grid(dimension=1, axis=self.up))
        self._hover_format = hover_format()

    def follow(self, state: State) -> None:
        """Take up the settings that every plot obeys. Call it before `update`."""
        self.set_look(Look.of(state))

    def set_look(self, look: Look) -> None:
        if look != self.look:
            self.look = look
            apply_look(self.figure, look)

    def item(self) -> dict[str, Any]:
        return dict(json_item(self.figure))

    def frame(self, across: tuple[float, float], up: tuple[float, float]) -> None:
        for axis_range, (start, end) in ((self.figure.x_range, across), (self.figure.y_range, up)):
            axis_range.update(start=float(start), end=float(end))

    @staticmethod
    def scale(axis: Any, kind: str) -> None:
        """Switch an axis to another kind of `tick_format`."""
        if axis.formatter.args["kind"] != kind:
            axis.formatter.args = {"kind": kind}
            if isinstance(axis.ticker, models.BasicTicker):
                axis.ticker.min_interval = 1 if kind == "power" else 0

    def sizes(self, weights: Array, largest: float) -> Array:
        """Markers whose area, beyond a visible dot, follows the weight."""
        scale = self.look.scale if self.look else 1
        return scale * (3.5 + 12 * np.sqrt(weights / largest))

    def hover(self, renderers: list[Any], mode: str = "mouse", **rows: str) -> None:
        """A tooltip. `rows` maps columns to labels. A label led by ^ is of logarithms."""
        tool = models.HoverTool(
            renderers=renderers,
            mode=mode,
            limit=1,
            tooltips=[
                (label.lstrip("^"), f"@{column}{{{'power' if label[0] == '^' else 'plain'}}}")
                for column, label in rows.items()
            ],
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

    def _add(self, layer: Layer, glyph: Any, **styled: Any) -> Any:
        glyph.tags = [styled]
        return self.figure.add_glyph(layer.source, glyph)

    def line(self, layer: Layer, key: Key, x: str = "x", y: str = "y", width: float = 2.0) -> Any:
        dash = list(DASHES.get(key.shape, ()))
        glyph = models.Line(x=x, y=y, line_dash=dash, line_join="round")
        return self._add(layer, glyph, line_color=key.ink, line_width=width)

    def markers(self, layer: Layer, key: Key, size: float | str = 7.0, **options: Any) -> Any:
        """`size` is in pixels, or names a column."""
        glyph = models.Scatter(**{"x": "x", "y": "y", "marker": key.shape} | options)
        styled: dict[str, Any] = {"line_color": key.ink, "line_width": 1.2}
        styled["fill_color"] = "surface" if key.kind == "ring" else key.ink
        if isinstance(size, str):
            glyph.size = size
        else:
            styled["size"] = size
        return self._add(layer, glyph, **styled)

    def method_markers(self, layer: Layer, size: float | str, fill: float | str) -> Any:
        """Markers styled by the columns of `by_method`. One glyph for all is quicker to paint."""
        inks = {"line_color": "ink", "fill_color": "ink", "fill_alpha": fill}
        glyph = models.Scatter(x="x", y="y", marker="marker", size=size, **inks)
        return self._add(
            layer, glyph, line_width=1.2, **{} if isinstance(size, str) else {"size": size}
        )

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

    def stems(self, layer: Layer, ink: str, base: float | str = 0) -> None:
        glyph = models.Segment(x0="x", x1="x", y0=base, y1="y", line_alpha=0.55)
        self._add(layer, glyph, line_color=ink, line_width=1.0)

    def labels(self, baseline: str | None = "top") -> Layer:
        """Text on a patch of background. With no `baseline`, a column gives each one's."""
        layer = Layer("x", "y", "text", "align", *([] if baseline else ["baseline"]))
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
