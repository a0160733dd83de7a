"""Seeded cases for `diagnose` over SciPy's distributions, with truths from their quantiles."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special, stats

from .battery.true_causes import at_score, score_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def _between(rng, low, high):
    return float(low * (high / low) ** rng.random())


DISTRIBUTIONS = {
    "normal": lambda r: stats.norm(r.choice([0, -3, 100]), _between(r, 0.1, 20)),
    "lognormal": lambda r: stats.lognorm(_between(r, 0.1, 1.5), scale=_between(r, 0.01, 100)),
    "gamma": lambda r: stats.gamma(_between(r, 0.4, 100), scale=_between(r, 0.01, 10)),
    "inverse-gamma": lambda r: stats.invgamma(_between(r, 1.5, 40), scale=_between(r, 0.1, 10)),
    "beta": lambda r: stats.beta(_between(r, 0.6, 20), _between(r, 0.6, 20)),
    "t": lambda r: stats.t(_between(r, 1, 30), r.choice([0, 5]), _between(r, 0.2, 5)),
    "uniform": lambda r: stats.uniform(r.choice([0, -1, 2]), _between(r, 0.5, 5)),
    "weibull": lambda r: stats.weibull_min(r.choice([0.8, 2, 5])),
    "gumbel": lambda r: stats.gumbel_r(r.choice([0, -4])),
}


class _Draw:
    """A place c in the bulk, the spread of X, and z(x), which is x measured from c in spreads."""

    def __init__(self, rng, dist):
        self.rng, self.dist = rng, dist
        self.c = float(dist.ppf(rng.uniform(0.05, 0.95)))
        self.spread = float(np.ptp(dist.ppf([0.16, 0.84])) / 2)

    def z(self, x):
        return (x - self.c) / self.spread


def logistic(d):
    slope = _between(d.rng, 0.3, 30)
    return lambda x: special.expit(slope * d.z(x)), None


def resonance(d):
    width = _between(d.rng, 0.1, 3)
    return lambda x: 1 / (1 + np.minimum(np.abs(d.z(x)) / width, 1e100) ** 2), None


def likelihood(d):
    width = _between(d.rng, 0.02, 0.3)
    return lambda x: np.exp(-(np.minimum(np.abs(d.z(x)) / width, 1e100) ** 2) / 2), None


def capped_payoff(d):
    return lambda x: np.tanh(np.maximum(d.z(x), 0)), "kink"


def indicator(d):
    return lambda x: (x > d.c) * (2 - special.expit(d.z(x))), "jump"


def root_loss(d):
    power = d.rng.uniform(0.25, 0.75)
    return lambda x: np.tanh(np.abs(d.z(x))) ** power, "cusp"


def log_distance(d):
    return lambda x: np.log(np.tanh(np.abs(d.z(x)))), "blow-up"


def hinge_squared(d):
    return lambda x: np.tanh(np.maximum(d.z(x), 0)) ** 2, "higher derivative"


def end_root(d):
    """A root at a finite end, on either side. With no such end, a slow approach to a limit."""
    ends, power = [end for end in d.dist.support() if np.isfinite(end)], d.rng.uniform(0.2, 0.8)
    if not ends:
        return lambda x: np.hypot(1, d.z(x)) ** -power, None
    end = d.rng.choice(ends)
    return lambda x: np.tanh(np.abs(x - end) / abs(d.c - end)) ** power, None


KINDS = {
    kind.__name__: kind
    for kind in (
        logistic,
        resonance,
        likelihood,
        capped_payoff,
        indicator,
        root_loss,
        log_distance,
        hinge_squared,
        end_root,
    )
}


@dataclass(frozen=True)
class Case:
    """It has what `true_causes` and the scoring ask of a case of the battery."""

    family: str
    seed: int
    nu: object = field(repr=False)
    a: object = field(repr=False)
    place: float
    kind: str | None
    noise = 0.0

    @property
    def breaks(self):
        return ((self.place, self.kind),) if self.kind else ()

    @property
    def points(self):
        return (self.place,)

    @cached_property
    def exact(self):
        """Gauss panels in the normal score, graded towards the place."""
        graded = 2.0 ** -np.arange(47 if self.kind else 14)
        middle = float(score_of(self.nu, self.place))
        cuts = np.unique([*np.linspace(-9.3, 9.3, 150), *middle + graded, *middle - graded, middle])
        half = np.diff(cuts)[:, None] / 2
        z = (cuts[:-1, None] + half * (1 + _NODES)).ravel()
        with np.errstate(all="ignore"):
            terms = self.a(at_score(self.nu, z)) * stats.norm.pdf(z) * (half * _WEIGHTS).ravel()
        return float(terms[np.isfinite(terms)].sum())


def case(distribution, kind, seed):
    family = f"{distribution} {kind}"
    rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
    drawn = _Draw(rng, DISTRIBUTIONS[distribution](rng))
    a, broken = KINDS[kind](drawn)
    return Case(family, seed, drawn.dist, a, drawn.c, broken)


def draw(each, seed=0):
    seeds = range(1000 * seed, 1000 * seed + each)
    return [case(name, kind, j) for name in DISTRIBUTIONS for kind in KINDS for j in seeds]
