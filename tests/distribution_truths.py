"""Writes tests/reference/distributions.csv: the corners of each distribution's range, by mpmath.

Run: python -m tests.distribution_truths (two minutes). Nothing here uses `core`. Each value is a
sum of Gauss–Legendre panels at 40 digits, graded towards the peak and the edges, and halved until
they agree to 1e-15.
"""

import csv
import itertools
import json

import mpmath as mp
import numpy as np
from scipy import special

from tests.tables import ROOT

NODES, WEIGHTS = (array.tolist() for array in np.polynomial.legendre.leggauss(12))
INF = np.inf


def normal_cdf(z):
    return mp.ncdf(z) if abs(z) < 1e5 else mp.mpf(z > 0)


def between(low, high):
    if low >= high:
        return mp.mpf(0)
    return normal_cdf(-low) - normal_cdf(-high) if low > 0 else normal_cdf(high) - normal_cdf(low)


def integral(f, cuts):
    def panel(low, high):
        half = (high - low) / 2
        return half * mp.fdot(WEIGHTS, [f(low + half * (1 + mp.mpf(node))) for node in NODES])

    def refined(low, high, whole):
        if abs(whole) < 1e-19 * size:
            return whole
        middle = (low + high) / 2
        left, right = panel(low, middle), panel(middle, high)
        if abs(left + right - whole) <= 1e-15 * size:
            return left + right
        return refined(low, middle, left) + refined(middle, high, right)

    panels = [(low, high, panel(low, high)) for low, high in itertools.pairwise(sorted(set(cuts)))]
    size = mp.fsum(abs(whole) for *_, whole in panels)
    if size < mp.mpf("1e-400"):  # 0 as a double
        return 0
    return mp.fsum(refined(*each) for each in panels)


def graded(places, lowest, highest, ratio=8):
    """Cuts that close in on each (place, width)."""
    cuts = [mp.mpf(lowest), mp.mpf(highest)]
    for place, width in places:
        cuts.append(place)
        while width < highest - lowest:
            cuts += [place - width, place + width]
            width *= ratio
    return [cut for cut in cuts if lowest <= cut <= highest]


def mean(a, df, lines):
    """E a(X), where a is made of the normal cdf or density of each line (slope·x − shift)."""
    if df == INF:
        return a(mp.mpf(1))
    k = mp.mpf(df) / 2
    front = mp.log(2) + k * mp.log(k) - mp.loggamma(k)
    places = [(mp.mpf(0), 1 / mp.sqrt(df))]
    for slope, shift in (map(mp.mpf, line) for line in lines if np.isfinite(float(line[1]))):
        precision = df + slope**2
        peak = (slope * shift + mp.sqrt((slope * shift) ** 2 + 4 * df * precision)) / precision / 2
        places.append((mp.log(peak), 1 / mp.sqrt(df + precision * peak**2)))
        if slope * shift > 0:
            places.append((mp.log(shift / slope), 1 / max(abs(shift), 1)))
    cuts = graded(places, -800 / min(df, 400), 5)
    return integral(lambda s: a(mp.exp(s)) * mp.exp(front + k * (2 * s - mp.exp(2 * s))), cuts)


def noncentral(name, t, df, nc):
    a = {
        "cdf": lambda x: normal_cdf(t * x - nc),
        "sf": lambda x: normal_cdf(nc - t * x),
        "pdf": lambda x: x * mp.npdf(t * x - nc),
    }
    return mean(a[name], df, [(t, nc)])


def power(mu, se, df, lower, upper, alpha):
    def excess(t):
        if df == INF:
            return mp.log(mp.ncdf(-t) / alpha)
        return mp.log(mp.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True) / 2 / alpha)

    guess = -special.stdtrit(df, alpha)
    t = mp.findroot(excess, (guess, guess * (1 + 1e-9)))
    above, below = (upper - mp.mpf(mu)) / se, (mp.mpf(mu) - lower) / se
    lines = [(t, above), (t, below), (t, (above + below) / 2)]
    return mean(lambda x: between(t * x - below, above - t * x), df, lines)


def polygon_mean(lower, upper, angles, df):
    """P(lower ≤ T ≤ upper) where Z_i is a plane normal's part along angle i, ray by ray."""

    def beyond(r):
        return mp.exp(-r * r / 2) if df == INF else (1 + r * r / df) ** (-mp.mpf(df) / 2)

    def along(theta):
        near, far = mp.mpf(0), mp.inf
        for low, high, angle in zip(lower, upper, angles, strict=True):
            ends = sorted(end / mp.cos(theta - angle) for end in (low, high))
            near, far = max(near, ends[0]), min(far, ends[1])
        return beyond(near) - (beyond(far) if far < mp.inf else 0) if near < far else 0

    sides = [(end, a) for *ends, a in zip(lower, upper, angles, strict=True) for end in ends]
    corners = [angle + turn * mp.pi / 2 for angle in angles for turn in (1, 3)]
    for (c, alpha), (d, beta) in itertools.combinations(sides, 2):
        if alpha != beta and np.isfinite(c + d):
            x, y = c * mp.sin(beta) - d * mp.sin(alpha), d * mp.cos(alpha) - c * mp.cos(beta)
            corners += [mp.atan2(y, x), mp.atan2(y, x) + mp.pi]
    return integral(along, [0, 2 * mp.pi, *(c % (2 * mp.pi) for c in corners)]) / (2 * mp.pi)


def factor_mean(lower, upper, loadings, outside=False):
    """The normal probability of a box with product correlations."""
    parts = [
        (low, high, mp.mpf(b), mp.sqrt(1 - mp.mpf(b) ** 2))
        for low, high, b in zip(lower, upper, loadings, strict=True)
    ]

    def f(z):
        inside = (between((low - b * z) / r, (high - b * z) / r) for low, high, b, r in parts)
        return mp.npdf(z) * (1 - mp.fprod(inside) if outside else mp.fprod(inside))

    edges = [(end / b, r) for *ends, b, r in parts for end in ends if np.isfinite(end)]
    return integral(f, graded([(mp.mpf(0), 1), *edges], -40, 40))


def dunnett_by_rays(t, control, groups, df):
    """The two-sided p-value for two groups."""
    rho = mp.sqrt(mp.fprod(mp.mpf(n) / (n + control) for n in groups))

    def along(theta):
        r = t / max(abs(mp.cos(theta)), abs(mp.cos(theta - mp.acos(rho))))
        return mp.exp(-r * r / 2) if df == INF else (1 + r * r / df) ** (-mp.mpf(df) / 2)

    start = mp.acos(rho) / 2
    return integral(along, mp.linspace(start, start + mp.pi, 33)) / mp.pi


def normal_range(q, k, upper):
    """A tail of the range of k normals. z is the largest of them."""

    def f(z):
        if not upper:
            return k * mp.npdf(z) * between(z - q, z) ** (k - 1)
        rest = -mp.expm1((k - 1) * mp.log1p(-mp.ncdf(z - q) / mp.ncdf(z)))
        return k * mp.npdf(z) * mp.ncdf(z) ** (k - 1) * rest

    return integral(f, graded([(mp.mpf(q) / 2, 0.01), (mp.mpf(4), 0.3)], -9, 30, ratio=3))


def range_of_three(t, df):
    """P(Q > t√2), ray by ray across a twelfth of its hexagon."""
    df = mp.mpf(df)
    rays = mp.linspace(0, mp.pi / 6, 6)
    return 6 / mp.pi * integral(lambda a: (1 + 1 / df * (t / mp.cos(a)) ** 2) ** (-df / 2), rays)


def range_cases():
    for q, k in itertools.product([0.5, 3, 7.5, 10, 25], [4, 20, 500, 10**6]):
        yield "studentized_range.cdf", [q, k, INF], normal_range(q, k, False)
        yield "studentized_range.sf", [q, k, INF], normal_range(q, k, True)
    for df, depth in itertools.product([0.5, 1.3, 6, 40, 3000], [0.01, 0.3, 3, 20, 100, 300, 680]):
        t = np.sqrt(df * np.expm1(min(2 * depth / df, 700)))
        yield "studentized_range.sf", [t * np.sqrt(2), 3, df], range_of_three(t, df)
    for t in (0.3, 2.5, 12):
        with mp.workdps(60):
            loadings = [mp.sqrt(mp.mpf(n) / (n + 4)) for n in (1, 9, 60)]
            beyond = factor_mean([-t] * 3, [t] * 3, loadings, outside=True)
        yield "dunnett.sf", [t, 4, [1, 9, 60], INF], beyond


def cases(rng):
    """Rows of (function, arguments, value)."""

    def spread(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.4g}")

    def sign():
        return int(rng.choice([-1, 1]))

    dfs = [0.5, 0.9, 2.5, 30, 1e4, 1e9, INF]
    for df, largest in itertools.product(dfs, [1, 40, 1e4, 1e12]):
        for name, far in itertools.product(["cdf", "pdf"], [0, 1, 2]):
            nc = sign() * spread(largest / 30, largest)
            t = nc + sign() * [1, 6, 20][far] * np.hypot(1, nc / np.sqrt(2 * df))
            t = t if df > 3 or far == 0 else nc * spread(1, [0, 1e4, 1e25][far])
            yield f"noncentral_t.{name}", [t, df, nc], noncentral(name, t, df, nc)
            if name == "cdf":
                yield "noncentral_t.sf", [t, df, nc], noncentral("sf", t, df, nc)
    for df, se, alpha in itertools.product(dfs[:5] + dfs[6:], [1e-4, 0.1, 0.4, 30], [1e-9, 0.05]):
        for mu, upper in ((0.2, 1), (-1 + sign() * spread(0.1, 9) * se, rng.choice([1.5, INF]))):
            arguments = [mu, se, df, -1, float(upper), alpha]
            yield "equivalence.power", arguments, power(*arguments)
    designs = [(1, [10000, 9000]), (20, [20, 3]), (10**6, [1, 2])]
    for df, t, (control, groups) in itertools.product(dfs, [0.01, 2.4, 30], designs):
        value = dunnett_by_rays(t, control, groups, df)
        yield "dunnett.pvalue", [sign() * t, control, groups, df], value
    for reach, b in itertools.product([0.5, 5.8, 7], [0.5, 0.9999, 0.999999]):
        limits = [-INF, -reach - 0.2, -reach], [reach, INF, reach + 0.3]
        loadings = [b, -b, 0.9]
        yield "multivariate_t.probability", [*limits, loadings, INF], factor_mean(*limits, loadings)
    for df, size in itertools.product([0.5, 4, 1e5, INF], [2, 3, 5, 10]):
        angles = np.sort(rng.uniform(0, np.pi, size)).tolist()
        lower = [rng.choice([-INF, 0.3, -spread(1, 4), -spread(1, 4)]).item(), *[-2.5] * (size - 1)]
        upper = [spread(0.5, 5) for _ in angles]
        corr = np.cos(np.subtract.outer(angles, angles)).tolist()
        yield "multivariate_t.box", [lower, upper, corr, df], polygon_mean(lower, upper, angles, df)
    for df, rho in itertools.product([0.5, 3, 200], [1, -1]):
        lower, upper, delta = [-1, -3], [2, 1], [0.4, -1.1]

        def a(x, rho=rho, lower=lower, upper=upper, delta=delta):
            second = sorted(rho * (end[1] * x - delta[1]) for end in (lower, upper))
            low, high = lower[0] * x - delta[0], upper[0] * x - delta[0]
            return between(max(low, second[0]), min(high, second[1]))

        shift = delta[0] - rho * delta[1]
        lines = [(c - rho * d, shift) for c in (-1, 2) for d in (-3, 1) if c != rho * d]
        arguments = [lower, upper, [[1, rho], [rho, 1]], df, delta]
        yield "multivariate_t.box", arguments, mean(a, df, lines)
    yield from range_cases()


@mp.workdps(40)
def main():
    with (ROOT / "tests/reference/distributions.csv").open("w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["function", "arguments", "value"])
        for function, arguments, value in cases(np.random.default_rng(14)):
            writer.writerow([function, json.dumps(arguments), repr(float(value))])
            file.flush()


if __name__ == "__main__":
    main()
