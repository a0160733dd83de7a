"""|error| against n, a line for each method."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh import models

from chiquad.core.checks import Array
from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES, Rate
from chiquad.core.reference.problem import Problem

from ..state.windows import Window
from ..ui.formats import rough_text
from ..ui.legend import Key, rule_key
from .axes import least_error, log10, true_errors
from .layers import Layer
from .live import LivePlot

FLOOR = Key("", "text", "line", "dotted")
FLOORED = Key("at or below the floor", "muted", "ring", "circle")
_RATE = Key("", "text", "line", "dashed")
_SIZES = np.array(SIZES, dtype=float)
USUAL_SIZE = 129  # up to this n, the plot opens on the sizes up to LAST_IN_VIEW
LAST_IN_VIEW = SIZES[SIZES.index(USUAL_SIZE) + 2]  # odd, so Simpson's line too reaches the edge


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


class _Runner(NamedTuple):
    """One of the curves that are compared. Its errors are NaN at sizes that it does not have."""

    key: Key
    outcome: Outcome
    errors: Array
    floor: float
    least: float  # the smallest error that is real


class ConvergencePlot(LivePlot):
    zooms_up = True
    reach = 138  # the largest n in view, until the slider passes 129

    def __init__(self) -> None:
        super().__init__("convergence", "n, the number of nodes", "|error|")
        self.scale(self.up, "power")
        self.across.ticker = self._ticker = models.FixedTicker()
        self._floor = self.guides(FLOOR, upright=False)
        self._targets = self.guides(Key("", "muted", "line", "dashdot"), upright=False, width=1.0)
        self._now = self.guides(Key("", "muted"), upright=True).as_cursor()
        self._lines, _ = self.lines()
        self._points = Layer("x", "y", "fill", "n", "error", "ink", "marker", "method")
        self._current = Layer("x", "y", "fill", "ink", "marker").as_cursor()
        points = self.method_markers(self._points, 5.0, "fill")
        self._rate = Layer("x", "y")
        self.line(self._rate, _RATE)
        self._labels, self._now_label = self.labels(None), self.labels().as_cursor()
        self.method_markers(self._current, 13.0, "fill")
        self._extra, under = self.lines()
        under.level = "underlay"
        self.hover([points], method="curve", n="n", error="error")
        self.set_by_click(points, "n")
        self._sentence = ""

    @property
    def summary(self) -> str:
        return self._sentence

    def update(
        self,
        problem: Problem,
        outcomes: Mapping[str, Outcome],
        n: int,
        eps: float,
        bound: float | None,
        loglog: bool,
        rate: Rate | None = None,
        extra: Sequence[ExtraCurve] = (),
        closer: CloserLook | None = None,
        keys: Mapping[str, Key] | None = None,
        floors: Mapping[str, float] | None = None,
    ) -> None:
        """`bound` is the trimming bound, if anything is trimmed.

        Each outcome is drawn in its method's style, unless `keys` gives another. Those that were
        computed in more digits than a double has are named in `floors`, each with its own.
        """
        place: Callable[[Any], Any] = np.log10 if loglog else np.asarray
        floors = floors or {}
        focus = self.offer_focus(() if keys else outcomes)
        unsorted = np.append(_SIZES, closer.sizes if closer else [])
        sizes, order = np.unique(unsorted, return_index=True)
        largest = max([n, *(outcome.n for outcome in outcomes.values())])
        if (
            largest <= USUAL_SIZE
            and self.reach < LAST_IN_VIEW
            and not (loglog or "n" in self._windows)
        ):
            # The rest would cost a paint when a draft is completed, and change no pixel.
            sizes, order = sizes[sizes <= LAST_IN_VIEW], order[sizes <= LAST_IN_VIEW]
        runners = []
        for name, outcome in outcomes.items():
            key = keys[name] if keys else rule_key(outcome.rule)
            if floors and name not in floors:
                key = in_doubles(key)
            errors = np.append(outcome.curve.errors, closer.errors[name] if closer else [])[order]
            floor, least = floors.get(name, problem.floor), floors.get(name, least_error(problem))
            runners.append(_Runner(key.behind(focus), outcome, errors, floor, least))
        heights = self._draw_runners(runners, sizes, place)
        others = self._draw_extra(
            [c for c in extra if c.errors.size], place(_SIZES[sizes[-1] >= _SIZES])
        )
        if rate:
            self._rate.show(x=place(rate.sizes), y=log10(rate.fitted))
        else:
            self._rate.show()

        targets = [eps] if bound is None else [eps, bound]
        if bound is None and problem.weight.plain and eps < problem.floor:
            targets = []  # nothing is trimmed, and the floor comes first
        every = np.concatenate([heights, others, log10([problem.floor, *targets])])
        bottom = np.nanmin(every)
        top = np.nanmax(every, initial=float(log10(problem.survey.mean_size, problem.floor)))
        room = 0.11 * max(top - bottom, 4)
        longest = self.reach if largest <= USUAL_SIZE else max(275, 1.07 * largest)
        whole = (np.log10(2.8), np.log10(max(290, longest))) if loglog else (0, longest)
        axis = "log-n" if loglog else "n"
        across, up = self.frame(whole, (bottom - 1.5 * room, top + room), axis)
        self.scale(self.across, "count" if loglog else "plain")
        self._ticker.ticks = _ticks(across, loglog)
        named_floors = floors_reached(problem, floors, heights)
        self._draw_guides(named_floors, targets, n, float(place(n)), across, up)

        if loglog:
            self.title = "Log–log: a straight line is algebraic convergence"
        else:
            self.title = "How fast the error falls as nodes are added"
        legend = [runner.key for runner in runners]
        if rate:
            legend.append(_RATE._replace(label=f"observed rate: {rate}"))
        self.keys = (*legend, *(curve.key for curve in extra if curve.key.label), FLOORED)
        self._sentence = _sentence(runners, n)

    def _draw_runners(
        self, runners: list[_Runner], sizes: Array, place: Callable[[Any], Any]
    ) -> Array:
        """Returns the heights of all the points."""
        runners = sorted(runners, key=lambda runner: runner.key.opacity)  # the focus goes on top
        keys = [runner.key for runner in runners]
        errors = np.reshape([runner.errors for runner in runners], (-1, sizes.size))
        floors = np.array([runner.floor for runner in runners])[:, None]
        least = np.array([runner.least for runner in runners])[:, None]
        heights, known = log10(errors, floors), ~np.isnan(errors)
        counts = np.broadcast_to(sizes, errors.shape)
        self.show_lines(self._lines, keys, *_gaps_last(place(counts), heights))
        self._points.show(
            x=place(counts[known]),
            y=heights[known],
            fill=1.0 * (np.abs(errors) > floors)[known],
            n=counts[known],
            error=true_errors(errors, least)[known],
            **self.styled(keys, known.sum(axis=1)),
        )
        now = np.array([runner.outcome.error for runner in runners])
        heights_now = log10(now, floors[:, 0])
        self._current.show(
            x=place([float(runner.outcome.n) for runner in runners]),
            y=heights_now,
            fill=1.0 * (np.abs(now) > floors[:, 0]),
            **self.styled(keys, 1),
        )
        return np.append(heights, heights_now)

    def _draw_extra(self, extra: Sequence[ExtraCurve], sizes: Array) -> Array:
        """Returns the heights of all the points."""
        keys = [curve.key.behind(self.handling.focus) for curve in extra]
        heights = [log10(curve.errors[: sizes.size], curve.floor) for curve in extra]
        rows = np.reshape(heights, (len(extra), sizes.size))
        self.show_lines(self._extra, keys, *_gaps_last(np.broadcast_to(sizes, rows.shape), rows))
        return np.ravel(heights)

    def _draw_guides(
        self,
        floors: dict[str, float],
        targets: list[float],
        n: int,
        here: float,
        across: Window,
        up: Window,
    ) -> None:
        """Lines at each floor, ε, the trimming bound and n, with their labels."""
        (left, right), gap, eps = across, (up[1] - up[0]) / 90, max(targets[:1], default=0.0)
        self._floor.show(at=log10(list(floors.values())))
        self._targets.show(at=log10(targets))
        self._now.show(at=[here])

        # Each label sits under its line and has its own stretch of the axis, so that none overlap.
        # High targets are labelled on the right and over their lines, clear of the falling curves.
        labels = [
            (right, float(log10(floor)) - gap, f"{name} {floor:.0e}", "right", "top")
            for name, floor in floors.items()
        ]
        texts = [f"ε = {eps:g}", *(f"trimming bound {bound:.0e}" for bound in targets[1:])]
        for height, text in zip(log10(targets), texts, strict=False):
            if eps > 1e6 * max(floors.values()):
                labels.append((right, height, text, "right", "bottom"))
            else:
                labels.append((left, height - gap, text, "left", "top"))
        side = "left" if here < (left + right) / 2 else "right"
        self._now_label.show(x=[here], y=[up[1]], text=[f"n = {n}"], align=[side])
        x, y, words, align, baseline = zip(*labels, strict=True)
        self._labels.show(x=x, y=y, text=words, align=align, baseline=baseline)


def _gaps_last(x: Array, y: Array) -> tuple[Array, Array]:
    """Rows of points, with any NaN moved to the end, so that a line runs on past a missing size."""
    order = np.argsort(np.isnan(y), kind="stable")
    return np.take_along_axis(x, order, 1), np.take_along_axis(y, order, 1)


def in_doubles(key: Key) -> Key:
    """For a curve that stays at the floor of doubles, beside others that are in more digits."""
    return key._replace(label=f"{key.label} (doubles)")


def floors_reached(
    problem: Problem, floors: Mapping[str, float], heights: Array
) -> dict[str, float]:
    """The floors to draw, by name. That of the curves in more digits counts once one is on it."""
    if not floors:
        return {problem.floor_name: problem.floor}
    named, deepest = {"floor of doubles": problem.floor}, min(floors.values())
    if np.nanmin(heights) <= np.log10(2 * deepest):
        named["floor of these digits"] = deepest
    return named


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


def _sentence(runners: list[_Runner], n: int) -> str:
    if not runners:
        return "No method is ticked."
    parts = []
    for runner in sorted(runners, key=lambda runner: abs(runner.outcome.error)):
        error, size = abs(runner.outcome.error), runner.outcome.rule.x.size
        text = rough_text(error) if error > runner.floor else f"below {runner.floor:.1e}"
        own_size = "" if size == n else f" (with {size} nodes)"
        parts.append(f"{text} for {runner.key.label}{own_size}")
    return f"At n = {n} the error is {', '.join(parts)}."
