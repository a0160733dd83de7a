"""The rows of tests/reference/optimised.csv, and the two designs that its header prints."""

import csv
import math
import re

import numpy as np

from chiquad.core.applications import optimised
from chiquad.core.applications.numerics.intervals import Regression
from chiquad.core.applications.numerics.search import Solution, fitted
from chiquad.core.applications.numerics.splines import SplineFamily
from tests import dense_intervals
from tests.tables import ROOT

_LINES = (ROOT / "tests" / "reference" / "optimised.csv").read_text(encoding="utf-8").splitlines()
ROWS = list(csv.DictReader(line for line in _LINES if not line.startswith("#")))
VECTORS = {
    match[1]: np.array(match[2].split(","), dtype=float)
    for line in _LINES
    if (match := re.match(r"# ([AB]) = \((.*?)\)", line))
}


def settings(row):
    """ρ, m, α and d."""
    return tuple(float(row[key]) for key in ("rho", "m", "alpha", "d"))


def printed(name):
    """The record of a printed vector, which holds b and then s at the knots."""
    *regression, d = settings(next(row for row in ROWS if row["vector"] == name))
    family = SplineFamily(Regression(*regression), d)
    z = VECTORS[name] / family.regression.usual - np.repeat([0, 1], [5, 6])
    return optimised.assessed(family, Solution(z, math.nan, fitted(family, z)))


def of_vector(made, row):
    """The quantity that a row gives for a printed vector."""
    name = {"min_coverage": "minimum_coverage"}.get(row["quantity"], row["quantity"])
    found = getattr(made, name)
    return found(float(row["at"])) if callable(found) else found


def densely(made, gamma):
    """A design's coverage and scaled length by the independent rule, from its b and s alone."""

    def ends(v):
        return made.b(v) - made.s(v), made.b(v) + made.s(v)

    knots = np.linspace(-made.d, made.d, 13)
    return dense_intervals.dense(ends, knots, gamma, made.rho, made.m, made.alpha)
