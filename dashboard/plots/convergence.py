"""|error| against n, a line for each method."""

import numpy as np
from bokeh.models import FixedTicker

from core.analysis.comparison import Outcome
from core.analysis.convergence import SIZES, Rate
from core.analysis.problem import Problem
from core.rules import METHODS

from ..legend import Key, method_key
from .axes import log10
from .live import Layer, LivePlot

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
        self._curves = {method: Layer("x", "y", "fill", "n") for method in METHODS}
        self._current = {method: Layer("x", "y", "fill") for method in METHODS}
        for method, layer in self._curves.items():
            self.line(layer, method_key(method))
        points = [
            self.markers(layer, method_key(method), 5.0, fill_alpha="fill")
            for method, layer in self._curves.items()
        ]
        self._rate = Layer("x", "y")
        self.line(self._rate, _RATE)
        self._labels = self.labels()
        for method, layer in self._current.items():
            self.markers(layer, method_key(method), 13.0, fill_alpha="fill")
        self.hover(points, n="n", y="^|error|")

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
        top = float(log10(problem.survey.mean_size, floor))
        for method in METHODS:
            if method not in outcomes:
                self._curves[method].show()
                self._current[method].show()
                continue
            errors, error = np.abs(outcomes[method].curve.errors), abs(outcomes[method].error)
            heights = log10(errors, floor)
            top = max(top, heights.max())
            self._curves[method].show(x=sizes, y=heights, fill=1.0 * (errors > floor), n=_SIZES)
            self._current[method].show(
                x=[here], y=[log10(error, floor)], fill=[1.0 * (error > floor)]
            )
        self._rate.show(**{"x": place(rate.sizes), "y": log10(rate.fitted)} if rate else {})

        # Each label sits under its line and has its own stretch of the axis, so that none overlap.
        marks = [(right, floor, f"{problem.floor_name} {floor:.0e}", "right")]
        marks.append((left, eps, f"ε = {eps:g}", "left"))
        if bound is not None:
            marks.append((left, bound, f"trimming bound {bound:.0e}", "left"))
        x, levels, text, align = zip(*marks, strict=True)
        heights = log10(levels)
        top = max(top, heights.max())
        room = 0.09 * max(top - heights.min(), 4)
        self.frame((left, right), (heights.min() - room, top + room))
        self._floor.show(at=heights[:1])
        self._targets.show(at=heights[1:])
        self._now.show(at=[here])
        self._labels.show(
            x=[*x, here],
            y=[*(heights - room / 8), top + room],
            text=[*text, f"n = {n}"],
            align=[*align, "left" if here < (left + right) / 2 else "right"],
        )
        self.title = "Error against n: a straight line is " + (
            "algebraic convergence" if loglog else "exponential convergence"
        )
        fitted = [_RATE._replace(label=f"observed rate: {rate}")] if rate else []
        self.keys = (*map(method_key, outcomes), *fitted, FLOORED)
