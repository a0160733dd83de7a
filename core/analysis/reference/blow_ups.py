"""The integral across a point at which a is infinite.

Doubles cannot get near enough to it: within one of them, |x − 1|^−0.9 still holds a fortieth of
its integral. So close to the point, a is continued as the power or logarithm that it follows.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...checks import ROUNDOFF
from ...evaluation import Integrand
from ...weight import chi
from ..roughness import values_near
from .mesh import DivergenceError

# Of x. Farther out the power law holds less well, and nearer in, rounding in x matters more.
RADIUS = 2.0**-28


class Inner(NamedTuple):
    """The integral of a·f_ν from a point out to some distance."""

    value: float
    error: float
    blows_up: bool


def inner_integral(a: Integrand, nu: float, place: float, reach: float) -> Inner:
    """From `place` to `place` + `reach`, where `reach` is tiny and has either sign.

    If g = B + A·d^p at the distance d, then ∫₀^r g = r·(g(r) − A·r^p·p/(p + 1)). Differences of g
    at r, 2r and 4r give p and A. The next three distances check them.
    """
    distance = (place + reach) - place
    x = place + distance * 2.0 ** np.arange(4)
    values = values_near(a, x)
    g = values * chi.density(x, nu)
    falls = -np.diff(values)
    powers = np.log2(falls[1:] / falls[:-1])
    if not (abs(powers[0] - powers[1]) < 0.1 and powers[0] < 0.1):
        return Inner(abs(distance) * g[0], abs(distance * (g[0] - g[1])), False)
    if powers[0] < -0.999:
        raise DivergenceError(f"near x = {place:.7g}")
    # With t = p·log 2, −A·r^p·p is the first fall times p/(2^p − 1), which tends to 1/log 2.
    first_fall = falls[0] * chi.density(place, nu)
    excess = first_fall / (math.log(2) * special.exprel(powers * math.log(2)) * (powers + 1))
    # The density's own change across the stretch is left out of the law.
    drift = abs(g[0] * (chi.density(place, nu) / chi.density(x[0], nu) - 1))
    # An a that rounds x on the way to the distance blurs p, which a strong pole magnifies.
    blur = 4 * ROUNDOFF * abs(place / distance * excess[0]) / (powers[0] + 1)
    error = 4 * abs(excess[0] - excess[1]) + drift + blur
    return Inner(abs(distance) * float(g[0] + excess[0]), abs(distance) * float(error), True)
