"""Gauss rules for probability measures on the positive axis.

A measure is given by the bidiagonal factor B of its Jacobi matrix J = BBᵀ. Running the recurrence
through B, not J, keeps small nodes and small weights to full relative precision.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.linalg import blas, lapack

from ..checks import Array, frozen
from ..weight import chi, mori

Nodes = tuple[Array, Array]

CHI_MAX_N = 513  # past about 600, the Stieltjes vectors leave the range of a double


class Factor(NamedTuple):
    """B: its diagonal, and the entry below each diagonal one.

    `drift(x)` is how the log of a weight falls as its node x is moved up: p_n″/p_n′ at a zero of
    p_n. For a classical measure its differential equation gives that, whatever n is.
    """

    diagonal: Array
    below: Array
    drift: Callable[[Array], Array]


def gamma_factor(shape: float, size: int) -> Factor:
    """The gamma(shape, 1) distribution, whose Gauss rule is generalized Gauss–Laguerre."""
    j = np.arange(size)
    return Factor(np.sqrt(j + shape), np.sqrt(j + 1.0), lambda x: 1 - shape / x)


def beta_factor(a: float, b: float, size: int) -> Factor:
    """The beta(a, b) distribution, whose Gauss rule is Gauss–Jacobi, or Legendre if a = b = 1."""
    j = np.arange(size)
    total = 2 * j + a + b
    odd = np.append(a / (a + b), (j + a)[1:] * (j + a + b - 1)[1:] / (total * (total - 1))[1:])
    even = (j + 1) * (j + b) / (total * (total + 1))
    return Factor(np.sqrt(odd), np.sqrt(even), lambda x: b / (1 - x) - a / x)


@lru_cache(maxsize=256)
def chi_factor(nu: float, size: int) -> Factor:
    """The distribution of X, by the Stieltjes procedure on a fine trapezoidal rule in y."""
    # The outermost node lies where the density has fallen by e^(−8n/3) at most (the half-range
    # Hermite limit). The margins, and 12 points per node, are measured against mpmath.
    depth = 3 * size + 150

    def excess(t: float) -> float:
        return float(chi.log_falloff(mori.log_x(t), nu)) + depth

    ends = [optimize.brentq(excess, 0.0, far, rtol=1e-3) for far in (-12.0, 12.0)]
    t = np.linspace(ends[0], ends[1], 12 * size + 200)
    norm = 2.0**400  # vectors are kept this long, so that their far tails do not underflow
    diagonal, below = np.empty(size), np.empty(size)
    with np.errstate(under="ignore"):
        root_x = np.exp(mori.log_x(t) / 2)
        vector = np.exp(mori.log_weight(t, nu) / 4) * np.sqrt(norm)
        vector *= vector
        vector *= norm / np.sqrt(vector @ vector)
        previous, length = np.zeros_like(t), 0.0
        for j in range(size):
            for lengths in (diagonal, below):
                # √x·vector − length·previous, normalised. BLAS takes half of numpy's time.
                previous, vector = vector, blas.daxpy(previous, root_x * vector, a=-length)
                lengths[j] = length = math.sqrt(blas.ddot(vector, vector)) / norm
                vector = blas.dscal(1 / length, vector)
    # The drift has a further term, below 1/x, which changes no weight by as much as a roundoff.
    return Factor(frozen(diagonal), frozen(below), lambda x: nu * (x - 1 / x))


def joined(rules: Iterable[Nodes]) -> Nodes:
    x, w = map(np.concatenate, zip(*rules, strict=True))
    return x, w


def undamped_laguerre(shape: float, sizes: Sequence[int]) -> list[Nodes]:
    """The rules of `gamma_factor`, with each weight times e^x. No weight underflows on the way."""
    factor = gamma_factor(shape, sizes[-1])
    rough = eigenvalues(factor, sizes)
    with np.errstate(under="ignore"):
        sweeps = list(_sweep(factor, sizes, rough))
    rules = []
    for x, (step, w, power) in zip(rough, sweeps, strict=True):
        rules.append((x - step, w * np.exp(x + power * math.log(2)) * (1 - step * shape / x)))
    return rules


def gauss_rules(factor: Factor, sizes: Sequence[int]) -> list[Nodes]:
    """Nodes and weights for each of the rising `sizes`. Each rule's weights sum to 1."""
    with np.errstate(under="ignore"):
        return [(x, w / w.sum()) for x, w in polished(factor, sizes, eigenvalues(factor, sizes))]


def eigenvalues(factor: Factor, sizes: Sequence[int]) -> list[Array]:
    """Those of J are the nodes (Golub–Welsch), to a roundoff of the largest."""
    main = factor.diagonal**2
    main[1:] += factor.below[:-1] ** 2
    off = factor.diagonal * factor.below
    return [lapack.dsterf(main[:n], off[: n - 1])[0] if n > 1 else main[:1] for n in sizes]


def polished(factor: Factor, sizes: Sequence[int], rough: Sequence[Array]) -> Iterator[Nodes]:
    """Any of the nodes of each rule, after a Newton step, with their weights.

    Weights come from the Christoffel function, since eigenvectors give the tiny ones only as noise.
    """
    for x, (step, w, power) in zip(rough, _sweep(factor, sizes, rough), strict=True):
        yield x - step, np.ldexp(w, power) * (1 + step * factor.drift(x))


def _sweep(
    factor: Factor, sizes: Sequence[int], rules: Sequence[Array]
) -> Iterator[tuple[Array, Array, NDArray[np.int32]]]:
    """Newton steps and weights at these nodes of each rule, from one run of the recurrence.

    A weight comes as a number, and the power of 2 to multiply it by.
    p holds the orthonormal polynomials, and q those of the measure times x.
    """
    nodes = np.concatenate(rules)
    p, q, squares = np.ones_like(nodes), np.zeros_like(nodes), np.zeros_like(nodes)
    scale = np.zeros(nodes.size, dtype=np.int32)
    degree, below = 0, 0.0
    diagonals, belows = factor.diagonal.tolist(), factor.below.tolist()
    for n, count in zip(sizes, map(len, rules), strict=True):
        for j in range(degree, n):
            if j % 8 == 7:  # rescale by a power of 2, which is exact, before p² can overflow
                shift = np.frexp(squares)[1] // 2
                shrink = np.ldexp(1.0, -shift)
                p, q, squares = p * shrink, q * shrink, squares * shrink * shrink
                scale += 2 * shift
            diagonal = diagonals[j]
            squares += p * p
            q *= -below  # q = (p − below·q)/diagonal, in place for speed
            q += p
            q /= diagonal
            below, last = belows[j], p
            p = nodes * q  # p = (x·q − diagonal·p)/below
            p -= diagonal * last
            p /= below
        # At a zero of p_n, Christoffel–Darboux gives p_n′ = Σp_j² / (J_(n−1,n) p_(n−1)).
        step = diagonal * below * p[:count] * last[:count] / squares[:count]
        yield step, 1 / squares[:count], -scale[:count]
        nodes, p, q, squares, scale = (
            nodes[count:],
            p[count:],
            q[count:],
            squares[count:],
            scale[count:],
        )
        degree = n


@lru_cache(maxsize=512)
def legendre_half(n: int) -> Nodes:
    """The lower ⌈n/2⌉ nodes of Gauss–Legendre on (0, 1), and all n weights.

    The upper nodes mirror the lower. Callers mirror them, because 1 − u would lose digits.
    """
    if n == 1:
        return frozen([0.5]), frozen([1.0])
    ((u, w),) = gauss_rules(beta_factor(1.0, 1.0, n), [n])
    half = (n + 1) // 2
    w = np.concatenate([w[:half], w[: n // 2][::-1]])
    return frozen(u[:half]), frozen(w / w.sum())


@lru_cache(maxsize=128)
def mirrored_legendre(sizes: tuple[int, ...]) -> Nodes:
    """Gauss–Legendre on (0, 1), with u − 1 in place of each node u in the upper half."""
    u, w = joined(_mirrored_rule(n) for n in sizes if n)
    return frozen(u), frozen(w)


@lru_cache(maxsize=512)
def _mirrored_rule(n: int) -> Nodes:
    u, w = legendre_half(n)
    return np.append(u, -u[: n // 2][::-1]), w
