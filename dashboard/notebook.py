"""Four of the app's plots as HoloViews objects, for a notebook. Importing this loads HoloViews.

An a(x) that is measured to be slow is sampled once for each call, and the plot says so. The browser
fetches the plots' scripts from cdn.bokeh.org and cdn.holoviz.org.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import HoverTool
from numpy.typing import ArrayLike

from chiquad import core
from chiquad.core import checks
from chiquad.core.checks import Array
from chiquad.core.curves.convergence import SIZES, curve_of
from chiquad.core.curves.view import whole_view
from chiquad.core.diagnosis import tracing
from chiquad.core.diagnosis.diagnosis import Diagnosis, diagnose_rule
from chiquad.core.reference.problem import DivergenceError, Problem, measure
from chiquad.core.reference.stand_in import fit_stand_in
from chiquad.core.rules import OwnMethod, Rule, Setting, checked_method, methods_for
from chiquad.core.sampling import Integrand, evaluate
from chiquad.core.weight import DEFAULT_MAP, Chi, Distribution, Weight, as_weight
from chiquad.core.weight.base import names_own_map

from .functions.own import free_name, named_rules
from .functions.pace import DEFAULT_SECONDS, QUICK, affordable, seconds_per_value
from .functions.signatures import name_of
from .plots.axes import span
from .state.labels.rules import QUAD
from .ui.legend import Key, method_key
from .ui.markup import tag
from .ui.theme import _FURTHER_STYLES, Look

__all__ = ["convergence", "diagnosis", "nodes", "trace"]

hv.extension("bokeh", logo=False)

Method = str | OwnMethod

_WIDTH, _HEIGHT = 760, 330  # pixels, which a notebook's cell has room for
_TEXT, _MUTED = Look().ink("text"), Look().ink("muted")
_SHOWN_TAIL = 1e-4  # of the integral, which a trace's plot may leave off each side
_MOST_WIDTHS = 10  # of the stretch with the rest and half the calls, on a trace's plain axis
_MOST_DECADES = 4  # on either side of it, on a logarithmic one
_MOST_DOTS = 20_000


@checks.accepts_nu
def nodes(
    dist: Distribution,
    n: int,
    *,
    eps: float = 1e-17,
    methods: Any = None,
    points: ArrayLike | None = None,
) -> Any:
    """Each method's nodes in a lane, on the axis of the trapezoid's map, with its interval.

    Parameters
    ----------
    dist : float, distribution, or (lower, upper)
        The degrees of freedom of chi, any continuous SciPy distribution, or two limits.
    n : int
        The number of nodes.
    eps, points : optional
        As in `chiquad.rule`, for the methods that take them.
    methods : list or dict, optional
        By default, all that suit `dist`. Each is a name, or your own: a Rule, a pair (x, w), or a
        function from n to (x, w). A dict's keys name your own.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> plot = nodes(6, 33, methods=["trapezoid", "laguerre"])
    >>> len(plot.Scatter.Laguerre)
    33
    """
    weight, splits = as_weight(dist), _points(points)
    keys = _keys(methods, weight)
    rules = [_rule(method, weight, n, eps, splits) for method in keys]
    heaviest = max(np.abs(rule.w).max() for rule in rules)
    layers, axis = [], "x"
    if interval := core.rule("trapezoid", weight, n, eps=eps).interval:
        layers = [hv.VSpan(*interval).opts(color=_MUTED, alpha=0.1, line_alpha=0)]
        axis = f"y, under {weight.map.title}. The trimming interval is shaded."
    for index, (rule, key) in enumerate(zip(rules, keys.values(), strict=True)):
        columns = weight.map.y(rule.x), np.full(rule.x.size, -index), rule.x, rule.w
        table = (*columns, _sizes(rule.w, heaviest))
        lane = hv.Scatter(table, "y", ["lane", "x", "weight", "size"], label=key.label)
        layers.append(_weighted_markers(lane, key))
    plot = _framed(
        layers,
        f"Where the nodes fall {_setting(weight)}, n = {n} (area shows weight)",
        xlabel=axis,
        ylabel="",
        yticks=[(-index, key.label) for index, key in enumerate(keys.values())],
        ylim=(0.4 - len(keys), 0.6),
        show_legend=False,
    )
    return _in_this_cell(plot)


@checks.accepts_nu
def convergence(
    a: Integrand,
    dist: Distribution,
    *,
    eps: float = 1e-17,
    methods: Any = None,
    exact: float | None = None,
    transform: str = DEFAULT_MAP,
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
) -> Any:
    """|error| against n for each method.

    Parameters
    ----------
    a : callable
        The function a(x), of a float or an array.
    dist, methods
        As in `nodes`.
    eps, exact, transform, points, max_nfev : optional
        As in `chiquad.diagnose`. `transform` and `points` apply to the methods that take them.

    Returns
    -------
    holoviews.Overlay
        An error below the floor is drawn on it.

    Examples
    --------
    >>> plot = convergence(np.cos, 6, methods=["trapezoid"])
    >>> print(plot.Curve.Trapezoid[33] < 1e-10)
    True
    """
    weight, splits = as_weight(dist), _points(points)
    keys = _keys(methods, weight)
    core.rule("trapezoid", weight, SIZES[-1], eps=eps, transform=transform, points=splits)  # checks
    problem = _problem(a, weight, exact, max_nfev)
    layers = []
    for method, key in keys.items():
        errors = curve_of(problem, Setting(method, eps, None, transform, splits)).errors
        if isinstance(method, OwnMethod) and np.isnan(errors).all():  # it has one size, or a fault
            rule = method.rule(weight, SIZES[len(SIZES) // 2])
            error = np.array([rule.integrate(problem.a) - problem.value])
            layers += _error_layers(problem, key, error, sizes=[rule.x.size])
        else:
            layers += _error_layers(problem, key, errors)
    return _in_this_cell(_error_plot(problem, layers))


@checks.accepts_nu
def diagnosis(
    a: Integrand,
    dist: Distribution,
    method: Any,
    n: int | None = None,
    *,
    eps: float = 1e-17,
    exact: float | None = None,
    transform: str = DEFAULT_MAP,
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
    centre: float | None = None,
    scale: float | None = None,
) -> Any:
    """The verdict of `chiquad.diagnose`, over what the rule sees and how its error falls.

    If a split, recentring or another method is advised, the error of that rule is drawn too.

    Parameters
    ----------
    a, dist, method, n, eps, exact, transform, points, max_nfev, centre, scale
        As in `chiquad.diagnose`.

    Returns
    -------
    holoviews.Layout
        The verdict's words, and two plots.

    Examples
    --------
    >>> plot = diagnosis(lambda x: abs(x - 1.2), 5, "laguerre", 33)
    >>> "kink" in plot.Div.I.data
    True
    """
    weight = as_weight(dist)
    options: dict[str, Any] = {"transform": transform, "centre": centre, "scale": scale}
    ((chosen, key),) = _keys([method], weight).items()
    if isinstance(chosen, str):
        rule = core.rule(chosen, weight, n, eps=eps, points=points, **options)  # type: ignore[arg-type]
    elif not names_own_map(transform) or any(
        given is not None for given in (points, centre, scale)
    ):
        raise ValueError("transform, points, centre and scale are for a method given by name")
    else:
        rule = chosen.rule(weight, n)  # type: ignore[arg-type]
    problem = _problem(a, weight, exact, max_nfev, rule.x)
    rule = replace(rule, weight=problem.weight)  # which has been placed on the mass
    verdict = diagnose_rule(problem, rule, eps)
    if isinstance(chosen, OwnMethod) and chosen.fixed:
        layers = _error_layers(problem, key, np.array([verdict.error]), sizes=[rule.x.size])
    else:
        errors = curve_of(problem, Setting(chosen, eps, points=rule.points, **options)).errors
        layers = _error_layers(problem, key, errors)
    layers += _cure_layers(problem, rule, verdict)
    layers.append(hv.VLine(rule.x.size).opts(color=_MUTED, line_width=1))
    cause = f"{verdict.cause} ({verdict.detail})" if verdict.detail else verdict.cause
    heading = f"{key.label}, n = {rule.x.size}, {_setting(weight)}: {cause}"
    words = _words(heading, verdict.explanation)
    return _stacked([words, _seen(problem, rule, key, verdict), _error_plot(problem, layers)])


@checks.accepts_nu
def trace(integrate: Callable[..., Any], a: Integrand, dist: Distribution) -> Any:
    """The verdict of `chiquad.trace`, over the integrand and each x that `integrate` tried.

    Parameters
    ----------
    integrate, a, dist
        As in `chiquad.trace`. a(x) itself is called, however slow it is.

    Returns
    -------
    holoviews.Layout
        The verdict's words, and two plots.

    Examples
    --------
    >>> from scipy import integrate, stats
    >>> plot = trace(lambda f: integrate.quad(f, 0, np.inf), lambda x: 1, stats.chi2(199))
    >>> "missed-mass" in plot.Div.I.data
    True
    """
    weight, key = as_weight(dist), method_key(QUAD)
    found = tracing.trace(integrate, a, weight)
    try:
        problem = measure(a, weight)
        first, last = problem.weight.x(problem.survey.holding(_SHOWN_TAIL))
    except DivergenceError:
        first, last = weight.bulk(_SHOWN_TAIL)
    (low, high), logarithmic = _trace_axis(found.x, first, last)
    spread = np.geomspace if logarithmic else np.linspace
    x = np.union1d(spread(low, high, 400), np.linspace(first, last, 400))
    shown = np.flatnonzero((found.x >= low) & (found.x <= high))
    title = f"The order of its {found.nfev:,} calls"
    if shown.size < found.x.size:
        title += f" ({found.x.size - shown.size:,} fell outside this picture)"
    shown = shown[:: max(shown.size // _MOST_DOTS, 1)]
    heights, tried = _times_density(a, weight, x), found.x[shown]
    style = {"color": key.ink, "size": 6, "alpha": 0.7, "tools": ["hover"]}
    seen = hv.Scatter((tried, _times_density(a, weight, tried)), "x", "height", label="calls")
    whole = hv.Curve((x, heights), "x", "height", label="integrand").opts(color=_TEXT)
    order = hv.Scatter((tried, shown + 1), "x", "call", label="calls")
    axis = {"logx": logarithmic, "xlim": (low, high), "show_legend": False}
    axis["backend_opts"] = {"plot.min_border_left": 90}  # so that the two plots line up
    claim = "" if found.claimed is None else f" ± {found.claimed:.1e}"
    heading = f"{found.value:.10g}{claim}: {found.cause or 'nothing is wrong'}"
    upper = _framed(
        [whole, seen.opts(**style)],
        f"Where the integrator looked (dots), {_setting(weight)}",
        ylabel="f(x)" if weight.plain else "a(x) × density",
        ylim=span(heights[np.isfinite(heights)], 0.0),
        **axis,
    )
    lower = _framed([order.opts(**style)], title, ylabel="call", height=220, **axis)
    return _stacked([_words(heading, found.explanation), upper, lower])


def _trace_axis(tried: Array, low: float, high: float) -> tuple[tuple[float, float], bool]:
    """The range of x, which holds the mass and most of the calls, and whether it is of log x."""
    every = np.concatenate([tried[np.isfinite(tried)], [low, high]])
    low, high = min(low, np.quantile(every, 0.25)), max(high, np.quantile(every, 0.75))
    room = _MOST_WIDTHS / 2 * (high - low)
    if every.min() >= 0 and low > 0 and every.max() > high + room:
        ratio = 10.0**_MOST_DECADES
        return (max(every.min(), low / ratio) / 1.2, min(every.max(), high * ratio) * 1.2), True
    return span(max(every.min(), low - room), min(every.max(), high + room), margin=0.02), False


def _times_density(a: Integrand, weight: Weight, x: Array) -> Array:
    """Where the density is 0, a(x) need have no value."""
    heights = weight.density(x)
    alive = heights > 0
    if alive.any():
        with np.errstate(all="ignore"):
            heights[alive] *= evaluate(a, x[alive])
    return heights


def _setting(weight: Weight) -> str:
    if isinstance(weight, Chi):
        return f"at ν = {weight.nu:g}"
    return f"{'on' if weight.plain else 'for'} {weight.title}"


def _keys(methods: Any, weight: Weight) -> dict[Method, Key]:
    """Each method, with its name and style."""
    keys: dict[Method, Key] = {}
    own_names: list[str] = []
    for name, given in named_rules(methods_for(weight) if methods is None else methods):
        if isinstance(given, str):
            method = checked_method(given, weight)
            keys[method] = _key(method, weight)
        else:
            colour, marker = _FURTHER_STYLES[len(own_names) % len(_FURTHER_STYLES)]
            own_names.append(free_name([name or name_of(given, "your rule")], own_names))
            keys[OwnMethod.of(own_names[-1], given)] = Key(own_names[-1], colour, "marker", marker)
    if not keys:
        raise ValueError("methods must name at least one method")
    return keys


def _key(method: str, weight: Weight) -> Key:
    """A layer is found by its label, as in plot.Curve.Trapezoid, so that names no map."""
    key = method_key(method, weight)
    return key._replace(label=key.label.partition(" (")[0])


def _rule(method: Method, weight: Weight, n: int, eps: float, points: tuple[float, ...]) -> Rule:
    setting = Setting(method, eps, points=points).as_taken(weight)
    return setting.rule(weight, setting.fitting(weight, n) if weight.plain else n)


def _points(points: ArrayLike | None) -> tuple[float, ...]:
    return () if points is None else tuple(checks.reals("points", points).ravel().tolist())


def _problem(
    a: Integrand,
    weight: Weight,
    exact: float | None,
    max_nfev: int | None,
    exact_at: ArrayLike = (),
) -> Problem:
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    if max_nfev is None and (pace := seconds_per_value(a, weight)) > QUICK:
        max_nfev = affordable(pace, DEFAULT_SECONDS)
    if max_nfev is not None:
        a = fit_stand_in(a, weight, max_nfev, exact_at=exact_at)
    return measure(a, weight, exact)


def _in_this_cell(plot: Any) -> Any:
    """A saved notebook loads Bokeh only from a cell's output, and a second import leaves none."""
    hv.extension("bokeh", logo=False)
    return plot


def _stacked(parts: list[Any]) -> Any:
    return _in_this_cell(hv.Layout(parts).cols(1).opts(shared_axes=False, toolbar="right"))


def _framed(layers: list[Any], title: str, **options: Any) -> Any:
    """The legend goes beside the plot, where it covers no data."""
    frame = {"width": _WIDTH, "height": _HEIGHT, "legend_position": "right", "active_tools": []}
    return hv.Overlay(layers).opts(title=title, fontsize={"title": 10}, **frame | options)


def _sizes(weights: Array, heaviest: float) -> Array:
    return 3 + 15 * np.sqrt(np.abs(weights) / heaviest)


def _weighted_markers(scatter: Any, key: Key) -> Any:
    hover = HoverTool(tooltips=[("x", "@x{%.6g}"), ("weight", "@weight{%.3g}")])
    hover.formatters = {"@x": "printf", "@weight": "printf"}
    return scatter.opts(color=key.ink, marker=key.shape, size="size", alpha=0.6, tools=[hover])


def _cure_layers(problem: Problem, rule: Rule, verdict: Diagnosis) -> list[Any]:
    """The curve of the cure, unless that is only to go further along the rule's own."""
    cure = verdict.split or verdict.recentre or next(iter(verdict.cures), None)
    if cure is None:
        return []
    how = ", split" if cure is verdict.split else ", recentred" if cure is verdict.recentre else ""
    if not how and cure.method == rule.method and not rule.own:
        return []
    key = _key(cure.method, problem.weight)
    errors = curve_of(problem, cure.setting).errors
    return _error_layers(problem, key._replace(label=key.label + how), errors, "dashed")


def _error_layers(
    problem: Problem, key: Key, errors: Array, dash: str = "solid", sizes: ArrayLike = SIZES
) -> list[Any]:
    """An error below the floor is drawn on it. A user's rule may lack some sizes."""
    known = np.isfinite(errors)
    table = np.asarray(sizes)[known], np.maximum(np.abs(errors[known]), problem.floor)
    line = hv.Curve(table, "n", "error", label=key.label).opts(color=key.ink, line_dash=dash)
    marks = hv.Scatter(table, "n", "error", label=key.label)
    fill = key.ink if dash == "solid" else "white"  # a legend is too small to show a dash
    style = {"line_color": key.ink, "fill_color": fill, "marker": key.shape, "size": 6}
    return [line, marks.opts(**style, tools=["hover"])]


def _error_plot(problem: Problem, layers: list[Any]) -> Any:
    title = f"How fast the error falls {_setting(problem.weight)}"
    if copy := problem.stand_in:
        title += f", on a stand-in from {copy.nfev} values (error {copy.error:.0e})"
    level = [SIZES[0], SIZES[-1]], [problem.floor] * 2
    floor = hv.Curve(level, "n", "error", label=problem.floor_name)
    top = max(
        layer.range("error")[1] for layer in layers if isinstance(layer, hv.Curve) and len(layer)
    )
    return _framed(
        [*layers, floor.opts(color=_TEXT, line_dash="dotted", line_width=1.5)],
        title,
        xlabel="n, the number of nodes",
        ylabel="|error|",
        logy=True,
        ylim=(problem.floor / 10, top * 10),
        show_grid=True,
    )


def _words(heading: str, explanation: str) -> Any:
    html = tag("div", tag("h3", heading), tag("p", explanation), style="font-size: 14px")
    lines = math.ceil(len(explanation) / 95)  # of about so many letters
    return hv.Div(str(html)).opts(width=_WIDTH, height=60 + 22 * lines)


def _seen(problem: Problem, rule: Rule, key: Key, verdict: Diagnosis) -> Any:
    view, variable = whole_view(problem, rule), rule.variable
    low, high = span(view.integrand, margin=0.15)
    limits = 10 * low - 9 * high, 10 * high - 9 * low  # far out, an interpolant can be of any size
    sizes = _sizes(rule.w, np.abs(rule.w).max())
    table = view.nodes, np.clip(view.node_values, *limits), rule.x, rule.w, sizes
    marks = hv.Scatter(table, "u", ["height", "x", "weight", "size"], label="nodes, by weight")
    whole = hv.Curve((view.u, view.integrand), "u", "height", label="integrand")
    layers = [whole.opts(color=_TEXT)]
    title = f"What {key.label} sees" if rule.own else f"What the {key.label} rule sees"
    if view.interpolant is not None:  # nothing is known of a user's rule but its nodes
        fit = view.u, np.clip(view.interpolant, *limits)
        line = hv.Curve(fit, "u", "height", label="the rule's fit")
        layers.append(line.opts(color=key.ink, line_dash="dashed"))
        title += ", and the curve it fits"
    layers.append(_weighted_markers(marks, key))
    breaks = verdict.split.points if verdict.split else rule.points
    for u in variable.from_x(np.array(breaks)) if breaks else ():
        layers.append(hv.VLine(u).opts(color=_MUTED, line_dash="dotted", line_width=1.5))
    return _framed(
        layers,
        f"{title} (dotted: a break or split)" if breaks else title,
        xlabel=variable.meaning,
        ylabel=rule.weight.words.reworded(variable.integrand),
        xlim=span(view.u, margin=0.01),
        ylim=(low, high),
    )
