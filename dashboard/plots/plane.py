"""Contours of a rule's error kernel in the complex plane, with its nodes and the poles of a."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import contourpy
import numpy as np
from bokeh import models, palettes

from chiquad.core.checks import Array
from chiquad.core.curves.plane import KernelMap, Rectangle
from chiquad.core.curves.poles import Poles
from chiquad.core.rules import Rule
from chiquad.core.weight.cauchy import Complex

from ..ui.legend import Key, rule_key
from .layers import Layer
from .live import LivePlot

AXIS = "plane"
_POLE = Key("pole of a(x)", "text", "marker", "star")
_OTHER = Key("", "text", "ring", "circle")
_OTHER_LABELS = {"artefacts": "artefact of the fit", "branch cut": "along a branch cut"}
_BANDS = 15  # of one digit each
_FINER = 4  # pixels of the image to a cell of the grid. Contour lines hide what steps are left.


class PlanePlot(LivePlot):
    zooms_up = True
    is_blank = False  # the kernel is drawn afresh on whatever is in view

    def __init__(self) -> None:
        super().__init__("plane", "real part of z", "imaginary part of z")
        self._colours = models.LinearColorMapper(palette=_palette(_BANDS))
        self._bands = Layer("image", "x", "y", "dw", "dh")
        image = models.Image(image="image", x="x", y="y", dw="dw", dh="dh")
        image.color_mapper = self._colours
        self._add(self._bands, image)
        self.figure.grid.visible = False
        bar = models.ColorBar(color_mapper=self._colours, title="digits, −log₁₀|K(z)|", width=14)
        bar.update(padding=4, ticker=models.BasicTicker(min_interval=1, desired_num_ticks=8))
        self.figure.add_layout(bar, "right")

        self._contours = Layer("x", "y", "digits")
        line = models.Line(x="x", y="y", line_color="white", line_alpha=0.6)
        contours = self._add(self._contours, line, "contours", line_width=1.0)
        self.guides(Key("", "text"), upright=False, width=1.0).show(at=[0.0])
        self._nodes = Layer("x", "y", "size", "w")
        self._node_marks = self._outlined(self._nodes, "nodes", "circle", "size")
        self._others, self._poles = Layer("x", "y"), Layer("x", "y", "size", "digits")
        others = self.markers(self._others, _OTHER._replace(label="poles of the fit alone"), 7.0)
        poles = self._outlined(self._poles, "poles of a(x)", _POLE.shape, "size")
        self._labels = self.labels("middle")
        patch = {"background_fill_alpha": 1.0, "padding": (3, 3), "border_radius": 3}
        self.figure.renderers[-1].glyph.update(**patch)  # it hides the contour under a label
        self.hover([poles, contours], x="real part", y="imaginary part", digits="digits")
        self.hover([self._node_marks], x="x", w="weight")
        self.hover([others], x="real part", y="imaginary part")
        self._kernel: KernelMap | None = None
        self._contour_labels: list[tuple[float, float, str, str]] = []
        self._sentence = ""

    def _outlined(self, layer: Layer, series: str, marker: str, size: str) -> Any:
        """Markers that stand out on any band."""
        glyph = models.Scatter(x="x", y="y", marker=marker, size=size)
        styled = {"fill_color": "text", "line_color": "surface", "line_width": 1.0}
        return self._add(layer, glyph, series, **styled)

    @property
    def summary(self) -> str:
        return self._sentence

    def update(
        self,
        rule: Rule,
        whole: Rectangle,
        kernel: KernelMap,
        poles: Poles,
        pole_digits: Sequence[float],
    ) -> None:
        """`pole_digits` go with the true poles. They are NaN where K is not defined."""
        shown = Rectangle(*self.frame(whole.real, whole.imaginary, AXIS))
        if kernel is not self._kernel:
            self._kernel = kernel
            self._draw_kernel(kernel, rule.weight.centre)
        key = rule_key(rule)
        glyph = self._node_marks.glyph
        styled = glyph.tags[0] | {"fill_color": key.ink}
        glyph.update(marker=key.shape, fill_color=key.ink, tags=[styled])
        weights = np.minimum(np.abs(rule.w), 1.0)
        sizes = self.sizes(weights, max(weights.max(), 1e-300)) + 2
        self._nodes.show(x=rule.x, y=np.zeros(rule.x.size), size=sizes, w=rule.w)
        self._others.show(x=poles.others.real, y=poles.others.imag)
        places = np.array([pole.place for pole in poles.true], dtype=complex)
        star = np.full(places.size, 22 * (self.look.scale if self.look else 1))
        self._poles.show(x=places.real, y=places.imag, size=star, digits=pole_digits)
        self._draw_labels(shown, places, pole_digits, kernel.most_digits)

        self.title = f"How many digits a pole at z leaves {key.label}"
        keys = [key._replace(label="nodes", method=None)]
        if poles.true:
            keys.append(_key_of(_POLE, places, shown))
        if poles.others.size:
            other = _OTHER._replace(label=_OTHER_LABELS[poles.rest])
            keys.append(_key_of(other, poles.others, shown))
        self.keys = tuple(keys)
        self._sentence = _sentence(kernel, places, pole_digits)

    def _draw_kernel(self, kernel: KernelMap, centre: float) -> None:
        least = min(math.floor(np.median(kernel.digits)) - 1, 0)
        most = min(least + _BANDS - 1, kernel.most_digits)
        # Each whole number falls just inside its band, so that rounding cannot move it out.
        ends = {"low": least - 1e-6, "high": most + 1 - 1e-6}
        self._colours.update(palette=_palette(most + 1 - least), **ends)
        digits = np.clip(kernel.digits, least - 1, most + 0.5)
        rows, columns = digits.shape
        fine = _stretch(rows) @ digits.astype(np.float32) @ _stretch(columns).T
        image = np.floor(np.maximum(fine, least)).astype(np.int8)
        self._bands.show(
            image=image[None],
            x=kernel.real[:1],
            y=kernel.imaginary[:1],
            dw=[np.ptp(kernel.real)],
            dh=[np.ptp(kernel.imaginary)],
        )
        levels = np.arange(least + 1, most + 1)
        tracer = contourpy.contour_generator(
            kernel.real, kernel.imaginary, digits, line_type="ChunkCombinedNan"
        )
        lines: dict[int, Array] = {}
        for level in levels.tolist():
            ((points,),) = tracer.lines(level)  # type: ignore[misc]
            if points is not None:
                lines[level] = np.vstack([points, [np.nan, np.nan]])
        x, y = np.vstack([np.empty((0, 2)), *lines.values()]).T
        along = np.repeat(list(lines), [len(points) for points in lines.values()])
        self._contours.show(x=x.copy(), y=y.copy(), digits=along.astype(np.int8))
        self._contour_labels = _contour_labels(kernel, lines, centre)

    def _draw_labels(
        self, shown: Rectangle, places: Complex, pole_digits: Sequence[float], most: int
    ) -> None:
        """The digits at the nearest pole, and on the contours that are clear of it."""
        (left, right), (bottom, top) = shown
        width, height, labels = right - left, top - bottom, self._contour_labels
        for z, digits in zip(places, pole_digits, strict=True):
            if z.imag >= 0 and shown.holds(z) and not math.isnan(digits):
                side = 1 if z.real < left + 0.7 * width else -1
                x, y = z.real + side * 0.03 * width, max(z.imag, bottom + 0.15 * height)
                labels = [
                    label
                    for label in labels
                    if abs(label[0] - x) > 0.3 * width or abs(label[1] - y) > 0.07 * height
                ]
                labels.append((x, y, digits_text(digits, most), "left" if side > 0 else "right"))
                break
        if labels:
            across, up, text, align = zip(*labels, strict=True)
            self._labels.show(x=across, y=up, text=text, align=align)
        else:
            self._labels.show()


def _key_of(key: Key, places: Complex, shown: Rectangle) -> Key:
    if any(shown.holds(place) for place in places):
        return key
    return key._replace(label=f"{key.label}, out of view")


def complex_text(z: complex, digits: int = 4) -> str:
    """A point and its mirror image, as 1.1 ± 0.3i. A part that is only rounding is left out."""
    places = max(digits - 1 - math.floor(math.log10(max(abs(z), 1e-3))), 0)
    real, imaginary = round(z.real, places) + 0.0, round(abs(z.imag), places)
    if abs(z.imag) > 1e-6 * abs(z) and abs(z) > 1e-6:
        imaginary = imaginary or float(f"{abs(z.imag):.2g}")
    text = f"{real:g} ± {imaginary:g}i" if imaginary else f"{real:g}"
    return re.sub("^-", "−", text.removeprefix("0 "))


def digits_text(digits: float, most: int) -> str:
    return f"over {most} digits" if digits > most else f"{digits:.1f} digits".replace("-", "−")


@cache
def _palette(count: int) -> tuple[str, ...]:
    """Bright where a pole does harm, and dark where it is safe."""
    return palettes.viridis(count)[::-1]


@cache
def _stretch(count: int) -> Any:
    """The matrix that interpolates `count` values linearly at the middles of finer pixels."""
    pixels = _FINER * (count - 1)
    places = (np.arange(pixels) + 0.5) / _FINER
    return np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0).astype(np.float32)


def _contour_labels(
    kernel: KernelMap, lines: dict[int, Array], centre: float
) -> list[tuple[float, float, str, str]]:
    """Each level where it crosses the upright through the centre, unless that is crowded."""
    step, height = kernel.real[1] - kernel.real[0], np.ptp(kernel.imaginary)
    upright = np.clip(centre, kernel.real[10], kernel.real[-10])
    labels, taken = [], [0.0]
    for level, points in lines.items():
        crossing = points[np.abs(points[:, 0] - upright) < step, 1]
        y = crossing.max(initial=0.0)
        is_clear = min(abs(y - other) for other in taken) > 0.11 * height
        if is_clear and y < kernel.imaginary[-1] - 0.03 * height:
            labels.append((float(upright), float(y), str(level).replace("-", "−"), "center"))
            taken.append(y)
    return labels


def _sentence(kernel: KernelMap, places: Complex, pole_digits: Sequence[float]) -> str:
    most = kernel.most_digits
    fewest, greatest = (digits_text(d, most) for d in (kernel.digits.min(), kernel.digits.max()))
    sentence = f"In view, a pole leaves from {fewest} to {greatest}."
    if places.size and not math.isnan(pole_digits[0]):
        nearest = complex_text(places[0])
        sentence += f" The nearest, at {nearest}, leaves {digits_text(pole_digits[0], most)}."
    return sentence
