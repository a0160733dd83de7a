"""A reference value for E a(X), by a method that shares nothing with the five rules.

It is adaptive Clenshaw–Curtis in s = log x. Panels are halved until a is a polynomial on each, to
rounding, so they close in on kinks and jumps. Where they end up smallest tells the diagnosis where
to look.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..checks import ROUNDOFF, Array, frozen
from ..evaluation import Integrand, finite_values
from ..weight import chi
from .roughness import POINTS, WEIGHTS, roughness

_REACHES = (11.0, 16.0, 22.0, 29.0, 37.0)  # of the mesh, as normal scores of its tail probability
_MOST_PANELS = 8000
_SMALLEST_LOG_X = -690.0


@dataclass(frozen=True, eq=False)
class Survey:
    """E a(X) with its uncertainty, and the final panels in order: ends in log x, and halvings."""

    value: float
    uncertainty: float
    mean_size: float  # E|a|
    floor: float  # the error that rounding alone can leave in any rule
    low: Array
    high: Array
    depth: Array


@lru_cache(maxsize=256)
def _mesh(nu: float, reach: float) -> Array:
    """Quantiles of log X at evenly spaced normal scores."""
    p = special.ndtr(-np.linspace(0, reach, 111))
    s = np.concatenate([chi.lower_quantile(p[::-1], nu), chi.upper_quantile(p[1:], nu)])
    return frozen(s[s > _SMALLEST_LOG_X])


def _sample(a: Integrand, nu: float, low: Array, high: Array) -> tuple[Array, Array]:
    """a and the density of log X, a row for each panel."""
    s = ((low + high)[:, None] + (high - low)[:, None] * POINTS) / 2
    values = finite_values(a, np.exp(s.ravel()))
    if values.ndim > 1:
        raise ValueError(f"a(x) must be a single function here, not a batch of {values.shape[:-1]}")
    return values.reshape(s.shape), chi.peak_height(nu) * np.exp(chi.log_falloff(s, nu))


def _beyond(g: Array, widths: Array) -> float:
    """∫|g| past both ends of the mesh, if it goes on falling as over the last four panels."""
    total = 0.0
    for outer, inner, length in ((g[0], g[4], widths[:4].sum()), (g[-1], g[-5], widths[-4:].sum())):
        if outer.max() > 0:
            fall = np.log(inner.max() / outer.max())
            total += outer.max() * length / fall if fall > 1e-3 else math.inf
    return total


def survey(a: Integrand, nu: float, within: tuple[float, float] | None = None) -> Survey:
    """Integrate a·f_ν over all x, or over the stretch of log x given by `within`."""
    with np.errstate(all="ignore"):
        for reach in _REACHES:
            mesh = _mesh(nu, reach)
            if within:
                mesh = np.array(
                    [within[0], *mesh[(mesh > within[0]) & (mesh < within[1])], within[1]]
                )
            low, high = mesh[:-1], mesh[1:]
            values, density = _sample(a, nu, low, high)
            g = np.abs(values) * density
            size = float(g @ WEIGHTS @ (high - low)) / 2
            beyond = 0.0 if within else _beyond(g, high - low)
            if within or (size > 0 and beyond <= 1e-19 * size):
                break
        if beyond == math.inf and np.abs(values[[0, -1]]).max() <= 1:
            beyond = 1e-150  # a small a, still rising where no probability is left
        return _refine(a, nu, low, high, values, density, size, beyond)


def _refine(
    a: Integrand,
    nu: float,
    low: Array,
    high: Array,
    values: Array,
    density: Array,
    size: float,
    beyond: float,
) -> Survey:
    kept, count, depth, earlier = [], low.size, 0, np.full(low.size, np.inf)
    while True:
        width, rough = high - low, roughness(values)
        weights = density * WEIGHTS * width[:, None] / 2
        mass, change = weights.sum(axis=1), np.abs(np.diff(values))
        scale = np.maximum(np.abs(values).max(axis=1), size)
        jitter = ROUNDOFF * (1 + np.abs(low)) / width  # how far rounding moves a point, in widths
        noise = 32 * ROUNDOFF * scale + 2 * jitter * change.sum(axis=1)
        # Slight roughness that halving did not reduce is noise in a itself.
        noisy = (rough < 1e-12 * scale) & (rough > 0.7 * earlier)
        matters = rough * density.max(axis=1) > 1e-22 * size * chi.peak_height(nu)
        split = (rough > noise) & ~noisy & matters & (jitter < 0.1)
        room = max(_MOST_PANELS - count, 0) // 4
        if split.sum() > room:
            split[np.argsort(-rough * mass * split)[room:]] = False
        sums = [(weights * values).sum(axis=1), (weights * np.abs(values)).sum(axis=1)]
        variation = (change * density[:, 1:]).sum(axis=1)  # ∫|x·a′| f dx
        columns = [low, high, np.full(low.size, depth), rough * mass, variation, *sums]
        kept.append(np.array(columns)[:, ~split])
        if not split.any():
            break
        middle = (low + high)[split] / 2
        low, high = np.append(low[split], middle), np.append(middle, high[split])
        earlier, count, depth = np.tile(rough[split], 2), count + low.size, depth + 1
        values, density = _sample(a, nu, low, high)

    panels = np.concatenate(kept, axis=1)
    low, high, depths, errors, variation, parts, sizes = panels[:, np.argsort(panels[0])]
    # Rounding in the weights, in a and in the sum, and then in x. The factors are measured: they
    # cover the largest rules on the catalogue's smooth integrands.
    floor = ROUNDOFF * (16 * sizes.sum() + 4 * variation.sum())
    if not np.isfinite(floor):
        raise ValueError("a(x) is too large: its expectation overflows a double")
    uncertainty = errors.sum() + beyond + floor
    return Survey(
        math.fsum(parts), float(uncertainty), float(sizes.sum()), float(floor), low, high, depths
    )
