"""A cheap copy of an a(x) whose every value is itself an integral."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..adaptive.rows.sums import Cliffs, Rows
from ..applications import multivariate_t
from ..applications.numerics.probability import Means
from ..chebyshev import Table, tabulate
from ..checks import Array
from ..sampling import Integrand
from ..weight import chi
from .matrices import MatrixRows

_BOX_FIT = 1e-13  # the absolute error of a fitted box
_W_RANGE = (1e-24, 1e5)  # of w = cx. At any ν, P(X < 1e-24) is at most 1e-12.


def fitted_once(f: Integrand, nu: float) -> Callable[[Array], Array]:
    """A costly f, fitted once to about 1e-15, since a page asks for it at thousands of points."""
    farthest = float(np.exp(chi.upper_quantile(1e-60, nu)))
    nearest = float(np.exp(chi.lower_quantile(1e-60, nu)))
    nearest = nearest if nearest > 0.05 else 0.0

    def sample(x: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            values = np.ravel(f(x))
        return values, 2e-15 * (1 + np.abs(values))

    table = tabulate(sample, nearest + (farthest - nearest) * np.linspace(0, 1, 7) ** 2)
    return lambda x: table.read(np.asarray(x, dtype=float))[0]


class ScaledBox(NamedTuple):
    """The normal probability of a box whose limits are multiplied by w, fitted for every w.

    One fit serves every ν and every factor c, since a(x) is its value at w = cx.
    """

    table: Table
    cliffs: Cliffs  # in log w, as one row

    def at(self, w: Array) -> Array:
        return np.clip(self.table.read(w)[0], 0, 1)

    def means(self, scale: Array, df: float) -> Means:
        scales = np.ravel(scale)

        def log_a(rows: Rows, s: Array) -> tuple[Array, float]:
            return np.log(self.at(scales[rows, None] * np.exp(s))), 0.0

        place, width, log_size = self.cliffs.of(np.zeros(scales.size, dtype=np.intp))
        with np.errstate(all="ignore"):
            cliffs = Cliffs(place - np.log(scales)[:, None], width, log_size)
        return Means(
            np.shape(scale),
            np.full(scales.size, float(df)),
            log_a,
            cliffs,
            np.isnan(scales),
            aim=multivariate_t.ABSOLUTE_AIM,
            noise=_BOX_FIT,
            promise=(multivariate_t.BOX_ERROR, np.inf),
        )


@lru_cache(maxsize=16)
def scaled_box(
    lower: tuple[float, ...], upper: tuple[float, ...], corr: MatrixRows, delta: tuple[float, ...]
) -> ScaledBox:
    box = multivariate_t.any_box(lower, upper, corr, np.inf, delta)
    sizes = [abs(limit) for limit in (*lower, *upper) if 0 < abs(limit) < np.inf] or [1.0]
    # Past the last break every limit is 9 standard deviations out, and the probability is constant.
    first, last = np.clip([0.5 / max(sizes), (9 + np.abs(delta).max()) / min(sizes)], *_W_RANGE)
    breaks = np.geomspace(first, 2 * last, 2 + int(np.log2(2 * last / first)))
    bends = np.exp(box.cliffs.place[box.cliffs.width < 0.1])
    bends = np.unique(bends[bends < breaks[-1]].round(12))

    def sample(w: Array) -> tuple[Array, Array]:
        return box.integrand(w), np.full(w.shape, _BOX_FIT / 10)

    return ScaledBox(tabulate(sample, np.unique([0, *breaks, *bends])), box.cliffs)
