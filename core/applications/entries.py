"""The a(x) of each application, as entries for the catalogue."""

from collections.abc import Callable

import numpy as np

from .. import chi
from ..chebyshev import tabulate
from ..checks import Array
from ..evaluation import Integrand
from ..integrands import Entry
from ..parameters import ALPHA, Choice, Number, Numbers
from . import (
    dunnett,
    model_averaged,
    multivariate_t,
    noncentral_t,
    post_selection,
    studentized_range,
)
from .intervals import LARGEST_M, Recipe

TAIL = Choice("tail", "Tail", "", "upper", {"upper": "Upper: P(above)", "lower": "Lower: P(below)"})
T = Number("t", "t", "The observed statistic.", 2.5, -1e6, 1e6, usual=(-10, 10))
NC = Number("nc", "δ", "The noncentrality.", 1.0, -1e6, 1e6, usual=(-10, 10))
Q = Number("q", "q", "The observed studentized range.", 4.0, 0, 1e6, usual=(0, 15))
MEANS = Number("means", "k", "The number of means.", 4, 2, 1000, "log", True, (2, 100))
CONTROL = Number("control", "n₀", "The control group's size.", 6, 1, 1e4, "log", True, (1, 100))
GROUPS = Numbers("groups", "Group sizes", "One size for each treatment.", (4, 4, 6), 1, 1000)
ALTERNATIVE = Choice(
    "alternative",
    "Alternative",
    "",
    "two-sided",
    {"two-sided": "Two-sided", "greater": "Greater than control", "less": "Less than control"},
)
SCALE = Number("scale", "c", "Multiplies both limits.", 1.0, 0, 1e3, usual=(0.05, 3))
LOWER = Numbers(
    "lower", "Lower limits", "One for all, or one each; -inf is fine.", (-2,), -np.inf, np.inf
)
UPPER = Numbers(
    "upper", "Upper limits", "One for all, or one each; inf is fine.", (2,), -np.inf, np.inf
)
LOADINGS = Numbers("loadings", "Loadings b", "Correlations are bᵢbⱼ.", (0.7, 0.7, 0.5), -0.99, 0.99)
DELTA = Numbers("delta", "Noncentralities δ", "One for all, or one each.", (0,), -40, 40)
GAMMA = Number(
    "gamma", "γ", "The doubtful coefficient, in standard errors.", 2.0, 0, 20, usual=(0, 10)
)
RHO = Number("rho", "ρ", "Correlation of the two estimators.", 0.75, -0.99, 0.99)
TEST_SIZE = Number("test_size", "Test size", "Of the preliminary t test.", 0.05, 0.001, 1, "log")
COEFFICIENTS = Number("p", "p", "Coefficients in the full model.", 3, 2, 200, "log", True, (2, 50))


def _tabulated(f: Integrand, nu: float) -> Callable[[Array], Array]:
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


def scaled_limits(scale: float | Array, limits: tuple[float, ...]) -> Array:
    """The limits times c, on a last axis. An infinite limit stays so, even at c = 0."""
    finite = np.isfinite(limits)
    return np.where(finite, np.multiply.outer(scale, np.where(finite, limits, 0)), limits)


def _box(nu: float, scale: float, *vectors: tuple[float, ...]) -> Integrand:
    lower, upper, loadings, delta = vectors
    limits = scaled_limits(scale, lower), scaled_limits(scale, upper)
    box = multivariate_t.box(*limits, loadings, nu, delta)
    # Fit the logarithm, so that tiny values keep their digits. Near 0, a goes like x to the power
    # of the number of bounded components.
    power = np.broadcast_arrays(np.isfinite(lower) & np.isfinite(upper), loadings, delta)[0].sum()
    if box.log_at(np.ones(1)) == -np.inf:  # an empty box
        return lambda x: np.zeros_like(x)
    rest = _tabulated(lambda x: box.log_at(x) - power * np.log(x / (1 + x)), nu)
    return lambda x: np.minimum(np.exp(rest(x)) * (x / (1 + x)) ** power, 1)


def _coverage(recipe: Callable[..., Recipe]) -> Callable[..., Integrand]:
    def build(nu: float, gamma: float, rho: float, alpha: float, setting: float) -> Integrand:
        m = min(max(nu - 1, 1), LARGEST_M)
        return _tabulated(recipe(rho, m, alpha, setting).integrand(np.array([gamma]))[0], nu)

    return build


_COVERAGE_LATEX = r"1 - \alpha + \text{gain in coverage}(x)"
_COVERAGE_NOTE = "From ν = 2 on, its mean is the coverage with m = ν − 1."

APPLICATIONS: dict[str, Entry] = {
    "noncentral-t": Entry(
        "Noncentral t",
        r"P(Z + \delta \gtrless t\,x)",
        "A sigmoid at x = δ/t that steepens with t.",
        (T, NC, TAIL),
        lambda nu, t, nc, tail: noncentral_t.tail(t, nu, nc, tail == "upper").integrand,
    ),
    "studentized-range": Entry(
        "Studentized range (Tukey)",
        r"P(\text{range of } k \gtrless q\,x)",
        "Each value is itself an integral, so evaluations are dear.",
        (Q, MEANS, TAIL),
        lambda nu, q, k, tail: studentized_range.tail(q, k, nu, tail == "upper").integrand,
    ),
    "dunnett": Entry(
        "Dunnett's test",
        r"P(\text{some } Z_i \text{ is beyond } t\,x)",
        "A small p-value has its mass at small x, in the density's tail.",
        (T, CONTROL, GROUPS, ALTERNATIVE),
        lambda nu, t, control, groups, alternative: (
            dunnett.tail(t, control, groups, nu, alternative).integrand
        ),
    ),
    "multivariate-t": Entry(
        "Multivariate t",
        r"P(c\,l\,x \le Z + \delta \le c\,u\,x)",
        "Near 0 it grows as x to the power of the dimension.",
        (SCALE, LOWER, UPPER, LOADINGS, DELTA),
        _box,
    ),
    "post-selection": Entry(
        "Coverage after a t test",
        _COVERAGE_LATEX,
        _COVERAGE_NOTE,
        (GAMMA, RHO, ALPHA, TEST_SIZE),
        _coverage(post_selection.recipe),
    ),
    "model-averaged": Entry(
        "Coverage after averaging",
        _COVERAGE_LATEX,
        _COVERAGE_NOTE,
        (GAMMA, RHO, ALPHA, COEFFICIENTS),
        _coverage(model_averaged.recipe),
    ),
}
