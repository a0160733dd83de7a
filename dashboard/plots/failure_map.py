"""The failure map: correct digits over ν and one more quantity, by method, and the winner."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from bokeh import models, palettes

from chiquad.core.analysis.failure_map import NUS, FailureMap
from chiquad.core.checks import Array
from chiquad.core.rules import METHODS

from ..state.kinds import Number
from ..state.labels.rules import METHOD_LABELS
from ..state.links import encoded, written
from ..ui.legend import Key, method_key
from ..ui.theme import Look
from .picture import Picture, finished, holoviews, rendered

_PALETTE = palettes.viridis(17)  # a colour for each whole number of digits
_DARK = _PALETTE[:9]
_NO_VALUE = "#8b95a3"
_OPEN_CELL = """
const changes = cells[Math.round(cb_obj.y)]?.[Math.round(cb_obj.x)]
if (changes) window.dispatchEvent(new CustomEvent("chiquad-set", {detail: changes}))
"""


class _MapCell(NamedTuple):
    colours: list[str]  # a stripe for each
    text: str
    hover: str
    method: str  # the one that a click opens


def _panel(found: FailureMap, parameter: Number, look: Look, cells: list[list[_MapCell]]) -> Any:
    hv = holoviews()
    stripes, labels, links = [], [], []
    for row, column in np.ndindex(len(found.values), len(NUS)):
        cell, nu, value = cells[row][column], NUS[column], found.values[row]
        hover = f"ν = {nu:g}, {parameter.label} = {value:g}: {cell.hover}"
        edges = column + np.linspace(-0.46, 0.46, len(cell.colours) + 1)
        stripes += [
            (left, row - 0.46, right, row + 0.46, colour, hover)
            for (left, right), colour in zip(pairwise(edges), cell.colours, strict=True)
        ]
        labels.append((column, row, cell.text, "white" if cell.colours[0] in _DARK else "black"))
        links.append(encoded({"nu": nu, parameter.key: value, "method": cell.method, "map": False}))
    tiles = hv.Rectangles(stripes, vdims=["colour", "note"])
    texts = hv.Labels(labels, vdims=["text", "ink"])
    figure = rendered(
        [
            tiles.opts(color="colour", line_alpha=0, tools=["hover"]),
            texts.opts(text_color="ink"),
        ],
        look,
        xlabel="ν",
        ylabel=parameter.label,
        xticks=[(column, written(nu)) for column, nu in enumerate(NUS)],
        yticks=[(row, written(value)) for row, value in enumerate(found.values)],
        xrotation=50,
        padding=0,
    )
    figure.add_tools(models.HoverTool(renderers=figure.renderers[:1], tooltips="@note"))
    table = np.reshape(links, (-1, len(NUS))).tolist()
    figure.js_on_event("tap", models.CustomJS(args={"cells": table}, code=_OPEN_CELL))
    return figure


def _digit_cell(digits: float, method: str) -> _MapCell:
    if np.isnan(digits):
        return _MapCell([_NO_VALUE], "–", "E a(X) or the rule has no value", method)
    return _MapCell(
        [_PALETTE[min(round(digits), 16)]], f"{digits:.0f}", f"{digits:.1f} digits", method
    )


def _winner_cell(best: tuple[str, ...]) -> _MapCell:
    if not best:
        return _digit_cell(np.nan, next(iter(METHODS)))
    keys = [method_key(method) for method in best]
    initials = keys[0].label[:2] if len(keys) == 1 else ""
    return _MapCell(
        [key.ink for key in keys], initials, ", ".join(key.label for key in keys), best[0]
    )


def _digits_summary(table: Array, found: FailureMap, parameter: Number) -> str:
    if np.isnan(table).all():
        return "No cell has a value."
    row, column = np.unravel_index(np.nanargmin(table), table.shape)
    return (
        f"From {np.nanmin(table):.0f} to {np.nanmax(table):.0f} correct digits, with the fewest at "
        f"ν = {NUS[column]:g} and {parameter.label} = {found.values[row]:g}."
    )


def _winner_summary(found: FailureMap) -> str:
    wins = Counter(method for row in found.winners() for best in row for method in best)
    counts = ", ".join(f"{METHOD_LABELS[method]} {count}" for method, count in wins.most_common())
    return f"Cells won or tied, of {len(found.values) * len(NUS)}: {counts or 'none'}."


def map_pictures(found: FailureMap, parameter: Number, look: Look) -> list[Picture]:
    scale = [Key(f"{digits}", _PALETTE[digits], "marker", "square") for digits in (0, 5, 10)]
    scale.append(Key("15 correct digits", _PALETTE[15], "marker", "square"))
    pictures = []
    for method, table in found.digits.items():
        figure = _panel(
            found, parameter, look, [[_digit_cell(d, method) for d in row] for row in table]
        )
        summary = _digits_summary(table, found, parameter)
        pictures.append(finished(f"map-{method}", METHOD_LABELS[method], scale, figure, summary))
    figure = _panel(
        found, parameter, look, [[_winner_cell(best) for best in row] for row in found.winners()]
    )
    keys = [method_key(method) for method in METHODS]
    title = "The winner (stripes mark a tie)"
    return [*pictures, finished("map-winner", title, keys, figure, _winner_summary(found))]
