"""The a(x) of each distribution, as entries for the catalogue."""

import numpy as np

from ..applications import dunnett, equivalence, multivariate_t, noncentral_t, studentized_range
from ..checks import Array
from ..sampling import Integrand
from .costly import fitted_once, scaled_box
from .matrices import Matrix
from .parameters import ALPHA, Entry, OneOf, Scalar, Vector

TAIL = OneOf("tail", "upper", ("upper", "lower"))
T = Scalar("t", 2.5, -1e6, 1e6)
NC = Scalar("nc", 1.0, -1e6, 1e6)
Q = Scalar("q", 4.0, 0, 1e6)
MEANS = Scalar("means", 4, 2, 1000, whole=True)
CONTROL = Scalar("control", 6, 1, 1e4, whole=True)
GROUPS = Vector("groups", (4, 4, 6), 1, 1000)
ALTERNATIVE = OneOf("alternative", "two-sided", ("two-sided", "greater", "less"))
SCALE = Scalar("scale", 1.0, 0, 1e3)
LOWER = Vector("lower", (-2,), -np.inf, np.inf)
UPPER = Vector("upper", (2,), -np.inf, np.inf)
LOADINGS = Vector("loadings", (0.7, 0.7, 0.5), -0.99, 0.99)
DELTA = Vector("delta", (0,), -40, 40)
CORR = Matrix("corr", ((1.0, -0.5, 0.0), (-0.5, 1.0, -0.5), (0.0, -0.5, 1.0)))
DIFFERENCE = Scalar("difference", -0.05, -1e9, 1e9)
SE = Scalar("se", 0.08, 1e-9, 1e9)
MARGINS = Vector("margins", (-0.2231, 0.2231), -np.inf, np.inf, 2, 2)  # ±log 1.25, as for drugs


def scaled_limits(scale: float | Array, limits: tuple[float, ...]) -> Array:
    """The limits times c, on a last axis. An infinite limit stays so, even at c = 0."""
    finite = np.isfinite(limits)
    return np.where(finite, np.multiply.outer(scale, np.where(finite, limits, 0)), limits)


def _product_box(nu: float, scale: float, *vectors: tuple[float, ...]) -> Integrand:
    lower, upper, loadings, delta = vectors
    limits = scaled_limits(scale, lower), scaled_limits(scale, upper)
    box = multivariate_t.product_box(*limits, loadings, nu, delta)
    # Fit the logarithm, so that tiny values keep their digits. Near 0, a goes like x to the power
    # of the number of bounded components.
    power = np.broadcast_arrays(np.isfinite(lower) & np.isfinite(upper), loadings, delta)[0].sum()
    if box.log_at(np.ones(1)) == -np.inf:  # an empty box
        return lambda x: np.zeros_like(x)
    rest = fitted_once(lambda x: box.log_at(x) - power * np.log(x / (1 + x)), nu)
    return lambda x: np.minimum(np.exp(rest(x)) * (x / (1 + x)) ** power, 1)


def _any_box(nu: float, scale: float, *settings: tuple) -> Integrand:
    fitted = scaled_box(*settings)
    return lambda x: fitted.at(scale * x)


DISTRIBUTIONS: dict[str, Entry] = {
    "noncentral-t": Entry(
        (T, NC, TAIL),
        lambda nu, t, nc, tail: noncentral_t.tail(t, nu, nc, tail == "upper").integrand,
    ),
    "studentized-range": Entry(
        (Q, MEANS, TAIL),
        lambda nu, q, k, tail: studentized_range.tail(q, k, nu, tail == "upper").integrand,
    ),
    "dunnett": Entry(
        (T, CONTROL, GROUPS, ALTERNATIVE),
        lambda nu, t, control, groups, alternative: (
            dunnett.tail(t, control, groups, nu, alternative).integrand
        ),
    ),
    "multivariate-t": Entry(
        (SCALE, LOWER, UPPER, LOADINGS, DELTA),
        _product_box,
    ),
    "box": Entry((SCALE, LOWER, UPPER, CORR, DELTA), _any_box),
    "equivalence": Entry(
        (DIFFERENCE, SE, MARGINS, ALPHA),
        lambda nu, difference, se, margins, alpha: (
            equivalence.rejection(difference, se, nu, margins[0], margins[1], alpha).integrand
        ),
    ),
}
DENSITIES: dict[str, Entry] = {
    "noncentral-t-density": Entry(
        (T, NC), lambda nu, t, nc: noncentral_t.density(t, nu, nc).integrand
    ),
}
