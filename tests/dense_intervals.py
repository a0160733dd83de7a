"""Coverage and scaled length by a dense rule that owes nothing to `core`.

It integrates in the other order: over w for each v, on Gauss panels that are cut at every step of
the integrand, and then over v, halving panels until they agree with their halves.
"""

import itertools
import math

import numpy as np
from scipy import special, stats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
SPREADS = np.array([-9.0, -6, -3, 0, 3, 6, 9])


def gauss(low, high):
    half = (high - low)[..., None] / 2
    return low[..., None] + half * (1 + NODES), half * WEIGHTS


def chi_density(m):
    def shape(w):
        return np.exp(special.xlogy(m - 1, w) - m * (w - 1) * (w + 1) / 2)

    cuts = np.linspace(max(1 - 9 / math.sqrt(m), 0), 1 + 9 / math.sqrt(m), 60)
    w, weights = gauss(cuts[:-1], cuts[1:])
    total = (shape(w) * weights).sum()
    return lambda w: shape(w) / total


def dense(ends, breaks, gamma, rho, m, alpha):
    """Coverage and scaled length. `ends(v)` gives L and U for v within the breaks."""
    t, r, f = stats.t.isf(alpha / 2, m), math.sqrt(1 - rho**2), chi_density(m)
    mean_w = math.sqrt(2 / m) * special.poch(m / 2, 0.5)

    def at_v(v):
        lower, upper = ends(v)
        size = m + v * v
        mode = (gamma * v + np.sqrt((gamma * v) ** 2 + 4 * m * size)) / (2 * size)
        bump = np.maximum(mode[:, None] + SPREADS / np.sqrt(size)[:, None], 0)

        def integral(function, cuts):
            w, weights = gauss(cuts[:, :-1], cuts[:, 1:])
            weights = weights * w * f(w) * stats.norm.pdf(w * v[:, None, None] - gamma)
            return (function(w) * weights).sum(axis=(1, 2))

        def below(end):
            slope = (end - rho * v)[:, None] / r + 1e-200
            step = np.clip((SPREADS - rho * gamma / r) / slope, bump[:, :1], bump[:, -1:])
            cuts = np.sort(np.hstack([bump, step]))
            return integral(lambda w: special.ndtr(w * slope[..., None] + rho * gamma / r), cuts)

        covers = below(upper) - below(lower) - below(t) + below(-t)
        return covers, integral(lambda w: w, bump) * ((upper - lower) / (2 * t) - 1) / mean_w

    def sums(low, high):
        u, weights = gauss(low, high)
        values = np.reshape(at_v(np.sinh(u).ravel()), (2, *u.shape))
        return (values * np.cosh(u) * weights).sum(axis=-1)

    # V = H/W is near γ, and sharply so for large m.
    near = (gamma + np.linspace(-8, 8, 17) * math.sqrt(1 + gamma**2 / m)).clip(*breaks[[0, -1]])
    places = np.arcsinh(np.union1d(breaks, near))
    cuts = [np.linspace(a, b, 2 + int(3 * (b - a))) for a, b in itertools.pairwise(places)]
    cuts = np.unique(np.concatenate(cuts))
    low, high, total = cuts[:-1], cuts[1:], np.array([1 - alpha, 1.0])
    whole = sums(low, high)
    while low.size:
        middle = (low + high) / 2
        left, right = sums(low, middle), sums(middle, high)
        again = (np.abs(left + right - whole) > 2e-13 * (1 + 10 * np.abs(whole))).any(axis=0)
        again &= high - low > 1e-11
        total += (left + right)[:, ~again].sum(axis=1)
        low, high = np.append(low[again], middle[again]), np.append(middle[again], high[again])
        whole = np.hstack([left[:, again], right[:, again]])
    return total


def smaller_model(v, rho, m, alpha):
    """The centre, standard error and quantile of its interval."""
    error = np.sqrt((1 - rho**2) * (m + v * v) / (m + 1))
    return rho * v, error, stats.t.isf(alpha / 2, m + 1)


def post_selection(gamma, rho, m, alpha, test_size):
    def ends(v):
        centre, error, quantile = smaller_model(v, rho, m, alpha)
        return centre - quantile * error, centre + quantile * error

    breaks = stats.t.isf(test_size / 2, m) * np.array([-1, 0, 1])
    return dense(ends, breaks, gamma, rho, m, alpha)


def model_averaged(gamma, rho, m, alpha, p, penalty=2):
    t = stats.t.isf(alpha / 2, m)

    def upper(v):
        centre, error, quantile = smaller_model(v, rho, m, alpha)
        odds = penalty / 2 - (m + p) / 2 * np.log1p(v * v / m)
        alone = centre + quantile * error
        low, high = np.arcsinh(np.minimum(alone, t)), np.arcsinh(np.maximum(alone, t))
        for _ in range(56):
            middle = (low + high) / 2
            area = special.expit(odds) * special.stdtr(m + 1, (centre - np.sinh(middle)) / error)
            short = area + special.expit(-odds) * special.stdtr(m, -np.sinh(middle)) > alpha / 2
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.sinh(low)

    # U can all but jump where a weight is α/2. Past the last break, the weight is below 1e-14 α.
    odds = np.array([-special.logit(alpha / 2), special.logit(alpha / 2), math.log(1e-14 * alpha)])
    half = np.sqrt(m * np.expm1(np.maximum(penalty - 2 * odds, 0) / (m + p)))
    return dense(lambda v: (-upper(-v), upper(v)), np.union1d(half, -half), gamma, rho, m, alpha)
