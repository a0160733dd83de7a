"""Three of the app's plots as HoloViews objects, for a notebook. Importing this loads HoloViews.

An a(x) that is measured to be slow is sampled once for each call, and the plot says so.
"""

import math
from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import HoverTool
from numpy.typing import ArrayLike

from chiquad import core
from chiquad.core import checks
from chiquad.core.analysis.causes import whole_view
from chiquad.core.analysis.convergence import SIZES, curve
from chiquad.core.analysis.diagnosis import Diagnosis, diagnose_rule
from chiquad.core.analysis.problem import Problem, measure
from chiquad.core.analysis.stand_in import fit_stand_in
from chiquad.core.checks import Array
from chiquad.core.rules import METHODS, Rule, options_for
from chiquad.core.sampling import Integrand
from chiquad.core.weight import as_weight
from chiquad.core.weight.maps import TRANSFORMS

from .functions.pace import DEFAULT_SECONDS, QUICK, affordable, seconds_per_value
from .plots.axes import span
from .state.labels.rules import METHOD_LABELS
from .ui.legend import method_key
from .ui.markup import tag
from .ui.theme import Look

__all__ = ["convergence", "diagnosis", "nodes"]

hv.extension("bokeh", logo=False)

_WIDTH, _HEIGHT = 760, 330  # pixels, which a notebook's cell has room for
_TEXT, _MUTED = Look().ink("text"), Look().ink("muted")


def nodes(
    nu: float,
    n: int,
    *,
    eps: float = 1e-17,
    methods: Iterable[str] | None = None,
    points: ArrayLike | None = None,
) -> Any:
    """Each method's nodes in a lane, on the axis of Mori's map, with the trimming interval."""
    names, splits = _methods(methods), _points(points)
    rules = [core.rule(m, nu, n, eps=eps, **options_for(m, "mori", splits)) for m in names]
    heaviest = max(rule.w.max() for rule in rules)
    interval = core.rule("trapezoid", nu, n, eps=eps).interval
    assert interval is not None
    layers = [hv.VSpan(*interval).opts(color=_MUTED, alpha=0.1, line_alpha=0)]
    for index, rule in enumerate(rules):
        columns = TRANSFORMS["mori"].y(rule.x), np.full(rule.x.size, -index), rule.x, rule.w
        table = (*columns, _sizes(rule.w, heaviest))
        lane = hv.Scatter(
            table, "y", ["lane", "x", "weight", "size"], label=METHOD_LABELS[rule.method]
        )
        layers.append(_weighted_markers(lane, rule.method))
    return _framed(
        layers,
        f"Where the nodes fall at ν = {nu:g}, n = {n} (area shows weight)",
        xlabel="y, under Mori's map. The trimming interval is shaded.",
        ylabel="",
        yticks=[(-index, METHOD_LABELS[method]) for index, method in enumerate(names)],
        ylim=(0.4 - len(names), 0.6),
        show_legend=False,
    )


def convergence(
    a: Integrand,
    nu: float,
    *,
    eps: float = 1e-17,
    methods: Iterable[str] | None = None,
    exact: float | None = None,
    transform: str = "mori",
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
) -> Any:
    """|error| against n for each method. The keywords are those of `core.diagnose`.

    `transform` and `points` apply to the methods that take them.
    """
    names, splits = _methods(methods), _points(points)
    core.rule("trapezoid", nu, SIZES[-1], eps=eps, transform=transform, points=splits)  # or raises
    problem = _problem(a, nu, exact, max_nfev)
    layers = []
    for method in names:
        errors = curve(problem, method, eps, transform=transform, points=splits).errors
        layers += _error_layers(problem, method, errors, METHOD_LABELS[method])
    return _error_plot(problem, layers)


def diagnosis(
    a: Integrand,
    nu: float,
    method: str,
    n: int,
    *,
    eps: float = 1e-17,
    exact: float | None = None,
    transform: str = "mori",
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
) -> Any:
    """The verdict of `core.diagnose`, over what the rule sees and how its error falls.

    If a split is advised, the error of the split rule is drawn too.
    """
    rule = core.rule(method, nu, n, eps=eps, transform=transform, points=points)
    problem = _problem(a, nu, exact, max_nfev, rule.x)
    verdict = diagnose_rule(problem, rule, eps)
    errors = curve(problem, method, eps, transform=transform, points=rule.points).errors
    layers = _error_layers(problem, method, errors, METHOD_LABELS[method])
    if split := verdict.split:
        options: dict[str, Any] = {"transform": split.transform, "points": split.points}
        errors = curve(problem, split.method, split.eps, **options).errors
        label = f"{METHOD_LABELS[split.method]}, split"
        layers += _error_layers(problem, split.method, errors, label, "dashed")
    layers.append(hv.VLine(n).opts(color=_MUTED, line_width=1))
    parts = [_words(rule, verdict), _seen(problem, rule, verdict), _error_plot(problem, layers)]
    return hv.Layout(parts).cols(1).opts(shared_axes=False, toolbar="right")


def _methods(methods: Iterable[str] | None) -> list[str]:
    if methods is None:
        return list(METHODS)
    chosen = [methods] if isinstance(methods, str) else methods
    names = [checks.choice("method", name, METHODS) for name in chosen]
    if not names:
        raise ValueError("methods must name at least one method")
    return names


def _points(points: ArrayLike | None) -> tuple[float, ...]:
    return () if points is None else tuple(checks.reals("points", points).ravel().tolist())


def _problem(
    a: Integrand, nu: float, exact: float | None, max_nfev: int | None, exact_at: ArrayLike = ()
) -> Problem:
    nu = checks.degrees_of_freedom(nu)
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    if max_nfev is None and (pace := seconds_per_value(a, as_weight(nu))) > QUICK:
        max_nfev = affordable(pace, DEFAULT_SECONDS)
    if max_nfev is not None:
        a = fit_stand_in(a, nu, max_nfev, exact_at=exact_at)
    return measure(a, nu, exact)


def _framed(layers: list[Any], title: str, **options: Any) -> Any:
    """The legend goes beside the plot, where it covers no data."""
    frame = {"width": _WIDTH, "height": _HEIGHT, "legend_position": "right", "active_tools": []}
    return hv.Overlay(layers).opts(title=title, fontsize={"title": 10}, **frame, **options)


def _sizes(weights: Array, heaviest: float) -> Array:
    return 3 + 15 * np.sqrt(np.abs(weights) / heaviest)


def _weighted_markers(scatter: Any, method: str) -> Any:
    key = method_key(method)
    hover = HoverTool(tooltips=[("x", "@x{%.6g}"), ("weight", "@weight{%.3g}")])
    hover.formatters = {"@x": "printf", "@weight": "printf"}
    return scatter.opts(color=key.ink, marker=key.shape, size="size", alpha=0.6, tools=[hover])


def _error_layers(
    problem: Problem, method: str, errors: Array, label: str, dash: str = "solid"
) -> list[Any]:
    """An error below the floor is drawn on it."""
    key, table = method_key(method), (SIZES, np.maximum(np.abs(errors), problem.floor))
    line = hv.Curve(table, "n", "error", label=label).opts(color=key.ink, line_dash=dash)
    marks = hv.Scatter(table, "n", "error", label=label)
    fill = key.ink if dash == "solid" else "white"  # a legend is too small to show a dash
    style = {"line_color": key.ink, "fill_color": fill, "marker": key.shape, "size": 6}
    return [line, marks.opts(**style, tools=["hover"])]


def _error_plot(problem: Problem, layers: list[Any]) -> Any:
    title = f"How fast the error falls at ν = {problem.nu:g}"
    if copy := problem.stand_in:
        title += f", on a stand-in from {copy.nfev} values (error {copy.error:.0e})"
    level = [SIZES[0], SIZES[-1]], [problem.floor] * 2
    floor = hv.Curve(level, "n", "error", label=problem.floor_name)
    top = max(layer.range("error")[1] for layer in layers if isinstance(layer, hv.Curve))
    return _framed(
        [*layers, floor.opts(color=_TEXT, line_dash="dotted", line_width=1.5)],
        title,
        xlabel="n, the number of nodes",
        ylabel="|error|",
        logy=True,
        ylim=(problem.floor / 10, top * 10),
        show_grid=True,
    )


def _words(rule: Rule, verdict: Diagnosis) -> Any:
    cause = f"{verdict.cause} ({verdict.detail})" if verdict.detail else verdict.cause
    heading = f"{METHOD_LABELS[rule.method]}, n = {rule.x.size}, ν = {rule.nu:g}: {cause}"
    html = tag("div", tag("h3", heading), tag("p", verdict.explanation), style="font-size: 14px")
    lines = math.ceil(len(verdict.explanation) / 95)  # of about so many letters
    return hv.Div(str(html)).opts(width=_WIDTH, height=60 + 22 * lines)


def _seen(problem: Problem, rule: Rule, verdict: Diagnosis) -> Any:
    view, variable, key = whole_view(problem, rule), rule.variable, method_key(rule.method)
    low, high = span(view.integrand, margin=0.15)
    limits = 10 * low - 9 * high, 10 * high - 9 * low  # far out, an interpolant can be of any size
    fit, heights = np.clip(view.interpolant, *limits), np.clip(view.node_values, *limits)
    table = view.nodes, heights, rule.x, rule.w, _sizes(rule.w, rule.w.max())
    marks = hv.Scatter(table, "u", ["height", "x", "weight", "size"], label="nodes, by weight")
    layers = [
        hv.Curve((view.u, view.integrand), "u", "height", label="integrand").opts(color=_TEXT),
        hv.Curve((view.u, fit), "u", "height", label="the rule's fit").opts(
            color=key.ink, line_dash="dashed"
        ),
        _weighted_markers(marks, rule.method),
    ]
    breaks = verdict.split.points if verdict.split else rule.points
    for u in variable.from_x(np.array(breaks), rule.nu) if breaks else ():
        layers.append(hv.VLine(u).opts(color=_MUTED, line_dash="dotted", line_width=1.5))
    title = f"What the {METHOD_LABELS[rule.method]} rule sees, and the curve it fits"
    return _framed(
        layers,
        f"{title} (dotted: a break or split)" if breaks else title,
        xlabel=variable.meaning,
        ylabel=variable.integrand,
        xlim=span(view.u, margin=0.01),
        ylim=(low, high),
    )
