"""What a rule really sums between limits, drawn on the x axis: shapes whose area is its value."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..reference.problem import Problem
from ..rules import Rule
from ..sampling import evaluate
from .view import rectangle_edges, view


class Shapes(NamedTuple):
    """Their outline is y over x, and they meet at `edges`. `values` is f at the rule's nodes."""

    name: str
    x: Array
    y: Array
    edges: Array
    values: Array


def shapes(problem: Problem, rule: Rule, stretch: tuple[float, float]) -> Shapes:
    """Those of a built-in rule, over this stretch. After a map, each term is a rectangle."""
    values = np.nan_to_num(evaluate(problem.a, rule.x), posinf=0.0, neginf=0.0)
    name = rule.textbook.shape if rule.textbook else "rectangles"
    if name == "rectangles":
        edges = rectangle_edges(rule)
        return Shapes(name, edges.repeat(2)[1:-1], values.repeat(2), edges, values)
    if name == "trapezia":
        return Shapes(name, rule.x, values, rule.x, values)
    seen, edges = view(problem, rule, stretch), np.array(rule.points)
    assert seen.interpolant is not None
    if name == "parabolas":
        edges = np.concatenate([x[::2] for x in np.split(rule.x, rule.x.searchsorted(edges))])
    return Shapes(name, seen.x, seen.interpolant, edges, values)
