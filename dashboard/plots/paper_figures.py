"""The paper's four figures."""

import math

from chiquad.core.catalogue import paper

from ..ui.legend import Key, method_key
from ..ui.theme import Look
from .picture import Picture, curve, line_picture, points

_STYLES = (("text", "solid"), ("#8a6fd4", "dashed"), ("#b8743a", "dotted"))


def _panel(
    name: str, title: str, symbol: str, lines: dict[float, paper.Graph], look: Look, *labels: str
) -> Picture:
    keys = [
        Key(f"{symbol} = {'∞' if math.isinf(value) else format(value, 'g')}", ink, "line", dash)
        for value, (ink, dash) in zip(lines, _STYLES, strict=True)
    ]
    layers = [curve(key, look, *line) for key, line in zip(keys, lines.values(), strict=True)]
    return line_picture(
        name, title, keys, layers, look, (labels[0], labels[1]), padding=(0.02, 0.05)
    )


def _figure_1(look: Look) -> list[Picture]:
    return [
        _panel("figure-1", "Figure 1: a(x) at α = 0.05", "ν", paper.figure_a(), look, "x", "a(x)")
    ]


def _figure_2(look: Look) -> list[Picture]:
    return [
        _panel(
            f"figure-2-nu-{nu}",
            f"Figure 2: d(v) at ν = {nu}",
            "α",
            lines,
            look,
            "v = νx²/2",
            "d(v)",
        )
        for nu, lines in paper.figure_d().items()
    ]


def _figure_3(look: Look) -> list[Picture]:
    pictures = []
    for (nu, n), (nodes, weights) in paper.figure_nodes().items():
        near = nodes <= paper.FIGURE_3_REACH
        key = method_key("laguerre")._replace(label=f"{(~near).sum()} more lie off the plot")
        layers = [points(key, look, nodes[near], weights[near], 6.0)]
        name, title = f"figure-3-nu-{nu:g}", f"Figure 3: Laguerre's nodes at ν = {nu:g}, n = {n}"
        labels, limits = ("node v", "weight"), (-1, paper.FIGURE_3_REACH)
        pictures.append(line_picture(name, title, [key], layers, look, labels, xlim=limits))
    return pictures


def _figure_4(look: Look) -> list[Picture]:
    return [
        _panel(
            f"figure-4-nu-{nu}",
            f"Figure 4: b(z) at ν = {nu}",
            "α",
            lines,
            look,
            "z = 2F(x) − 1",
            "b(z)",
        )
        for nu, lines in paper.figure_b().items()
    ]


FIGURES = {
    "Figure 1. The test integrand is smooth and bounded, but steep when ν is small.": _figure_1,
    "Figure 2. Laguerre sees a square root at 0, which no polynomial follows.": _figure_2,
    "Figure 3. Laguerre puts few nodes where d changes, and many where it is flat.": _figure_3,
    "Figure 4. The inverse cdf method sees a cliff at z = −1 that steepens with ν.": _figure_4,
}
