"""The five methods. Each gives points x_j and weights w_j with E a(X) ≈ Σ w_j a(x_j).

To add a method, write a function like `_laguerre` and give it an entry in METHODS.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import checks
from ..checks import Array
from ..evaluation import Integrand, finite_values
from ..weight import chi, mori
from ..weight.trimming import BOUND_PER_EPS, Interval, checked_interval, trimming_interval
from . import gauss, variables
from .gauss import Nodes
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Rule:
    """Points `x` and weights `w`, both read-only. `interval` is None if nothing is trimmed."""

    method: str
    nu: float
    x: Array
    w: Array
    interval: Interval | None

    def integrate(self, a: Integrand) -> float | Array:
        """Σ w_j a(x_j). If a returns shape (..., n), the result has shape (...)."""
        with np.errstate(under="ignore"):
            total = (finite_values(a, self.x) * self.w).sum(axis=-1)
        return float(total) if total.ndim == 0 else total


def _joined(rules: Iterable[Nodes]) -> Nodes:
    x, w = map(np.concatenate, zip(*rules, strict=True))
    return x, w


def _in_y(nu: float, t: Array, widths: Array) -> Nodes:
    """Rules for ∫ g_ν(y) dy, with nodes at offsets t, as rules in x."""
    return np.exp(mori.log_x(t)), widths * mori.weight(t, nu)


def _trapezoid(nu: float, sizes: tuple[int, ...], interval: Interval) -> Nodes:
    """h·Σ g_ν(y_j), with both ends among the nodes, so h = d/(n − 1)."""
    lower, upper = mori.offset(interval)
    n = np.array(sizes)
    h = ((upper - lower) / (n - 1)).repeat(n)
    from_middle = np.arange(h.size) - (n.cumsum() - (n + 1) / 2).repeat(n)
    return _in_y(nu, (lower + upper) / 2 + h * from_middle, h)


@lru_cache(maxsize=128)
def _mirrored(sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre on (0, 1), with u − 1 in place of each node u in the upper half."""
    halves = zip(sizes, map(gauss.legendre_half, sizes), strict=True)
    u, w = _joined((np.append(u, -u[: n // 2][::-1]), w) for n, (u, w) in halves)
    return checks.frozen(u), checks.frozen(w)


def _legendre(nu: float, sizes: tuple[int, ...], interval: Interval) -> Nodes:
    """Gauss–Legendre for g_ν over the interval."""
    (lower, upper), (u, w) = mori.offset(interval), _mirrored(sizes)
    return _in_y(nu, np.where(u > 0, lower, upper) + (upper - lower) * u, (upper - lower) * w)


def _laguerre(nu: float, sizes: tuple[int, ...]) -> Nodes:
    """The Gauss rule for v = νX²/2, which has the gamma(ν/2) distribution."""
    v, w = _joined(gauss.gauss_rules(gauss.gamma_factor(nu / 2, sizes[-1]), sizes))
    return np.sqrt(2 * v / nu), w


def _inverse_cdf(nu: float, sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre for F_ν(X), which is uniform."""
    u, w = _mirrored(sizes)
    s, low = np.empty_like(u), u > 0
    s[low], s[~low] = chi.lower_quantile(u[low], nu), chi.upper_quantile(-u[~low], nu)
    return np.exp(s), w


def _gauss_chi(nu: float, sizes: tuple[int, ...]) -> Nodes:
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


@dataclass(frozen=True)
class Method:
    """A registry entry.

    `build(nu, sizes)` gives x and w for the rules of those rising sizes, end to end, which lets
    it share work among them. If `trimmed`, it takes the interval of y as a third argument.
    `variable` is the one that the rule works in.
    """

    build: Callable[..., Nodes]
    max_n: int
    variable: Variable = variables.X
    trimmed: bool = False
    equispaced: bool = False  # it integrates a sinc series, where the others integrate a polynomial


METHODS: dict[str, Method] = {
    "trapezoid": Method(
        _trapezoid,
        max_n=65537,
        variable=variables.Y,
        trimmed=True,
        equispaced=True,
    ),
    "laguerre": Method(
        _laguerre,
        max_n=2049,
        variable=variables.V,
    ),
    "inverse-cdf": Method(
        _inverse_cdf,
        max_n=2049,
        variable=variables.Z,
    ),
    "legendre": Method(
        _legendre,
        max_n=2049,
        variable=variables.Y,
        trimmed=True,
    ),
    "gauss-chi": Method(
        _gauss_chi,
        max_n=gauss.CHI_MAX_N,
    ),
}


def rule(
    method: str,
    nu: float,
    n: int,
    *,
    eps: float = 1e-17,
    interval: tuple[float, float] | None = None,
) -> Rule:
    """The n-point rule of a method for E a(X), where X = R/√ν and R is chi with ν degrees.

    `trapezoid` and `legendre` work on the shortest interval of y whose trimming bound is
    1e-3·eps, or on `interval` if it is given. The other methods trim nothing and ignore both.

    >>> round(rule("gauss-chi", 3, 2).integrate(lambda x: x**2), 12)  # E X² = 1, exactly
    1.0
    """
    entry = METHODS[checks.choice("method", method, METHODS)]
    nu, n = checks.degrees_of_freedom(nu), checks.whole("n", n, 2, entry.max_n)
    eps = checks.real("eps", eps, *checks.EPS_RANGE)
    ends = _ends(method, nu, eps, None if interval is None else checked_interval(interval))
    return Rule(method, nu, *_nodes(method, nu, (n,), ends), ends)


def stacked_rules(
    method: str, nu: float, sizes: Sequence[int], eps: float, interval: Interval | None = None
) -> Nodes:
    """x and w of the rules of these rising sizes, end to end. Arguments are not checked.

    They are `rule`'s numbers to the last bit, and come several times faster than one by one.
    """
    return _nodes(method, nu, tuple(sizes), _ends(method, nu, eps, interval))


def _ends(method: str, nu: float, eps: float, given: Interval | None) -> Interval | None:
    if not METHODS[method].trimmed:
        return None
    return given or trimming_interval(nu, BOUND_PER_EPS * eps)


def _build(method: str, nu: float, sizes: tuple[int, ...], interval: Interval | None) -> Nodes:
    with np.errstate(under="ignore"):
        x, w = METHODS[method].build(nu, sizes, *([interval] if interval else []))
    return checks.frozen(x), checks.frozen(w)


# All of a server's visitors share these caches, which cannot pass 100 MB together. Rules on an
# interval are many and cheap, so they have their own, and do not push out the dear ones.
_MOST_CACHED_NODES = 4000
_trimmed, _untrimmed = lru_cache(maxsize=256)(_build), lru_cache(maxsize=1024)(_build)


def _nodes(method: str, nu: float, sizes: tuple[int, ...], interval: Interval | None) -> Nodes:
    cached = _trimmed if interval else _untrimmed
    return (cached if sum(sizes) <= _MOST_CACHED_NODES else _build)(method, nu, sizes, interval)
