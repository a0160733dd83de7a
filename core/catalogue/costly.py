"""A cheap copy of an a(x) whose every value is itself an integral."""

from collections.abc import Callable

import numpy as np

from ..chebyshev import tabulate
from ..checks import Array
from ..evaluation import Integrand
from ..weight import chi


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
