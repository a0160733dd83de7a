"""A cheap copy of a slow a(x), made from a budget of its values: piecewise Chebyshev series."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array, frozen
from ...nesting import settle
from ...sampling import Hints, Integrand, Samples
from ...weight import Distribution, Weight, as_weight
from ..landmarks import quantile
from ..product import Ratio
from ..survey import in_words_of, survey
from .fitting import BULK, Fit
from .pieces import to_unit

__all__ = ["LEAST_NFEV", "StandIn", "fit_stand_in"]

LEAST_NFEV = 25  # what it takes to try how a is called, and to find the ends of its range
_MOST_NFEV = 20_000  # more would buy nothing
_REFUSED = 5  # a scalar function is first offered an array, and `Samples` does not count that
_SEARCHED_AT_ONCE = 48


@dataclass(frozen=True, eq=False)
class StandIn:
    """A vectorised a(x) for this weight, which can be pickled. `measure` makes a Problem of it.

    It took `nfev` values of a. `error` estimates E|a − stand-in|, and `noise` is the part of that
    which is noise in a itself. It is `complete` unless the budget ran out while the error could
    still be lowered. `widest_gap` is the widest feature that could lie unseen in the central 99%
    of X, in its scales. Each of the `brackets` holds a break. Beyond its `edges`, where
    the weight has vanished, it is constant.
    """

    weight: Weight
    nfev: int
    error: float
    noise: float
    complete: bool
    widest_gap: float
    brackets: tuple[tuple[float, float], ...]
    edges: Array = field(repr=False)
    _anchors: Array = field(repr=False)
    _series: Array = field(repr=False)  # a column for each piece
    _signs: Array = field(repr=False)  # not 0 where the series is of log|a|
    _errors: Array = field(repr=False)
    _exact: tuple[Array, Array] = field(repr=False)  # rising x at which a's own value is returned
    hints: Hints = field(repr=False)  # the thin peaks of a(x). Its own breaks are its `brackets`.
    _ratio: Ratio | None = field(default=None, repr=False)  # if the series are of that

    @property
    def log_scale(self) -> float:
        """If a(x) was given in logs, this stands in for a(x) over the exp of that."""
        return self._ratio.log_scale if self._ratio else 0.0

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        values, (known_x, known_values) = self._in_values(x, self._fitted(x)), self._exact
        if not known_x.size:
            return values
        nearest = np.minimum(np.searchsorted(known_x, x), known_x.size - 1)
        return np.where(known_x[nearest] == x, known_values[nearest], values)

    def knowing(self, x: Array, values: Array) -> "StandIn":
        """With these, the values of a(x) itself, at these rising x.

        If the fit misses them by more than its `error` allows, that is raised to match.
        """
        with np.errstate(all="ignore"):
            shares = self.weight.density(x) * (np.gradient(x) if x.size > 1 else 0.0)
            misses = np.where(shares > 0, np.abs(values - self(x)) * shares, 0.0)
        error = max(self.error, float(misses[np.isfinite(misses)].sum()))
        return replace(self, error=error, _exact=(frozen(x), frozen(values)))

    def _in_values(self, x: Array, fitted: Array) -> Array:
        if self._ratio is None:
            return fitted
        with np.errstate(all="ignore"):
            return np.asarray(fitted / self._ratio.per_value(x))

    def _fitted(self, x: ArrayLike) -> Array:
        points = np.clip(np.asarray(x, dtype=float), self.edges[0], self.edges[-1])
        piece = np.searchsorted(self.edges[1:-1], points)
        with np.errstate(all="ignore"):
            u = to_unit(points, self.edges[piece], self.edges[piece + 1], self._anchors[piece])
            values = chebyshev.chebval(u, self._series[:, piece], tensor=False)
            signs = self._signs[piece]
            return np.where(signs, signs * np.exp(values), values)

    def noise_level(self, x: Array) -> Array:
        """The roughness that its own error can cause at x. Beyond its edges nothing is known."""
        piece = np.searchsorted(self.edges[1:-1], x)
        errors = self._errors[piece]
        if self._signs.any():
            errors = errors * np.where(self._signs[piece], np.abs(self._fitted(x)), 1.0)
        unknown = (x < self.edges[0]) | (x > self.edges[-1])
        return np.where(unknown, 1e300, self._in_values(x, 2 * errors))


def fit_stand_in(
    a: Integrand,
    nu: Distribution,
    max_nfev: int = 1000,
    *,
    progress: Callable[[float], None] | None = None,
    exact_at: ArrayLike = (),
    log: bool = False,
) -> StandIn:
    """Sample a at most `max_nfev` times, where it matters for this weight, and fit a stand-in.

    Breaks are found and become edges. What is left of the budget is spent on looking between the
    samples. `progress` is told the share spent, after each call of a. At the x of `exact_at`, such
    as a rule's nodes, the stand-in gives a's own values, if they take under a third of the budget.
    For a plain integral, or if `a` gives its `log`, up to half goes on finding the mass.

    >>> copy = fit_stand_in(lambda x: abs(x - 1.2), 5)
    >>> copy.nfev <= 1000, copy.error < 1e-14, round(float(copy(0.7)), 13)
    (True, True, 0.5)
    """
    weight = as_weight(nu)
    budget = min(checks.whole("max_nfev", max_nfev, LEAST_NFEV, 10**9), _MOST_NFEV) - _REFUSED
    samples = Samples(a, budget, progress)
    with in_words_of(weight):
        if not (log or weight.plain):
            return _copy(samples, weight, exact_at)
        ratio = Ratio.find(samples, weight, log, (), budget / 2)
        mass = ratio.mass
        ratios = Samples(ratio.of(samples), budget - samples.nfev)
        ratios.remember(mass.x, mass.ratio(mass.x, mass.values)[None])
        copy = _copy(ratios, mass.weight, exact_at)
        if log:
            ratio = ratio.with_mean(survey(copy, mass.weight, copy.noise_level).value)
        error, noise = ratio.unit * copy.error, ratio.unit * copy.noise
    copy = replace(copy, nfev=samples.nfev, error=error, noise=noise)
    copy, (nodes, at_nodes) = replace(copy, weight=ratio.placed, _ratio=ratio), copy._exact
    return replace(copy, _exact=(nodes, copy._in_values(nodes, at_nodes)))


def _copy(samples: Samples, weight: Weight, exact_at: ArrayLike) -> StandIn:
    budget = int(samples.budget)
    fit = Fit(samples, weight)
    nodes = np.unique(checks.reals("exact_at", exact_at))
    nodes = nodes[(nodes > fit.low) & (nodes < fit.high)]
    if nodes.size > min(budget / 3, samples.left):
        nodes = nodes[:0]
    fit.check_at(nodes)
    fit.check_between_switches()
    fit.check_thin_peaks()
    unsettled = settle(fit, budget)
    while fit.search(_SEARCHED_AT_ONCE):
        unsettled = settle(fit, budget)

    pieces = sorted(fit.pieces, key=lambda piece: piece.extent.low)
    series = np.zeros((max(piece.series.size for piece in pieces), len(pieces)))
    for column, piece in enumerate(pieces):
        series[: piece.series.size, column] = piece.series
    bulk = quantile(-BULK, weight), quantile(BULK, weight)
    known = np.concatenate([bulk[:1], samples.between(*bulk)[0], bulk[1:]])
    return StandIn(
        weight=weight,
        nfev=samples.nfev,
        error=fit.beyond + sum(piece.weighted_error for piece in pieces),
        noise=sum(piece.weighted_error for piece in pieces if piece.noisy),
        complete=not unsettled.size,
        widest_gap=float((np.diff(known) / fit.length_at(known)).max()),
        brackets=tuple(sorted(fit.brackets)),
        edges=frozen([fit.low, *(piece.extent.high for piece in pieces)]),
        _anchors=frozen([piece.extent.anchor for piece in pieces]),
        _series=frozen(series),
        _signs=frozen([piece.sign for piece in pieces]),
        _errors=frozen([piece.error for piece in pieces]),
        _exact=(frozen(nodes), frozen(samples(nodes))),
        hints=replace(samples.hints, find_switches=None, raised_at=None),
    )
