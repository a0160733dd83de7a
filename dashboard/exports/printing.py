"""A matplotlib script that redraws a plot from its data, for print.

It is read off the figure itself, so it serves every plot. A source that is tagged "cursor" only
marks the present setting, and is left out.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.property.vectorization import Field, Value

from chiquad.core.checks import Array
from chiquad.core.weight.words import Words

from ..ui.legend import DASHES, Chart, Key
from ..ui.theme import THEMED_INKS, Look
from .slides import copy_of

_MARKERS = {
    "square": "s",
    "triangle": "^",
    "diamond": "d",
    "inverted_triangle": "v",
    "hex": "H",
    "star": "*",
    "x": "x",
    "cross": "+",
}
_ON_PAPER = {Look(dark=True).ink(name): Look().ink(name) for name in THEMED_INKS}
_POINTS_PER_PIXEL = 0.7


class _Script:
    """Gathers the arrays, and the lines that draw them."""

    def __init__(self, figure: Any) -> None:
        self.logarithmic = {"x": _is_log(figure.xaxis[0]), "y": _is_log(figure.yaxis[0])}
        self.arrays: dict[str, str] = {}  # from an array's text to its name

    def values(self, axis: str, drawn: Any) -> Array:
        """A logarithmic axis holds logarithms on the screen, and the values themselves here."""
        drawn = np.asarray(drawn, dtype=float)
        return 10 ** np.clip(drawn, -320, 308) if self.logarithmic.get(axis) else drawn

    def array(self, axis: str, drawn: Any) -> str:
        """The name of these values. A few are written in place."""
        values = self.values(axis, drawn)
        text = _numbers(values)
        if values.size <= 3:
            return text
        return self.arrays.setdefault(text, f"{axis}{len(self.arrays) + 1}")


class _Glyph:
    """A renderer's properties, each as a column."""

    def __init__(self, renderer: Any) -> None:
        self._glyph, self._data = renderer.glyph, renderer.data_source.data
        self.rows = max(map(len, self._data.values()), default=0)

    def __getitem__(self, name: str) -> Any:
        spec = getattr(self._glyph, name)
        if isinstance(spec, Field):
            return self._data[spec.field]
        if isinstance(spec, str) and spec in self._data:
            return self._data[spec]
        return [spec.value if isinstance(spec, Value) else spec] * self.rows

    def ink(self, part: str, row: int = 0) -> str:
        return _ink(self[f"{part}_color"][row], self[f"{part}_alpha"][row])

    def stroke(self, row: int = 0) -> str:
        dash = self["line_dash"][row]
        pattern = DASHES.get(dash, ()) if isinstance(dash, str) else tuple(dash)
        return _stroke(self.ink("line", row), self["line_width"][row], pattern)

    def groups(self, style: Callable[[int], str]) -> dict[str, list[int]]:
        """The rows that share each style."""
        found: dict[str, list[int]] = {}
        for row in range(self.rows):
            found.setdefault(style(row), []).append(row)
        return found


def _is_log(axis: Any) -> bool:
    return getattr(axis.formatter, "args", {}).get("kind") in ("power", "count")


def _numbers(values: Array) -> str:
    if values.ndim == 0:
        return f"{values:.10g}"
    return f"[{', '.join(map(_numbers, values))}]"


def _words(text: object) -> str:
    return repr(str(text).replace("$", r"\$"))  # matplotlib would typeset what is between two


def _ink(colour: Any, alpha: float = 1.0) -> str:
    if colour is None:
        return '"none"'
    if not isinstance(colour, str):  # packed as RGBA
        colour, alpha = f"#{int(colour) >> 8:06x}", alpha * (int(colour) & 255) / 255
    colour = _ON_PAPER.get(colour, colour)
    return repr(colour) if alpha == 1 else f"({colour!r}, {alpha:.2g})"


def _stroke(ink: str, width: float, dash: tuple[int, ...]) -> str:
    style = f", ls=(0, {tuple(float(length) / 2 for length in dash)})" if dash else ""
    return f"color={ink}, lw={_POINTS_PER_PIXEL * width:.2g}{style}"


def _line(glyph: _Glyph, script: _Script) -> Iterator[str]:
    if np.isfinite(np.asarray(glyph["y"], dtype=float)).any():
        x, y = script.array("x", glyph["x"]), script.array("y", glyph["y"])
        yield f"ax.plot({x}, {y}, {glyph.stroke()})"


def _lines(glyph: _Glyph, script: _Script) -> Iterator[str]:
    for row, (x, y) in enumerate(zip(glyph["xs"], glyph["ys"], strict=True)):
        yield f"ax.plot({script.array('x', x)}, {script.array('y', y)}, {glyph.stroke(row)})"


def _markers(glyph: _Glyph, script: _Script) -> Iterator[str]:
    def style(row: int) -> str:
        marker = _MARKERS.get(glyph["marker"][row], "o")
        fill, edge = glyph.ink("fill", row), glyph.ink("line", row)
        return f"marker={marker!r}, facecolor={fill}, edgecolor={edge}, lw=0.8, zorder=3"

    for styled, rows in glyph.groups(style).items():
        x, y = (script.array(axis, np.take(glyph[axis], rows)) for axis in "xy")
        areas = np.round((_POINTS_PER_PIXEL * np.take(glyph["size"], rows)) ** 2, 1)
        size = script.array("s", areas if np.ptp(areas) else areas[0])
        yield f"ax.scatter({x}, {y}, s={size}, {styled})"


def _segments(glyph: _Glyph, script: _Script) -> Iterator[str]:
    x, y = (script.array(axis, [glyph[f"{axis}0"], glyph[f"{axis}1"]]) for axis in "xy")
    yield f"ax.plot({x}, {y}, {glyph.stroke()})"


def _area(glyph: _Glyph, script: _Script) -> Iterator[str]:
    edges = [glyph[name] if np.ptp(glyph[name]) else glyph[name][0] for name in ("y1", "y2")]
    x, lower, upper = script.array("x", glyph["x"]), *(script.array("y", y) for y in edges)
    yield f"ax.fill_between({x}, {lower}, {upper}, color={glyph.ink('fill')}, lw=0)"


def _bands(glyph: _Glyph, script: _Script) -> Iterator[str]:
    for ends in zip(glyph["x0"], glyph["x1"], strict=True):
        left, right = (script.array("x", end) for end in ends)
        yield f"ax.axvspan({left}, {right}, color={glyph.ink('fill')}, lw=0)"


def _upright_guides(glyph: _Glyph, script: _Script) -> Iterator[str]:
    return (f"ax.axvline({script.array('x', x)}, {glyph.stroke()})" for x in glyph["x"])


def _level_guides(glyph: _Glyph, script: _Script) -> Iterator[str]:
    return (f"ax.axhline({script.array('y', y)}, {glyph.stroke()})" for y in glyph["y"])


def _tiles(glyph: _Glyph, script: _Script) -> Iterator[str]:
    left, bottom = np.array(glyph["left"]), np.array(glyph["bottom"])
    sides = left, np.subtract(glyph["top"], bottom), np.subtract(glyph["right"], left), bottom
    x, height, width, y = map(script.array, "xhwy", sides)
    inks = f"[{', '.join(glyph.ink('fill', row) for row in range(glyph.rows))}]"
    colours = script.arrays.setdefault(inks, f"colours{len(script.arrays) + 1}")
    yield f'ax.bar({x}, {height}, {width}, {y}, align="edge", color={colours})'


def _texts(glyph: _Glyph, script: _Script) -> Iterator[str]:
    def style(row: int) -> str:
        upright = {"middle": "center", "alphabetic": "baseline"}
        baseline = glyph["text_baseline"][row]
        place = f"ha={glyph['text_align'][row]!r}, va={upright.get(baseline, baseline)!r}"
        if glyph["background_fill_color"][row] and glyph["background_fill_alpha"][row]:
            place += f", bbox=dict(color={glyph.ink('background_fill', row)}, lw=0, pad=1)"
        return f"{place}, color={glyph.ink('text', row)}, size=8, clip_on=True"

    for styled, rows in glyph.groups(style).items():
        x, y = (script.array(axis, np.take(glyph[axis], rows)) for axis in "xy")
        words = ", ".join(_words(glyph["text"][row]) for row in rows)
        yield f"for x, y, text in zip({x}, {y}, [{words}]):\n    ax.text(x, y, text, {styled})"


def _image(glyph: _Glyph, script: _Script) -> Iterator[str]:
    x, y, width, height, mapper = (
        glyph[name][0] for name in ("x", "y", "dw", "dh", "color_mapper")
    )
    extent = _numbers(np.array([x, x + width, y, y + height]))
    yield (
        f"image = ax.imshow({script.array('z', glyph['image'][0])}, extent={extent}, "
        f'origin="lower", aspect="auto", vmin={mapper.low:g}, vmax={mapper.high:g},\n'
        f"    cmap=plt.matplotlib.colors.ListedColormap({list(mapper.palette)}))"
    )


_DRAWERS: dict[type, Callable[[_Glyph, _Script], Iterator[str]]] = {
    models.Line: _line,
    models.MultiLine: _lines,
    models.Scatter: _markers,
    models.Segment: _segments,
    models.VArea: _area,
    models.VStrip: _bands,
    models.VSpan: _upright_guides,
    models.HSpan: _level_guides,
    models.Quad: _tiles,
    models.Text: _texts,
    models.Image: _image,
}


def _axis_lines(name: str, axis: Any, shown: Any, script: _Script) -> Iterator[str]:
    scale = f', {name}scale="log"' if script.logarithmic[name] else ""
    limits = script.array(name, [shown.start, shown.end])
    yield f"ax.set({name}label={_words(axis.axis_label or '')}{scale}, {name}lim={limits})"
    if named := axis.major_label_overrides:
        labels = ", ".join(_words(getattr(text, "text", text)) for text in named.values())
        yield f"ax.set_{name}ticks({_numbers(script.values(name, list(named)))}, [{labels}])"


def _legend_line(key: Key, words: Words) -> str:
    ink = _ink(Look().ink(key.ink), key.opacity)
    if key.kind == "line":
        style = _stroke(ink, 2, DASHES[key.shape])
    elif key.kind == "area":
        style = f"color={_ink(Look().ink(key.ink), 0.3)}, lw=7"
    else:
        hollow = ', mfc="none"' if key.kind == "ring" else ""
        style = f"{_MARKERS.get(key.shape, 'o')!r}, color={ink}, ms=5{hollow}"
    return f"ax.plot([], [], {style}, label={_words(words.reworded(key.label))})"


def matplotlib_script(chart: Chart, settings: str, words: Words) -> str:
    """`settings` are named in a comment."""
    figure = copy_of(chart, Look())
    script = _Script(figure)
    lines: list[str] = []
    for renderer in figure.renderers:
        glyph = _Glyph(renderer)
        if renderer.visible and glyph.rows and "cursor" not in renderer.data_source.tags:
            lines += _DRAWERS[type(renderer.glyph)](glyph, script)
    for bar in figure.select(models.ColorBar):
        lines.append(f"fig.colorbar(image, label={_words(bar.title)})")
    lines += _axis_lines("x", figure.xaxis[0], figure.x_range, script)
    lines += _axis_lines("y", figure.yaxis[0], figure.y_range, script)
    if chart.keys:
        lines += [_legend_line(key, words) for key in chart.keys]
        lines.append('fig.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=8)')
    data = "".join(f"{name} = {text}\n" for text, name in script.arrays.items())
    drawing = "\n".join(lines)
    return f'''"""A plot from chiquad, redrawn with matplotlib 3.8 or later."""

from math import inf, nan

import matplotlib.pyplot as plt

# The settings: {words.reworded(settings)!r}
{data}
fig, ax = plt.subplots(figsize=(6, 4), layout="constrained")
{drawing}
fig.savefig({chart.name + ".pdf"!r})
plt.show()
'''
