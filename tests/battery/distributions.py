"""Seeded means over SciPy's distributions, with truths that owe nothing to `core`.

A truth is ∫ a(Q(p)) dp, by dense Gauss panels in each half of the probability, graded towards the
ends and the breaks. It needs a family's `ppf` and `isf`, so each here has them in closed form or
from a special function.
"""

import math
import warnings
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

import chiquad

from .scoring import Score

# Each family, with the ranges of its shapes. Those of the first eight are native.
SHAPES = {
    "norm": (),
    "lognorm": ((0.1, 1.5),),
    "gamma": ((0.3, 50),),
    "invgamma": ((0.8, 20),),
    "beta": ((0.4, 8), (0.4, 8)),
    "t": ((1.5, 30),),
    "uniform": (),
    "expon": (),
    "cauchy": (),
    "laplace": (),
    "triang": ((0.1, 0.9),),
    "pareto": ((1.1, 6),),
    "logistic": (),
    "gumbel_r": (),
    "weibull_min": ((0.6, 5),),
    "rayleigh": (),
    "fisk": ((1.5, 8),),
    "halfnorm": (),
    "genpareto": ((0.05, 0.6),),
    "truncexpon": ((0.5, 5),),
}

# Functions of z, which is x in units of X's spread from a point in its bulk.
SMOOTH = {
    "logistic": lambda z: special.expit(1.5 * z),
    "normal cdf": lambda z: special.ndtr(0.7 * z),
    "lorentzian": lambda z: 1 / (1 + z * z),
    "bump": lambda z: np.exp(-z * z / 2),
    "log loss": lambda z: np.log1p(z * z),
}
ROUGH = {  # with the z of their breaks
    "capped payoff": (lambda z: np.clip(z, 0, 1.5), (0, 1.5)),
    "kink": (lambda z: np.exp(-np.abs(z)), (0,)),
    "knock-out": (lambda z: np.arctan(z + 1) * (z < 0), (0,)),
    "cusp": (lambda z: np.sqrt(np.abs(z) / (1 + np.abs(z))), (0,)),
    "digital": (lambda z: 1.0 * (z > 0), (0,)),
}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


@dataclass(frozen=True)
class Case:
    family: str
    kind: str
    seed: int
    distribution: Any = field(repr=False)
    place: float
    spread: float

    @property
    def rough(self):
        return self.kind in ROUGH

    def a(self, x):
        shape = ROUGH[self.kind][0] if self.rough else SMOOTH[self.kind]
        return shape((x - self.place) / self.spread)

    @cached_property
    def exact(self):
        """To about 1e-14."""
        frozen = self.distribution
        marks = [self.place + z * self.spread for z in (ROUGH[self.kind][1] if self.rough else ())]
        if self.family == "triang":
            marks.append(frozen.kwds["loc"] + frozen.args[0] * frozen.kwds["scale"])
        graded = 2.0 ** -np.arange(1, 70, 0.5)
        total = 0.0
        for tail, quantile in ((frozen.cdf, frozen.ppf), (frozen.sf, frozen.isf)):
            near = [p * (1 + side * graded[:80]) for p in tail(marks) for side in (-1, 0, 1)]
            cuts = np.concatenate([np.linspace(0, 0.5, 101), graded, *near])
            cuts = np.unique(cuts[(cuts >= graded[-1]) & (cuts <= 0.5)])
            half = np.diff(cuts)[:, None] / 2
            x = quantile(cuts[:-1, None] + half * (1 + _NODES))
            total += math.fsum((half * _WEIGHTS * self.a(x)).ravel())
        return total


def case(family, kind, seed):
    rng = np.random.default_rng([zlib.crc32(f"{family} {kind}".encode()), seed])
    shapes = [low * (high / low) ** rng.random() for low, high in SHAPES[family]]
    scale = 10 ** rng.uniform(-3, 3)
    location = scale * rng.choice([0, rng.uniform(-5, 5)])
    frozen = getattr(stats, family)(*shapes, loc=location, scale=scale)
    lower, upper, place = frozen.ppf([0.16, 0.84, rng.uniform(0.1, 0.9)]).tolist()
    return Case(family, kind, seed, frozen, place, (upper - lower) / 2)


def draw(each, seed=0):
    """That many cases of every kind of a(x), in every family."""
    return [
        case(family, kind, 1000 * seed + i)
        for family in SHAPES
        for kind in (*SMOOTH, *ROUGH)
        for i in range(each)
    ]


def by_expect(case, atol):
    result = chiquad.expect(case.a, case.distribution, atol=atol)
    wrong = not abs(result.value - case.exact) <= atol
    return Score(result.success, result.success and wrong, result.nfev)


def by_scipy(case, atol):
    """The distribution's own `expect`. It succeeds if it gives no warning."""
    calls = []
    with warnings.catch_warnings(record=True) as complaints, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        value = case.distribution.expect(
            lambda x: calls.append(x) or case.a(x), epsabs=atol, epsrel=0, limit=200
        )
    wrong = not abs(value - case.exact) <= atol
    return Score(not complaints, not complaints and wrong, len(calls))
