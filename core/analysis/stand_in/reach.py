"""The stretch of x that a stand-in must cover."""

import math

import numpy as np
from scipy import special

from ...evaluation import finite_values
from ...weight import chi
from ..reference.mesh import density_of_log, refuse_divergence
from .samples import Samples

# Normal scores of a tail's probability. The first holds every node of a trimmed rule, and the last
# is where the density underflows.
_REACHES = (10.0, 14.0, 19.0, 25.0, 31.0, 34.0, 37.0)
_VANISHED = 8.5  # beyond which a need not be finite
# Up to this ν, the Gauss rules feel how a behaves at x = 0, so a is followed at least this near it.
_FEELS_ZERO, _NEAR_ZERO = 60, 1e-5


def quantile(score: float, nu: float) -> float:
    """The x whose tail probability is that of this normal score."""
    inverse = chi.upper_quantile if score > 0 else chi.lower_quantile
    return math.exp(max(float(inverse(special.ndtr(-abs(score)), nu)), -690.0))


def tail_edges(samples: Samples, nu: float, side: int, size: float) -> tuple[list[float], float]:
    """Edges of pieces outwards on one side (±1), and a bound on the integral beyond the last."""
    inner = quantile(side * 6.0, nu)
    edges: list[float] = []
    beyond = 0.0
    for reach in _REACHES:
        x = quantile(side * reach, nu)
        if side < 0 and nu <= _FEELS_ZERO:
            x = min(x, _NEAR_ZERO)
        if edges and (x == edges[-1] or samples.left < 60):
            continue
        if not np.isfinite(samples(np.array([x]))).all():
            if edges:
                break
            x = quantile(side * _VANISHED, nu)
        pair = np.array([x, edges[-1] if edges else inner])
        s, values = np.log(pair), _growth_checked(samples, pair, nu)
        edges.append(x)
        outer, within = np.abs(values) * density_of_log(s, nu)
        beyond = 0.0 if outer == 0 else outer * abs(s[0] - s[1]) / np.log(within / outer)
        if not 0 <= beyond < 1e6 * outer:
            beyond = math.inf if abs(values[0]) > 1 else float(outer)
        if beyond <= 1e-18 * size:
            break
    if beyond == math.inf:
        refuse_divergence(nu, s, values)
        raise ValueError(
            f"a(x) times the weight has not died away at x = {edges[-1]:.6g}, so no value of "
            "E a(X) can be found. It may diverge."
        )
    return edges, float(beyond)


def _growth_checked(samples: Samples, pair: np.ndarray, nu: float) -> np.ndarray:
    """The values at two points in a tail. An overflow there may be a divergence, and says so."""
    if np.isinf(samples(pair)).any():
        side = 1 if pair[0] > 1 else -1
        nearer = np.array([quantile(side * score, nu) for score in (2.0, 1.5)])
        values = samples(nearer)
        outer, within = np.abs(values) * density_of_log(np.log(nearer), nu)
        if outer > within:
            refuse_divergence(nu, np.log(nearer), values)
    return finite_values(samples, pair)
