"""Why a rule errs on a given a(x): the dominant cause, where it lies, and what to do."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import checks
from ..curves.convergence import SIZES, curve_of
from ..display import html_table
from ..reference.landmarks import written_place
from ..reference.problem import Problem, measure
from ..reference.roughness import values_or_nan
from ..reference.stand_in import fit_stand_in
from ..rules import Rule, as_rule, entry_for, gauss_name, own_rule, rule
from ..rules.rule_checks import find_flaw
from ..sampling import Integrand, evaluate, first_fault
from ..weight import DEFAULT_MAP, Distribution, Weight, as_weight
from ..weight.base import SMALLEST, names_own_map
from .advice import Advice, Adviser
from .causes import error_from, find_cause, not_finite
from .judgement import Cause, Detail, Finding, in_logs, judge, reference_error
from .narrow_mass import narrow_peak
from .sources import ErrorSources, error_sources
from .words import RELATIVE, shown_digits

_MOST_BREAKS = 64  # more would leave a rule of 257 nodes under four for each piece
_COUNTED_WEIGHT = 1e-100  # at a lighter node, a rule itself passes over an overflow
_SAME_ORDER = 0.2  # an observed order is no surer than this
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

    Examples
    --------
    >>> verdict = diagnose(np.sqrt, (0, 1), "simpson", 33)
    >>> verdict.cause, verdict.where, verdict.nearest.method
    ('endpoint-singularity', 0.0, 'tanh-sinh')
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
    log: bool = False,
) -> Diagnosis:
    """Measure the error of a rule on a(x), name its main cause, and try cures.

    Parameters
    ----------
    a : callable
        a(x), or the integrand f if `dist` is a pair of limits.
    dist : float, distribution or (lower, upper)
        ν for the chi distribution, a continuous SciPy distribution, or the limits of an integral.
    method : str, Rule, (x, w) or callable
        A method of `rule`, or your own rule, or a function from n to one. Σ w·a(x) must be your
        whole estimate, so the weights include any density. Five nodes are needed to tell that
        they are random.
    n, eps, transform, points, centre, scale
        As for `rule`. A cure aims at an error of `eps`, or at a hundredth of the present one.
        If E|a| is under 0.01, `eps` is taken as a share of it.
    exact : float, optional
        The true value, if it is known. Otherwise it comes from an independent integration.
    max_nfev : int, optional
        The most values of a(x) to take, from 25 up. The diagnosis then works on a stand-in that is
        made from them, and samples the rule's own nodes if they take under a third of the budget.
        Without it, some tens of thousands are taken.
    log : bool
        If true, `a` returns log a(x). `exact`, `value` and `reference` are then logs, `error` is
        their difference, and every other error is relative.

    Returns
    -------
    Diagnosis

    Raises
    ------
    ValueError
        If the integral diverges, or a(x) has no value where it matters. The message says where.

    Examples
    --------
    >>> verdict = diagnose(lambda x: abs(x - 1.2), 5, "trapezoid", 65)
    >>> verdict.cause, verdict.detail, verdict.where
    ('non-smooth', 'kink', 1.2)
    >>> diagnose(lambda x: abs(x - 1.2), 5, "legendre", 81, points=verdict.split.points).cause
    'rounding'
    >>> diagnose(lambda x: 1 / (1 + 25 * x * x), (-1, 1), "newton-cotes", 21).cause
    'unstable'
    """
    weight, eps = as_weight(dist), checks.real("eps", eps, *checks.EPS_RANGE)
    options = {"transform": transform, "points": points, "centre": centre, "scale": scale}
    chosen = _chosen_rule(method, weight, n, eps, options)
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    notes = getattr(a, "notes", ())
    if max_nfev is not None:
        a = fit_stand_in(a, weight, max_nfev, exact_at=chosen.x, log=log)
    problem = measure(a, weight, exact, seen=chosen.x, log=log and max_nfev is None)
    verdict = diagnose_rule(problem, chosen, eps)
    if log:
        verdict = _in_logs(verdict, problem, a, chosen)
    if isinstance(notes, tuple) and notes:  # how a typed formula was read
        return replace(verdict, explanation=" ".join([verdict.explanation, *map(str, notes)]))
    return verdict


def _in_logs(verdict: Diagnosis, problem: Problem, log_a: Integrand, chosen: Rule) -> Diagnosis:
    with np.errstate(all="ignore"):
        value = float(np.log(verdict.value)) + problem.log_scale
        if verdict.value < SMALLEST and not problem.stand_in:  # the scaled terms have underflowed
            value = float(special.logsumexp(evaluate(log_a, chosen.x), b=chosen.w))
    reference, uncertainty = in_logs(problem)
    return replace(
        verdict,
        value=value,
        reference=reference,
        error=value - reference,
        reference_error=uncertainty,
        explanation=f"{verdict.explanation} {RELATIVE}",
    )


def _chosen_rule(
    method: Any, weight: Weight, n: int | None, eps: float, options: dict[str, Any]
) -> Rule:
    """The rule that `diagnose` is asked about."""
    if isinstance(method, str) or method is None:
        return rule(method, weight, n, eps=eps, **options)  # type: ignore[arg-type]
    for name, value in options.items():
        if not names_own_map(value):
            raise ValueError(f"{name} is for a method given by name: this rule has its nodes")
    chosen = as_rule(method, weight, n)
    if not callable(method) and n is not None and n != chosen.x.size:
        raise ValueError(f"n is {checks.shown(n)}, but the rule has {chosen.x.size} nodes")
    return chosen


def diagnose_rule(
    problem: Problem, chosen: Rule, eps: float, brief: bool = False, largest_n: int | None = None
) -> Diagnosis:
    """`brief` is for a page: a split that helps ends the search, and no sentence names code."""
    if chosen.weight != problem.weight:  # the same limits, with a guide that is on the mass
        chosen = replace(chosen, weight=problem.weight)
    try:
        value, parts = float(chosen.integrate(problem.a)), error_sources(problem, chosen)
        finding = find_cause(problem, chosen, parts)
    except ValueError as error:
        value, finding = _sum_with_fault(problem, chosen, error)
        parts = ErrorSources(value, 0.0, value, problem.floor, None)
    now = _as_advice(chosen, eps, abs(parts.total) if math.isfinite(value) else math.inf)
    offers, sentences = _Offers(), [finding.sentence]
    if finding.cause == "rounding":
        sentences.append("More nodes or another method cannot be seen to do better.")
    elif finding.cause == "wrong-weight":
        sentences.append(_mending(problem, chosen))
    if finding.cause != "rounding" and not judge(problem, now.error, problem.floor):
        offers = _find_offers(Adviser(problem, now, largest_n), chosen, finding, brief)
        sentences += [_pace(problem, chosen, now, finding)]
        sentences += [_remedy(problem, now, finding, offers, brief)]
    if missing := _missing_values(problem, chosen):
        sentences.append(missing)
    if finding.doubt and finding.cause != "unknown":
        sentences.append(f"The evidence is weak: {finding.doubt}.")
    return Diagnosis(
        value=value,
        reference=problem.value,
        error=parts.total,
        floor=problem.floor,
        cause=finding.cause,
        where=finding.where,
        confident=not finding.doubt,
        advice=offers.advice,
        explanation=problem.weight.words.reworded(_paragraph(sentences)),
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


def _paragraph(sentences: list[str]) -> str:
    """Each with its full stop, and with a capital unless it opens with a(x)."""
    opened = (s if s.startswith("a(x)") else s[0].upper() + s[1:] for s in sentences if s)
    return " ".join(f"{sentence.removesuffix('.')}." for sentence in opened)


def _sum_with_fault(problem: Problem, chosen: Rule, error: ValueError) -> tuple[float, Finding]:
    """A closed rule often has a node where a plain f fails. Under a distribution it is refused."""
    values = values_or_nan(problem.a, chosen.x)
    fault = first_fault(chosen.x, values)
    if fault is None:
        raise error
    if problem.weight.plain:
        finding = not_finite(problem, problem.a.sampler, fault)
        sentence = f"The sum is not finite, and that comes from {finding.sentence}."
        with np.errstate(all="ignore"):
            return float(values @ chosen.w), finding._replace(sentence=sentence)
    truth = shown_digits(problem.value, reference_error(problem))
    raise ValueError(
        f"{problem.a.sampler.fault_words(fault)}, and the rule has a node there, so its sum is not "
        f"finite, though E a(X) is {truth}. Use a rule with no node on that point, such as one "
        "split there."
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
    own_map = chosen.transform in (None, chosen.weight.map.name, chosen.method)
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
    split = _split(adviser) if rough or own_fault or math.isinf(adviser.now.error) else None
    if brief and rough and split:
        return _Offers(split=split, cures=(split,), nearest=split)
    peak = None if rough else narrow_peak(problem)
    moved = adviser.recentred(peak) if peak and not peak.is_under(chosen) else []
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
    peak = narrow_peak(problem) if problem.weight.total == math.inf else None
    return adviser.split_at(places, all(point.clean for point in breaks), peak)


def _pace(problem: Problem, chosen: Rule, now: Advice, finding: Finding) -> str:
    """How a textbook rule's error is seen to fall, which may be far from its order."""
    if not chosen.textbook or finding.cause in ("sampling", "unstable") or math.isinf(now.error):
        return ""
    curve, order = curve_of(problem, now.setting), chosen.textbook.order
    if now.method == "newton-cotes":
        later = np.abs(curve.errors[np.greater(SIZES, now.n)])
        return "" if (later < now.error / 10).any() else "More equal steps would soon do harm"
    if order is None or curve.rate is None:
        return ""
    if curve.rate.kind != "algebraic":
        return "Its error falls exponentially, as it does on a periodic f" if curve.enough else ""
    if abs(curve.rate.speed - order) < _SAME_ORDER:
        return f"Its error falls as n^−{order:g}, which is this rule's order"
    return f"Its error falls as n^−{curve.rate.speed:.1f}, where this rule's order is {order:g}"


def _mending(problem: Problem, chosen: Rule) -> str:
    """What undoing the flaw in a user's rule achieves."""
    flaw = find_flaw(chosen)
    if flaw is None or flaw.x is None or flaw.w is None:
        held = "the gap round its node" if problem.weight.plain else "the density at its node"
        return f"For E a(X), each weight must hold {held} just once"
    with suppress(ValueError):  # a mended node may lie where a(x) has no value
        mended = own_rule(flaw.x, flaw.w, problem.weight, chosen.method)
        error = abs(float(mended.integrate(problem.a)) - problem.value)
        if error > problem.floor and not problem.doubt:
            return f"{flaw.remedy} mends that, and leaves an error of {error:.1e}"
        if not problem.doubt:
            return f"{flaw.remedy} mends that, and leaves no error above the {problem.floor_name}"
    return f"{flaw.remedy} mends that"


def _remedy(problem: Problem, now: Advice, finding: Finding, offers: _Offers, brief: bool) -> str:
    """The nearest cure, and then the cheapest, if that is another."""
    weight, nearest = problem.weight, offers.nearest
    if nearest is None:
        failure = "No cure was found among the other n, ε, maps and methods that were tried"
        return failure if brief else f"{failure}, so try chiquad.expect, which refines as it must"

    def level(cure: Advice) -> str:
        return f"{cure.error:.1e}" if cure.error > problem.floor else f"the {problem.floor_name}"

    best, change = offers.cures[0], _changes(weight, now, nearest)
    subject = "it" if now.method and not weight.plain else "the error"
    result = f"brings {subject} down to {level(nearest)}"
    if nearest == offers.split:
        place = _split_in_words(nearest.points, finding)
        return f"splitting the integral {place}{change and f', using {change},'} {result}"
    sentence = f"using {change or 'the interval that ε gives'} {result}"
    if best == nearest:
        return sentence
    other = _changes(weight, nearest, best)
    if level(best) == level(nearest):
        return f"{sentence}, and so does {other}"
    return f"{sentence}, and {other} to {level(best)}"


def _split_in_words(points: tuple[float, ...], finding: Finding) -> str:
    at_breaks = finding.cause == "non-smooth"
    if at_breaks and points == (finding.where,):
        return "there"
    if len(points) > 3:
        return f"at {len(points)} {'breaks' if at_breaks else 'points'}"
    return f"at x = {', '.join(map(written_place, points))}"


def _recentring_in_words(weight: Weight, cure: Advice) -> str:
    method = method_in_words(cure.method, weight)
    if cure.centre is None:
        return f"{method} stretched to scale {cure.scale:g}"
    centre = written_place(cure.centre)
    return f"{method} recentred on the peak (centre {centre}, scale {cure.scale:g})"


def method_in_words(method: str, weight: Weight) -> str:
    if method == "gauss":
        return f"the Gauss–{gauss_name(weight)} rule"
    if method == "trapezoid" and weight.total == np.inf:
        return "the double-exponential rule"
    name = {"inverse-cdf": "Inverse cdf", "clenshaw-curtis": "Clenshaw–Curtis"}.get(method)
    return f"the {name or method.capitalize()} rule"


def _changes(weight: Weight, now: Advice, better: Advice) -> str:
    trimmed, changes = entry_for(better.method, weight, better.transform).trimmed, []
    if better.scale is not None and (better.centre, better.scale) != (now.centre, now.scale):
        changes.append(_recentring_in_words(weight, better))
    elif better.method != now.method:
        changes.append(method_in_words(better.method, weight))
    elif better.scale is None and now.scale is not None:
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
    given = {"method": advice.method, "n": advice.n, "eps": advice.eps} | advice.setting.keywords
    if advice.points:
        given["points"] = list(advice.points)
    arguments = (f"{name}={value!r}" for name, value in given.items())
    return f"{', '.join(arguments)}: error {advice.error:.1e}"
