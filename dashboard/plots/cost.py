"""True error against evaluations of a(x): the procedures, SciPy's integrators and Theorem 1."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import FixedTicker

from chiquad.core.checks import Array
from chiquad.core.diagnosis.refinement import Run, ScipyRun, Theorem
from chiquad.core.reference.problem import Problem

from ..state.labels.procedures import PROCEDURE_LABELS
from ..state.windows import Window
from ..ui.legend import Key
from .axes import least_error, log10, span, true_errors
from .convergence import FLOOR, FLOORED, floors_reached, in_doubles
from .layers import Layer
from .live import LivePlot

# Not the methods' colours: all three procedures are the trapezoid.
_STYLES = (("#8a6fd4", "hex"), ("#56b4e9", "circle"), ("#b8743a", "square"), ("muted", "triangle"))
PROCEDURE_KEYS = {
    name: Key(label, ink, "marker", marker)
    for (name, label), (ink, marker) in zip(PROCEDURE_LABELS.items(), _STYLES, strict=False)
}
SPLIT_RUN = "split"  # the name, among the runs, of the one that is split at the visitor's points
PROCEDURE_KEYS[SPLIT_RUN] = Key("Split at your points", "#c2588f", "marker", "diamond")
_THEOREM = Key("Theorem 1, fitted constants", PROCEDURE_KEYS["exponential"].ink, "line", "dashed")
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
        self._labels = self.labels(None)
        self.markers(self._current, Key("", "text", "marker", "circle"), 20.0, fill_alpha=0.12)
        self._runs = {name: Layer("x", "y", "fill", "nfev", "error") for name in PROCEDURE_KEYS}
        self._scipy = [Layer("x", "y", "fill", "nfev", "error") for _ in _SCIPY]
        points = []
        for name, layer in self._runs.items():
            self.line(layer, PROCEDURE_KEYS[name])
            points.append(self.markers(layer, PROCEDURE_KEYS[name], 9.0, fill_alpha="fill"))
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
        floors: Mapping[str, float],
        bound: float | None,
    ) -> None:
        """`floors` has those of the runs that are in more digits, and `bound` is then §3.1's."""
        self.across.axis_label = f"evaluations of {problem.weight.words.function}"
        for name in self._runs.keys() - runs:
            self._runs[name].show()
        drawn = [
            _show(
                self._runs[name],
                [level.nfev for level in run.levels],
                run.errors,
                problem,
                floors.get(name),
            )
            for name, run in runs.items()
        ]
        for layer, other in zip(self._scipy, scipy, strict=True):
            drawn.append(_show(layer, [other.nfev], [other.error], problem))
        costs, heights = (np.concatenate(each) for each in zip(*drawn, strict=True))
        named_floors = floors_reached(problem, floors, heights)
        targets = {f"tolerance {tolerance:g}": tolerance}
        if bound is not None:
            targets = {f"§3.1's trimming bound {bound:.0e}": bound}
        bottom, top = span(heights, log10([*named_floors.values(), *targets.values()]), margin=0.09)
        bottom -= (top - bottom) / 20  # for a label, under the markers on the floor
        (left, right), (bottom, top) = self.frame(span(costs), (bottom, top))
        self._ticker.ticks = (_TICKS[1::3] if right - left > 2.6 else _TICKS).tolist()

        name, k = current
        height = log10(runs[name].errors[k], floors.get(name, problem.floor))
        self._current.show(x=[log10(runs[name].levels[k].nfev)], y=[height])
        if theorem:
            holds = np.array(theorem.applies)
            line = np.clip(log10(theorem.bound[holds]), 2 * bottom - top, 2 * top - bottom)
            self._theorem.show(x=log10(theorem.nfev[holds]), y=line)
        else:
            self._theorem.show()
        self._draw_guides(named_floors, targets, (left, right), top - bottom)
        keys = [PROCEDURE_KEYS[name] for name in runs]
        keys += [
            key._replace(label=_scipy_label(run)) for key, run in zip(_SCIPY, scipy, strict=True)
        ]
        if floors:
            precise = [PROCEDURE_KEYS[name] for name in floors]
            keys = [key if key in precise else in_doubles(key) for key in keys]
        self.keys = (*keys, *([_THEOREM] if theorem and sum(theorem.applies) > 1 else []), FLOORED)

    def _draw_guides(
        self, floors: dict[str, float], targets: dict[str, float], across: Window, height: float
    ) -> None:
        """Each label is under its line, on the left, unless the target is near the first floor."""
        self._floor.show(at=log10(list(floors.values())))
        self._tolerance.show(at=log10(list(targets.values())))
        texts = [*(f"{name} {floor:.0e}" for name, floor in floors.items()), *targets]
        levels = log10([*floors.values(), *targets.values()])
        crowded = abs(levels[-1] - levels[0]) < height / 14
        is_left = [True] * len(floors) + [not crowded]
        drops, baselines = [0.03] * len(floors) + [0.01], ["top"] * len(texts)
        if crowded and levels[0] > levels[-1]:
            drops[0], baselines[0] = -0.005, "bottom"
        self._labels.show(
            x=[across[0] if left else across[1] for left in is_left],
            y=levels - height * np.array(drops),
            text=texts,
            baseline=baselines,
            align=["left" if left else "right" for left in is_left],
        )


def _show(
    layer: Layer,
    nfev: Sequence[int],
    errors: Sequence[float],
    problem: Problem,
    own_floor: float | None = None,
) -> tuple[Array, Array]:
    """Draw one series, and return where its points are."""
    found = np.isfinite(errors)
    counts, signed = np.array(nfev, dtype=float)[found], np.array(errors)[found]
    floor, least = own_floor or problem.floor, own_floor or least_error(problem)
    x, y = log10(counts), log10(signed, floor)
    fill = 1.0 * (np.abs(signed) > floor)
    layer.show(x=x, y=y, fill=fill, nfev=counts, error=true_errors(signed, least))
    return x, y


def _scipy_label(run: ScipyRun) -> str:
    return f"SciPy {run.name} failed" if np.isnan(run.error) else f"SciPy {run.name}"
