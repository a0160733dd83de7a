"""The integrand as a rule sees it, and the curve that the rule in effect integrates instead."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from ..checks import Array
from ..reference.landmarks import near_bulk
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.split import SplitAxis
from ..rules.textbook import Shape
from ..sampling import evaluate, finite_values

NEGLIGIBLE_WEIGHT = 1e-10
_POINTS = 600
_POINTS_ON_A_PIECE = 100  # at least, while there are few pieces
_MOST_PIECES = 24  # with more, each is too short to see, and the points are spread evenly
_SHOWN_TAIL = 1e-4  # the probability left off each side of an unbounded variable


@dataclass(frozen=True, eq=False)
class View:
    """Curves over the rule's own variable u.

    A built-in rule integrates its `interpolant` in place of the integrand. `residual` is their
    weighted difference, so its area is the error, apart from what lies outside the stretch shown.
    Nothing is known of a user's rule but its nodes and weights, so those two are None. It has
    `running` instead: its sum over the nodes up to x, less the true integral up to x.
    """

    u: Array
    x: Array
    integrand: Array
    interpolant: Array | None
    residual: Array | None
    running: Array | None
    nodes: Array
    node_values: Array  # NaN where a(x) has overflowed
    breaks: Array  # the u of the rule's points
    worst: float  # the x at which the nodes follow the integrand least well


def idle_share(rule: Rule) -> float:
    """The share of nodes whose weight is negligible."""
    return float(np.mean(np.abs(rule.w) < NEGLIGIBLE_WEIGHT))


def nodes_in_bulk(rule: Rule) -> int:
    """How many nodes lie in the central 99% of the distribution."""
    return int(np.count_nonzero(np.abs(rule.weight.cdf(rule.x) - 0.5) <= 0.495))


def whole_range(rule: Rule) -> tuple[float, float]:
    """The stretch of the rule's variable that carries its weight."""
    if rule.domain is not None and rule.points and rule.equispaced:
        lower, upper = SplitAxis(rule.domain).ends
        return float(lower), float(upper)
    if rule.interval is not None:
        return rule.interval
    if rule.weight.plain and rule.weight.total < np.inf:
        return rule.weight.support
    weight, ends = rule.weight, rule.variable.ends
    x = weight.bulk(1e-12) if len(ends) == 2 else near_bulk(weight, _SHOWN_TAIL)
    lower, upper = sorted(_in_variable(rule, place) for place in x)
    for end in ends:  # one that is nearly in the picture is taken in
        u = _in_variable(rule, end.x)
        if min(abs(u - lower), abs(u - upper)) < (upper - lower) / 19:
            lower, upper = min(lower, u), max(upper, u)
    return lower, upper


def range_around(rule: Rule, x: float) -> tuple[float, float]:
    """A few gaps between nodes on either side of x, which may be an end of the support."""
    return range_of(rule, (x, x), gaps=3)


def range_of(rule: Rule, stretch: tuple[float, float], gaps: int = 1) -> tuple[float, float]:
    """A stretch of x in the rule's variable, widened by about so many gaps between nodes."""
    lower, upper = whole_range(rule)
    nodes = np.sort(_own_nodes(rule))
    marks = np.concatenate([[lower], nodes[(nodes > lower) & (nodes < upper)], [upper]])
    places = sorted(_in_variable(rule, x) for x in stretch)
    first, last = np.searchsorted(marks[1:-1], places)
    return float(marks[max(first - gaps, 0)]), float(marks[min(last + gaps + 1, marks.size - 1)])


def _in_variable(rule: Rule, x: float) -> float:
    with np.errstate(all="ignore"):
        return float(rule.variable.from_x(np.array(x)))


def _own_nodes(rule: Rule) -> Array:
    """The nodes in the rule's variable. Those that crowd a break cannot be told apart by x."""
    if rule.equispaced:
        return np.linspace(*whole_range(rule), rule.x.size)
    return rule.variable.from_x(rule.x)


@lru_cache(maxsize=16)
def whole_view(problem: Problem, rule: Rule) -> View:
    """Kept, since a page draws what the diagnosis has just looked at."""
    return view(problem, rule)


def view(problem: Problem, rule: Rule, stretch: tuple[float, float] | None = None) -> View:
    """The view over a stretch of the rule's variable, by default `whole_range`."""
    variable = rule.variable
    lower, upper = stretch or whole_range(rule)
    interpolant = residual = running = None
    with np.errstate(all="ignore"):
        breaks = variable.from_x(np.array(rule.points)) if rule.points else np.empty(0)
        u = _places(lower, upper, breaks)
        x, nodes = rule.weight.kept_inside(variable.to_x(u)), _own_nodes(rule)
        integrand = finite_values(problem.a, x) * variable.factor(x)
        at_nodes = evaluate(problem.a, rule.x) * variable.factor(rule.x)
        counted = np.where(np.isfinite(at_nodes), at_nodes, 0.0)  # as `integrate` counts them
        if rule.own:
            sums = np.append(0.0, np.cumsum(rule.w * counted))
            running = sums[np.searchsorted(rule.x, x, "right")] - problem.below(rule.weight.s(x))
            misses = (np.interp(x, rule.x, counted) - integrand) * rule.weight.density(x)
        else:
            interpolant = _interpolant(rule, nodes, counted, u, breaks)
            misses = residual = (interpolant - integrand) * variable.weight(x)
    shown = np.where(np.isfinite(at_nodes), at_nodes, np.nan)
    worst = float(x[np.argmax(np.nan_to_num(np.abs(misses)))])
    return View(u, x, integrand, interpolant, residual, running, nodes, shown, breaks, worst)


def _places(lower: float, upper: float, breaks: Array) -> Array:
    """Points that crowd towards each knot, where roots bend fastest, and never touch it."""
    knots = [lower, *breaks[(breaks > lower) & (breaks < upper)], upper]
    count = max(_POINTS // (len(knots) - 1), _POINTS_ON_A_PIECE)
    if len(knots) > _MOST_PIECES + 1:
        knots, count = [lower, upper], _MOST_PIECES * _POINTS_ON_A_PIECE
    share = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    return np.concatenate([left + (right - left) * share for left, right in pairwise(knots)])


def _interpolant(rule: Rule, nodes: Array, values: Array, u: Array, breaks: Array) -> Array:
    shape = shape_of(rule)
    if shape == "sinc series":
        # With no map g may stop short at an end, and then a sinc series has area beyond it.
        if rule.map and rule.map.bounded and abs(values[[0, -1]]).max() > 1e-6 * abs(values).max():
            return _chords(nodes, values, u)
        return _sinc_series(nodes, values, u)
    if shape == "rectangles":
        return np.pad(values, 1)[np.searchsorted(rectangle_edges(rule), u)]
    curve = np.zeros_like(u)
    piece_of_node, piece_of_u = np.searchsorted(breaks, nodes), np.searchsorted(breaks, u)
    for piece in np.intersect1d(piece_of_node, piece_of_u):
        own, here = piece_of_node == piece, piece_of_u == piece
        curve[here] = _THROUGH[shape](nodes[own], values[own], u[here])
    return curve


def shape_of(rule: Rule) -> Shape | Literal["sinc series"]:
    """What a built-in rule sums the area of, in its own variable."""
    if rule.textbook:
        return rule.textbook.shape
    if rule.weight.plain and not rule.trimmed:  # the polynomial is of f·e^x, and can be vast
        return "rectangles"
    return "sinc series" if rule.equispaced else "polynomial"


def rectangle_edges(rule: Rule) -> Array:
    """Where rectangles meet that are as wide as the weights, between limits."""
    lower, w = rule.weight.support[0], rule.w
    if lower > -np.inf:
        return lower + np.append(0.0, np.cumsum(w))
    j = int(np.argmin(w))  # far nodes can weigh 1e40, so the sums run outwards from the lightest
    return (
        rule.x[j] - w[j] / 2 + np.concatenate([-np.cumsum(w[:j][::-1])[::-1], [0], w[j:].cumsum()])
    )


def _chords(nodes: Array, values: Array, u: Array) -> Array:
    return np.interp(u, nodes, values)


def _parabolas(nodes: Array, values: Array, u: Array) -> Array:
    """Simpson's, each through three evenly spaced nodes."""
    middle = 2 * np.searchsorted(nodes[2:-1:2], u) + 1
    t = (u - nodes[middle]) / (nodes[1] - nodes[0])
    before, at, after = values[middle - 1], values[middle], values[middle + 1]
    return at + t * (after - before) / 2 + t * t * (after - 2 * at + before) / 2


def _sinc_series(nodes: Array, values: Array, u: Array) -> Array:
    """Σ g_j sinc((u − u_j)/h), whose integral is the trapezoidal sum."""
    place, j = (u - nodes[0]) / (nodes[-1] - nodes[0]) * (nodes.size - 1), np.arange(nodes.size)
    nearest = np.rint(place)
    place = np.where(place == nearest, place + 1e-12, place)
    # sin π(p − j) = (−1)^j sin πp, so one sine per point serves every node.
    sines = (-1) ** nearest * np.sin(np.pi * (place - nearest)) / np.pi
    parts = np.array_split(place, 1 + place.size * nodes.size // 2**20)
    return sines * np.concatenate([1 / (p[:, None] - j) @ ((-1.0) ** j * values) for p in parts])


def _polynomial(nodes: Array, values: Array, u: Array) -> Array:
    """The polynomial through the samples, whose weighted integral is the Gauss sum."""
    gaps = np.abs(nodes[:, None] - nodes) + np.eye(nodes.size)
    logs = -np.log(gaps).sum(axis=1)  # barycentric weights, which overflow as products
    weights = (-1.0) ** np.arange(nodes.size) * np.exp(logs - logs.max())
    distances = u[:, None] - nodes
    terms = weights / np.where(distances == 0, 1e-150, distances)
    return terms @ values / terms.sum(axis=1)


_THROUGH = {"trapezia": _chords, "parabolas": _parabolas, "polynomial": _polynomial}
