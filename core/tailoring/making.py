"""`tailor`: make the rule, search for the member that it serves worst, and say how it went."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..adaptive.results import Result
from ..checks import ROUNDOFF, Array
from ..rules import Rule, Setting, code, entry_for, methods_for, moves_of
from ..rules.gauss import Nodes
from ..weight import Distribution, Weight, as_weight
from .family import IntegrandFamily, climbed
from .fine import Scouted, Target, fine_rule, mean_of, poorly_served, scout, trapezoid, with_nodes
from .members import Members, refined_members

Progress = Callable[[float], None]

_MEMBERS = (128, 256, 512, 1024)  # that the rule is fitted to, by the number of parameters
_MARGIN = 0.9  # of the tolerance, which the fit may use on those
_ROUNDS = 4  # of fitting, each with the members that the last one served worst
_MOST_SCOUTINGS = 5  # each with the members that the last fine rule served worst
_DEFAULT_ATOL = 1e-10
_LAST_RESORT = 257  # the nodes of the trapezoid that is returned when nothing meets the tolerance
_RIVAL_SIZES = (*range(1, 129), *(round(128 * 2 ** (j / 8)) for j in range(1, 49)))
_MOST_DEAR = 513  # the nodes up to which a method other than the trapezoid is tried


@dataclass(frozen=True, eq=False, kw_only=True)
class TailoredRule(Rule):
    """A Rule for a family, with what a search for its worst member found.

    Attributes
    ----------
    success : bool
        Whether every member that was tried is within its tolerance.
    worst_at : dict
        The parameters of the member whose error is the largest share of its tolerance.
    worst_error : float
        The size of that member's error.
    message : str
        The same in words, with the cause of a failure.
    ranges, atol, rtol
        What it was made for.
    nfev : int
        The values of a(x) that making and checking it took.
    """

    success: bool
    worst_error: float
    worst_at: dict[str, float]
    message: str
    ranges: dict[str, tuple[float, float]]
    atol: float
    rtol: float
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
            "Nothing is known of its error outside those ranges, or on any other "
            f"{self.weight.words.function}.",
        ]


class _Checked(NamedTuple):
    nodes: Nodes
    peaks: Array  # places, at which the error has these heights, in units of the tolerance
    heights: Array


@checks.accepts_nu
def tailor(
    a: Callable[..., Any],
    dist: Distribution,
    ranges: Mapping[str, tuple[float, float]],
    *,
    atol: float | None = None,
    rtol: float = 0.0,
    name: str | None = None,
    progress: Progress | None = None,
) -> TailoredRule:
    """A small rule with positive weights, for E a(X, **parameters) anywhere in `ranges`.

    The worst member is searched for afterwards. That is a search and not a proof. The rule never
    has more nodes than the best built-in rule needs.

    Parameters
    ----------
    a : callable
        a(x, **parameters), which gets an array x and one number for each parameter.
    dist : float, distribution or pair
        As for `expect`. With a pair of limits (lower, upper), the rule gives the integral.
    ranges : dict
        A pair (lowest, highest) for each of one to four parameters.
    atol, rtol : float, optional
        Each member may err by max(atol, rtol·|its mean|). `atol` is 1e-10 by default, or 0 if
        there is an `rtol`.
    name : str, optional
        What the family is, for the comment of the rule's `code()`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Returns
    -------
    TailoredRule
        A Rule, with `success`, `worst_error`, `worst_at` and `message`. Always look at `success`.

    Examples
    --------
    >>> fitted = tailor(lambda x, k: np.exp(-k * x), 3, {"k": (0.1, 30)})
    >>> fitted.success, fitted.x.size <= 13
    (True, True)
    >>> gamma = tailor(lambda x, p: x**p * np.exp(-x), (0, np.inf), {"p": (1, 9)}, rtol=1e-9)
    >>> round(gamma.integrate(lambda x: x**5 * np.exp(-x)), 5)
    120.0
    """
    weight, rtol = as_weight(dist), checks.real("rtol", rtol, 0, 1)
    if atol is None:
        atol = 0.0 if rtol else _DEFAULT_ATOL
    target = Target(checks.real("atol", atol, 0 if rtol else 1e-300, 1e300), rtol)
    report = progress or (lambda share: None)
    try:
        family = IntegrandFamily(a, ranges, weight.total == np.inf)
        with np.errstate(under="ignore"):
            return _tailored(family, weight, target, str(name or _name_of(a)), report)
    except ValueError as error:
        weight.words.reword(error)
        raise


def _tailored(
    family: IntegrandFamily, weight: Weight, target: Target, name: str, report: Progress
) -> TailoredRule:
    report(0.05)
    scouted, fine, members = _fine_rule_and_members(family, weight, target)
    aim = _aim(scouted, target)
    if fine is None:
        checked = _last_resort(family, weight, scouted, aim)
    else:
        checked = _Fitting(family, fine, members, aim, report).best()
    (x, w), worst = checked.nodes, checked.peaks[checked.heights.argmax()]
    x, w = x[w > 0], w[w > 0]
    # The verdict rests on the adaptive integrator too, which shares no node with the fine rule.
    mean = mean_of(family, worst, weight, target)
    error = max(
        float(abs(family.sums(worst[None], x, w)[0] - mean.value)),
        float(checked.heights.max() * aim.of(mean.value)),
        0.0 if mean.success else float(mean.error),
    )
    message = (
        f"With {x.size} node{'s' * (x.size > 1)}, the worst error found is {error:.2g}"
        + (f" in {mean.value:.2g}" if target.rtol else "")
        + f", at {family.words(worst)}. "
    )
    within = bool(error <= target.of(mean.value))
    if not within:
        message += _why_missed(scouted, target, fine, mean)
    elif members.settled:
        message += f"That is within {target}."
    else:
        message += (
            "But it MAY MISS the tolerance, because neighbouring members differ too much to be "
            "searched. Try narrower ranges."
        )
    report(1.0)
    return TailoredRule(
        "tailored",
        weight,
        checks.frozen(x),
        checks.frozen(w),
        own=True,
        success=within and members.settled,
        worst_error=error,
        worst_at=family.parameters(worst),
        message=weight.words.reworded(message),
        ranges=family.ranges,
        atol=target.atol,
        rtol=target.rtol,
        nfev=family.nfev,
        name=name,
    )


def _name_of(a: Callable[..., Any]) -> str:
    name = getattr(a, "__name__", "")
    return f"the function {name}" if str(name).isidentifier() else "a family of functions a(x)"


def _fine_rule_and_members(
    family: IntegrandFamily, weight: Weight, target: Target
) -> tuple[Scouted, Rule | None, Members]:
    """Members that stand for the family, and a rule that is fine enough for them, if any is."""
    few = np.vstack([family.corners(), family.spread(8, seed=1)])
    places = np.vstack([family.corners(), family.spread(_MEMBERS[family.dimension - 1], seed=3)])
    members = Members(places, places[:0], True)
    for _ in range(_MOST_SCOUTINGS):
        scouted = scout(family, weight, target, few)
        fine, aim = fine_rule(family, weight, scouted, target), _aim(scouted, target)
        if fine is None:
            return scouted, None, members
        poor = poorly_served(family, fine, members.fitted, aim)
        if not poor.size:
            terms_at = partial(_scaled_terms, family, fine, aim)
            members = refined_members(terms_at, places, signs=target.rtol > 0)
            poor = poorly_served(family, fine, members.fitted[len(places) :], aim)
        if not poor.size:
            return scouted, fine, members
        few = np.vstack([few, poor])
    return scouted, None, members._replace(settled=False)


def _scaled_terms(family: IntegrandFamily, fine: Rule, aim: Target, places: Array) -> Array:
    """Each member's terms, in units of its own tolerance."""
    terms = family.terms(places, fine.x, fine.w)
    allowed = np.maximum(aim.of(terms.sum(axis=1)), ROUNDOFF * np.abs(terms).sum(axis=1))
    return terms / allowed[:, None]


def _aim(scouted: Scouted, target: Target) -> Target:
    """The target, or as near to it as rounding lets a fit come."""
    if target.rtol:
        return Target(target.atol, max(target.rtol, 30 * ROUNDOFF))
    return Target(max(target.atol, 30 * ROUNDOFF * float(np.abs(scouted.means).max())), 0.0)


def _why_missed(scouted: Scouted, target: Target, fine: Rule | None, worst: Result) -> str:
    missed = f"That MISSES the tolerance of {target}"
    if scouted.moving:
        return (
            f"{missed}, because a(x) has a break that moves with the parameters. No fixed nodes "
            "can follow it, so integrate each member by itself."
        )
    if _aim(scouted, target) != target:
        return f"{missed}, which is at the level of rounding."
    if target.rtol and (worst.status == "rounding" or np.ptp(np.sign(scouted.means)) == 2):
        return f"{missed}, because E a(X) comes too near 0 for that. Give a larger atol."
    cause = (
        "some members are too rough, narrow or noisy"
        if fine is None
        else "the members differ too much"
    )
    return f"{missed}, because {cause}. Try narrower ranges, or a looser tolerance."


def _last_resort(
    family: IntegrandFamily, weight: Weight, scouted: Scouted, aim: Target
) -> _Checked:
    """A plain trapezoid, measured by the adaptive integrator on as many members as is quick."""
    plain = trapezoid(weight, _LAST_RESORT, min(max(aim) / 1000, 1e-8), scouted)
    more = family.spread(32, seed=2)
    places = np.vstack([scouted.places, more])
    means = np.append(scouted.means, [mean_of(family, place, weight, aim).value for place in more])
    errors = np.abs(family.sums(places, plain.x, plain.w) - means) / aim.of(means)
    return _Checked((plain.x, plain.w), places, errors)


class _Fitting:
    """Fits rules to members, and checks them on others. `fine` gives the mean of any member.

    Errors are in units of each member's tolerance.
    """

    def __init__(
        self, family: IntegrandFamily, fine: Rule, members: Members, aim: Target, report: Progress
    ) -> None:
        self._family, self._fine, self._aim, self._report = family, fine, aim, report
        self._fitted = members.fitted
        spread = family.spread(4 * _MEMBERS[family.dimension - 1], seed=4)
        self._others = np.vstack([family.corners(), spread, members.between])
        self._means = family.sums(self._others, fine.x, fine.w)

    def best(self) -> _Checked:
        """The smallest rule that passes, or the fine rule if none does."""
        best = self._eliminated()
        self._report(0.9)
        for nodes in self._built_in(best.nodes[0].size if best else self._fine.x.size):
            if (checked := self._checked(nodes)).heights.max() <= 1:
                return checked
        if best:
            return best
        self._fine, coarse = with_nodes(self._fine, 2 * self._fine.x.size - 1), self._fine
        self._means = self._family.sums(self._others, self._fine.x, self._fine.w)
        return self._checked((coarse.x, coarse.w))

    def _eliminated(self) -> _Checked | None:
        from .elimination import Modes  # SciPy's interpolation is slow to import

        dense = with_nodes(self._fine, max(2 * self._fine.x.size - 1, 257))  # to interpolate
        terms = _scaled_terms(self._family, dense, self._aim, self._fitted)
        if not dense.weight.plain:  # the constant 1 is a member too
            terms = np.vstack([terms, dense.w / self._aim.of(1.0)])
        for done in range(_ROUNDS):
            self._report_round(done, 0.0)
            modes = Modes(dense, terms, _MARGIN * 0.7**done)
            rules = list(modes.rules(partial(self._report_round, done)))
            if not rules:
                return None
            checked = self._checked(rules[-1])
            if checked.heights.max() <= 1:
                return checked
            errors = self._errors(self._others, rules[-1], self._means)
            badly = np.vstack([checked.peaks, self._others[np.argsort(-errors)[:64]]])
            terms = np.vstack([terms, _scaled_terms(self._family, dense, self._aim, badly)])
        larger = map(self._checked, rules[-2::-2])
        return next((c for c in larger if c.heights.max() <= 1), None)

    def _report_round(self, done: int, part: float) -> None:
        """Each round takes 70% of the progress that is left, since it may be the last."""
        self._report(0.9 - 0.7 * 0.3**done * (1 - 0.7 * part))

    def _errors(self, places: Array, nodes: Nodes, means: Array | None = None) -> Array:
        if means is None:
            means = self._family.sums(places, self._fine.x, self._fine.w)
        return np.abs(self._family.sums(places, *nodes) - means) / self._aim.of(means)

    def _checked(self, nodes: Nodes) -> _Checked:
        errors = self._errors(self._others, nodes, self._means)
        peaks = climbed(lambda places: self._errors(places, nodes), self._others, errors)
        return _Checked(nodes, *peaks)

    def _built_in(self, to_beat: int) -> Iterator[Nodes]:
        """The smaller built-in rules that serve a sample of the members, the smallest first."""
        fine, weight = self._fine, self._fine.weight
        rivals: list[Nodes] = []
        for method in methods_for(weight):
            entry = entry_for(method, weight)
            if entry.textbook and method not in ("gauss", "midpoint"):
                continue  # it is random, or has nodes at the limits, where f may have no value
            least = max(entry.min_n, len(fine.points) + 1 if entry.splits else 1)
            most = to_beat if entry.equispaced else min(to_beat, _MOST_DEAR)
            sizes = [n for n in _RIVAL_SIZES if least <= n < most]
            settings = {name: getattr(fine, name) for name in ("points", *moves_of(method, weight))}
            # How far it pays to trim depends on the family.
            for bound in max(self._aim) * np.array([0.5, 0.05] if entry.trimmed else [1]):
                eps = float(np.clip(1000 * bound, *checks.EPS_RANGE))
                if sizes:
                    x, w = Setting(method, eps, **settings).stacked(weight, sizes)
                    cuts = np.cumsum(sizes)[:-1]
                    rivals += zip(np.split(x, cuts), np.split(w, cuts), strict=True)
        rivals.sort(key=lambda nodes: nodes[0].size)
        for place, mean in zip(self._others[:200], self._means, strict=False):
            if not rivals:
                break
            x, w = map(np.concatenate, zip(*rivals, strict=True))
            counts = np.array([nodes.size for nodes, _ in rivals])
            starts = counts.cumsum() - counts
            with np.errstate(all="ignore"):  # a rule that meets an overflow just drops out
                terms = np.where(w > 0, self._family.values(place[None], x)[0] * w, 0.0)
                passes = np.abs(np.add.reduceat(terms, starts) - mean) <= self._aim.of(mean)
            rivals = [rival for rival, passed in zip(rivals, passes, strict=True) if passed]
        return iter(rivals[:12])
