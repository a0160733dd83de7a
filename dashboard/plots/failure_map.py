"""The failure map: one method's correct digits over two settings, and where another does better."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from bokeh import models, palettes

from chiquad.core.curves.failure_map import FailureMap

from ..state.links import written
from ..ui.legend import Key
from ..ui.theme import Look
from .picture import Picture, finished, holoviews, rendered

_PALETTE = palettes.viridis(17)  # a colour for each whole number of digits
_DARK = _PALETTE[:9]
_NO_VALUE = Key("no value", "#8b95a3", "marker", "square")
_PRESENT = Key("the present case", "#e0218a", "ring", "square")  # a colour that no cell has
_OPEN_CELL = """
const changes = cells[Math.round(cb_obj.y)]?.[Math.round(cb_obj.x)]
if (changes) window.dispatchEvent(new CustomEvent("chiquad-set", {detail: changes}))
"""


class _Tile(NamedTuple):
    ink: str
    text: str
    hover: str
    method: str  # the one that a click opens


def place_text(found: FailureMap, labels: tuple[str, str], row: int, column: int) -> str:
    return f"{labels[0]} = {found.across[column]:g}, {labels[1]} = {found.up[row]:g}"


class MapDrawing(NamedTuple):
    """`labels` name the horizontal axis and the vertical one, and `keys` has each method's style.

    `present` is the row and column of the case on the screen. `link(method, row, column)` is what a
    click on a cell sends.
    """

    found: FailureMap
    labels: tuple[str, str]
    present: tuple[int, int]
    keys: Mapping[str, Key]
    link: Callable[[str, int, int], str]
    look: Look

    def digits_picture(self, method: str) -> Picture:
        table = self.found.digits[method]
        scale = [Key(f"{digits}", _PALETTE[digits], "marker", "square") for digits in (0, 5, 10)]
        scale.append(Key("15 correct digits", _PALETTE[15], "marker", "square"))
        if np.isnan(table).any():
            scale.append(_NO_VALUE)
        figure = self._figure([self._digits_tile(method, *cell) for cell in self._cells])
        title = f"{self.keys[method].label} fails where the cells are dark"
        if not np.isnan(table).all():
            row, column = map(int, np.unravel_index(np.nanargmin(table), table.shape))
            summary = (
                f"From {np.nanmin(table):.0f} to {np.nanmax(table):.0f} correct digits, with the "
                f"fewest at {self._place(row, column)}."
            )
            if round(np.nanmin(table)) >= len(_DARK):
                title = f"{self.keys[method].label} has {np.nanmin(table):.0f} digits or more here"
        else:
            title, summary = f"{self.keys[method].label} has no value here", "No cell has a value."
        return finished(f"map-{method}", title, [*scale, _PRESENT], figure, summary)

    def better_picture(self, method: str) -> Picture:
        """A cell is coloured only where another method gains at least a digit on this one."""
        tiles = [self._better_tile(method, *cell) for cell in self._cells]
        wins = Counter(tile.method for tile in tiles if tile.method != method)
        keys = [self.keys[name]._replace(shape="square") for name, _ in wins.most_common()]
        keys.append(Key("none gains a digit", "line", "marker", "square"))
        if any(tile.ink == _NO_VALUE.ink for tile in tiles):
            keys.append(_NO_VALUE)
        counts = ", ".join(f"{self.keys[name].label} {wins[name]}" for name in wins)
        summary = f"Cells, of {len(tiles)}, in which another is best: {counts or 'none'}."
        title = "Digits that the best other method gains"
        if not wins:
            title = "No other method does better"
        return finished("map-winner", title, keys, self._figure(tiles), summary)

    @property
    def _cells(self) -> list[tuple[int, ...]]:
        return list(np.ndindex(len(self.found.up), len(self.found.across)))

    def _place(self, row: int, column: int) -> str:
        return place_text(self.found, self.labels, row, column)

    def _digits_tile(self, method: str, row: int, column: int) -> _Tile:
        digits = self.found.digits[method][row, column]
        if np.isnan(digits):
            return _Tile(_NO_VALUE.ink, "–", self.found.reasons[method, row, column], method)
        ink = _PALETTE[min(round(digits), len(_PALETTE) - 1)]
        return _Tile(ink, f"{digits:.0f}", f"{digits:.1f} digits", method)

    def _better_tile(self, method: str, row: int, column: int) -> _Tile:
        own, better = self.found.digits[method][row, column], self.found.better(method, row, column)
        if better is None and np.isnan(own):
            return self._digits_tile(method, row, column)
        if better is None:
            return _Tile("line", "", f"none gains a digit on its {own:.1f}", method)
        key, digits = self.keys[better], self.found.digits[better][row, column]
        gain = digits - np.nan_to_num(own)
        return _Tile(key.ink, f"+{gain:.0f}", f"{key.label} has {digits:.1f} digits", better)

    def _figure(self, tiles: list[_Tile]) -> Any:
        hv, found = holoviews(), self.found
        boxes, texts, links = [], [], []
        for (row, column), tile in zip(self._cells, tiles, strict=True):
            corners = column - 0.46, row - 0.46, column + 0.46, row + 0.46
            hover = f"{self._place(row, column)}: {tile.hover}"
            boxes.append((*corners, self.look.ink(tile.ink), hover))
            texts.append((column, row, tile.text, "white" if tile.ink in _DARK else "black"))
            links.append(self.link(tile.method, row, column))
        rectangles = hv.Rectangles(boxes, vdims=["colour", "note"])
        row, column = self.present
        frame = hv.Rectangles([(column - 0.47, row - 0.47, column + 0.47, row + 0.47)])
        figure = rendered(
            [
                rectangles.opts(color="colour", line_alpha=0, tools=["hover"]),
                hv.Labels(texts, vdims=["text", "ink"]).opts(text_color="ink"),
                frame.opts(fill_alpha=0, line_color=_PRESENT.ink, line_width=3),
            ],
            self.look,
            xlabel=self.labels[0],
            ylabel=self.labels[1],
            xticks=[(column, written(value)) for column, value in enumerate(found.across)],
            yticks=[(row, written(value)) for row, value in enumerate(found.up)],
            xrotation=50,
            padding=0,
        )
        figure.grid.visible = False
        note = '<div style="max-width: 22rem">@note</div>'  # Bokeh escapes what it puts in
        figure.add_tools(models.HoverTool(renderers=figure.renderers[:1], tooltips=note))
        table = np.reshape(links, (len(found.up), -1)).tolist()
        figure.js_on_event("tap", models.CustomJS(args={"cells": table}, code=_OPEN_CELL))
        return figure
