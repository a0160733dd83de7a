"""The nested procedures, followed level by level, beside SciPy's integrators and Theorem 1."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import integrate

from ..adaptive.integration import Integration
from ..adaptive.procedures import PROCEDURES, inner_points
from ..adaptive.results import Level, Result
from ..adaptive.standing import Tolerance
from ..checks import Array
from ..evaluation import Sampler
from ..weight import chi
from ..weight.trimming import trimming_bound
from .problem import Problem
from .spectrum import Decay, spectrum

BUDGET = 2500  # evaluations: about as many nodes as a plot can show
_SCAN_ALLOWANCE = 2500  # more, for a procedure that scans flat samples: those points are no nodes


def budget(procedure: str) -> int:
    return BUDGET + _SCAN_ALLOWANCE if PROCEDURES[procedure].wary else BUDGET


@dataclass(frozen=True, eq=False)
class Run:
    """The levels of `result`, and then the one that a lattice would take next."""

    result: Result
    levels: tuple[Level, ...]
    errors: tuple[float, ...]  # the true ones
    misled: bool  # whether it reports a success that misses the tolerance

    @property
    def stop(self) -> int:
        """The index of the level at which `expect` returns."""
        return len(self.result.levels) - 1


@lru_cache(maxsize=128)
def run(problem: Problem, procedure: str, atol: float, points: tuple[float, ...] = ()) -> Run:
    plan, tolerance = PROCEDURES[procedure], Tolerance(atol, 0.0)
    integration = Integration(
        problem.a, problem.nu, tolerance, plan, budget(procedure), inner_points(points)
    )
    result = integration.run()
    extra = integration.one_more()
    levels = (*result.levels, extra) if extra else result.levels
    errors = tuple(float(level.value) - problem.value for level in levels)
    misled = result.success and abs(float(result.value) - problem.value) > atol + problem.floor
    return Run(result, levels, errors, misled)


class Rival(NamedTuple):
    """What another integrator spent on ∫ a·f_ν dx over (0, ∞), and its true error."""

    name: str
    nfev: int
    error: float


@lru_cache(maxsize=128)
def rivals(problem: Problem, atol: float) -> tuple[Rival, ...]:
    """`scipy.integrate.quad` and `tanhsinh`, asked for the same absolute tolerance."""
    nu, height, spent = problem.nu, chi.peak_height(problem.nu), 0
    a = Sampler(problem.a)

    def f(x: Array) -> Array:
        nonlocal spent
        spent += x.size
        density = chi.density(np.nan_to_num(x), nu)
        values = a(np.where(density > 0, x, 1.0).ravel()).reshape(x.shape)
        return values * density

    def at_point(x: float) -> float:  # as f, without an array's overhead in the density
        s = math.log(x)
        density = height * math.exp(-nu / 2 * (math.expm1(min(2 * s, 600)) - 2 * s) - s)
        return density * float(a(np.array([x]))[0]) if density else 0.0

    # With full_output, quad returns its complaints in place of warning.
    value, _, info, *_ = integrate.quad(
        at_point, 0, np.inf, epsabs=atol, epsrel=0, full_output=True
    )
    double = integrate.tanhsinh(f, 0.0, np.inf, atol=atol, rtol=0)
    return (
        Rival("quad", info["neval"], value - problem.value),
        Rival("tanhsinh", spent, float(double.integral) - problem.value),
    )


class Theorem(NamedTuple):
    """Theorem 1's bound at each level of §3.2, with the fitted constants that it rests on.

    It is claimed for large k only. `applies` marks the levels at which it does cover
    Lemma 1's bound on the tails. For large ν, the levels that matter are not among them.
    """

    decay: Decay
    nfev: Array
    bound: Array
    applies: tuple[bool, ...]


def theorem_bound(problem: Problem, levels: tuple[Level, ...]) -> Theorem | None:
    """None if Assumption FT fails. The theorem takes |a| ≤ 1."""
    decay = spectrum(problem).decay()
    if decay is None:
        return None
    nu, first = problem.nu, levels[0]
    h0, (lower, upper) = first.h, first.interval
    k = np.rint(np.log2([h0 / level.h for level in levels]))
    growth = np.exp(0.9 * h0 * k)  # 2^(c_T·k)
    log_front = math.log(10 / (9 * nu) * chi.peak_height(nu)) + nu / 2  # τ_ν = f_ν(1)·e^(ν/2)
    with np.errstate(over="ignore", under="ignore"):
        trimming = np.exp(log_front - nu / 2 * math.exp(0.9 * upper) * growth)
        trimming += np.exp(log_front - nu * math.exp(-0.9 * lower) * growth)
        aliasing = 2 * decay.c4 * np.exp(-2 * np.pi * decay.c_ft / h0 * 2**k)
    nfev = np.array([level.nfev for level in levels], dtype=float)
    tails = [trimming_bound(nu, level.interval) for level in levels]
    return Theorem(decay, nfev, trimming + aliasing, tuple((trimming + aliasing >= tails).tolist()))
