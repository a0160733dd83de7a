"""What must hold of any integral, on seeded random formulas, distributions, mixtures and limits.

Each property takes a case and gives its faults, in words. None needs to know the true value.
"""

import math
import random
import re
import warnings
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

import chiquad
from chiquad.core.formula import parse_formula
from chiquad.core.reference.problem import measure
from chiquad.core.sampling import Hints
from chiquad.core.weight import as_weight

from .random_formulas import NEAR_A_CUT, PIECEWISE, SMOOTH, random_formula

BUDGET = 1000


class Case(NamedTuple):
    """`dist` makes the distribution, or the limits, from a shift and a scale."""

    seed: int
    text: str
    kind: str
    dist: Callable
    method: str
    n: int

    def __str__(self):
        return f"{self.seed}: {self.text} under {as_weight(self.dist(0, 1)).title}"

    @property
    def can_move(self):
        """Whether the rule moves with X. Chi has no shift, and an infinite range no scale."""
        return self.kind not in ("chi", "half-line", "line")


def _mixture(rng):
    far, width, share = rng.uniform(2, 40), 10 ** rng.uniform(-1, 0), rng.choice([0.5, 0.5, 0.03])
    return lambda shift, scale: stats.Mixture(
        [
            stats.Normal(mu=shift + scale * far, sigma=scale * width),
            stats.Normal(mu=shift + scale, sigma=scale / 2),
        ],
        weights=[share, 1 - share],
    )


def _family(rng):
    shape = round(rng.uniform(1, 9), 1)
    family, shapes, location, unit = rng.choice(
        [
            (stats.norm, (), 0.5, shape / 5),
            (stats.lognorm, (shape / 15,), 0, 1),
            (stats.gamma, (shape,), 0, 0.25),
            (stats.beta, (shape / 2, 1.5), 0, 2),
            (stats.t, (shape + 12,), 1, 0.5),
            (stats.uniform, (), -1, 3),
            (stats.logistic, (), 1, 0.3),
            (stats.laplace, (), 1, 0.4),
            (stats.dgamma, (round(shape),), 1, 0.2),
        ]
    )
    return lambda shift, scale: family(*shapes, shift + scale * location, scale * unit)


def case(seed):
    rng = random.Random(seed)
    text = random_formula(rng, SMOOTH + NEAR_A_CUT + PIECEWISE, rng.choice([1, 1, 2]), thinnest=3)
    kinds = ["chi", "family", "mixture", "range", "family", "half-line", "chi", "line"]
    kind, method = kinds[seed % len(kinds)], rng.choice(["trapezoid", "legendre"])
    nu, lower, upper = (
        round(10 ** rng.uniform(0, 2.5), 1),
        rng.uniform(-2, 0.5),
        rng.uniform(1.5, 4),
    )
    dist = {
        "chi": lambda shift, scale: nu,
        "family": _family(rng),
        "mixture": _mixture(rng),
        "range": lambda shift, scale: (shift + scale * lower, shift + scale * upper),
        "half-line": lambda shift, scale: (lower, math.inf),
        "line": lambda shift, scale: (-math.inf, math.inf),
    }[kind]
    if kind in ("range", "half-line", "line"):
        method = rng.choice(["gauss", "tanh-sinh"])
        text = f"({text})*" + {"range": "1", "half-line": "exp(-2*x)", "line": "exp(-x^2)"}[kind]
    # An odd n has a node at the median, which rounding can put anywhere in a valley of the density.
    return Case(seed, text, kind, dist, method, rng.choice([16, 64, 128]))


def _quad_over(weight):
    def call(f):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return integrate.quad(f, *weight.support)

    return call


def answers(one):
    """For each entry point that claims an answer, that answer and its stated error."""
    a, dist = parse_formula(one.text), one.dist(0, 1)
    weight = as_weight(dist)
    product = Hints.of(a).given_to(lambda x: a(x) * weight.density(x))
    results = {"integrate": chiquad.integrate(product, *weight.support)}
    if not weight.plain:
        results["expect"] = chiquad.expect(a, dist)
    if one.kind == "chi":
        results["expect_moment"] = chiquad.expect_moment(a, 0, dist)
    found = {name: (r.value, r.error) for name, r in results.items() if r.success}

    verdicts = {
        "diagnose": chiquad.diagnose(a, dist, one.method, one.n),
        "diagnose on a budget": chiquad.diagnose(a, dist, one.method, one.n, max_nfev=BUDGET),
        "trace": chiquad.trace(_quad_over(weight), a, dist),
    }
    found |= {name: (v.reference, v.reference_error) for name, v in verdicts.items()}
    if weight.native:
        proof = chiquad.certify(a, dist, digits=15)
        if proof.success:
            found["certify"] = proof.value, float(proof.upper - proof.lower)
    return found


def disagreements(one):
    """Every entry point agrees with every other, within their stated errors."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an `integrate` that fails also warns
        found = answers(one)
    return [
        f"{first} gives {value!r} ± {error:.1e}, and {second} {other!r} ± {other_error:.1e}"
        for (first, (value, error)), (second, (other, other_error)) in combinations(
            found.items(), 2
        )
        if not abs(value - other) <= error + other_error + 4 * math.ulp(value)
    ]


def _verdict(one, height=1.0, shift=0.0, scale=1.0):
    """The cause, and the reference, the error and the floor in the units of the case itself."""
    text = re.sub(r"\bx\b", f"((x - ({shift!r}))/{scale!r})", one.text)
    a, dist = parse_formula(f"{height!r}*({text})"), one.dist(shift, scale)
    verdict = chiquad.diagnose(a, dist, one.method, one.n)
    unit = height * (scale if one.kind == "range" else 1)
    return verdict.cause, verdict.reference / unit, verdict.error / unit, verdict.floor / unit


def variances(one):
    """A change of units, of a(x) or of X, changes no verdict, and no error beyond rounding."""
    rng = random.Random(one.seed)
    changes = [{"height": rng.choice([1e-100, 1e100])}]
    if one.can_move:
        scale = 10 ** rng.uniform(-12, 12)
        changes.append({"shift": rng.uniform(-30, 30) * scale, "scale": scale})
    cause, reference, error, floor = _verdict(one)
    faults = []
    for change in changes:
        new_cause, new_reference, new_error, new_floor = _verdict(one, **change)
        rounding = 4 * (floor + new_floor)
        if max(abs(new_reference - reference), abs(new_error - error)) > rounding:
            faults.append(
                f"{change} moves {reference!r}, {error!r} to {new_reference!r}, {new_error!r}"
            )
        if new_cause != cause and abs(error) > 10 * rounding:
            faults.append(f"{change} turns the cause from {cause} to {new_cause}")
    return faults


def false_passes(one):
    """An answer that is spoiled by 1e-7 of E|a| or more is never passed."""
    a, dist, rng = parse_formula(one.text), one.dist(0, 1), random.Random(one.seed)
    problem = measure(a, dist)
    size = problem.survey.mean_size or 1.0
    share = rng.choice([-1, 1]) * 10 ** rng.uniform(-7, 0)
    spoiled = problem.value + share * size

    def call(f):
        _quad_over(problem.weight)(f)
        return spoiled, 1e-12 * size

    faults = []
    if chiquad.trace(call, a, dist).cause is None:
        faults.append(f"trace passes an error of {share:.1e} of E|a|")
    rule = chiquad.rule(one.method, dist, one.n)
    terms, w = rule.w * a(rule.x), rule.w.copy()
    largest = np.abs(terms).argmax()
    if terms[largest]:
        w[largest] *= 1 + (spoiled - terms.sum()) / terms[largest]
        if chiquad.diagnose(a, dist, (rule.x, w)).cause == "rounding":
            faults.append(f"diagnose passes an error of {share:.1e} of E|a|")
    return faults


PROPERTIES = {"agreement": disagreements, "invariance": variances, "spoiled answers": false_passes}
