"""The integrand as a rule sees it, and the curve that the rule in effect integrates instead."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..evaluation import evaluate, finite_values
from ..rules import METHODS, Rule
from ..rules.split import SplitAxis
from ..weight import chi
from .problem import Problem

NEGLIGIBLE_WEIGHT = 1e-10
_POINTS = 600
_SHOWN_TAIL = 1e-4  # the probability left off each side of an unbounded variable


@dataclass(frozen=True, eq=False)
class View:
    """Curves over the rule's own variable u. `residual` is weighted, so its area is the error,
    apart from what lies outside the stretch shown."""

    u: Array
    x: Array
    integrand: Array
    interpolant: Array
    residual: Array
    nodes: Array
    node_values: Array  # NaN where a has overflowed
    breaks: Array  # the u of the rule's points

    @property
    def worst(self) -> float:
        """The x at which the residual is largest."""
        return float(self.x[np.argmax(np.abs(self.residual))])


def idle_share(rule: Rule) -> float:
    """The share of nodes whose weight is negligible."""
    return float(np.mean(rule.w < NEGLIGIBLE_WEIGHT))


def nodes_in_bulk(rule: Rule) -> int:
    """How many nodes lie in the central 99% of the distribution."""
    below = chi.lower_tail(np.log(rule.x), rule.nu)
    return int(np.count_nonzero(np.abs(below - 0.5) <= 0.495))


def whole_range(rule: Rule) -> tuple[float, float]:
    """The stretch of the rule's variable that carries its weight."""
    if rule.domain is not None and rule.points and METHODS[rule.method].equispaced:
        lower, upper = SplitAxis(rule.domain).ends
        return float(lower), float(upper)
    if rule.interval is not None:
        return rule.interval
    variable, nu = rule.variable, rule.nu
    tail = 1e-12 if len(variable.ends) == 2 else _SHOWN_TAIL
    s = np.array([chi.lower_quantile(tail, nu), chi.upper_quantile(tail, nu)])
    lower, upper = variable.from_x(np.exp(s), nu)
    return float(0.0 if 0 < lower < upper / 20 else lower), float(upper)


def range_around(rule: Rule, x: float) -> tuple[float, float]:
    """A few gaps between nodes on either side of x, which may be 0 or infinite."""
    lower, upper = whole_range(rule)
    nodes = _own_nodes(rule)
    marks = np.concatenate([[lower], nodes[(nodes > lower) & (nodes < upper)], [upper]])
    j = int(np.searchsorted(marks[1:-1], _in_variable(rule, x)))
    return float(marks[max(j - 3, 0)]), float(marks[min(j + 4, marks.size - 1)])


def _in_variable(rule: Rule, x: float) -> float:
    with np.errstate(divide="ignore"):
        return float(rule.variable.from_x(np.array(x), rule.nu))


def _own_nodes(rule: Rule) -> Array:
    """The nodes in the rule's variable. Those that crowd a break cannot be told apart by x."""
    if METHODS[rule.method].equispaced:
        return np.linspace(*whole_range(rule), rule.x.size)
    return rule.variable.from_x(rule.x, rule.nu)


def view(problem: Problem, rule: Rule, stretch: tuple[float, float] | None = None) -> View:
    """The view over a stretch of the rule's variable, by default `whole_range`."""
    variable, nu = rule.variable, rule.nu
    lower, upper = stretch or whole_range(rule)
    with np.errstate(all="ignore"):
        breaks = variable.from_x(np.array(rule.points), nu) if rule.points else np.empty(0)
        u = _places([lower, *breaks[(breaks > lower) & (breaks < upper)], upper])
        x, nodes = variable.to_x(u, nu), _own_nodes(rule)
        integrand = finite_values(problem.a, x) * variable.factor(x, nu)
        at_nodes = evaluate(problem.a, rule.x) * variable.factor(rule.x, nu)
        counted = np.where(np.isfinite(at_nodes), at_nodes, 0.0)  # as `integrate` counts them
        if METHODS[rule.method].equispaced:
            if rule.domain is not None and rule.domain.map.bounded:
                counted[[0, -1]] /= 2
            interpolant = _sinc_series(nodes, counted, u)
        else:
            interpolant = _piecewise_polynomial(nodes, counted, u, breaks)
        residual = (interpolant - integrand) * variable.weight(x, nu)
    shown = np.where(np.isfinite(at_nodes), at_nodes, np.nan)
    return View(u, x, integrand, interpolant, residual, nodes, shown, breaks)


def _places(knots: list[float]) -> Array:
    """Points that crowd towards each knot, where roots bend fastest, and never touch it."""
    count = max(_POINTS // (len(knots) - 1), 100)
    share = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    return np.concatenate([left + (right - left) * share for left, right in pairwise(knots)])


def _piecewise_polynomial(nodes: Array, values: Array, u: Array, breaks: Array) -> Array:
    curve = np.zeros_like(u)
    piece_of_node, piece_of_u = np.searchsorted(breaks, nodes), np.searchsorted(breaks, u)
    for piece in np.unique(piece_of_node):
        own, here = piece_of_node == piece, piece_of_u == piece
        curve[here] = _polynomial(nodes[own], values[own], u[here])
    return curve


def _sinc_series(nodes: Array, values: Array, u: Array) -> Array:
    """Σ g_j sinc((u − u_j)/h), whose integral is the trapezoidal sum."""
    place, j = (u - nodes[0]) / (nodes[-1] - nodes[0]) * (nodes.size - 1), np.arange(nodes.size)
    nearest = np.rint(place)
    place = np.where(place == nearest, place + 1e-12, place)
    # sin π(p − j) = (−1)^j sin πp, so one sine per point serves every node.
    sines = (-1) ** nearest * np.sin(np.pi * (place - nearest)) / np.pi
    parts = np.array_split(place, 1 + nodes.size // 2048)
    return sines * np.concatenate([1 / (p[:, None] - j) @ ((-1.0) ** j * values) for p in parts])


def _polynomial(nodes: Array, values: Array, u: Array) -> Array:
    """The polynomial through the samples, whose weighted integral is the Gauss sum."""
    gaps = np.abs(nodes[:, None] - nodes) + np.eye(nodes.size)
    logs = -np.log(gaps).sum(axis=1)  # barycentric weights, which overflow as products
    weights = (-1.0) ** np.arange(nodes.size) * np.exp(logs - logs.max())
    distances = u[:, None] - nodes
    terms = weights / np.where(distances == 0, 1e-150, distances)
    return terms @ values / terms.sum(axis=1)
