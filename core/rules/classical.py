"""The Gauss rule that people use for each family: its name, its nodes and its variable."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..checks import frozen
from ..weight import Beta, Chi, Gamma, InverseGamma, Lognormal, Normal, Span, Uniform, Weight
from . import gauss, variables
from .gauss import Nodes, joined
from .variables import Variable

Sizes = tuple[int, ...]


@dataclass(frozen=True)
class Classical:
    """`build(weight, sizes)` gives the rules of those rising sizes, end to end."""

    name: str
    build: Callable[[Any, Sizes], Nodes]
    variable: Callable[[Any], Variable] = variables.plain


def _of_chi(weight: Chi, sizes: Sizes) -> Nodes:
    # One recurrence serves every smaller n. Two fixed lengths keep it cached, and keep a rule
    # the same to the last bit whichever others are built with it.
    short = [n for n in sizes if n <= 257]
    groups = ((257, short), (gauss.CHI_MAX_N, sizes[len(short) :]))
    return joined(
        nodes
        for length, group in groups
        if group
        for nodes in gauss.gauss_rules(gauss.chi_factor(weight.nu, length), group)
    )


@lru_cache(maxsize=1024)
def _hermite(n: int, undamped: bool = False) -> Nodes:
    """For the standard normal. It is symmetric, so s²/2 has Laguerre's rule of half the size.

    If `undamped`, each weight is times e^(s²/2).
    """
    half = n // 2
    v, w = np.empty(0), np.empty(0)
    if half and undamped:
        ((v, w),) = gauss.undamped_laguerre(0.5 + n % 2, [half])
    elif half:
        ((v, w),) = gauss.gauss_rules(gauss.gamma_factor(0.5 + n % 2, half), [half])
    s = np.sqrt(2 * v)
    if n % 2 == 0:
        return frozen([*-s[::-1], *s]), frozen([*w[::-1] / 2, *w / 2])
    w = w / (4 * v)
    at_zero = math.prod(2 * j / (2 * j + 1) for j in range(1, half + 1))
    return frozen([*-s[::-1], 0.0, *s]), frozen([*w[::-1], at_zero, *w])


def hermite(weight: Weight, sizes: Sizes, middle: float = 0.0, spread: float = 1.0) -> Nodes:
    """Hermite's rule in s, moved to `middle` and stretched by `spread`, with weights to match."""
    v, w = joined(map(_hermite, sizes))
    s = middle + spread * v
    if (middle, spread) != (0, 1):
        with np.errstate(divide="ignore"):
            w = spread * np.exp(np.log(w) + (v - s) * (v + s) / 2)
    return weight.x(s), w


def _laguerre(weight: Gamma, sizes: Sizes) -> Nodes:
    v, w = joined(gauss.gauss_rules(gauss.gamma_factor(weight.shape, sizes[-1]), sizes))
    return weight.kept_inside(weight.location + weight.unit * v), w


def _laguerre_in_reciprocal(weight: InverseGamma, sizes: Sizes) -> Nodes:
    rules = gauss.gauss_rules(gauss.gamma_factor(weight.shape, sizes[-1]), sizes)
    v, w = joined((v[::-1], w[::-1]) for v, w in rules)
    return weight.kept_inside(weight.location + weight.unit / v), w


def _jacobi(weight: Beta, sizes: Sizes) -> Nodes:
    """Each node is found as a distance from the nearer end, which keeps its weight precise."""
    (a, b), (lower, upper) = weight.shapes, weight.support
    rising, falling = gauss.beta_factor(a, b, sizes[-1]), gauss.beta_factor(b, a, sizes[-1])
    if a <= b:  # eigenvalues are the more precise near 0
        rough = [(u, 1 - u) for u in gauss.eigenvalues(rising, sizes)]
    else:
        rough = [(1 - v[::-1], v[::-1]) for v in gauss.eigenvalues(falling, sizes)]
    lows = gauss.polished(rising, sizes, [u[u < v] for u, v in rough])
    highs = gauss.polished(falling, sizes, [v[u >= v] for u, v in rough])
    rules = []
    for (u, low_w), (v, high_w) in zip(lows, highs, strict=True):
        x = np.append(lower + (upper - lower) * u, upper - (upper - lower) * v)
        w = np.append(low_w, high_w)
        rules.append((weight.kept_inside(x), w / w.sum()))
    return joined(rules)


def _legendre(weight: Uniform, sizes: Sizes) -> Nodes:
    u, w = gauss.mirrored_legendre(sizes)
    lower, upper = weight.support
    return weight.kept_inside(np.where(u > 0, lower, upper) + (upper - lower) * u), w


def _plain_gauss(
    weight: Span, sizes: Sizes, centre: float | None = None, scale: float | None = None
) -> Nodes:
    """Hermite's rule on the whole line, or Laguerre's on half, less its weight function.

    By default that is the textbook's, e^(−x²) or e^(−x).
    """
    lower, upper = weight.support
    if weight.is_line:
        s, w = joined(_hermite(n, undamped=True) for n in sizes)
        unit = scale or math.sqrt(0.5)
        return (centre or 0.0) + unit * s, unit * math.sqrt(2 * math.pi) * w
    limit, inwards = (lower, 1) if math.isfinite(lower) else (upper, -1)
    v, w = joined((v[::inwards], w[::inwards]) for v, w in gauss.undamped_laguerre(1.0, sizes))
    return weight.kept_inside(limit + inwards * (scale or 1.0) * v), (scale or 1.0) * w


_HERMITE = Classical("Hermite", hermite, lambda weight: variables.score(weight, 0.0, 1.0))

CLASSICAL: dict[type[Weight], Classical] = {
    Chi: Classical("Gauss-chi", _of_chi),
    Normal: _HERMITE,
    Lognormal: _HERMITE,
    Gamma: Classical("Laguerre", _laguerre),
    InverseGamma: Classical("Laguerre", _laguerre_in_reciprocal, variables.reciprocal),
    Beta: Classical("Jacobi", _jacobi),
    Uniform: Classical("Legendre", _legendre),
    Span: Classical("Laguerre", _plain_gauss),  # see gauss_name
}


def gauss_name(weight: Weight) -> str:
    """What people call this weight's Gauss rule: Hermite, Laguerre, Jacobi or Legendre."""
    if isinstance(weight, Span):
        return ("Legendre", "Laguerre", "Hermite")[sum(map(math.isinf, weight.support))]
    return CLASSICAL[type(weight)].name if type(weight) in CLASSICAL else "Gauss"


def can_recentre(weight: Weight) -> bool:
    """Whether its Gauss rule takes `centre` and `scale`."""
    return gauss_name(weight) == "Hermite"


def recentring(weight: Weight, centre: float | None, scale: float | None) -> tuple[float, float]:
    """`centre` and `scale`, which are in X's units, as a middle and a spread in s."""
    middle = 0.0 if centre is None else float(weight.s(centre))
    return middle, 1.0 if scale is None else scale / float(weight.x_slope(middle))


def moved_gauss(weight: Weight, sizes: Sizes, centre: float | None, scale: float | None) -> Nodes:
    if isinstance(weight, Span):
        return _plain_gauss(weight, sizes, centre, scale)
    return hermite(weight, sizes, *recentring(weight, centre, scale))
