"""A sentence that says what a figure shows, for those who cannot see it."""

from typing import Any

import numpy as np
from bokeh import models

from ..ui.formats import rough_text


def summarise(figure: Any) -> str:
    """Where the data that can be hovered over is highest and lowest, within the frame."""
    across, up = figure.below[0], figure.left[0]
    x, y = _points(figure)
    ends = sorted([figure.x_range.start, figure.x_range.end])
    shown = np.isfinite(y) & (x >= ends[0]) & (x <= ends[1])
    if not shown.any():
        return "Nothing lies in the range shown."
    x, y = x[shown], y[shown]
    span = f"from {_tick(across, x.min())} to {_tick(across, x.max())}"
    if not up.axis_label:
        return f"{x.size} points lie along the axis “{across.axis_label}”, {span}."
    high, low = y.argmax(), y.argmin()
    return (
        f"As “{across.axis_label}” goes {span}, “{up.axis_label}” is highest, "
        f"{_tick(up, y[high])}, at {_tick(across, x[high])}, and lowest, {_tick(up, y[low])}, at "
        f"{_tick(across, x[low])}."
    )


def all_out_of_frame(figure: Any) -> bool:
    """Whether there are data to hover over, and none of them is in sight."""
    inside = True
    for values, shown in zip(_points(figure), (figure.x_range, figure.y_range), strict=True):
        low, high = sorted([shown.start, shown.end])
        inside &= (values >= low) & (values <= high)
    return bool(np.size(inside)) and not np.any(inside)


def _points(figure: Any) -> tuple[Any, Any]:
    x, y = [np.empty(0)], [np.empty(0)]
    for tool in figure.toolbar.tools:
        if not isinstance(tool, models.HoverTool):
            continue
        for renderer in tool.renderers:
            glyph, data = renderer.glyph, renderer.data_source.data
            if isinstance(glyph, models.Line | models.Scatter):
                x.append(data[glyph.x])
                y.append(data[glyph.y])
    return np.concatenate(x), np.concatenate(y)


def _tick(axis: Any, place: float) -> str:
    """The value that a place on the axis stands for."""
    kind = getattr(axis.formatter, "args", {}).get("kind", "plain")
    return rough_text(place if kind == "plain" else 10.0 ** min(place, 308))
