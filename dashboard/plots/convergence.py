"""|error| against n, a line for each method."""

import numpy as np
from bokeh.models import FixedTicker

from core.analysis.comparison import Outcome
from core.analysis.convergence import SIZES, Rate
from core.analysis.problem import Problem
from core.rules import METHODS

from ..ui.legend import Key, method_key
from .axes import log10
from .live import Layer, LivePlot, by_method

FLOOR = Key("", "text", "line", "dotted")
FLOORED = Key("at or below the floor", "muted", "ring", "circle")
_RATE = Key("", "text", "line", "dashed")
_SIZES = np.array(SIZES, dtype=float)


class ConvergencePlot(LivePlot):
    def __init__(self) -> None:
        super().__init__("convergence", "n, the number of nodes", "|error|")
        self.scale(self.up, "power")
        self.across.ticker = self._ticker = FixedTicker()
        self._floor = self.guides(FLOOR, upright=False)
        self._targets = self.guides(Key("", "muted", "line", "dashdot"), upright=False, width=1.0)
        self._now = self.guides(Key("", "muted"), upright=True)
        self._lines = Layer("x", *METHODS)
        for method in METHODS:
            self.line(self._lines, method_key(method), y=method)
        self._points = Layer("x", "y", "fill", "n", "ink", "marker")
        self._current = Layer("x", "y", "fill", "ink", "marker")
        points = self.method_markers(self._points, 5.0, "fill")
        self._rate = Layer("x", "y")
        self.line(self._rate, _RATE)
        self._labels = self.labels(None)
        self.method_markers(self._current, 13.0, "fill")
        self.hover([points], n="n", y="^|error|")

    def update(
        self,
        problem: Problem,
        outcomes: dict[str, Outcome],
        n: int,
        eps: float,
        bound: float | None,
        loglog: bool,
        rate: Rate | None = None,
    ) -> None:
        """`bound` is the trimming bound, if anything is trimmed."""
        place = np.log10 if loglog else np.asarray
        if loglog:
            ticks, (left, right) = np.log10([3, 5, 10, 20, 50, 100, 200]), np.log10([2.8, 290])
        else:
            ticks, (left, right) = (np.arange(0, 260, 50), (0, 275))
            ticks, right = (np.arange(0, 140, 20), 138) if n <= 129 else (ticks, right)
        self._ticker.ticks = ticks.tolist()
        self.scale(self.across, "count" if loglog else "plain")

        floor, sizes, here = problem.floor, place(_SIZES), float(place(n))
        count, absent = len(outcomes), np.full(sizes.size, np.nan)
        curves = {method: log10(found.curve.errors, floor) for method, found in outcomes.items()}
        self._lines.show(x=sizes, **{method: curves.get(method, absent) for method in METHODS})
        every, lowest = np.ravel(list(curves.values())), np.log10(floor)
        styles = by_method(outcomes, sizes.size)
        n_of_each, fill = np.tile(_SIZES, count), 1.0 * (every > lowest)
        self._points.show(x=place(n_of_each), y=every, fill=fill, n=n_of_each, **styles)
        now = log10([found.error for found in outcomes.values()], floor)
        styles = by_method(outcomes, 1)
        self._current.show(x=[here] * count, y=now, fill=1.0 * (now > lowest), **styles)
        top = every.max(initial=float(log10(problem.survey.mean_size, floor)))
        self._rate.show(**{"x": place(rate.sizes), "y": log10(rate.fitted)} if rate else {})

        # Each label sits under its line and has its own stretch of the axis, so that none overlap.
        # High targets are labelled on the right and over their lines, clear of the falling curves.
        high = eps > 1e6 * floor
        edge, side = (right, "right") if high else (left, "left")
        marks = [(right, floor, f"{problem.floor_name} {floor:.0e}", "right")]
        marks.append((edge, eps, f"ε = {eps:g}", side))
        if bound is not None:
            marks.append((edge, bound, f"trimming bound {bound:.0e}", side))
        x, levels, text, align = zip(*marks, strict=True)
        heights = log10(levels)
        top = max(top, heights.max())
        room = 0.11 * max(top - heights.min(), 4)
        self.frame((left, right), (heights.min() - 1.5 * room, top + room))
        self._floor.show(at=heights[:1])
        self._targets.show(at=heights[1:])
        self._now.show(at=[here])
        over = high & (np.arange(heights.size) > 0)
        self._labels.show(
            x=[*x, here],
            y=[*np.where(over, heights, heights - room / 8), top + room],
            text=[*text, f"n = {n}"],
            align=[*align, "left" if here < (left + right) / 2 else "right"],
            baseline=[*np.where(over, "bottom", "top"), "top"],
        )
        self.title = (
            "Log–log: a straight line is algebraic convergence"
            if loglog
            else "How fast the error falls as nodes are added"
        )
        fitted = [_RATE._replace(label=f"observed rate: {rate}")] if rate else []
        self.keys = (*map(method_key, outcomes), *fitted, FLOORED)
