"""E a(X) by dense Gauss panels in log x, split at the known breaks and graded towards them."""

import math

import numpy as np
from scipy import optimize

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_PANELS = 300  # evenly spaced in x, and as many again in log x
_DEPTH = 100  # the range ends where the density has fallen by e^−100
_CLOSEST = {"cusp": 1e-14, "blow-up": 1e-200}  # how near the grading goes, in log x


def _log_density(s, nu):
    """Of log X, less its largest value: −(ν/2)(e^2s − 1 − 2s), by its series near 0."""
    series = sum((2 * s) ** j / math.factorial(j) for j in range(12, 1, -1))
    return -nu / 2 * np.where(np.abs(s) < 0.05, series, np.expm1(2 * s) - 2 * s)


def dense_mean(example, nu):
    def end(bracket):
        return optimize.brentq(lambda s: _log_density(s, nu) + _DEPTH, *bracket)

    lowest, highest = end((-300, 0)), end((0, 5))
    even_in_x = np.log(np.linspace(math.exp(lowest), math.exp(highest), _PANELS))
    edges = np.union1d(np.linspace(lowest, highest, _PANELS), even_in_x)
    marks = dict.fromkeys(example.steep, "") | dict(example.breaks)
    places = sorted(c for c in marks if c > 0 and lowest < math.log(c) < highest) or [1.0]
    logs = np.log(places)
    borders = [lowest, *(logs[1:] + logs[:-1]) / 2, highest]

    a = example.clean or example.a
    total = mass = 0.0
    for c, centre, low, high in zip(places, logs, borders, borders[1:], strict=False):
        # Each mark owns the stretch around it, and works in u = log(x/c).
        closest = _CLOSEST.get(marks.get(c), 1e-7 / math.sqrt(nu))
        graded = np.geomspace(closest, 1, round(-math.log2(closest)))
        cuts = np.concatenate([edges - centre, graded, -graded, [0]])
        cuts = np.unique(np.clip(cuts, low - centre, high - centre))
        half = np.diff(cuts)[:, None] / 2
        u = (cuts[:-1, None] + half * (1 + _NODES)).ravel()
        weights = (half * _WEIGHTS).ravel() * np.exp(_log_density(centre + u, nu))
        x = c * np.exp(u)
        with np.errstate(all="ignore"):
            values = example.by_distance(x, c * np.expm1(u)) if example.by_distance else a(x)
        total += math.fsum(weights * values)
        mass += math.fsum(weights)
    return total / mass
