"""The nodes and weights of each method, for rules of several rising sizes, laid end to end."""

import numpy as np

from ..weight import Chi, Map, Weight
from . import gauss
from .classical import CLASSICAL
from .domain import Domain
from .gauss import Nodes, joined
from .split import SplitAxis, piece_shares, piece_sizes


def even_axis(domain: Domain) -> tuple[Map | SplitAxis, float, float]:
    """The axis on which the trapezoid's nodes are evenly spaced, and its first and last node."""
    if domain.points:
        axis = SplitAxis(domain)
        return axis, axis.ends[0], axis.ends[1]
    return domain.map, domain.knots[0], domain.knots[1]


def trapezoid(domain: Domain, sizes: tuple[int, ...]) -> Nodes:
    """h·Σ g(y_j), with both ends among the nodes, so h = d/(n − 1)."""
    axis, lower, upper = even_axis(domain)
    n = np.array(sizes)
    h = ((upper - lower) / (n - 1)).repeat(n)
    j = np.arange(h.size) - (n.cumsum() - n).repeat(n)
    last = (n - 1).repeat(n)
    if domain.map.bounded:
        # g need not die away at an end, so this is the textbook rule, with half weights there.
        x, psi = axis.sample(np.where(j == last, upper, lower), h * np.where(j == last, 0, j))
        return x, np.where((j == 0) | (j == last), h / 2, h) * psi
    x, psi = axis.sample((lower + upper) / 2, h * (j - last / 2))
    return x, h * psi


def legendre(domain: Domain, sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre for g on each piece of the interval."""
    counts = sizes
    if domain.points:
        shares = piece_shares(domain)
        counts = tuple(count for n in sizes for count in piece_sizes(shares, n))
    u, w = gauss.mirrored_legendre(counts)
    piece = np.tile(np.arange(len(domain.points) + 1), len(sizes)).repeat(counts)
    lower, upper = domain.knots[piece], domain.knots[piece + 1]
    x, psi = domain.map.sample(np.where(u > 0, lower, upper), (upper - lower) * u)
    return domain.kept_inside(x, piece), (upper - lower) * w * psi


def laguerre(weight: Chi, sizes: tuple[int, ...]) -> Nodes:
    """The Gauss rule for v = νX²/2, which has the gamma(ν/2) distribution."""
    v, w = joined(gauss.gauss_rules(gauss.gamma_factor(weight.nu / 2, sizes[-1]), sizes))
    return np.sqrt(2 * v / weight.nu), w


def inverse_cdf(weight: Weight, sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre for F(X), which is uniform."""
    u, w = gauss.mirrored_legendre(sizes)
    s, low = np.empty_like(u), u > 0
    s[low], s[~low] = weight.lower_quantile(u[low]), weight.upper_quantile(-u[~low])
    return weight.x(s), w


def classical(weight: Weight, sizes: tuple[int, ...]) -> Nodes:
    """The Gauss rule whose weight function is the density."""
    return CLASSICAL[type(weight)].build(weight, sizes)
