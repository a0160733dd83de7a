"""A reference value for E a(X), by a method that shares nothing with the five rules.

It is adaptive Clenshaw–Curtis in s = log x. Panels are divided until a is a polynomial on each, to
rounding or to its own noise, so they close in on kinks and jumps. Where they end up smallest tells
the diagnosis where to look.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...checks import ROUNDOFF, Array
from ...evaluation import Integrand
from ...weight import chi
from ..roughness import Gauge, NoiseLevel, roughness, sharpest
from . import blow_ups
from .mesh import DivergenceError, Panels, first_panels, sample
from .noise import find_noise

__all__ = ["DivergenceError", "Survey", "survey"]

_MOST_PANELS = 8000
_FEW = 6  # so few rough panels are breaks, and not noise
# The error that noise can leave in a rule, as a share of its level: about half a rounding step.
_NOISE_PER_LEVEL = 0.4


@dataclass(frozen=True, eq=False)
class Survey:
    """E a(X) with its uncertainty, and the final panels in order: their ends in log x, how often
    they were halved, and the integral over each."""

    value: float
    uncertainty: float
    mean_size: float  # E|a|
    floor: float  # the error that rounding alone can leave in any rule
    noise: float  # and the error that noise in the values of a can
    noise_level: NoiseLevel | None
    low: Array
    high: Array
    depth: Array
    parts: Array


class _Sums(NamedTuple):
    """For each finished panel."""

    low: Array
    high: Array
    depth: Array
    parts: Array
    sizes: Array  # ∫|a| f dx
    errors: Array
    variation: Array  # ∫|x·a′| f dx
    noise: Array
    abrupt: Array  # the roughness, as a share of the size of a


def survey(a: Integrand, nu: float, noise_level: NoiseLevel | None = None) -> Survey:
    """Integrate a·f_ν over all x. The noise in a is measured, unless its level is given."""
    with np.errstate(all="ignore"):
        start = first_panels(a, nu)
        sums, noise_level = _refine(a, nu, start.panels, start.size, noise_level)
        _bridge_blow_ups(a, nu, sums)
        size = float(sums.sizes.sum()) + abs(start.beyond)
        # Rounding in the weights, in a and in the sum, and then in x. The factors are measured:
        # they cover the largest rules on the catalogue's smooth integrands.
        floor = ROUNDOFF * (16 * size + 4 * float(sums.variation.sum()))
    if not np.isfinite(floor):
        raise ValueError("a(x) is too large: its expectation overflows a double")
    sums.parts[0] += start.beyond
    return Survey(
        value=math.fsum(sums.parts),
        uncertainty=float(sums.errors.sum()) + start.beyond_error + floor,
        mean_size=size,
        floor=floor,
        noise=float(sums.noise.sum()),
        noise_level=noise_level,
        low=sums.low,
        high=sums.high,
        depth=sums.depth,
        parts=sums.parts,
    )


def _refine(
    a: Integrand, nu: float, panels: Panels, size: float, noise_level: NoiseLevel | None
) -> tuple[_Sums, NoiseLevel | None]:
    finished, count, depth = [], panels.low.size, 0
    earlier = np.full(count, np.inf)  # the roughness of each panel's parent
    next_noise_test = 1
    while True:
        low, high, values, density = panels
        rough, weights, change = roughness(values), panels.weights, np.abs(np.diff(values))
        mass, scale = weights.sum(axis=1), np.maximum(np.abs(values).max(axis=1), size)
        # How far rounding moves a point, in widths.
        jitter = ROUNDOFF * (1 + np.abs(low)) / (high - low)
        rounding = 32 * ROUNDOFF * scale + 2 * jitter * change.sum(axis=1)
        matters = rough * density.max(axis=1) > 1e-22 * size * chi.peak_height(nu)
        divide = (rough > rounding) & matters & (jitter < 0.1)

        stalled = divide & (rough > earlier / 4)
        if noise_level is None and depth >= next_noise_test and stalled.sum() > _FEW:
            columns = (column[stalled] for column in (low, high, rough, scale))
            noise_level = find_noise(Gauge(a, size), *columns)
            next_noise_test = depth + 2
        level = np.zeros_like(rough)
        if noise_level is not None:
            level = noise_level(np.exp(panels.s)).max(axis=1)
        # A few roundings too many, as cancellation leaves, are noise without further test.
        slight = (rough < 1e-13 * scale) & (rough > 0.7 * earlier)
        divide &= (rough > level) & ~slight

        room = max(_MOST_PANELS - count, 0) // 4
        if divide.sum() > room:
            divide[np.argsort(-rough * mass * divide)[room:]] = False
        sums = _Sums(
            low,
            high,
            depth=np.full(low.size, depth),
            parts=(weights * values).sum(axis=1),
            sizes=(weights * np.abs(values)).sum(axis=1),
            errors=rough * mass,
            variation=(change * density[:, 1:]).sum(axis=1),
            noise=_NOISE_PER_LEVEL * level * mass,
            abrupt=rough / scale,
        )
        finished.append(np.array(sums)[:, ~divide])
        if not divide.any():
            break

        halvings = _halvings(jitter[divide]) if depth else 1
        edges = np.linspace(low[divide], high[divide], 2**halvings + 1, axis=1)
        panels = sample(a, nu, edges[:, :-1].ravel(), edges[:, 1:].ravel())
        earlier = np.repeat(rough[divide], 2**halvings)
        count, depth = count + earlier.size, depth + halvings

    table = np.concatenate(finished, axis=1)
    return _Sums(*table[:, np.argsort(table[0])]), noise_level


def _halvings(jitter: Array) -> int:
    """How often to halve these panels at once. Where a few close in on breaks, that saves calls."""
    if jitter.size > _FEW:
        return 1
    most = 5 if jitter.size <= 2 else 3
    return int(np.clip(np.log2(0.1 / jitter.max()), 1, most))


def _bridge_blow_ups(a: Integrand, nu: float, sums: _Sums) -> None:
    """Where a is infinite, put the integral of its law in place of the innermost panels' sums."""
    narrowest = sums.high - sums.low < 1e-13 * (1 + np.abs(sums.low))
    suspects = np.flatnonzero(narrowest & (sums.abrupt > 1e-6))
    tried: list[float] = []
    for j in sorted(suspects, key=lambda j: (-sums.errors[j], abs(sums.low[j]))):
        middle = (sums.low[j] + sums.high[j]) / 2
        if any(abs(middle - other) < 2 * blow_ups.RADIUS for other in tried):
            continue
        tried.append(middle)
        place = sharpest(a, math.exp(middle))
        inside = (sums.low > middle - blow_ups.RADIUS) & (sums.high < middle + blow_ups.RADIUS)
        edges = np.exp([sums.low[inside][0], sums.high[inside][-1]])
        sides = [blow_ups.inner_integral(a, nu, place, edge - place) for edge in edges]
        if any(side.blows_up for side in sides):
            for column in (sums.parts, sums.sizes, sums.errors, sums.variation):
                column[inside] = 0
            sums.parts[j] = sum(side.value for side in sides)
            sums.sizes[j] = sum(abs(side.value) for side in sides)
            sums.errors[j] = sum(side.error for side in sides)
