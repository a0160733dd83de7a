"""Why a rule errs on a given a(x): the dominant cause, where it lies, and what to do."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..display import html_table
from ..reference.landmarks import written_place
from ..reference.problem import Problem, measure
from ..reference.stand_in import fit_stand_in
from ..rules import METHODS, Rule, as_rule, can_recentre, gauss_name, own_rule, rule
from ..rules.rule_checks import find_slip
from ..sampling import Integrand, first_fault
from ..weight import DEFAULT_MAP, Distribution, Weight, as_weight
from .advice import Advice, Adviser
from .causes import error_from, find_cause
from .judgement import Cause, Detail, Finding, judge, reference_error
from .narrow_mass import narrow_peak
from .sources import error_sources
from .words import shown_digits

_MOST_BREAKS = 64  # more would leave a rule of 257 nodes under four for each piece
_COUNTED_WEIGHT = 1e-100  # at a lighter node, a rule itself passes over an overflow
_FOCUS_TAIL = 1e-3  # of ∫|a| f, on each side of the stretch that matters


@dataclass(frozen=True)
class Diagnosis:
    """The verdict of `diagnose` on one rule.

    Attributes
    ----------
    value, reference, error : float
        The rule's sum, an independent value of the integral, and the first less the second.
    reference_error, floor : float
        A bound on the error of `reference`, and the size below which `error` means nothing.
    relative_error : float or None
        `error` over the size of `reference`, unless that cannot be told from 0.
    trimming_error, discretisation_error : float
        The two parts of `error`: from the tails that are left out, and from all else.
    cause : str
        "rounding" if the error is at the floor, and "unknown" or "underflow" if it cannot be
        judged. Otherwise it is "trimming", "under-resolved", "endpoint-singularity", "non-smooth",
        "wrong-weight", "unstable", "sampling" or "non-finite".
    detail : str or None
        "jump", "kink", "cusp", "blow-up", "higher-derivative", "noise" or "narrow".
    where : float or None
        The x at which the cause lies, if it has a place.
    focus : pair of floats
        The stretch of x that holds `where` and nearly all of the integral.
    confident : bool
        False if the evidence is weak.
    explanation : str
        The cause and the cure, in words.
    cures : tuple of Advice
        Rules that were tried and do better, the cheapest first. Each has the arguments of `rule`,
        the `error` that they leave, and whether that `meets` the target.
    nearest, split, recentre, advice : Advice or None
        Among the cures: the one nearest to this rule, which the explanation gives first; the one
        that is split; the one that is recentred; and the cheapest with no new split, centre or map.
    """

    value: float
    reference: float
    error: float
    floor: float
    cause: Cause
    where: float | None
    confident: bool
    advice: Advice | None
    explanation: str
    trimming_error: float
    discretisation_error: float
    detail: Detail | None = None
    split: Advice | None = None
    recentre: Advice | None = None
    cures: tuple[Advice, ...] = ()
    relative_error: float | None = None
    focus: tuple[float, float] | None = None
    reference_error: float = 0.0
    nearest: Advice | None = None

    def _repr_html_(self) -> str:
        relative = "" if self.relative_error is None else f" (relative {self.relative_error:.2g})"
        rows = {
            "cause": f"{self.cause} ({self.detail})" if self.detail else self.cause,
            "where": None if self.where is None else f"x = {written_place(self.where)}",
            "confident": self.confident,
            "value": f"{self.value:.16g}",
            "reference": shown_digits(self.reference, self.reference_error, 16),
            "error": f"{self.error:.2e}{relative}",
            "floor": f"{self.floor:.1e}",
            "explanation": self.explanation,
            "advice": _as_arguments(self.advice),
            "split": _as_arguments(self.split),
            "recentre": _as_arguments(self.recentre),
        }
        return html_table("Diagnosis", [row for row in rows.items() if row[1] is not None])


@checks.accepts_nu
def diagnose(
    a: Integrand,
    dist: Distribution,
    method: Any,
    n: int | None = None,
    *,
    eps: float = 1e-17,
    exact: float | None = None,
    transform: str = DEFAULT_MAP,
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
    centre: float | None = None,
    scale: float | None = None,
) -> Diagnosis:
    """Measure the error of `rule(method, dist, n, ...)` on a(x), and explain it.

    `method` may also be the user's own: a Rule, a pair (x, w), or a function from n to (x, w), with
    Σ w a(x) ≈ E a(X).

    Everything is found from values of a(x), of which it takes some tens of thousands. With
    `max_nfev` it takes at most that many, and works on a stand-in made from them. The error is
    measured from `exact`, if E a(X) is known, and otherwise from an independent integration. A
    mean that diverges raises ValueError, which says where.

    >>> verdict = diagnose(lambda x: abs(x - 1.2), 5, "trapezoid", 65)
    >>> verdict.cause, verdict.detail, verdict.where
    ('non-smooth', 'kink', 1.2)
    >>> diagnose(lambda x: abs(x - 1.2), 5, "legendre", 81, points=verdict.split.points).cause
    'rounding'
    """
    weight, eps = as_weight(dist), checks.real("eps", eps, *checks.EPS_RANGE)
    options = {"transform": transform, "points": points, "centre": centre, "scale": scale}
    chosen = _chosen_rule(method, weight, n, eps, options)
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    notes = getattr(a, "notes", ())
    if max_nfev is not None:
        a = fit_stand_in(a, weight, max_nfev, exact_at=chosen.x)
    verdict = diagnose_rule(measure(a, weight, exact, seen=chosen.x), chosen, eps)
    if isinstance(notes, tuple) and notes:  # how a typed formula was read
        return replace(verdict, explanation=" ".join([verdict.explanation, *map(str, notes)]))
    return verdict


def _chosen_rule(
    method: Any, weight: Weight, n: int | None, eps: float, options: dict[str, Any]
) -> Rule:
    """The rule that `diagnose` is asked about."""
    if isinstance(method, str) or method is None:
        return rule(method, weight, n, eps=eps, **options)  # type: ignore[arg-type]
    for name, value in options.items():
        if value is not None and not (isinstance(value, str) and value == DEFAULT_MAP):
            raise ValueError(f"{name} is for a method given by name: this rule has its nodes")
    chosen = as_rule(method, weight, n)
    if not callable(method) and n is not None and n != chosen.x.size:
        raise ValueError(f"n is {checks.shown(n)}, but the rule has {chosen.x.size} nodes")
    return chosen


def diagnose_rule(
    problem: Problem, chosen: Rule, eps: float, brief: bool = False, largest_n: int | None = None
) -> Diagnosis:
    """`brief` is for a page: a split that helps ends the search, and no sentence names code."""
    try:
        parts = error_sources(problem, chosen)
    except ValueError:
        _refuse_node_on_pole(problem, chosen)
        raise
    finding = find_cause(problem, chosen, parts)
    now = _as_advice(chosen, eps, abs(parts.total))
    offers = _Offers()
    if not judge(problem, parts.total, problem.floor) and finding.cause != "rounding":
        offers = _find_offers(Adviser(problem, now, largest_n), chosen, finding, brief)
    sentences = [finding.sentence, _remedy(problem, chosen, now, finding, offers, brief)]
    if missing := _missing_values(problem, chosen):
        sentences.append(missing)
    if finding.doubt:
        sentences.append(f"The evidence is weak: {finding.doubt}.")
    return Diagnosis(
        value=float(chosen.integrate(problem.a)),
        reference=problem.value,
        error=parts.total,
        floor=problem.floor,
        cause=finding.cause,
        where=finding.where,
        confident=not finding.doubt,
        advice=offers.advice,
        explanation=" ".join(filter(None, sentences)),
        trimming_error=parts.trimming,
        discretisation_error=parts.discretisation,
        detail=finding.detail,
        split=offers.split,
        recentre=offers.recentre,
        cures=offers.cures,
        relative_error=problem.relative(parts.total),
        focus=_focus(problem, finding),
        reference_error=reference_error(problem),
        nearest=offers.nearest,
    )


def _refuse_node_on_pole(problem: Problem, chosen: Rule) -> None:
    fault = first_fault(chosen.x, problem.a(chosen.x))
    if fault is not None:
        words = problem.a.sampler.fault_words(fault)
        truth = shown_digits(problem.value, reference_error(problem))
        raise ValueError(
            f"{words}, and the rule has a node there, so its sum is not finite, though E a(X) is "
            f"{truth}. Use a rule with no node on that point, such as one split there."
        ) from None


def _missing_values(problem: Problem, chosen: Rule) -> str:
    """A warning if the rule has a node at which a(x) fails, beyond all of the integral."""
    outside = (chosen.x < problem.a.lower) | (chosen.x > problem.a.upper)
    x = chosen.x[outside & (np.abs(chosen.w) > _COUNTED_WEIGHT)]
    fault = first_fault(x, problem.a.sampler(x)) if x.size else None
    if fault is None:
        return ""
    words = problem.a.sampler.fault_words(fault)
    return f"At a node of almost no weight, {words}, which is taken as 0."


def _as_advice(chosen: Rule, eps: float, error: float) -> Advice:
    """A rule's own settings, for a cure to start from."""
    own_map = chosen.map is None or chosen.map == chosen.weight.map
    transform = DEFAULT_MAP if own_map else str(chosen.transform)
    method = "" if chosen.own else chosen.method
    options = transform, chosen.points, chosen.centre, chosen.scale
    return Advice(method, chosen.x.size, eps, error, *options)


def _focus(problem: Problem, finding: Finding) -> tuple[float, float]:
    places = problem.weight.x(problem.survey.holding(_FOCUS_TAIL)).tolist()
    if finding.where is not None and np.isfinite(finding.where):
        places.append(finding.where)
    return min(places), max(places)


@dataclass(frozen=True)
class _Offers:
    advice: Advice | None = None
    split: Advice | None = None
    recentre: Advice | None = None
    cures: tuple[Advice, ...] = ()
    nearest: Advice | None = None


def _find_offers(adviser: Adviser, chosen: Rule, finding: Finding, brief: bool) -> _Offers:
    problem, rough = adviser.problem, finding.cause == "non-smooth"
    own_fault = finding.cause in ("wrong-weight", "sampling", "unstable")
    split = _split(adviser) if rough or own_fault else None
    if brief and rough and split:
        return _Offers(split=split, cures=(split,), nearest=split)
    peak = None if rough else narrow_peak(problem)
    movable = peak and can_recentre(problem.weight) and not peak.is_under(chosen)
    moved = adviser.recentred(peak) if peak and movable else []
    plain = adviser.among_methods()
    mapped = adviser.among_maps(plain)
    if peak and not any(cure and cure.meets for cure in (split, *moved, *plain, *mapped)):
        split = split or adviser.split_on(peak)
    # A caller may pass on only the method, n and ε of `advice`, so it keeps clear of other maps.
    advice = plain[-1] if plain else adviser.last_resort(rough)
    cures = [cure for cure in dict.fromkeys([*plain, *mapped, advice, split, *moved]) if cure]
    cures.sort(key=lambda cure: (0.0 if cure.meets else cure.error, cure.n))
    offers = _Offers(advice, split, moved[0] if moved else None, tuple(cures))
    return replace(offers, nearest=_nearest(adviser.now, finding, offers)) if cures else offers


def _nearest(now: Advice, finding: Finding, offers: _Offers) -> Advice:
    """The cure that is aimed at the cause, or else the one that changes least, if it is enough."""
    best = offers.cures[0]
    if offers.split and (offers.split.meets or not best.meets):
        return offers.split
    if offers.recentre and finding.detail == "narrow":
        return offers.recentre
    alike = [cure for cure in offers.cures if cure.meets and cure.method == now.method]
    unmoved = [c for c in alike if (c.transform, c.centre) == (now.transform, now.centre)]
    return (*unmoved, *alike, best)[0]


def _split(adviser: Adviser) -> Advice | None:
    """Split at every break that could hold a rule above the floor, and at no other point."""
    problem = adviser.problem
    points = (*problem.singularities, *problem.density_kinks)
    if not points:
        return None
    plain = rule("trapezoid", problem.weight, int(np.clip(adviser.now.n, 65, 65537)))
    harms = [error_from(point, plain.x, plain.w, problem.weight) for point in points]
    worst, *others = np.argsort(harms)[::-1][:_MOST_BREAKS]
    breaks = [points[j] for j in (worst, *others) if j == worst or harms[j] > problem.floor / 10]
    places = tuple(sorted({point.place for point in breaks}))
    return adviser.split_at(places, clean=all(point.clean for point in breaks))


def _remedy(
    problem: Problem, chosen: Rule, now: Advice, finding: Finding, offers: _Offers, brief: bool
) -> str:
    if finding.cause == "rounding":
        return "More nodes or another method cannot be seen to do better."
    sentences = [_mending(problem, chosen) if finding.cause == "wrong-weight" else ""]
    if offers.cures:
        sentences.append(_cure_in_words(problem, now, finding, offers, brief))
    elif not judge(problem, now.error, problem.floor):
        sentences.append("No other n, ε, map or method that was tried does much better")
        if not brief:
            sentences[-1] += ", so use chiquad.expect, which refines as far as it must"
    return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences if sentence)


def _mending(problem: Problem, chosen: Rule) -> str:
    """What undoing the slip in a user's rule achieves."""
    slip = find_slip(chosen)
    if slip is None or slip.x is None or slip.w is None:
        return "For E a(X), each weight must hold the density at its node just once"
    with suppress(ValueError):  # a mended node may lie where a(x) has no value
        mended = own_rule(slip.x, slip.w, problem.weight, chosen.method)
        error = abs(float(mended.integrate(problem.a)) - problem.value)
        if error > problem.floor and not problem.doubt:
            return f"{slip.remedy} mends that, and leaves an error of {error:.1e}"
        if not problem.doubt:
            return f"{slip.remedy} mends that, and leaves no error above the {problem.floor_name}"
    return f"{slip.remedy} mends that"


def _cure_in_words(
    problem: Problem, now: Advice, finding: Finding, offers: _Offers, brief: bool
) -> str:
    def result(cure: Advice) -> str:
        level = f"{cure.error:.1e}" if cure.error > problem.floor else f"the {problem.floor_name}"
        return f"brings {'it' if now.method else 'the error'} down to {level}"

    best, nearest = offers.cures[0], offers.nearest or offers.cures[0]
    change = _changes(problem.weight, now, nearest)
    if nearest == offers.split:
        place = f"at {len(nearest.points)} breaks"
        if len(nearest.points) == 1:
            known = nearest.points[0] == finding.where and finding.cause == "non-smooth"
            place = "there" if known else f"at x = {written_place(nearest.points[0])}"
        return f"splitting the integral {place}{change and f', using {change},'} {result(nearest)}"
    if nearest == offers.recentre and finding.detail == "narrow":
        nodes = f"the same {now.n} nodes" if nearest.n == now.n else f"n = {nearest.n}"
        moved = _recentring_in_words(problem.weight, nearest)
        sentence = f"using {moved} {result(nearest)} with {nodes}"
        if brief or best == nearest:
            return sentence
        change = _changes(problem.weight, now, best) if best.centre is None else f"n = {best.n}"
        return f"{sentence}, and {change} {result(best)}"
    sentence = f"using {change or 'the interval that ε gives'} {result(nearest)}"
    if best != nearest:
        sentence += f", and so does {_changes(problem.weight, now, best)}"
    return sentence


def _recentring_in_words(weight: Weight, cure: Advice) -> str:
    return (
        f"{method_in_words('gauss', weight)} recentred on the peak (centre "
        f"{written_place(cure.centre or 0)}, scale {cure.scale:g})"
    )


def method_in_words(method: str, weight: Weight) -> str:
    if method == "gauss":
        return f"the Gauss–{gauss_name(weight)} rule"
    return f"the {method.capitalize().replace('-cdf', ' cdf')} rule"


def _changes(weight: Weight, now: Advice, better: Advice) -> str:
    trimmed, changes = METHODS[better.method].trimmed, []
    if better.centre is not None and (better.centre, better.scale) != (now.centre, now.scale):
        changes.append(_recentring_in_words(weight, better))
    elif better.method != now.method:
        changes.append(method_in_words(better.method, weight))
    elif better.centre is None and now.centre is not None:
        changes.append("no recentring")
    if trimmed and better.transform != now.transform:
        changes.append(weight.map_named(better.transform).title)
    if trimmed and better.eps != now.eps:
        changes.append(f"ε = {better.eps:g}")
    if better.n != now.n or better.method != now.method:
        changes.append(f"n = {better.n}")
    if len(changes) < 2:
        return "".join(changes)
    joint = "with" if better.method != now.method else "and"
    return f"{changes[0]} {joint} {' and '.join(changes[1:])}"


def _as_arguments(advice: Advice | None) -> str | None:
    if advice is None:
        return None
    arguments = [f"method={advice.method!r}", f"n={advice.n}", f"eps={advice.eps:g}"]
    if advice.transform != DEFAULT_MAP:
        arguments.append(f"transform={advice.transform!r}")
    if advice.points:
        arguments.append(f"points={list(advice.points)}")
    if advice.centre is not None:
        arguments.append(f"centre={advice.centre!r}, scale={advice.scale!r}")
    return f"{', '.join(arguments)}: error {advice.error:.1e}"
