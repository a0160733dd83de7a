"""`expect`: nested trapezoidal sums after Mori's map, refined until they meet a tolerance."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Array
from ..evaluation import Integrand, Sampler, as_floats
from ..weight import chi, mori
from ..weight.trimming import BOUND_PER_EPS, trimming_interval
from .lattice import Grid, Lattice, LatticeSum
from .results import Level, Result, Status

FEWEST_NFEV = 100  # the first level of every procedure fits within this


def _grid(nu: float, bound: float, steps: int) -> Grid:
    """That many steps across the shortest interval with the given bound."""
    lower, upper = mori.offset(trimming_interval(nu, bound))
    h, half = float(upper - lower) / steps, steps // 2
    return Grid(float(lower) + half * h, h, -half, steps - half)


@lru_cache(maxsize=1024)
def _tuned_start(nu: float, eps: float) -> Grid:
    """The coarsest grid that integrates ψ_ν alone to ε/3. Finding it costs no evaluation of a."""
    lower, upper = mori.offset(trimming_interval(nu, eps / 10))
    steps = np.arange(8, 64)[:, None]
    h, j = (upper - lower) / steps, np.arange(64)
    terms = h * mori.weight(lower + h * j, nu) * (j <= steps)
    good = np.abs(terms.sum(axis=1) - 1) <= max(eps / 3, 1e-15)
    good[-2:] = True
    # Two sizes in a row must pass, since the error of one can cross zero by chance.
    return _grid(nu, eps / 10, int(steps[np.argmax(good[:-1] & good[1:]), 0]))


@dataclass(frozen=True)
class Procedure:
    """How a nested sequence starts and grows.

    The paper assumes |a| ≤ 1 and an absolute tolerance. Where that leaves too much in the tails,
    any procedure widens its interval, once it has halved h `patience` times.
    """

    start: Callable[[float, float], Grid]
    patience: int
    grows: bool = False  # add b = h₀ at each end whenever h is halved
    # Places off the grid, in first steps from its middle. Under halving, thirds and fifths never
    # come near a node.
    probes: tuple[float, ...] = ()


PROCEDURES = {
    "tuned": Procedure(
        _tuned_start,
        patience=0,
        probes=(-2 / 3, 6 / 5),
    ),
    "simple": Procedure(
        lambda nu, eps: _grid(nu, BOUND_PER_EPS * eps, 4),
        patience=3,
    ),
    "exponential": Procedure(
        lambda nu, eps: _grid(nu, math.sqrt(eps), 8),
        patience=4,
        grows=True,
    ),
}


class Step(NamedTuple):
    """A level, whether the procedure may stop at it, and what the next level would cost."""

    level: Level
    status: Status | None  # None: go on
    converged: NDArray[np.bool_]
    next_nfev: int
    fault: tuple[float, float] | None


def steps(a: Integrand, nu: float, atol: float, rtol: float, procedure: str) -> Iterator[Step]:
    """The levels of a procedure, without end. Arguments are not checked."""
    plan = PROCEDURES[procedure]
    sampler = a if isinstance(a, Sampler) else Sampler(a, defer=True)
    # A loose tolerance still starts on a fair grid, or a coarse one could miss a altogether.
    grid = start = plan.start(nu, min(max(atol, rtol, 1e-17), 1e-6))
    with np.errstate(all="ignore"):
        lattice = Lattice(
            sampler, nu, grid, grid.origin + grid.h * np.array(plan.probes), atol / 10
        )
    previous, halvings = None, 0
    while True:
        with np.errstate(all="ignore"):
            found = lattice.estimate()
            trimming = found.tails[0] + found.tails[1]
            error = found.discretisation + trimming + found.rounding
            faulty = ~np.isfinite(found.value + found.discretisation)
            tolerance = np.maximum(atol, rtol * np.abs(found.value))
            aim = np.maximum(tolerance, found.rounding)
            wide = _widened(grid, nu, found, aim)
            converged = (error <= tolerance) & (trimming <= tolerance / 4) & ~faulty
            if halvings == 0:  # one level alone proves nothing
                converged[:] = False
            resolved = found.discretisation <= 4 * aim
            below_rounding = resolved & (found.rounding > tolerance / 2) & (trimming <= aim / 4)
            beyond_reach = (wide == grid) & (trimming > aim / 4)
            beyond_reach &= found.discretisation <= np.maximum(trimming, aim)

        status: Status | None = None
        if converged.all():
            status = "converged"
        elif faulty.all() or (
            halvings and (converged | faulty | below_rounding | beyond_reach).all()
        ):
            stuck = "trimming" if (beyond_reach & ~converged).any() else "rounding"
            status = "non-finite" if faulty.any() else stuck  # type: ignore[assignment]

        if wide != grid and halvings >= plan.patience:
            following = wide
        else:
            following, halvings = grid.halved(), halvings + 1
            if plan.grows:
                b = round(start.h / following.h)
                following = following.widened(b, b, nu)
        value, error = np.where(faulty, np.nan, found.value), np.where(faulty, np.inf, error)
        shape = lattice.shape
        level = Level(_shaped(value, shape), _shaped(error, shape), lattice.nfev, grid, previous)
        cost = following.last - following.first + 1 - level.n
        yield Step(level, status, converged.reshape(shape), lattice.nfev + cost, lattice.fault)
        if lattice.nfev > 200 and sampler.mixes_points():
            yield from steps(sampler, nu, atol, rtol, procedure)
        previous, grid = grid, following
        with np.errstate(all="ignore"):
            lattice.move_to(grid)


def _shaped(values: Array, shape: tuple[int, ...]) -> float | Array:
    return values.reshape(shape) if shape else float(values[0])


def _widened(grid: Grid, nu: float, found: LatticeSum, aim: Array) -> Grid:
    """The grid, widened at each end whose tail holds more than an eighth of `aim`."""
    added = [0, 0]
    ends = grid.first, grid.last
    for side, quantile in enumerate((chi.lower_quantile, chi.upper_quantile)):
        excess = np.fmax.reduce(found.tails[side] / aim, initial=0.0)
        if excess > 1 / 8:
            # At most square the probability: the value, and so the aim, may grow as mass is found.
            outside = found.outside[side]
            target = max(outside / (20 * excess), outside**2, 1e-300)
            reach = mori.offset_of_log_x(quantile(target, nu))
            added[side] = max(math.ceil(abs(reach - grid.at(ends[side])) / grid.h), 1)
    return grid.widened(added[0], added[1], nu) if any(added) else grid


def expect(
    a: Integrand,
    nu: float,
    *,
    atol: float = 1e-12,
    rtol: float = 0.0,
    procedure: str = "tuned",
    max_nfev: int = 20_000,
) -> Result:
    """E a(X), for X = R/√ν with R chi-distributed, to within max(atol, rtol·|value|).

    a(x) gets a 1-d array. If it returns shape (..., len(x)), the whole batch is integrated on
    shared nodes. For relative accuracy in a tiny expectation, pass atol=0 with rtol.
    `procedure` is "tuned", "simple" (the paper's §3.1) or "exponential" (§3.2).

    Always look at `.success`. No sampling rule can see a spike that lies between its nodes.

    >>> result = expect(lambda x: np.exp(-x * x), 2)
    >>> round(result.value, 12), result.success
    (0.5, True)
    """
    nu = checks.degrees_of_freedom(nu)
    atol, rtol = checks.real("atol", atol, 0, 1e300), checks.real("rtol", rtol, 0, 1)
    procedure = checks.choice("procedure", procedure, PROCEDURES)
    max_nfev = checks.whole("max_nfev", max_nfev, FEWEST_NFEV, 10**8)
    levels = []
    for step in steps(a, nu, atol, rtol, procedure):
        levels.append(step.level)
        if step.status or step.next_nfev > max_nfev:
            break
    status = step.status or ("non-finite" if step.fault else "budget")
    level = step.level
    return Result(
        value=level.value,
        error=level.error,
        nfev=level.nfev,
        success=status == "converged",
        status=status,
        message=advice(status, step, atol, max_nfev),
        converged=step.converged if step.converged.ndim else bool(step.converged),
        levels=tuple(levels),
    )


def advice(status: Status, step: Step, atol: float, max_nfev: int) -> str:
    """Why the procedure stopped at this step, and what to do about it."""
    level, missed = step.level, ~step.converged
    worst = np.max(level.error, initial=0.0)
    if status == "converged":
        text = f"Converged after {level.nfev} evaluations."
        if missed.ndim == 0 and abs(float(level.value)) < atol:
            text += " The value is below atol. For its digits, pass atol=0 and an rtol."
        return text
    share = f"{missed.sum()} of {missed.size} functions failed. " if missed.ndim else ""
    if status == "non-finite":
        if step.fault is None:
            return share + "The sum overflowed. Scale a(x) down."
        x, value = step.fault
        return share + f"a(x) is {value} at x = {x:.6g}. Rewrite it to be finite for all x > 0."
    return (
        share
        + {
            "budget": f"The budget of {max_nfev} evaluations is spent, with the error near "
            f"{worst:.1e}. Raise max_nfev, or loosen the tolerance. A kink or a jump in a(x) is "
            "slow like this: core.diagnose can tell.",
            "rounding": f"The tolerance is below rounding: double precision leaves an error near "
            f"{worst:.1e} here. Loosen atol or rtol.",
            "trimming": "The tails beyond the range of a double cannot be neglected. Either a(x) "
            "grows so fast that the expectation may not exist, or the value is too near 0 for rtol "
            "alone: then give a positive atol.",
        }[status]
    )


def moment_integrand(function: Integrand, xi: float, kappa: float) -> tuple[Integrand, float]:
    """The a and ν = κ + ξ for which E a(X) = ∫ λ(x) x^ξ f_κ(x) dx. Arguments are not checked."""
    nu, factor = kappa + xi, chi.moment(xi, kappa)
    stretch = math.sqrt(nu / kappa)

    def a(x: Array) -> Array:
        return factor * as_floats(function(stretch * x), np.atleast_1d(stretch * x))

    return a, nu


def expect_moment(function: Integrand, xi: float, kappa: float, **options: Any) -> Result:
    """∫ λ(x) x^ξ f_κ(x) dx for a bounded λ, by the identity of the paper's §5.

    The power of x is absorbed into a chi density with κ + ξ degrees of freedom, so what is sampled
    stays bounded. `options` go to `expect`, and the levels' nodes are those of that density.

    >>> round(expect_moment(lambda x: 1, 4, 2).value, 11)  # E X⁴ = 1 + 2/κ
    2.0
    """
    kappa = checks.real("kappa", kappa, *checks.NU_RANGE)
    xi = checks.real("xi", xi, checks.NU_RANGE[0] - kappa, min(200, checks.NU_RANGE[1] - kappa))
    return expect(*moment_integrand(function, xi, kappa), **options)
