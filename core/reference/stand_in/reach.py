"""The stretch of x that a stand-in must cover."""

import math

import numpy as np

from ...sampling import Samples, finite_values
from ...weight import Weight
from ..landmarks import quantile
from ..mesh import AT_AN_END, followed

# Normal scores of a tail's probability. The first holds every node of a trimmed rule, and the last
# is where the density underflows.
_REACHES = (10.0, 14.0, 19.0, 25.0, 31.0, 34.0, 37.0)
TRIED = 6.0  # a(x) is first called out to here
_VANISHED = 8.5  # beyond which a(x) need not be finite
_NEGLIGIBLE = 1e-18  # of the size of a(x)
_RESERVE = 60  # values. With fewer left, the first reach must do.
# If the probability falls as no higher power towards a finite end, the Gauss rules feel how a(x)
# behaves there. It is then followed to this share of the way from the centre.
_FEELS_END, _NEAR_END = 60, 1e-5


def tail_edges(
    samples: Samples, weight: Weight, side: int, size: float
) -> tuple[list[float], float]:
    """Edges of pieces outwards on one side, and a bound on the integral beyond, if any."""
    sign, end = 2 * side - 1, weight.support[side]
    edges: list[float] = []
    beyond = 0.0
    for reach in _REACHES:
        x = quantile(sign * reach, weight)
        if math.isfinite(end) and weight.tail_powers[side] <= _FEELS_END:
            x = min(x, end + _NEAR_END * (weight.centre - end), key=lambda x: abs(x - end))
        at_last_doubles = math.isfinite(end) and sign * (weight.s(x) - followed(weight)[side]) > 0
        if at_last_doubles:
            x = weight.inside[side]
        if edges and (x == edges[-1] or samples.left < _RESERVE):
            continue
        if not np.isfinite(samples(np.array([x]))).all():
            if edges:
                break
            x = quantile(sign * _VANISHED, weight)
            if math.isfinite(end) and not np.isfinite(samples(np.array([x]))).all():
                x = end - sign * AT_AN_END * weight.scale
                return [x], float(weight.tail(side, weight.s(x))) * size
        pair = np.array([x, edges[-1] if edges else quantile(sign * TRIED, weight)])
        s, values = weight.s(pair), finite_values(samples, pair)
        edges.append(x)
        if at_last_doubles and x == weight.inside[side]:
            return edges, 0.0  # the survey continues the stand-in past the last double
        outer, within = np.abs(values) * weight.s_density(s)
        beyond = 0.0 if outer == 0 else outer * abs(s[0] - s[1]) / np.log(within / outer)
        if not 0 <= beyond < 1e6 * outer:
            beyond = math.inf if abs(values[0]) > 1 else float(outer)
        if beyond <= _NEGLIGIBLE * size:
            break
    return edges, float(beyond)
