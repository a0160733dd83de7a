"""What a rule really sums between limits, drawn on the x axis: shapes whose area is its value."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..reference.problem import Problem
from ..rules import Rule
from ..sampling import evaluate
from .view import cell_edges, shape_of, view


class Shapes(NamedTuple):
    """Their outline is y over x, and they meet at `edges`. `values` is f at the rule's nodes."""

    name: str
    x: Array
    y: Array
    edges: Array
    values: Array


def shapes(problem: Problem, rule: Rule, stretch: tuple[float, float]) -> Shapes:
    """Over this stretch of x. A user's rule, or one after a map, has a rectangle for each term."""
    values = np.nan_to_num(evaluate(problem.a, rule.x), posinf=0.0, neginf=0.0)
    name = "rectangles" if rule.own or rule.trimmed else shape_of(rule)
    if name == "rectangles":
        edges = cell_edges(rule) if rule.textbook else _between_nodes(rule)
        widths = np.diff(edges)
        heights = np.divide(rule.w * values, widths, out=values.copy(), where=widths > 0)
        return Shapes(name, edges.repeat(2)[1:-1], heights.repeat(2), edges, values)
    if name == "trapezia":
        return Shapes(name, rule.x, values, rule.x, values)
    seen = view(problem, rule, stretch)
    assert seen.interpolant is not None
    with np.errstate(all="ignore"):
        outline = np.nan_to_num(seen.interpolant * rule.variable.weight(seen.x))
    if rule.textbook:
        return Shapes(name, seen.x, outline, cell_edges(rule), values)
    return Shapes("polynomial × weight function", seen.x, outline, np.empty(0), values)


def _between_nodes(rule: Rule) -> Array:
    """Halfway between nodes in the rule's own variable, and half a weight past the outer two."""
    u = rule.variable.from_x(rule.x)
    inner = np.clip(rule.variable.to_x((u[1:] + u[:-1]) / 2), rule.x[:-1], rule.x[1:])
    outer = np.clip(rule.x[[0, -1]] + np.abs(rule.w[[0, -1]]) * [-0.5, 0.5], *rule.weight.support)
    return np.concatenate([outer[:1], inner, outer[1:]])
