"""A figure that is made on demand, with HoloViews, and sent to the browser as finished JSON.

Pictures are drawn in a worker process, so the server itself never imports HoloViews.
"""

import json
from typing import Any, NamedTuple

from bokeh import models
from bokeh.embed import json_item

from ..ui.legend import DASHES, Handling, Key
from ..ui.theme import Look, apply_look
from .axes import hover_format, tick_format
from .summary import summarise


class Picture(NamedTuple):
    name: str
    title: str
    keys: tuple[Key, ...]
    json: str
    summary: str
    handling: Handling = Handling()
    is_blank: bool = False

    def item(self) -> dict[str, Any]:
        return json.loads(self.json)


def holoviews() -> Any:
    import holoviews as hv
    import holoviews.plotting.bokeh  # registers the back end

    hv.Store.set_current_backend("bokeh")
    return hv


def curve(key: Key, look: Look, x: Any, y: Any, width: float = 2.2) -> Any:
    style = {"color": look.ink(key.ink), "line_width": width, "line_dash": list(DASHES[key.shape])}
    return holoviews().Curve((x, y), label=key.label).opts(**style, line_join="round")


def points(key: Key, look: Look, x: Any, y: Any, size: float = 8.0) -> Any:
    return holoviews().Scatter((x, y)).opts(color=look.ink(key.ink), marker=key.shape, size=size)


def rendered(layers: list[Any], look: Look, **options: Any) -> Any:
    """The layers as one Bokeh figure that fills its slot. `options` are HoloViews' own."""
    hv = holoviews()
    plain = {"responsive": True, "toolbar": None, "show_legend": False, "title": ""}
    figure = hv.render(hv.Overlay(layers).opts(**plain, **options), backend="bokeh")
    figure.update(tools=[], title=None, context_menu=None, sizing_mode="stretch_both")
    figure.tags = [{"min_border_right": 16, "min_border_top": 8}]
    for renderer in figure.renderers:
        glyph = renderer.glyph
        scaled = {name: getattr(glyph, name, None) for name in ("line_width", "size")}
        if isinstance(glyph, models.Text):
            scaled["text_font_size"] = 12
        glyph.tags = [{name: float(v) for name, v in scaled.items() if isinstance(v, int | float)}]
    apply_look(figure, look)
    return figure


def line_picture(
    name: str,
    title: str,
    keys: list[Key],
    layers: list[Any],
    look: Look,
    labels: tuple[str, str],
    log: bool = False,
    **options: Any,
) -> Picture:
    """Curves and points, with hover values. With `log`, their heights are log₁₀."""
    grid = {"show_grid": True, "gridstyle": {"xgrid_line_alpha": 0}}
    figure = rendered(layers, look, xlabel=labels[0], ylabel=labels[1], **grid, **options)
    figure.xaxis.formatter = tick_format()
    figure.yaxis.formatter = tick_format("power" if log else "plain")
    figure.yaxis.ticker.min_interval = int(log)
    hover = models.HoverTool(
        renderers=[
            r for r in figure.renderers if isinstance(r.glyph, models.Line | models.Scatter)
        ],
        tooltips=[(labels[0], "@x{plain}"), (labels[1], "@y{power}" if log else "@y{plain}")],
        formatters={"@x": hover_format(), "@y": hover_format()},
        limit=1,
    )
    figure.add_tools(hover)
    return finished(name, title, keys, figure)


def finished(name: str, title: str, keys: list[Key], figure: Any, summary: str = "") -> Picture:
    """`summary` is for a figure that is not made of curves and points."""
    figure.name = name
    text = json.dumps(json_item(figure))
    return Picture(name, title, tuple(keys), text, summary or summarise(figure))
