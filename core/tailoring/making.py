"""`tailor`: make the rule, search for the member that it serves worst, and say how it went."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..checks import ROUNDOFF, Array
from ..rules import METHODS, Rule, code, methods_for, stacked_rules
from ..rules.gauss import Nodes
from ..sampling import Sampler
from ..weight import Distribution, Weight, as_weight
from .family import IntegrandFamily, climbed
from .fine import Scouted, fine_rule, mean_of, scout, trapezoid

Progress = Callable[[float], None]

_MEMBERS = (128, 256, 512, 1024)  # that the rule is fitted to, by the number of parameters
_MARGIN = 0.9  # of the tolerance, which the fit may use on those
_ROUNDS = 4  # of fitting, each with the members that the last one served worst
_LAST_RESORT = 257  # the nodes of the trapezoid that is returned when nothing meets the tolerance
_LADDER = (*range(1, 129), *(round(128 * 2 ** (j / 8)) for j in range(1, 49)))
_MOST_DEAR = 513  # the nodes up to which a method other than the trapezoid is tried


@dataclass(frozen=True, eq=False, kw_only=True)
class TailoredRule(Rule):
    """A Rule for a family. `worst_error` is the largest size of error found, at `worst_at`.

    `nfev` is the values of a(x) that making and checking it took.
    """

    success: bool
    worst_error: float
    worst_at: dict[str, float]
    message: str
    ranges: dict[str, tuple[float, float]]
    atol: float
    nfev: int
    name: str = field(repr=False)

    def _comment(self) -> list[str]:
        ranges = (
            f"{key} from {low:.10g} to {high:.10g}" for key, (low, high) in self.ranges.items()
        )
        return [
            code.purpose(self.weight),
            f"It is tailored to {self.name}, with {', '.join(ranges)}.",
            self.message,
            "Nothing is known of its error outside those ranges, or on any other a(x).",
        ]


class _Checked(NamedTuple):
    nodes: Nodes
    peaks: Array  # places, at which the error has these heights
    heights: Array


@checks.accepts_nu
def tailor(
    a: Callable[..., Any],
    dist: Distribution,
    ranges: Mapping[str, tuple[float, float]],
    *,
    atol: float = 1e-10,
    name: str | None = None,
    progress: Progress | None = None,
) -> TailoredRule:
    """A small rule with positive weights, for E a(X, **parameters) anywhere in `ranges`.

    `ranges` gives up to four parameters a pair (lowest, highest). a(x) gets an array x and one
    number for each. The worst member is searched for afterwards, so look at `.success`. The rule
    never has more nodes than the best built-in rule needs.

    `name` says what the family is, in the comment of `.code()`. `progress` is called with the share
    of the work that is done.

    >>> fitted = tailor(lambda x, k: np.exp(-k * x), 3, {"k": (0.1, 30)})
    >>> fitted.success, fitted.x.size <= 13
    (True, True)
    """
    weight, family = as_weight(dist), IntegrandFamily(a, ranges)
    atol, report = checks.real("atol", atol, 1e-300, 1e300), progress or (lambda share: None)
    scouted = scout(family, weight, atol)
    report(0.05)
    with np.errstate(under="ignore"):
        fine = fine_rule(family, weight, scouted, atol)
        if fine is None:
            checked = _last_resort(family, weight, scouted, atol)
        else:
            checked = _Fitting(family, fine, max(atol, _rounding(scouted)), report).best()
    (x, w), worst = checked.nodes, checked.peaks[checked.heights.argmax()]
    x, w = x[w > 0], w[w > 0]
    # The verdict rests on the adaptive integrator too, which shares no node with the fine rule.
    mean = mean_of(family, worst, weight, atol)
    error = float(abs(family.sums(worst[None], x, w)[0] - mean.value))
    error = max(error, float(checked.heights.max()), 0.0 if mean.success else float(mean.error))
    message = (
        f"With {x.size} node{'s' * (x.size > 1)}, the worst error found is {error:.2g}, at "
        f"{family.words(worst)}. "
    )
    message += f"That is within {atol:g}." if error <= atol else _why_missed(scouted, atol, fine)
    report(1.0)
    return TailoredRule(
        "tailored",
        weight,
        checks.frozen(x),
        checks.frozen(w),
        own=True,
        success=error <= atol,
        worst_error=error,
        worst_at=family.parameters(worst),
        message=message,
        ranges=family.ranges,
        atol=atol,
        nfev=family.nfev,
        name=str(name or _name_of(a)),
    )


def _name_of(a: Callable[..., Any]) -> str:
    name = getattr(a, "__name__", "")
    return f"the function {name}" if str(name).isidentifier() else "a family of functions a(x)"


def _rounding(scouted: Scouted) -> float:
    """The least tolerance that a fit can aim for."""
    return 30 * ROUNDOFF * float(np.abs(scouted.means).max())


def _why_missed(scouted: Scouted, atol: float, fine: Rule | None) -> str:
    missed = f"That MISSES the tolerance of {atol:g}"
    if scouted.moving:
        return (
            f"{missed}, because a(x) has a break that moves with the parameters. No fixed nodes "
            "can follow it, so integrate each member by itself."
        )
    if atol < _rounding(scouted):
        return f"{missed}, which is at the level of rounding."
    cause = (
        "some members are too rough, narrow or noisy"
        if fine is None
        else "the members differ too much"
    )
    return f"{missed}, because {cause}. Try narrower ranges, or a looser tolerance."


def _last_resort(
    family: IntegrandFamily, weight: Weight, scouted: Scouted, atol: float
) -> _Checked:
    """A plain trapezoid, measured by the adaptive integrator on as many members as is quick."""
    plain = trapezoid(weight, _LAST_RESORT, max(min(atol / 1000, 1e-8), 1e-300), scouted.fixed)
    more = family.spread(32, seed=2)
    places = np.vstack([scouted.places, more])
    means = np.append(scouted.means, [mean_of(family, place, weight, atol).value for place in more])
    errors = np.abs(family.sums(places, plain.x, plain.w) - means)
    return _Checked((plain.x, plain.w), places, errors)


class _Fitting:
    """Fits rules to members, and checks them on others. `fine` gives the mean of any member."""

    def __init__(self, family: IntegrandFamily, fine: Rule, atol: float, report: Progress) -> None:
        self._family, self._fine, self._atol, self._report = family, fine, atol, report
        count = _MEMBERS[family.dimension - 1]
        self._fitted = np.vstack([family.corners(), family.spread(count, seed=3)])
        self._others = np.vstack([family.corners(), family.spread(4 * count, seed=4)])
        self._fine = self._refined(fine)
        self._means = family.sums(self._others, self._fine.x, self._fine.w)

    def _with_nodes(self, n: int) -> Rule:
        fine = self._fine
        assert fine.map and fine.interval
        return trapezoid(fine.weight, n, fine.map.trimming_bound(fine.interval), fine.points)

    def _refined(self, fine: Rule) -> Rule:
        """The fine rule, doubled until it serves all the members and not just the scouted ones."""
        while fine.x.size < 8000:
            terms = self._family.terms(self._fitted, fine.x, fine.w)
            change = np.abs(terms[:, ::2].sum(axis=1) - terms[:, 1::2].sum(axis=1))
            if (change <= self._atol / 10 + 100 * ROUNDOFF * np.abs(terms).sum(axis=1)).all():
                break
            fine = self._with_nodes(2 * fine.x.size - 1)
        return fine

    def best(self) -> _Checked:
        """The smallest rule that passes, or the fine rule if none does."""
        best = self._eliminated()
        self._report(0.9)
        for nodes in self._built_in(best.nodes[0].size if best else self._fine.x.size):
            if (checked := self._checked(nodes)).heights.max() <= self._atol:
                return checked
        if best:
            return best
        self._fine, coarse = self._with_nodes(2 * self._fine.x.size - 1), self._fine
        self._means = self._family.sums(self._others, self._fine.x, self._fine.w)
        return self._checked((coarse.x, coarse.w))

    def _eliminated(self) -> _Checked | None:
        from .elimination import Modes  # SciPy's interpolation is slow to import

        dense = self._with_nodes(max(2 * self._fine.x.size - 1, 257))  # to interpolate between
        terms = self._family.terms(self._fitted, dense.x, dense.w)
        for done in range(_ROUNDS):
            self._report_round(done, 0.0)
            modes = Modes(dense, terms, _MARGIN * self._atol * 0.7**done)
            rules = list(modes.rules(partial(self._report_round, done)))
            if not rules:
                return None
            checked = self._checked(rules[-1])
            if checked.heights.max() <= self._atol:
                return checked
            errors = self._errors(self._others, rules[-1], self._means)
            badly = np.vstack([checked.peaks, self._others[np.argsort(-errors)[:64]]])
            terms = np.vstack([terms, self._family.terms(badly, dense.x, dense.w)])
        larger = map(self._checked, rules[-2::-2])
        return next((c for c in larger if c.heights.max() <= self._atol), None)

    def _report_round(self, done: int, part: float) -> None:
        """Each round takes 70% of the progress that is left, since it may be the last."""
        self._report(0.9 - 0.7 * 0.3**done * (1 - 0.7 * part))

    def _errors(self, places: Array, nodes: Nodes, means: Array | None = None) -> Array:
        if means is None:
            means = self._family.sums(places, self._fine.x, self._fine.w)
        return np.abs(self._family.sums(places, *nodes) - means)

    def _checked(self, nodes: Nodes) -> _Checked:
        errors = self._errors(self._others, nodes, self._means)
        peaks = climbed(lambda places: self._errors(places, nodes), self._others, errors)
        return _Checked(nodes, *peaks)

    def _built_in(self, to_beat: int) -> Iterator[Nodes]:
        """The smaller built-in rules that serve a sample of the members, the smallest first."""
        weight = self._fine.weight
        rivals: list[Nodes] = []
        for method in methods_for(weight):
            entry = METHODS[method]
            least = max(entry.min_n, len(self._fine.points) + 1 if entry.trimmed else 1)
            most = to_beat if entry.equispaced else min(to_beat, _MOST_DEAR)
            sizes = [n for n in _LADDER if least <= n < most]
            # How far it pays to trim depends on the family.
            for bound in self._atol * np.array([0.5, 0.05] if entry.trimmed else [1]):
                eps = float(np.clip(1000 * bound, *checks.EPS_RANGE))
                if sizes:
                    x, w = stacked_rules(method, weight, sizes, eps, points=self._fine.points)
                    cuts = np.cumsum(sizes)[:-1]
                    rivals += zip(np.split(x, cuts), np.split(w, cuts), strict=True)
        rivals.sort(key=lambda nodes: nodes[0].size)
        for place, mean in zip(self._others[:200], self._means, strict=False):
            if not rivals:
                break
            x, w = map(np.concatenate, zip(*rivals, strict=True))
            counts = np.array([nodes.size for nodes, _ in rivals])
            starts = counts.cumsum() - counts
            sampler = Sampler(self._family.member(place))
            with np.errstate(all="ignore"):  # a rule that meets an overflow just drops out
                terms = np.where(w > 0, sampler(x) * w, 0.0)
                sums = np.add.reduceat(terms, starts)
            self._family.nfev += sampler.nfev
            rivals = [r for r, s in zip(rivals, sums, strict=True) if abs(s - mean) <= self._atol]
        return iter(rivals[:12])
