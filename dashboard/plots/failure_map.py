"""The failure map: correct digits over ν and one more quantity, by method, and the winner."""

from typing import Any

import numpy as np
from bokeh import models, palettes

from core.analysis.failure_map import NUS, FailureMap
from core.rules import METHODS

from ..legend import Key, method_key
from ..links import encoded, written
from ..theme import Look
from .picture import Picture, finished, holoviews, rendered

_PALETTE = palettes.viridis(17)  # a colour for each whole number of digits
_TIE = Key("= a tie", "#8b95a3", "area")
_NO_VALUE = "#8b95a3"
_OPEN_CELL = """
const changes = cells[Math.round(cb_obj.y)]?.[Math.round(cb_obj.x)]
if (changes) window.dispatchEvent(new CustomEvent("chiquad-set", {detail: changes}))
"""


def _panel(found: FailureMap, look: Look, cells: list[list[tuple[str, str, str, str]]]) -> Any:
    """Each cell is its colour, its short text, its hover text and the method that it opens."""
    hv, parameter = holoviews(), found.parameter
    places = list(np.ndindex(len(found.values), len(NUS)))
    colours, texts, notes, methods = zip(
        *(cells[row][column] for row, column in places), strict=True
    )
    y, x = np.array(places).T
    cases = [f"ν = {NUS[j]:g}, {parameter.label} = {found.values[i]:g}" for i, j in places]
    corners = (x - 0.5, y - 0.5, x + 0.5, y + 0.5)
    tiles = hv.Rectangles((*corners, colours, notes, cases), vdims=["colour", "note", "case"])
    inks = ["#ffffff" if colour in _PALETTE[:9] else "#000000" for colour in colours]
    labels = hv.Labels((x, y, texts, inks), vdims=["text", "ink"])
    figure = rendered(
        [
            tiles.opts(color="colour", line_color=look.ink("surface"), tools=["hover"]),
            labels.opts(text_color="ink", text_font_size=f"{round(12 * look.scale)}px"),
        ],
        look,
        xlabel="ν",
        ylabel=parameter.label,
        xticks=[(j, f"{nu:g}".replace("000", "k")) for j, nu in enumerate(NUS)],
        yticks=[(i, written(value)) for i, value in enumerate(found.values)],
        padding=0,
    )
    figure.add_tools(models.HoverTool(renderers=figure.renderers[:1], tooltips="@case: @note"))
    links = [
        encoded({"nu": NUS[j], parameter.key: found.values[i], "method": method, "map": False})
        for (i, j), method in zip(places, methods, strict=True)
    ]
    table = np.reshape(links, (-1, len(NUS))).tolist()
    figure.js_on_event("tap", models.CustomJS(args={"cells": table}, code=_OPEN_CELL))
    return figure


def _digit_cell(digits: float, method: str) -> tuple[str, str, str, str]:
    if np.isnan(digits):
        return _NO_VALUE, "–", "E a(X) has no value", method
    return _PALETTE[min(round(digits), 16)], f"{digits:.0f}", f"{digits:.1f} digits", method


def _initials(method: str) -> str:
    return METHODS[method].label[:2]


def _winner_cell(best: tuple[str, ...]) -> tuple[str, str, str, str]:
    if not best:
        return _digit_cell(np.nan, next(iter(METHODS)))
    names = ", ".join(METHODS[method].label for method in best)
    if len(best) > 1:
        return _TIE.ink, "=", names, best[0]
    return method_key(best[0]).ink, _initials(best[0]), names, best[0]


def map_pictures(found: FailureMap, look: Look) -> list[Picture]:
    scale = [Key(f"{digits}", _PALETTE[digits], "marker", "square") for digits in (0, 5, 10)]
    scale.append(Key("15 correct digits", _PALETTE[15], "marker", "square"))
    pictures = []
    for method, table in found.digits.items():
        figure = _panel(found, look, [[_digit_cell(d, method) for d in row] for row in table])
        pictures.append(finished(f"map-{method}", METHODS[method].label, scale, figure))
    winners = found.winners()
    figure = _panel(found, look, [[_winner_cell(best) for best in row] for row in winners])
    sole = {best[0] for row in winners for best in row if len(best) == 1}
    keys = [method_key(method) for method in METHODS if method in sole]
    return [*pictures, finished("map-winner", "The winner", [*keys, _TIE], figure)]
