"""The nodes and weights of each method, for rules of several rising sizes, laid end to end."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from .. import checks
from ..weight import chi
from ..weight.maps import Transform
from . import gauss
from .domain import Domain
from .gauss import Nodes
from .split import SplitAxis, piece_shares, piece_sizes


def _joined(rules: Iterable[Nodes]) -> Nodes:
    x, w = map(np.concatenate, zip(*rules, strict=True))
    return x, w


def even_axis(domain: Domain) -> tuple[Transform | SplitAxis, float, float]:
    """The axis on which the trapezoid's nodes are evenly spaced, and its first and last node."""
    if domain.points:
        axis = SplitAxis(domain)
        return axis, axis.ends[0], axis.ends[1]
    return domain.map, domain.knots[0], domain.knots[1]


def trapezoid(nu: float, sizes: tuple[int, ...], domain: Domain) -> Nodes:
    """h·Σ g_ν(y_j), with both ends among the nodes, so h = d/(n − 1)."""
    axis, lower, upper = even_axis(domain)
    n = np.array(sizes)
    h = ((upper - lower) / (n - 1)).repeat(n)
    j = np.arange(h.size) - (n.cumsum() - n).repeat(n)
    last = (n - 1).repeat(n)
    if domain.map.bounded:
        # g need not die away at x = 0, so this is the textbook rule, with half weights at the ends.
        x, weight = axis.sample(nu, lower, h * j)
        return x, np.where((j == 0) | (j == last), h / 2, h) * weight
    x, weight = axis.sample(nu, (lower + upper) / 2, h * (j - last / 2))
    return x, h * weight


@lru_cache(maxsize=128)
def _mirrored(sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre on (0, 1), with u − 1 in place of each node u in the upper half."""
    u, w = _joined(_mirrored_rule(n) for n in sizes if n)
    return checks.frozen(u), checks.frozen(w)


@lru_cache(maxsize=512)
def _mirrored_rule(n: int) -> Nodes:
    u, w = gauss.legendre_half(n)
    return np.append(u, -u[: n // 2][::-1]), w


def legendre(nu: float, sizes: tuple[int, ...], domain: Domain) -> Nodes:
    """Gauss–Legendre for g_ν on each piece of the interval."""
    counts = sizes
    if domain.points:
        shares = piece_shares(domain, nu)
        counts = tuple(count for n in sizes for count in piece_sizes(shares, n))
    u, w = _mirrored(counts)
    piece = np.tile(np.arange(len(domain.points) + 1), len(sizes)).repeat(counts)
    lower, upper = domain.knots[piece], domain.knots[piece + 1]
    x, psi = domain.map.sample(nu, np.where(u > 0, lower, upper), (upper - lower) * u)
    return domain.kept_inside(x, piece), (upper - lower) * w * psi


def laguerre(nu: float, sizes: tuple[int, ...]) -> Nodes:
    """The Gauss rule for v = νX²/2, which has the gamma(ν/2) distribution."""
    v, w = _joined(gauss.gauss_rules(gauss.gamma_factor(nu / 2, sizes[-1]), sizes))
    return np.sqrt(2 * v / nu), w


def inverse_cdf(nu: float, sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre for F_ν(X), which is uniform."""
    u, w = _mirrored(sizes)
    s, low = np.empty_like(u), u > 0
    s[low], s[~low] = chi.lower_quantile(u[low], nu), chi.upper_quantile(-u[~low], nu)
    return np.exp(s), w


def gauss_chi(nu: float, sizes: tuple[int, ...]) -> Nodes:
    """The Gauss rule whose weight function is f_ν."""
    # One recurrence serves every smaller n. Two fixed lengths keep it cached, and keep a rule
    # the same to the last bit whichever others are built with it.
    short = [n for n in sizes if n <= 257]
    groups = ((257, short), (gauss.CHI_MAX_N, sizes[len(short) :]))
    return _joined(
        nodes
        for length, group in groups
        if group
        for nodes in gauss.gauss_rules(gauss.chi_factor(nu, length), group)
    )
