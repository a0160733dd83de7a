"""What a user's nodes and weights show before a(x) is looked at.

Are the nodes random draws? Do the weights belong to this distribution, and if not, why not?
Does the rule stop short of the tails? A flaw is named only if undoing it makes the rule fit.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..weight import Uniform, Weight
from . import Rule, entry_for, methods_for, rule

_HIGHEST_MOMENT = 4
_EXACT = 1e-10  # a misfit below this may be the rounding of a printed table
_REPAIRED = 100  # undoing a flaw must cut the misfit by this factor

# Bounds on `_disproportion`. It is 0 for an evenly spaced rule, and under 0.15 for Gauss rules.
_PLAINLY_RIGHT, _PLAUSIBLE, _PLAINLY_WRONG = 0.02, 0.15, 0.3
_SLIGHT_WEIGHT = 1e-9  # of all the weights. A lighter node tells nothing.
_WINDOW = 4  # nodes, over which the pattern of a composite rule averages out

# Between random draws, the log of a gap has second differences of median size 2, and the log of
# weight per gap has differences of 0.75. Patterned rules stay below these bounds.
_UNEVEN_GAPS, _UNEVEN_WEIGHTS = 0.3, 0.35
_FEWEST_DRAWS = 5
# √n times Kolmogorov's distance. Independent draws pass the first once in 100,000, and draws from
# a Markov chain may well do so.
_UNLIKELY, _IMPOSSIBLE = 2.5, 6.0
_STRAYED = 4.0  # standard deviations. A random walk goes so far once in 8,000.

_KNOWN_TOTALS = {
    math.sqrt(math.pi): "√π, as Hermite's do before they are divided by it",
    math.sqrt(2 * math.pi): "√(2π), as Hermite's do before they are divided by it",
    math.sqrt(2): "√2, so they were divided by √π where √(2π) is needed",
    math.sqrt(0.5): "1/√2, so they were divided by √(2π) where √π is needed",
    2.0: "2, as Legendre's do on (−1, 1)",
}
_KNOWN_STRETCHES = {
    math.sqrt(2): "the nodes lack the factor √2 that Hermite's need for a normal distribution",
    math.sqrt(0.5): "the nodes have a factor √2 too many",
}


class Flaw(NamedTuple):
    """What is wrong with a rule, in words. If it can be undone, `x` and `w` are the mended rule."""

    fault: str
    remedy: str = ""
    x: Array | None = None
    w: Array | None = None
    doubt: str = ""
    alone: bool = False  # one factor undoes it, and leaves the sum of the weights right as well


def as_mean(own: Rule) -> Rule | None:
    """The rule as one for a distribution. A finite range is a uniform one, and others are none."""
    if not own.weight.plain:
        return own
    if own.weight.total == math.inf:
        return None
    return replace(own, weight=Uniform(*own.weight.support), w=own.w / own.weight.total)


def built_in_twin(own: Rule) -> Rule | None:
    """The built-in rule that has these very nodes and weights, if there is one."""
    weight, n, total = own.weight, own.x.size, own.w.sum()
    if (abs(total - 1) > _EXACT and not weight.plain) or not 2 <= n <= 513:  # slow to build
        return None
    for method in methods_for(weight):
        entry = entry_for(method, weight)
        if not entry.trimmed and n in entry.sizes():
            twin = rule(method, weight, n)
            same_x = np.allclose(own.x, twin.x, rtol=1e-11, atol=1e-11 * weight.scale)
            if same_x and np.allclose(own.w, twin.w, rtol=0, atol=1e-13 * abs(total)):
                return twin
    return None


# Random draws.


def looks_random(x: Array, w: Array, weight: Weight) -> bool:
    """Whether the gaps between nodes follow no pattern, and the weights do not follow the gaps."""
    places, which = np.unique(x, return_inverse=True)
    if places.size < _FEWEST_DRAWS:
        return False
    with np.errstate(all="ignore"):
        for coordinate in _coordinates(places, weight):
            gaps = np.log(np.diff(coordinate))
            gaps = gaps[np.isfinite(gaps)]
            if gaps.size < _FEWEST_DRAWS - 1:
                continue
            repeats = np.unique(gaps.round(5)).size <= min(gaps.size / 2, 12)
            if repeats or np.median(np.abs(np.diff(gaps, 2))) < _UNEVEN_GAPS:
                return False
        if np.ptp(w) <= _EXACT * np.abs(w).max():
            return True
        per_gap = np.bincount(which, w) / (weight.density(places) * np.gradient(places))
        changes = np.abs(np.log(np.abs(per_gap[2:] / per_gap[:-2])))
    changes = changes[np.isfinite(changes)]
    return bool(changes.size >= _FEWEST_DRAWS and np.median(changes) > _UNEVEN_WEIGHTS)


def surprise(x: Array, w: Array, weight: Weight) -> float:
    """Kolmogorov's distance of weighted draws from the distribution, in units of 1/√n."""
    sums, truth = np.cumsum(w), weight.cdf(x)
    distance = max(np.abs(sums - truth).max(), np.abs(sums - w - truth).max())
    if np.ptp(w) <= _EXACT * np.abs(w).max() and abs(sums[-1] - 1) > 1e-6:
        return math.inf  # equal weights add up to 1 whatever is drawn
    return float(distance * abs(sums[-1]) / np.linalg.norm(w))


# How well a rule fits the distribution.


def _coordinates(x: Array, weight: Weight) -> tuple[Array, Array, Array]:
    """Three variables in which a rule may have been made: x, s and the probability."""
    return (x - weight.centre) / weight.scale, weight.s(x) / weight.s_scale, weight.cdf(x)


def _moments(x: Array, w: Array, weight: Weight, absolute: bool = False) -> Array:
    """A row of moments for each coordinate."""
    coordinates = np.array(_coordinates(x, weight))
    if absolute:
        coordinates = np.abs(coordinates)
    return np.stack([coordinates**k @ w for k in range(_HIGHEST_MOMENT + 1)], axis=1)


@lru_cache(maxsize=32)
def _true_moments(weight: Weight) -> tuple[Array, Array]:
    """The moments and their sizes. Those of x are NaN if its tails are too heavy."""
    fine = rule("trapezoid", weight, 513)
    moments, sizes = (_moments(fine.x, fine.w, weight, absolute) for absolute in (False, True))
    for end, power in zip(weight.support, weight.tail_powers, strict=True):
        if math.isinf(end):
            moments[0, np.arange(_HIGHEST_MOMENT + 1) > power - 1] = np.nan
    return moments, sizes


def _misfit(x: Array, w: Array, weight: Weight) -> float:
    """The largest relative error in the first moments, in the coordinate that suits the rule."""
    truth, sizes = _true_moments(weight)
    errors = np.abs(_moments(x, w, weight) - truth) / sizes
    worst = errors[:, : 2 * x.size].max(axis=1)
    return float(np.where(np.isnan(worst), np.inf, worst).min())


def _disproportion(x: Array, w: Array, weight: Weight, nodes: int = _WINDOW) -> float:
    """How far the weights are from the density times the gap, as the largest log of a ratio.

    However few its nodes or short its range, a rule for this distribution keeps near that.
    """
    x, which = np.unique(x, return_inverse=True)
    if x.size < 3:
        return math.nan
    w, s = np.bincount(which, w)[1:-1].astype(float), weight.s(x)
    window = np.ones(min(nodes, w.size)) / min(nodes, w.size)
    tail = np.where(s[1:-1] > 0, -1, 1)
    spans = np.where(tail > 0, _spans(weight.cdf(x)), -_spans(weight.sf(x)))
    worst = []
    for share in (
        weight.density(x)[1:-1] * _spans(x),
        weight.s_density(s)[1:-1] * _spans(s),
        spans,
    ):
        telling = np.maximum(np.abs(w) / np.abs(w).sum(), share) > _SLIGHT_WEIGHT
        if telling.sum() < window.size:
            return math.nan
        ratios = np.convolve((w / share)[telling], window, "valid")
        worst.append(np.nan_to_num(np.abs(np.log(ratios)), nan=np.inf).max())
    return float(min(worst))


def _spans(places: Array) -> Array:
    """Half the distance between the neighbours of each inner place."""
    return (places[2:] - places[:-2]) / 2


# Flaws.


@lru_cache(maxsize=32)
def find_flaw(own: Rule) -> Flaw | None:
    """Why this is no rule for its distribution, or None if it may be one."""
    with np.errstate(all="ignore"):
        if own.weight.plain:
            return _flaw_between_limits(own)
        if looks_random(own.x, own.w, own.weight):
            return _flaw_in_draws(own.x, own.w, own.weight)
        return _flaw_in_rule(own.x, own.w, own.weight)


def _flaw_between_limits(own: Rule) -> Flaw | None:
    """Each weight should be about the gap round its node, and they should add up to the length."""
    x, w, weight = own.x, own.w, own.weight
    if mean := as_mean(own):
        flaw = find_flaw(mean)
        if flaw is None:
            return None
        fault = f"the weights do not follow the gaps between the nodes, over {weight.title}"
        if flaw.w is None:
            return Flaw(fault, doubt=flaw.doubt)
        mended = weight.total * flaw.w
        if flaw.x is not x:
            flaw = flaw._replace(fault="its nodes are for other limits", remedy="moving them")
        elif np.allclose(flaw.w * w.sum(), w):
            fault = f"the weights add up to {w.sum():.6g}, and not to the length {weight.total:.6g}"
            flaw = flaw._replace(fault=fault, remedy="scaling the weights")
        return flaw._replace(w=mended)
    name, exponent = _weight_function(x)
    undamped = w * np.exp(exponent)
    if _disproportion(x, w, weight) > _PLAINLY_WRONG > _disproportion(x, undamped, weight):
        return Flaw(f"the weights hold {name}", "dividing that out", x, undamped)
    return None


def _flaw_in_draws(x: Array, w: Array, weight: Weight) -> Flaw | None:
    found = surprise(x, w, weight)
    if found < _UNLIKELY or _is_importance_sampling(x, w, weight):
        return None
    doubt = "draws from a Markov chain can stray as far" if found < _IMPOSSIBLE else ""
    for flaw, mended_x, mended_w in _repairs(x, w, weight):
        if surprise(mended_x, mended_w, weight) < _UNLIKELY / 1.5:
            return flaw._replace(x=mended_x, w=mended_w, doubt=doubt)
    return Flaw(f"the nodes are random draws, but not from {weight.title}", doubt=doubt)


def _is_importance_sampling(x: Array, w: Array, weight: Weight) -> bool:
    """Whether the weights are right wherever the draws fall, which may be a small part of X.

    The probability in the gap after a draw, over its weight, is then a standard exponential. The
    log of that has mean −γ and standard deviation π/√6, and its running sum stays near 0.
    """
    logs = np.log(weight.density(x[:-1]) * np.diff(x) / w[:-1])
    scores = (logs[np.isfinite(logs)] + np.euler_gamma) * math.sqrt(6) / math.pi
    strays = np.abs(np.cumsum(scores)).max(initial=0) / math.sqrt(max(scores.size, 1))
    return bool(scores.size and np.ptp(w) > 0 and strays < _STRAYED)


def _flaw_in_rule(x: Array, w: Array, weight: Weight) -> Flaw | None:
    misfit, disproportion = _misfit(x, w, weight), _disproportion(x, w, weight)
    if misfit < _EXACT:
        return None
    if not w.sum() > 0 and np.ptp(np.sign(w)) < 2:
        return Flaw(f"the weights add up to {w.sum():.4g} and not to 1")
    best, least = None, math.inf
    follows_density = _disproportion(x, w, weight, nodes=2) < _PLAINLY_RIGHT
    for flaw, mended_x, mended_w in _repairs(x, w, weight):
        if follows_density and mended_x is not x:
            continue  # a range cut short, or a one-sided sum, can be mended by a shift as well
        if x.size < 3 and "√" not in flaw.fault:
            continue  # so few nodes can be made to fit anything
        left = _misfit(mended_x, mended_w, weight)
        mended = _REPAIRED * left < misfit or (
            disproportion > _PLAINLY_WRONG
            and _disproportion(mended_x, mended_w, weight) < _PLAUSIBLE
        )
        if flaw.alone and _REPAIRED * left < misfit:
            return flaw._replace(x=mended_x, w=mended_w)
        # The simpler flaws come first, and give way only to a far better account.
        if mended and _REPAIRED * max(left, _EXACT) < least:
            best, least = flaw._replace(x=mended_x, w=mended_w), left
    if best is None and disproportion > _PLAINLY_WRONG and misfit > 1e-4:
        doubt = "some weights are negative, and may cancel by design" if (w < 0).any() else ""
        total = "" if abs(w.sum() - 1) < 1e-3 else f", and add up to {w.sum():.4g}"
        return Flaw(f"the weights do not follow the density of {weight.title}{total}", doubt=doubt)
    return best


def _repairs(x: Array, w: Array, weight: Weight) -> Iterator[tuple[Flaw, Array, Array]]:
    """The usual flaws, simplest first, each with the nodes and weights that undo it."""
    factors = _missing_factors(x, w, weight)
    reweighted = [(flaw, np.where(w == 0, 0.0, w * factor)) for flaw, factor in factors]
    reweighted = [(flaw, v) for flaw, v in reweighted if np.isfinite(v).all() and v.sum() > 0]
    for flaw, v in reweighted:
        yield flaw._replace(alone=True), x, v
    if not w.sum() > 0:
        return
    total, scaled = _total_flaw(w), w / w.sum()
    if total.fault:
        yield total, x, scaled
    moved = [
        (_joined(flaw, total), nodes, scaled) for flaw, nodes in _moved_nodes(x, scaled, weight)
    ]
    rescaled = [(_joined(flaw, _total_flaw(v)), x, v / v.sum()) for flaw, v in reweighted[:2]]
    # A normal density squared is a normal density √2 times narrower, so those two flaws look alike.
    # On a grid the first is likelier, and on other nodes the second.
    on_grid = x.size > 3 and np.ptp(np.diff(x)) < 1e-6 * np.ptp(x)
    yield from rescaled + moved if on_grid and weight.name == "normal" else moved + rescaled


def _missing_factors(x: Array, w: Array, weight: Weight) -> Iterator[tuple[Flaw, Array]]:
    """Functions of x by which the weights may need to be multiplied."""
    density = weight.density(weight.kept_inside(x))
    if np.ptp(density) > 1e-9 * density.max() or abs(w.sum() * density[0] - 1) < 0.1:
        yield Flaw("the weights leave out the density", "multiplying them by it"), density
        yield Flaw("the weights count the density twice", "dividing them by it"), 1 / density
    if x.size < 3:
        return
    name, exponent = _weight_function(x)
    fault = f"the weights count a density twice, since they hold {name} as well as that of X"
    yield Flaw(fault, "dividing out the first"), np.exp(exponent)
    if weight.support == (0, math.inf):
        fault = "the weights lack the factor x that a change of variable to log x brings"
        yield Flaw(fault, "multiplying them by x"), x


def _weight_function(x: Array) -> tuple[str, Array]:
    """The name of the one that a Gauss rule with these nodes may hold, and minus its log."""
    return ("Hermite's exp(−x²)", x * x) if x[0] < 0 else ("Laguerre's exp(−x)", x)


def _joined(first: Flaw, second: Flaw) -> Flaw:
    faults, remedies = (filter(None, pair) for pair in zip(first[:2], second[:2], strict=True))
    return Flaw(", and ".join(faults), " and ".join(remedies))


def _named(value: float, names: dict[float, str]) -> str | None:
    return next((name for known, name in names.items() if abs(value / known - 1) < 1e-4), None)


def _total_flaw(w: Array) -> Flaw:
    total = float(w.sum())
    if abs(total - 1) < _EXACT:
        return Flaw("")
    known = _named(total, _KNOWN_TOTALS | {float(w.size): f"{w.size}, the number of nodes"})
    digits = max(6, 2 - math.floor(math.log10(abs(total - 1))))
    fault = f"the weights add up to {known or f'{total:.{digits}g} and not to 1'}"
    return Flaw(fault, "dividing the weights by their sum")


def _moved_nodes(x: Array, w: Array, weight: Weight) -> Iterator[tuple[Flaw, Array]]:
    """The nodes, shifted and stretched in x or in s to the right mean and standard deviation."""
    truth = _true_moments(weight)[0]
    for row, places in enumerate(_coordinates(x, weight)[:2]):
        mean, true_mean = float(places @ w), truth[row, 1]
        true_spread = np.sqrt(truth[row, 2] - true_mean**2)
        stretch = float(true_spread / np.sqrt((places - mean) ** 2 @ w))
        shift = float((true_mean - mean) / true_spread)
        slight = abs(stretch - 1) < 0.1 and np.isfinite(weight.support).all()
        if not 0 < stretch < math.inf or slight:  # on an interval, that is a range cut short
            continue
        moved = true_mean + stretch * (places - mean)
        if row == 0:
            moved = weight.kept_inside(weight.centre + weight.scale * moved)
        else:
            moved = weight.x(weight.s_scale * moved)
        known = _named(stretch, _KNOWN_STRETCHES) if abs(shift) < 1e-4 else None
        if known:
            yield (
                Flaw(known, "stretching the nodes" if stretch > 1 else "shrinking the nodes"),
                moved,
            )
            continue
        faults = (
            [f"spread {1 / stretch:.4g} times as widely as X"] if abs(stretch - 1) > 1e-4 else []
        )
        if abs(shift) > 1e-4 or not faults:
            side = "low" if shift > 0 else "high"
            faults.append(f"centred {abs(shift):.3g} standard deviations too {side}")
        of = "in log x " if row and weight.name == "lognormal" else ""
        yield Flaw(f"{of}the nodes are {' and '.join(faults)}", "moving the nodes to match"), moved


# The range.


def covered_range(own: Rule) -> tuple[float, float] | None:
    """The stretch of x that the rule stands for, or None if it stands for the tails as well."""
    own = as_mean(own) or own
    x, weight = np.unique(own.x), own.weight
    if x.size < 2:
        return None
    outermost, steps = x[[0, -1]], x[[0, -1]] - x[[1, -2]]
    if weight.plain:  # an outer node's weight says how far it reaches
        beyond = np.sign(steps) * np.maximum(own.w[[0, -1]] - np.abs(steps) / 2, 0)
        at_limit = np.abs(weight.support - outermost) < np.abs(steps)
        lower, upper = np.where(at_limit, weight.support, outermost + beyond).tolist()
        return lower, upper
    # A rule covers up to half a gap past its outer nodes. The weight that it lacks says how far.
    edges = outermost + np.linspace(0.5, 0, 33)[:, None] * steps
    missing, outside = 1 - own.w.sum(), weight.cdf(x[0]) + weight.sf(x[-1])
    at_end = (np.abs(weight.support - outermost) < 1.5 * np.abs(steps)) & (missing <= 0.8 * outside)
    at_end |= outermost == weight.support
    edges = np.where(at_end, weight.support, edges)
    lost = weight.cdf(edges[:, 0]) + weight.sf(edges[:, 1])
    best = int(np.argmin(np.abs(lost - missing)))
    with np.errstate(all="ignore"):
        if at_end.all() or _misfit(own.x, own.w, weight) < lost[best] / 2:
            return None
    return float(edges[best, 0]), float(edges[best, 1])
