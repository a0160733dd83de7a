"""The nested procedures, followed level by level, beside SciPy's integrators and Theorem 1."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from ..adaptive import procedures
from ..adaptive.procedures import PROCEDURES, expect_and_next
from ..adaptive.results import Level, Result
from ..checks import Array
from ..curves.spectrum import Decay, spectrum
from ..quiet import caught_warnings
from ..reference.problem import Problem
from ..weight import Chi
from ..weight.trimming import trimming_bound
from .calls import record

BUDGET = 2500  # evaluations: about as many nodes as a plot can show
_SCAN_ALLOWANCE = 2500  # more, for a procedure that scans flat samples: those points are no nodes


def budget(procedure: str) -> int:
    return BUDGET + _SCAN_ALLOWANCE if PROCEDURES[procedure].searches else BUDGET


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
    """Between limits there is one procedure, which is `integrate`."""
    weight, extra = problem.weight, None
    options: dict[str, Any] = {"atol": atol, "max_nfev": budget(procedure), "points": points}
    if weight.plain:
        with caught_warnings():  # a failure is in the result too
            result: Result = procedures.integrate(problem.a, *weight.support, rtol=0, **options)
        if not result.levels:
            raise ValueError(result.summary)
    else:
        result, extra = expect_and_next(problem.a, weight, procedure=procedure, **options)
    levels = (*result.levels, extra) if extra else result.levels
    errors = tuple(float(level.value) - problem.value for level in levels)
    misled = result.success and abs(float(result.value) - problem.value) > atol + problem.floor
    return Run(result, levels, errors, misled)


class ScipyRun(NamedTuple):
    """What one of SciPy's integrators spent, and its true error. `label` is the call."""

    name: str
    nfev: int
    error: float
    label: str


@lru_cache(maxsize=128)
def scipy_runs(problem: Problem, atol: float) -> tuple[ScipyRun, ...]:
    """`quad` and `tanhsinh` on f = a(x) times the density of X, over the whole support.

    They are asked for the same absolute tolerance, and are told nothing of where the mass lies.
    """
    lower, upper = problem.weight.support
    limits = f"f, {lower:g}, {upper:g}"
    calls = {
        f"quad({limits}, epsabs={atol:g}, epsrel=0)": lambda f: integrate.quad(
            f, lower, upper, epsabs=atol, epsrel=0
        ),
        f"tanhsinh({limits}, atol={atol:g}, rtol=0)": lambda f: integrate.tanhsinh(
            f, lower, upper, atol=atol, rtol=0
        ),
    }
    a, weight = problem.a.sampler, problem.weight
    runs = {label: record(call, a, weight) for label, call in calls.items()}
    return tuple(
        ScipyRun(label.partition("(")[0], found.x.size, found.value - problem.value, label)
        for label, found in runs.items()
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
    """None if X is not chi, or if Assumption FT fails. The theorem takes |a| ≤ 1."""
    weight = problem.weight
    if not isinstance(weight, Chi) or (decay := spectrum(problem).decay()) is None:
        return None
    nu, first = weight.nu, levels[0]
    h0, (lower, upper) = first.h, first.interval
    k = np.rint(np.log2([h0 / level.h for level in levels]))
    growth = np.exp(0.9 * h0 * k)  # 2^(c_T·k)
    log_front = math.log(10 / (9 * nu) * weight.height) + nu / 2  # τ_ν = f_ν(1)·e^(ν/2)
    with np.errstate(over="ignore", under="ignore"):
        trimming = np.exp(log_front - nu / 2 * math.exp(0.9 * upper) * growth)
        trimming += np.exp(log_front - nu * math.exp(-0.9 * lower) * growth)
        aliasing = 2 * decay.c4 * np.exp(-2 * np.pi * decay.c_ft / h0 * 2**k)
    nfev = np.array([level.nfev for level in levels], dtype=float)
    tails = [trimming_bound(nu, level.interval) for level in levels]
    return Theorem(decay, nfev, trimming + aliasing, tuple((trimming + aliasing >= tails).tolist()))
