"""The rules of a first course, between two finite limits, with no map and nothing trimmed.

Each is given on (0, 1), with u − 1 in place of each node u in the upper half, so that a node is
measured from its nearer limit. `on_pieces` lays such a rule on each piece of a range.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import fft

from ..checks import Array, frozen
from .domain import Domain
from .gauss import Nodes, joined, mirrored_legendre
from .split import LENGTH_POWER

Shape = Literal["rectangles", "trapezia", "parabolas", "polynomial"]

_SEED = 0  # of Monte Carlo's draws


@dataclass(frozen=True)
class Textbook:
    """`unit(n)` is the rule on (0, 1), for n = least, least + step, …, or 2^k + 1 if it `halves`.

    It sums the areas of its `shape`. On a smooth f its error falls as n^(−order), if it has one.
    """

    unit: Callable[[int], Nodes]
    shape: Shape
    least: int = 2
    step: int = 1
    halves: bool = False
    order: float | None = None

    @property
    def needs(self) -> str:
        if self.halves:
            return "2^k + 1 nodes"
        return f"an odd number from {self.least}" if self.step == 2 else f"{self.least} or more"

    def sizes(self, most: int, pieces: int) -> Sequence[int]:
        """The n that it takes in all. Each piece has its own node at either side of a break."""
        if self.halves:
            every = (pieces * (2**k + 1) for k in range(most.bit_length()))
            return [n for n in every if n <= most]
        return range(pieces * self.least, most + 1, self.step)

    def on_pieces(self, domain: Domain, sizes: tuple[int, ...]) -> Nodes:
        knots = np.array([domain.interval.lower, *domain.points, domain.interval.upper])
        lengths = np.diff(knots)
        counts = [count for n in sizes for count in self._dealt(lengths, n)]
        u, w = joined(map(self.unit, counts))
        piece = np.tile(np.arange(lengths.size), len(sizes)).repeat(counts)
        x = knots[piece + np.signbit(u)] + lengths[piece] * u
        return domain.kept_inside(x, piece), lengths[piece] * w

    def _dealt(self, lengths: Array, n: int) -> list[int]:
        """n nodes, dealt out to pieces of these lengths."""
        if self.halves or lengths.size == 1:
            return [n // lengths.size] * lengths.size
        need = lengths**LENGTH_POWER if self.shape == "polynomial" else lengths
        spare = (n - self.least * lengths.size) // self.step
        steps = np.rint(np.cumsum(need) / need.sum() * spare).astype(int)
        return (self.least + self.step * np.diff(steps, prepend=0)).tolist()


def _mirrored(u: Array) -> Array:
    """From rising nodes that are symmetric about ½. The last of a closed rule becomes −0."""
    return np.append(u[: (u.size + 1) // 2], -u[: u.size // 2][::-1])


def _even_steps(n: int) -> Array:
    return _mirrored(np.arange(n) / (n - 1))


def _midpoint(n: int) -> Nodes:
    return _mirrored((np.arange(n) + 0.5) / n), np.full(n, 1 / n)


def _trapezoid(n: int) -> Nodes:
    w = np.full(n, 1 / (n - 1))
    w[[0, -1]] /= 2
    return _even_steps(n), w


def _simpson(n: int) -> Nodes:
    w = np.where(np.arange(n) % 2, 4.0, 2.0)
    w[[0, -1]] = 1.0
    return _even_steps(n), w / (3 * (n - 1))


def _romberg(n: int) -> Nodes:
    """Richardson's extrapolation, applied to the weights of the trapezoids on these nodes."""
    levels = (n - 1).bit_length()
    table = np.zeros((levels, n))
    for level in range(levels):
        table[level, :: (n - 1) >> level] = _trapezoid(2**level + 1)[1]
    for column in range(1, levels):
        table = table[1:] + (table[1:] - table[:-1]) / (4**column - 1)
    return _even_steps(n), table[0]


@lru_cache(maxsize=128)
def _newton_cotes(n: int) -> Nodes:
    """The integrals of the Lagrange polynomials on 0, 1, …, n − 1, exactly, in whole numbers."""
    last, common = n - 1, math.factorial(n)
    product = [1]  # ∏(t − j), with its highest power first
    for j in range(n):
        product = [high - j * low for high, low in zip([*product, 0], [0, *product], strict=True)]
    w = []
    for j in range(n):
        coefficient = area = 0
        for power in range(last, -1, -1):  # dividing by t − j as it goes
            coefficient = coefficient * j + product[last - power]
            area += coefficient * last**power * (common // (power + 1))
        at_node = (-1) ** (last - j) * math.factorial(j) * math.factorial(last - j)
        w.append(area / (common * at_node))
    return frozen(_even_steps(n)), frozen(w)


def _clenshaw_curtis(n: int) -> Nodes:
    """The weights are the cosine transform of the integrals of the Chebyshev polynomials."""
    integrals = np.zeros(n)
    integrals[::2] = 1 / (1 - np.arange(0.0, n, 2) ** 2)
    w = fft.dct(integrals, type=1) / (n - 1)
    w[[0, -1]] /= 2
    u = np.sin(np.pi / 2 * np.arange(n) / (n - 1)) ** 2
    if n % 2:
        u[n // 2] = 0.5
    return _mirrored(u), w


def _monte_carlo(n: int) -> Nodes:
    """The first n of one stream of draws, so a larger rule keeps the nodes of a smaller."""
    return np.sort(np.random.default_rng(_SEED).random(n)), np.full(n, 1 / n)


MIDPOINT = Textbook(_midpoint, "rectangles", least=1, order=2)
TRAPEZOID = Textbook(_trapezoid, "trapezia", order=2)
SIMPSON = Textbook(_simpson, "parabolas", least=3, step=2, order=4)
ROMBERG = Textbook(_romberg, "rectangles", halves=True)
NEWTON_COTES = Textbook(_newton_cotes, "polynomial")
CLENSHAW_CURTIS = Textbook(_clenshaw_curtis, "polynomial")
GAUSS = Textbook(lambda n: mirrored_legendre((n,)), "polynomial", least=1)
MONTE_CARLO = Textbook(_monte_carlo, "rectangles", least=1, order=0.5)
