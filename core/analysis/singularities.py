"""Finding where a is not smooth, from its values alone.

On a shrinking stretch a smooth function, however steep, turns into a polynomial very suddenly. At a
singular point the roughness only falls as a low power of the width, all the way down to rounding.
"""

from typing import NamedTuple

import numpy as np

from ..checks import ROUNDOFF, Array
from ..evaluation import Integrand, evaluate
from ..rules import METHODS, Rule
from ..rules.variables import End
from .reference import Survey, survey
from .roughness import OPEN_POINTS, POINTS, roughness

# A smooth function's roughness falls as the 13th power of the width, or by 2^9 or more per halving
# in practice. Anything slower than this power is singular.
_SMOOTH_ORDER = 6.5
_MOST_CANDIDATES = 12


class Singularity(NamedTuple):
    """a behaves like |x − place|^order there: 0 is a jump and 1 a kink.

    Its roughness on a stretch of log x is strength·width^order.
    """

    place: float
    order: float
    strength: float

    @property
    def name(self) -> str:
        if self.order < -0.1:
            return "a pole"
        names = {0: "a jump", 1: "a kink", 2: "a jump in its curvature"}
        nearest = round(self.order)
        if abs(self.order - nearest) < 0.2 and nearest in names:
            return names[nearest]
        return "a cusp" if self.order < 1 else "a break in a higher derivative"

    def error_in(self, rule: Rule) -> float:
        """About the largest error that it causes in this rule, wherever it falls between nodes."""
        j = int(np.clip(np.searchsorted(rule.x, self.place), 1, rule.x.size - 1))
        gap = min(np.log(rule.x[j] / rule.x[j - 1]), 1.0)
        # One gap between nodes is about a tenth of a stretch on which roughness is measured.
        size = self.strength * (10 * gap) ** self.order
        # That suits a kink. A unit jump has a roughness of ⅛, and can cost half a weight.
        return float(max(rule.w[j - 1], rule.w[j]) * size * 4 ** np.clip(1 - self.order, 0, 1))


def interior_singularities(a: Integrand, found: Survey) -> tuple[Singularity, ...]:
    """The singular points among the places where the reference's panels became smallest."""
    depth = np.concatenate([[0], found.depth, [0]])
    peaks = np.flatnonzero((depth[1:-1] > depth[:-2]) & (depth[1:-1] >= depth[2:]))
    # The deepest first, and among those about as deep, the nearest to the bulk at x = 1.
    ranks = np.lexsort((np.abs(found.low[peaks]), -(found.depth[peaks] // 8)))
    peaks = peaks[ranks[:_MOST_CANDIDATES]]
    if not peaks.size:
        return ()
    centres = found.high[peaks]
    widths = (found.high - found.low)[peaks, None] * 2.0 ** np.arange(2, 14)
    s = centres[:, None, None] + np.minimum(widths, 2)[..., None] / 2 * POINTS
    values = evaluate(a, np.exp(s.ravel())).reshape(s.shape)
    singular = []
    with np.errstate(all="ignore"):
        for centre, width, rows in zip(centres, widths, values, strict=True):
            noise = ROUNDOFF * max(np.abs(rows[0]).max(), found.mean_size)
            rough = np.maximum(roughness(rows), noise)
            orders = np.log2(rough[1:] / rough[:-1])
            # Follow the power law outwards until the smooth part of a takes over.
            steady = (orders < _SMOOTH_ORDER) & (width[1:] <= 2)
            run = int(np.argmin(np.append(steady, False)))
            sudden = width[0] > 1e-11 and rough[0] > 64 * noise * 4**_SMOOTH_ORDER
            if run >= 3 and not sudden and rough[run] > 1e5 * noise:
                order = float(np.median(orders[:run]))
                strength = float(rough[run] / width[run] ** order)
                singular.append(Singularity(float(np.exp(centre)), order, strength))
    return tuple(singular)


def unseen_between_nodes(a: Integrand, rule: Rule) -> float:
    """The weighted size of the whole waves that a makes between neighbouring nodes."""
    x = (rule.x[1:] + rule.x[:-1])[:, None] / 2 + np.diff(rule.x)[:, None] / 2 * POINTS
    values = evaluate(a, x.ravel()).reshape(x.shape)
    turns = (np.diff(np.diff(values) > 0)).sum(axis=1)
    waves = np.where(turns >= 2, np.ptp(values, axis=1), 0.0)
    return float(waves @ np.minimum(rule.w[1:], rule.w[:-1]))


class EndSingularity(NamedTuple):
    """In the rule's variable, a has a term in distance^order, which alone causes this `error`."""

    end: End
    order: float
    error: float


def end_singularity(a: Integrand, rule: Rule, mean_size: float) -> EndSingularity | None:
    """The more harmful singular end of the rule's own variable, if there is one."""
    with np.errstate(all="ignore"):
        found = [_at_end(a, rule, end, mean_size) for end in METHODS[rule.method].variable.ends]
    return max(filter(None, found), key=lambda singularity: singularity.error, default=None)


def _at_end(a: Integrand, rule: Rule, end: End, mean_size: float) -> EndSingularity | None:
    nu = rule.nu
    nearest = float(end.distance(rule.x[[0, -1]], nu).min())
    widths = 16 * nearest * 0.5 ** np.arange(15)
    widths = widths[widths < max(float(end.distance(rule.x[[0, -1]], nu).max()), 2 * nearest) / 2]
    distances = widths[:, None] * (1 + OPEN_POINTS) / 2
    values = evaluate(a, end.point(distances.ravel(), nu)).reshape(distances.shape)
    rough = roughness(values, open_ended=True)
    noise = 200 * ROUNDOFF * np.maximum(np.abs(values).max(axis=1), mean_size)
    visible = np.flatnonzero(rough > noise)
    if visible.size < 3:
        return None
    # The power law is read at the finest scales that still show it, and must fade into the noise
    # as gently as it fell.
    last = visible[-1]
    steps = rough[max(last - 3, 0) : last + 2]
    orders = np.log2(steps[:-1] / steps[1:])
    if not (orders < _SMOOTH_ORDER).all():
        return None
    order = float(np.median(orders))
    if abs(order - round(order)) < 0.02:  # a logarithm, which is the limit of nearby powers
        order = round(order) + 0.02
    order = max(order, -0.45)

    def model(x: Array) -> Array:
        return (np.maximum(end.distance(x, nu), 1e-300) / widths[last]) ** order

    size = rough[last] / roughness(((1 + OPEN_POINTS) / 2) ** order, open_ended=True)
    exact = survey(model, nu)
    missed = abs(float(rule.integrate(model)) - exact.value) - exact.uncertainty
    return EndSingularity(end, order, float(size * max(missed, 0.0)))
