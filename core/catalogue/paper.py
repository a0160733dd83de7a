"""The tables and figures of Kabaila and Ranathunga's paper, recomputed.

The paper is "Computation of the expected value of a function of a chi-distributed random variable".
"""

import csv
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..checks import Array
from ..rules import METHODS, rule
from ..weight import as_weight
from ..weight.mori import psi_mode
from ..weight.trimming import Interval
from .examples import t_interval

# What the authors' own routine returns for ε = 1e-17, by ν: the R package ciuupi2 1.0.2, by
# Ranathunga and Kabaila, run in R 4.2.2. The trimming bounds are near 1e-16, where 1 − cdf stops
# resolving, and not the 1e-20 that the text asks for.
AUTHORS_INTERVALS = {
    1.0: Interval(-3.5835173648, 4.2483585555),
    2.0: Interval(-2.8537170818, 3.6595441768),
    3.0: Interval(-2.4198085596, 3.3460109029),
    4.0: Interval(-2.1173132178, 3.1138688741),
    5.0: Interval(-1.9085068617, 2.9548469924),
    10.0: Interval(-1.2346474410, 2.4721692248),
    100.0: Interval(0.1919940055, 1.4461210971),
    1000.0: Interval(0.6477040908, 1.0484914117),
}
ALPHAS = (0.10, 0.05, 0.02)
FIGURE_3_REACH = 50  # the paper draws the nodes up to here, and counts the rest

Mark = Literal["agrees", "rounding", "differs"]


@dataclass(frozen=True)
class Cell:
    """One printed error beside ours. `interval` is set where the authors' own was used."""

    table: int
    method: str
    nu: float
    alpha: float
    n: int
    published: float
    ours: float
    interval: Interval | None

    @property
    def mark(self) -> Mark:
        gap, digit = abs(self.ours - self.published), 0.0
        if self.published:
            digit = 10.0 ** (math.floor(math.log10(abs(self.published))) - 2)
        if gap < digit:  # within one unit of the third printed digit
            return "agrees"
        return "rounding" if gap <= digit + published_rounding(self.nu) else "differs"


def published_rounding(nu: float) -> float:
    """The rounding to expect in a printed error.

    It allows 8 ulps for nodes, weights and the sum, and one ulp of each large term that cancels in
    the logarithm of the textbook density.
    """
    k = nu / 2
    return 2.0**-52 * (8 + abs(k * math.log(k)) + abs(math.lgamma(k)) + k)


def recompute(lines: Iterable[str], as_authors: bool = False) -> list[Cell]:
    """A cell for each row of a CSV with the columns table, method, nu, alpha, n and error."""
    cells = []
    for row in csv.DictReader(lines):
        method, nu, alpha, n = row["method"], float(row["nu"]), float(row["alpha"]), int(row["n"])
        interval = AUTHORS_INTERVALS[nu] if as_authors and METHODS[method].trimmed else None
        value = float(rule(method, nu, n, interval=interval).integrate(t_interval(nu, alpha)))
        published, ours = float(row["error"]), value - (1 - alpha)
        cells.append(Cell(int(row["table"]), method, nu, alpha, n, published, ours, interval))
    return cells


class Agreement(NamedTuple):
    """How a table's cells compare with ours."""

    real: int  # printed errors that are above rounding
    reproduced: int  # those among them that ours match, to three digits or to rounding
    worst_factor: float  # between a real printed error and ours, in size
    opposite: tuple[float, ...]  # the ν at which a sign differs, both errors being above 1e-14


def agreement(cells: Iterable[Cell]) -> Agreement:
    cells = list(cells)
    real = [cell for cell in cells if abs(cell.published) > published_rounding(cell.nu)]
    ratios = [abs(cell.ours / cell.published) for cell in real]
    visible = [cell for cell in cells if min(abs(cell.ours), abs(cell.published)) > 1e-14]
    return Agreement(
        real=len(real),
        reproduced=sum(cell.mark != "differs" for cell in real),
        worst_factor=max((max(ratio, 1 / ratio) for ratio in ratios), default=1.0),
        opposite=tuple(sorted({cell.nu for cell in visible if cell.ours * cell.published < 0})),
    )


def modes() -> dict[int, float]:
    """Where ψ_ν peaks for a few ν. The paper says that it is near 0.85 for all of them."""
    return {nu: psi_mode(nu) for nu in (1, 2, 10)}


class Graph(NamedTuple):
    across: Array
    up: Array


def figure_a() -> dict[float, Graph]:
    """Figure 1: a(x) at α = 0.05, by ν."""
    x = np.linspace(0, 2, 300)
    return {nu: Graph(x, t_interval(nu, 0.05)(x)) for nu in (1, 2, math.inf)}


def _as_seen(method: str, nu: float, lower: float, upper: float) -> dict[float, Graph]:
    variable = METHODS[method].variable(as_weight(nu))
    u = lower + (upper - lower) * (1e-15 + np.linspace(0, 1, 300) ** 3 * (1 - 1e-9))
    x = variable.to_x(u)
    return {alpha: Graph(u, t_interval(nu, alpha)(x) * variable.factor(x)) for alpha in ALPHAS}


def figure_d() -> dict[float, dict[float, Graph]]:
    """Figure 2: d_ν, the integrand that Laguerre sees, by ν and α."""
    reaches = {1: 0.1, 2: 1.0, 3: 3.0, 10: 10.0}
    return {nu: _as_seen("laguerre", nu, 0, reach) for nu, reach in reaches.items()}


def figure_nodes() -> dict[tuple[float, int], Graph]:
    """Figure 3: all the Laguerre nodes and their weights for y^(ν/2 − 1)·e^(−y), by ν and n."""
    built = {(nu, n): rule("laguerre", nu, n) for nu, n in ((1.0, 65), (2.0, 33))}
    return {
        key: Graph(r.variable.from_x(r.x), r.w * math.gamma(r.nu / 2)) for key, r in built.items()
    }


def figure_b() -> dict[float, dict[float, Graph]]:
    """Figure 4: b_ν, the integrand that the inverse cdf method sees, by ν and α."""
    return {nu: _as_seen("inverse-cdf", nu, -1, 0 if nu == 1 else 1) for nu in (1, 3, 10, 100)}
