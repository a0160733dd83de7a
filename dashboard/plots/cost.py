"""True error against evaluations of a(x): the procedures, SciPy's integrators and Theorem 1."""

import numpy as np
from bokeh.models import FixedTicker

from chiquad.core.analysis.problem import Problem
from chiquad.core.analysis.refinement import Run, ScipyRun, Theorem

from ..state.labels.procedures import PROCEDURE_LABELS
from ..ui.legend import Key
from .axes import least_error, log10, span, true_errors
from .convergence import FLOOR, FLOORED
from .layers import Layer
from .live import LivePlot

# Not the methods' colours: all three procedures are the trapezoid.
_STYLES = (("#8a6fd4", "hex"), ("#56b4e9", "circle"), ("#b8743a", "square"), ("muted", "triangle"))
_KEYS = {
    name: Key(label, ink, "marker", marker)
    for (name, label), (ink, marker) in zip(PROCEDURE_LABELS.items(), _STYLES, strict=False)
}
SPLIT_RUN = "split"  # the name, among the runs, of the one that is split at the visitor's points
_KEYS[SPLIT_RUN] = Key("Split at your points", "#c2588f", "marker", "diamond")
_THEOREM = Key("Theorem 1, fitted constants", _KEYS["exponential"].ink, "line", "dashed")
_SCIPY = (Key("", "text", "marker", "star"), Key("", "text", "marker", "inverted_triangle"))
_TICKS = np.log10([5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000])


class CostPlot(LivePlot):
    zooms_up = True

    def __init__(self) -> None:
        super().__init__("cost", "evaluations of a(x)", "|true error|")
        self.title = "What accuracy costs: further left is cheaper"
        self.scale(self.across, "count")
        self.scale(self.up, "power")
        self.across.ticker = self._ticker = FixedTicker()
        self._floor = self.guides(FLOOR, upright=False)
        self._tolerance = self.guides(Key("", "muted", "line", "dashdot"), False, width=1.0)
        self._theorem, self._current = Layer("x", "y"), Layer("x", "y").as_cursor()
        self.line(self._theorem, _THEOREM)
        self._labels = self.labels()
        self.markers(self._current, Key("", "text", "marker", "circle"), 20.0, fill_alpha=0.12)
        self._runs = {name: Layer("x", "y", "fill", "nfev", "error") for name in _KEYS}
        self._scipy = [Layer("x", "y", "fill", "nfev", "error") for _ in _SCIPY]
        points = []
        for name, layer in self._runs.items():
            self.line(layer, _KEYS[name])
            points.append(self.markers(layer, _KEYS[name], 9.0, fill_alpha="fill"))
        for layer, key in zip(self._scipy, _SCIPY, strict=True):
            points.append(self.markers(layer, key, 13.0, fill_alpha="fill"))
        self.hover(points, nfev="evaluations", error="error")

    def update(
        self,
        problem: Problem,
        runs: dict[str, Run],
        scipy: tuple[ScipyRun, ...],
        theorem: Theorem | None,
        tolerance: float,
        current: tuple[str, int],
    ) -> None:
        floor = problem.floor
        series = [
            (self._runs[name], [level.nfev for level in run.levels], np.array(run.errors))
            for name, run in runs.items()
        ]
        series += [
            (layer, [other.nfev], np.array([other.error]))
            for layer, other in zip(self._scipy, scipy, strict=True)
        ]
        if SPLIT_RUN not in runs:
            self._runs[SPLIT_RUN].show()
        costs, heights = [], [log10([floor, tolerance])]
        for layer, nfev, errors in series:
            found = np.isfinite(errors)
            costs.append(log10(nfev)[found])
            heights.append(log10(errors[found], floor))
            layer.show(
                x=costs[-1],
                y=heights[-1],
                fill=1.0 * (np.abs(errors[found]) > floor),
                nfev=np.array(nfev, dtype=float)[found],
                error=true_errors(errors[found], least_error(problem)),
            )
        (left, right), (bottom, top) = span(*costs), span(*heights, margin=0.09)
        bottom -= (top - bottom) / 20  # for a label, under the markers on the floor
        (left, right), (bottom, top) = self.frame((left, right), (bottom, top))
        self._ticker.ticks = (_TICKS[1::3] if right - left > 2.6 else _TICKS).tolist()

        run, k = runs[current[0]], current[1]
        self._current.show(x=[log10(run.levels[k].nfev)], y=[log10(run.errors[k], floor)])
        if theorem:
            holds = np.array(theorem.applies)
            bound = np.clip(log10(theorem.bound[holds]), 2 * bottom - top, 2 * top - bottom)
            self._theorem.show(x=log10(theorem.nfev[holds]), y=bound)
        else:
            self._theorem.show()
        self._floor.show(at=heights[0][:1])
        self._tolerance.show(at=heights[0][1:])
        apart = abs(heights[0][0] - heights[0][1]) > (top - bottom) / 14
        self._labels.show(
            x=[left, left if apart else right],
            y=heights[0] - (top - bottom) * np.array([0.03, 0.01]),
            text=[f"{problem.floor_name} {floor:.0e}", f"tolerance {tolerance:g}"],
            align=["left", "left" if apart else "right"],
        )
        self.keys = (
            *(_KEYS[name] for name in runs),
            *(
                key._replace(label=_scipy_label(other))
                for key, other in zip(_SCIPY, scipy, strict=True)
            ),
            *([_THEOREM] if theorem and sum(theorem.applies) > 1 else []),
            FLOORED,
        )


def _scipy_label(other: ScipyRun) -> str:
    return f"SciPy {other.name} failed" if np.isnan(other.error) else f"SciPy {other.name}"
