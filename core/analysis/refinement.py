"""The nested procedures, followed level by level, beside SciPy's integrators and Theorem 1."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import integrate

from ..adaptive.procedures import advice, steps
from ..adaptive.results import Level, Status
from ..checks import Array
from ..evaluation import evaluate
from ..weight import chi
from ..weight.trimming import trimming_bound
from .problem import Problem
from .spectrum import Decay, spectrum

BUDGET = 2500  # evaluations: about as many nodes as a plot can show


@dataclass(frozen=True, eq=False)
class Run:
    """The levels up to one past `stop`, the index at which `expect` would return."""

    levels: tuple[Level, ...]
    errors: tuple[float, ...]  # the true ones
    stop: int
    status: Status
    message: str


@lru_cache(maxsize=128)
def run(problem: Problem, procedure: str, atol: float) -> Run:
    levels: list[Level] = []
    ending: tuple[int, Status, str] | None = None
    for step in steps(problem.a, problem.nu, atol, 0.0, procedure):
        levels.append(step.level)
        if ending:
            break
        spent = step.next_nfev > BUDGET
        if status := step.status or ("budget" if spent else None):
            ending = len(levels) - 1, status, advice(status, step, atol, BUDGET)
        if spent:
            break
    assert ending is not None
    return Run(
        tuple(levels), tuple(float(level.value) - problem.value for level in levels), *ending
    )


class Rival(NamedTuple):
    """What another integrator spent on ∫ a·f_ν dx over (0, ∞), and its true error."""

    name: str
    nfev: int
    error: float


@lru_cache(maxsize=128)
def rivals(problem: Problem, atol: float) -> tuple[Rival, ...]:
    """`scipy.integrate.quad` and `tanhsinh`, asked for the same absolute tolerance."""
    nu, height, spent = problem.nu, chi.peak_height(problem.nu), 0

    def f(x: Array) -> Array:
        nonlocal spent
        spent += x.size
        density = chi.density(np.nan_to_num(x), nu)
        values = evaluate(problem.a, np.where(density > 0, x, 1.0).ravel()).reshape(x.shape)
        return values * density

    def at_point(x: float) -> float:  # as f, without an array's overhead in the density
        s = math.log(x)
        density = height * math.exp(-nu / 2 * (math.expm1(min(2 * s, 600)) - 2 * s) - s)
        return density * float(evaluate(problem.a, np.array([x]))[0]) if density else 0.0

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
