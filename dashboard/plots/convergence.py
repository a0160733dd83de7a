"""|error| against n, a line for each method."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh import models

from chiquad.core.analysis.comparison import Outcome
from chiquad.core.analysis.convergence import SIZES, Rate
from chiquad.core.analysis.problem import Problem
from chiquad.core.checks import Array
from chiquad.core.rules import METHODS

from ..state.labels.rules import METHOD_LABELS
from ..state.windows import Window
from ..ui.formats import rough_text
from ..ui.legend import DASHES, Key, method_key
from ..ui.theme import DIMMED, Look
from .axes import log10
from .layers import Layer, by_method
from .live import LivePlot

FLOOR = Key("", "text", "line", "dotted")
FLOORED = Key("at or below the floor", "muted", "ring", "circle")
_RATE = Key("", "text", "line", "dashed")
_SIZES = np.array(SIZES, dtype=float)


class ExtraCurve(NamedTuple):
    """A line to compare with, such as a pinned one.

    With no label it stays out of the legend, and with no errors it is in the legend alone.
    """

    key: Key
    errors: Array  # at SIZES
    floor: float


class CloserLook(NamedTuple):
    """Each method's errors at further sizes, for a plot that is zoomed."""

    sizes: Array
    errors: dict[str, Array]


class ConvergencePlot(LivePlot):
    zooms_up = True
    reach = 138  # the largest n in view, until the slider passes 129

    def __init__(self) -> None:
        super().__init__("convergence", "n, the number of nodes", "|error|")
        self.scale(self.up, "power")
        self.across.ticker = self._ticker = models.FixedTicker()
        self._floor = self.guides(FLOOR, upright=False)
        self._targets = self.guides(Key("", "muted", "line", "dashdot"), upright=False, width=1.0)
        self._now = self.guides(Key("", "muted"), upright=True)
        self._lines = Layer("x", *METHODS)
        self._line_of = {m: self.line(self._lines, method_key(m), y=m) for m in METHODS}
        self._points = Layer("x", "y", "fill", "n", "ink", "marker", "method")
        self._current = Layer("x", "y", "fill", "ink", "marker")
        points = self.method_markers(self._points, 5.0, "fill")
        self._rate = Layer("x", "y")
        self.line(self._rate, _RATE)
        self._labels = self.labels(None)
        self.method_markers(self._current, 13.0, "fill")
        self._extra = Layer("xs", "ys", "ink", "dash", "opacity")
        glyph = models.MultiLine(
            xs="xs", ys="ys", line_color="ink", line_dash={"field": "dash"}, line_alpha="opacity"
        )
        self._add(self._extra, glyph, line_width=2.5).level = "underlay"
        self.hover([points], method="method", n="n", y="^|error|")
        self.set_by_click(points, "n")
        self._sentence = ""

    @property
    def summary(self) -> str:
        return self._sentence

    def update(
        self,
        problem: Problem,
        outcomes: dict[str, Outcome],
        n: int,
        eps: float,
        bound: float | None,
        loglog: bool,
        rate: Rate | None = None,
        extra: Sequence[ExtraCurve] = (),
        closer: CloserLook | None = None,
    ) -> None:
        """`bound` is the trimming bound, if anything is trimmed."""
        place: Callable[[Any], Any] = np.log10 if loglog else np.asarray
        focus = self.offer_focus(outcomes)
        heights = self._draw_methods(problem.floor, outcomes, closer, place, n)
        others = self._draw_extra([c for c in extra if c.errors.size], place(_SIZES))
        if rate:
            self._rate.show(x=place(rate.sizes), y=log10(rate.fitted))
        else:
            self._rate.show()

        levels = [problem.floor, eps] if bound is None else [problem.floor, eps, bound]
        every = np.concatenate([heights, others, log10(levels)])
        bottom = every.min()
        top = every.max(initial=float(log10(problem.survey.mean_size, problem.floor)))
        room = 0.11 * max(top - bottom, 4)
        longest = self.reach if n <= 129 else 275
        whole = (np.log10(2.8), np.log10(290)) if loglog else (0, longest)
        axis = "log-n" if loglog else "n"
        across, up = self.frame(whole, (bottom - 1.5 * room, top + room), axis)
        self.scale(self.across, "count" if loglog else "plain")
        self._ticker.ticks = _ticks(across, loglog)
        self._draw_guides(problem, levels, n, float(place(n)), across, up)

        if loglog:
            self.title = "Log–log: a straight line is algebraic convergence"
        else:
            self.title = "How fast the error falls as nodes are added"
        keys = [method_key(m)._replace(opacity=_opacity(m, focus)) for m in outcomes]
        if rate:
            keys.append(_RATE._replace(label=f"observed rate: {rate}"))
        self.keys = (*keys, *(curve.key for curve in extra if curve.key.label), FLOORED)
        self._sentence = _sentence(problem, outcomes, n)

    def _draw_methods(
        self,
        floor: float,
        outcomes: dict[str, Outcome],
        closer: CloserLook | None,
        place: Callable[[Any], Any],
        n: int,
    ) -> Array:
        """Returns the heights of all the points."""
        focus = self.handling.focus
        methods = sorted(outcomes, key=lambda method: method == focus)  # the focus goes on top
        counts, errors = _SIZES, {method: outcomes[method].curve.errors for method in methods}
        if closer:
            counts, order = np.unique(np.append(counts, closer.sizes), return_index=True)
            errors = {m: np.append(errors[m], closer.errors[m])[order] for m in methods}
        sizes, here = place(counts), float(place(n))
        curves = {method: log10(errors[method], floor) for method in methods}
        absent, lowest = np.full(sizes.size, np.nan), np.log10(floor)
        self._lines.show(x=sizes, **{method: curves.get(method, absent) for method in METHODS})
        for method, line in self._line_of.items():
            line.glyph.line_alpha = _opacity(method, focus)
        heights = np.ravel(list(curves.values()))
        self._points.show(
            x=np.tile(sizes, len(methods)),
            y=heights,
            fill=np.where(heights > lowest, 1.0, 0.0),
            n=np.tile(counts, len(methods)),
            **by_method(methods, sizes.size, focus),
        )
        now = log10([outcomes[method].error for method in methods], floor)
        self._current.show(
            x=[here] * len(methods),
            y=now,
            fill=np.where(now > lowest, 1.0, 0.0),
            **by_method(methods, 1, focus),
        )
        return heights

    def _draw_extra(self, extra: Sequence[ExtraCurve], sizes: Array) -> Array:
        """Returns the heights of all the points."""
        look, focus = self.look or Look(), self.handling.focus
        heights = [log10(curve.errors, curve.floor) for curve in extra]
        self._extra.show(
            xs=[sizes] * len(extra),
            ys=heights,
            ink=[look.ink(curve.key.ink) for curve in extra],
            dash=[curve.key.shape if curve.key.shape in DASHES else "solid" for curve in extra],
            opacity=[curve.key.opacity * _opacity(curve.key.method, focus) for curve in extra],
        )
        return np.ravel(heights)

    def _draw_guides(
        self, problem: Problem, levels: list[float], n: int, here: float, across: Window, up: Window
    ) -> None:
        """Lines at the floor, ε, the trimming bound and n, with their labels."""
        (left, right), (floor, eps) = across, levels[:2]
        heights, gap = log10(levels), (up[1] - up[0]) / 90
        self._floor.show(at=heights[:1])
        self._targets.show(at=heights[1:])
        self._now.show(at=[here])

        # Each label sits under its line and has its own stretch of the axis, so that none overlap.
        # High targets are labelled on the right and over their lines, clear of the falling curves.
        labels = [(right, heights[0] - gap, f"{problem.floor_name} {floor:.0e}", "right", "top")]
        texts = [f"ε = {eps:g}", f"trimming bound {levels[-1]:.0e}"]
        for height, text in zip(heights[1:], texts, strict=False):
            if eps > 1e6 * floor:
                labels.append((right, height, text, "right", "bottom"))
            else:
                labels.append((left, height - gap, text, "left", "top"))
        side = "left" if here < (left + right) / 2 else "right"
        labels.append((here, up[1], f"n = {n}", side, "top"))
        x, y, words, align, baseline = zip(*labels, strict=True)
        self._labels.show(x=x, y=y, text=words, align=align, baseline=baseline)


def _opacity(method: str | None, focus: str | None) -> float:
    return 1.0 if method is None or focus in (None, method) else DIMMED


def _ticks(across: Window, loglog: bool) -> list[float]:
    """The places of up to seven round values of n."""
    low, high = np.clip(across, -3, 3) if loglog else np.clip(across, 0, 1000)
    if loglog and high - low > 0.8:
        return np.log10([3, 5, 10, 20, 50, 100, 200]).tolist()
    if loglog:
        low, high = 10**low, 10**high
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if high - low <= 7 * step)
    sizes = np.arange(np.ceil(low / step), high / step + 1e-9) * step
    return (np.log10(sizes) if loglog else sizes).tolist()


def _sentence(problem: Problem, outcomes: dict[str, Outcome], n: int) -> str:
    if not outcomes:
        return "No method is ticked."
    parts = []
    for method in sorted(outcomes, key=lambda method: abs(outcomes[method].error)):
        error = abs(outcomes[method].error)
        size = rough_text(error) if error > problem.floor else f"within the {problem.floor_name}"
        parts.append(f"{size} for {METHOD_LABELS[method]}")
    return f"At n = {n} the error is {', '.join(parts)}."
