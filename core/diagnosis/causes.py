"""Which cause dominates a rule's error. The first of these that holds is named.

1. The weights are not for this distribution, which makes even a right answer a matter of luck.
2. The answer passes, or cannot be judged: see `judgement`.
3. The weights are unstable, or the nodes are random. Either hides whatever a(x) is like.
4. Trimming, if it is the larger part of the error. That part is measured.
5. A break or a singular end. Each is asked how large an error it would cause alone, and
   `_prime_suspect` picks one. It is blamed if that is a fair share of the true error.
6. Too few nodes, which is what is left.
"""

import math

import numpy as np
from scipy import linalg

from ..checks import Array
from ..curves.view import whole_view
from ..reference.landmarks import (
    magnitude,
    rough_place,
    rounded_place,
    to_nearest_end,
    written_place,
)
from ..reference.problem import Problem
from ..reference.singularities import OFF_CENTRE, Singularity
from ..rules import Rule
from ..rules.rule_checks import Flaw, as_mean, built_in_twin, find_flaw, looks_random, surprise
from ..sampling import BadValue, Sampler, evaluate
from ..weight import Weight
from .ends import (
    EndSingularity,
    end_singularity,
    singular_power,
    unreached_end,
    unseen_between_nodes,
)
from .judgement import Finding, judge
from .narrow_mass import narrow_peak
from .panels import distance_to_cut, ends_a_panel
from .sources import ErrorSources, error_sources
from .words import LIKE_A_LOGARITHM, error_in_words, power_in_words, stretch_in_words

Suspect = tuple[float, Finding]  # the error that it would cause alone, and the finding against it

# A singularity is blamed if the error predicted from it alone is at least this share of the true
# one. The predictions are good to a factor of about 3, so near the threshold the verdict is unsure.
BLAME = 0.15
DOUBT = 3.0
UNSTABLE = 1.2  # Σ|w|/Σw. Newton–Cotes first has a negative weight at n = 9, where this is 1.45.
# A break of order p costs a rule up to about 4·w·R(4.6·gap), where w is the weight of a node beside
# it, and R is its roughness on a stretch of that width. This comes from setting the Fourier
# coefficient that the rule aliases, p!/(2π/gap)^(p+1), beside the Chebyshev ones that R sums.
_ERROR_PER_ROUGHNESS, _WIDTH_PER_GAP = 4.0, 4.6
_COARSE_NOISE = 0.01  # of E|a|
_UNSEARCHED = 0.02  # a gap between samples, in scales of X, that could hide too much
_BEYOND_CHANCE = 4  # standard errors
_TOO_EVEN = 0.25  # independent draws have a `surprise` below this once in 40 million


def find_cause(problem: Problem, rule: Rule, parts: ErrorSources) -> Finding:
    error = abs(parts.total)
    judged = judge(problem, error, problem.floor)
    unstable = None if judged else _unstable(problem, rule, error)
    if rule.own and (flaw := find_flaw(rule)) and not (unstable and flaw.x is None):
        return _wrong_weight(problem, parts.total, flaw)
    if judged:
        return _qualified(problem, judged)
    if unstable:
        return unstable
    if rule.own and (twin := built_in_twin(rule)):
        return find_cause(problem, twin, error_sources(problem, twin))
    opening = f"The error of {error_in_words(problem, error)} comes from"
    if (rule.own or rule.method == "monte-carlo") and (
        finding := _sampling(problem, rule, parts, opening)
    ):
        return finding
    trimming, rest = abs(parts.trimming), abs(parts.discretisation)
    if trimming > rest:
        finding = _trimming(rule, parts, opening)
        if trimming < DOUBT * rest:
            finding = finding.doubted("the spacing of the nodes costs nearly as much")
    else:
        finding = _discretisation_cause(problem, rule, rest, opening)
        if rest < DOUBT * trimming:
            finding = finding.doubted("trimming costs nearly as much")
    if error < DOUBT * problem.floor and finding.cause != "rounding":
        return finding.doubted(f"the error is barely above the {problem.floor_name}")
    copy = problem.stand_in
    if copy and not copy.complete and finding.cause == "under-resolved":
        return finding.doubted(f"{copy.nfev} values of a(x) were too few to rule out a break")
    return finding


def not_finite(problem: Problem | None, a: Sampler, fault: BadValue) -> Finding:
    """What a sum that met this value "comes from". An infinity at a singular end is the end's."""
    place, value = fault
    reason = f"its point at x = {place:.10g}, where the integrand is {value}"
    if a.hints.error_at(place):
        reason = f"one of its points: {a.fault_words(fault)}"
    if problem and place in problem.weight.support and math.isinf(value):
        if singular_power(problem, problem.weight.support.index(place)) is not None:
            return Finding("endpoint-singularity", place, reason)
    elif problem and not problem.doubt and not problem.a.lower <= place <= problem.a.upper:
        reason += ", though none of the integral lies so far out"
    return Finding("non-finite", place, reason)


def _qualified(problem: Problem, finding: Finding) -> Finding:
    """The judgement on an error that cannot be seen, with any reason to doubt it."""
    copy = problem.stand_in
    leaves_a_digit = problem.floor < problem.survey.mean_size / 10 and not problem.doubt
    if problem.noisy and leaves_a_digit:  # no rule can do better, so noise is a cause
        sentence = (
            "The values of a(x) are noisy, as when they are rounded or held in single precision, "
            f"and the error is within the noise floor of {problem.floor:.1e}."
        )
        finding = Finding("rounding", None, sentence, detail="noise")
        if copy and problem.noise > _COARSE_NOISE * problem.survey.mean_size:
            return finding.doubted("on so few values, many jumps look the same as noise")
        return finding
    if finding.cause != "rounding":
        return finding
    if problem.uncertainty > 100 * problem.survey.floor:
        spent = f" with {copy.nfev} values of a(x)" if copy else ""
        return finding.doubted(f"a smaller error could not be seen{spent}")
    if copy and copy.widest_gap > _UNSEARCHED:
        return finding.doubted(f"a narrow feature could lie between the {copy.nfev} values of a(x)")
    return finding


def _wrong_weight(problem: Problem, error: float, flaw: Flaw) -> Finding:
    opening = f"The error of {error_in_words(problem, error)} comes from"
    if judged := judge(problem, error, problem.floor):
        lucky = " is right only by luck, since it" if judged.cause == "rounding" else ""
        opening = f"The answer{lucky} comes from"
    sentence = f"{opening} a rule that is not one for this distribution: {flaw.fault}."
    return Finding("wrong-weight", None, sentence, flaw.doubt)


def _unstable(problem: Problem, rule: Rule, error: float) -> Finding | None:
    """Weights of both signs are to blame if they magnify rounding to this error, or if it falls
    when the trapezoid's weights are put on the same nodes."""
    size, total = float(np.abs(rule.w).sum()), float(rule.w.sum())
    if not size > UNSTABLE * total > 0:
        return None
    values = np.nan_to_num(evaluate(problem.a, rule.x))
    heights = values * rule.weight.density(rule.weight.kept_inside(rule.x))
    plain = float(np.trapezoid(heights, rule.x))
    if error > size / total * problem.floor and not DOUBT * abs(plain - problem.value) < error:
        return None
    sentence = (
        f"The error of {error_in_words(problem, error)} comes from unstable weights: they have "
        f"both signs, and Σ|w| is {size / total:.3g} times Σw, which magnifies any misfit or "
        "rounding, and grows with n."
    )
    return Finding("unstable", None, sentence)


def _sampling(problem: Problem, rule: Rule, parts: ErrorSources, opening: str) -> Finding | None:
    """The finding for a rule whose nodes are random draws, unless their range is too short."""
    if rule.own and not looks_random(rule.x, rule.w, rule.weight):
        return None
    n, terms = rule.x.size, np.nan_to_num(rule.w * evaluate(problem.a, rule.x))
    standard_error = math.sqrt(n / max(n - 1, 1)) * float(linalg.norm(terms - terms.mean()))
    beyond_chance = abs(parts.total) > _BEYOND_CHANCE * standard_error
    if beyond_chance and np.ptp(rule.w) > 0 and abs(parts.trimming) > abs(parts.discretisation):
        return None
    mean = as_mean(rule) if rule.own else None
    if mean and surprise(mean.x, mean.w, mean.weight) < _TOO_EVEN:
        sentence = (
            f"{opening} sampling: the {n} nodes are spread more evenly than independent draws, so "
            "the error may fall as fast as 1/n, where theirs falls as n^(−1/2)."
        )
        return Finding("sampling", None, sentence)
    spread = f"with a standard error of {standard_error:.1e}"
    if beyond_chance:
        spread = "too few of which fell where the integral lies"
    sentence = (
        f"{opening} sampling: the nodes are {n} random draws, {spread}, and such an error falls "
        "only as n^(−1/2), so that each further digit takes 100 times as many."
    )
    return Finding("sampling", None, sentence)


def _trimming(rule: Rule, parts: ErrorSources, opening: str) -> Finding:
    assert parts.trimmed_at is not None
    weight, x = rule.weight, parts.trimmed_at
    cut = "the nodes stop short of the tails, and the rule"
    if rule.trimmed:
        cut = "the interval leaves out both tails, and"
    side = "below" if x < np.median(rule.x) else "above"
    place = rough_place(x, weight)
    return Finding("trimming", x, f"{opening} trimming: {cut} loses most {side} x = {place}.")


def _discretisation_cause(problem: Problem, rule: Rule, part: float, opening: str) -> Finding:
    suspects = break_suspects(problem, rule, opening)
    end = end_singularity(problem, rule)
    # An end is not to blame while whole waves of a smooth a(x) still fall between the nodes.
    excused = end is not None and not suspects and unseen_between_nodes(problem, rule) >= part
    if end and not excused:
        sentence = f"{opening} {_end_in_words(problem, rule, end)}."
        suspects.append((end.error, Finding("endpoint-singularity", end.x, sentence)))
    if unreached := unreached_end(problem, rule):
        sentence = (
            f"{opening} the end at x = {written_place(unreached.x)}: a(x) is singular there, and "
            f"{unreached.error:.1e} of the integral lies nearer to it than any double (they crowd "
            "far closer at 0, so it helps to measure x from that end)."
        )
        suspects.append((unreached.error, Finding("endpoint-singularity", unreached.x, sentence)))
    prime = _prime_suspect(suspects, part)
    share = prime[0] / part if prime else 0.0
    if prime and share >= BLAME:
        size, finding = prime
        if any(DOUBT * other > size and rival.cause != finding.cause for other, rival in suspects):
            return finding.doubted("a(x) is rough both inside its range and at an end")
        if share < DOUBT * BLAME:
            return finding.doubted("too few nodes may matter as much")
        if finding.detail is None and share > DOUBT:  # an end's error, unlike a break's, is steady
            return finding.doubted("another source of error cancels most of it")
        return finding
    finding = _too_few_nodes(problem, rule, part, opening)
    if share > BLAME / DOUBT:
        return finding.doubted("a(x) also has a singular point that matters a little")
    if end and excused and end.error > BLAME * part:
        return finding.doubted("a singular end may matter as much")
    return finding


def _prime_suspect(suspects: list[Suspect], error: float) -> Suspect | None:
    """A break that can well account for the error, and failing that, whichever does most harm.

    The break goes first even if an end does more, since the split that cures it cures an end too.
    """
    breaks = [
        (harm, finding)
        for harm, finding in suspects
        if finding.cause == "non-smooth" and harm >= DOUBT * BLAME * error
    ]
    return max(breaks or suspects, key=lambda suspect: suspect[0], default=None)


def _too_few_nodes(problem: Problem, rule: Rule, error: float, opening: str) -> Finding:
    n, peak = rule.x.size, narrow_peak(problem)
    inside = int(np.count_nonzero((rule.x >= peak.lower) & (rule.x <= peak.upper))) if peak else n
    # On an infinite range, even a rule that is well placed has most of its nodes in the tails.
    few = n / 3 if rule.weight.total < math.inf else max(n / 16, 2)
    if peak and inside < few and not peak.is_under(rule):
        stretch = stretch_in_words(peak.lower, peak.upper)
        narrow = "a(x) is narrow beside the distribution, as a likelihood is beside its prior, so "
        count = {0: "none", 1: "only one"}.get(inside, f"only {inside}")
        sentence = (
            f"{opening} too few nodes on a peak: {'' if rule.weight.plain else narrow}95% of the "
            f"integral lies {stretch}, where the rule has {count} of its {n} nodes."
        )
        return Finding("under-resolved", peak.centre, sentence, detail="narrow")
    worst, noise_level = _worst_place(problem, rule), problem.survey.noise_level
    noisy_there = (
        problem.noisy and noise_level is not None and noise_level(np.array([worst]))[0] > 0
    )
    if noisy_there and error < DOUBT * problem.floor and not problem.stand_in:
        sentence = (
            f"{opening} noise in the values of a(x), near x = {rough_place(worst, rule.weight)}."
        )
        return Finding("rounding", worst, sentence, detail="noise")
    place = rough_place(worst, rule.weight)
    if rule.textbook:
        place = rounded_place(worst, rule.weight.total / n)
    sentence = (
        f"{opening} too few nodes: {n} cannot yet follow a smooth stretch of the integrand, least "
        f"of all near x = {place}."
    )
    return Finding("under-resolved", worst, sentence)


def _worst_place(problem: Problem, rule: Rule) -> float:
    """Where the rule's curve is furthest from the integrand.

    With no density to damp it, or in logs, that curve is wild where nothing lies. Then it is the
    middle of the stretch that its own node stands for least well.
    """
    weight = rule.weight
    if weight.total < math.inf and not problem.log_scale:
        return whole_view(problem, rule).worst
    edges = weight.s((rule.x[1:] + rule.x[:-1]) / 2)
    parts = np.diff(problem.below(edges), prepend=0.0, append=problem.value)
    with np.errstate(all="ignore"):
        j = int(np.argmax(np.nan_to_num(np.abs(rule.w * evaluate(problem.a, rule.x) - parts))))
    return problem.middle_of(*np.concatenate([[-np.inf], edges, [np.inf]])[j : j + 2])


def break_suspects(problem: Problem, rule: Rule, opening: str) -> list[Suspect]:
    """One for the breaks that the rule straddles, and one for those at which it is split."""
    straddled: list[tuple[float, Singularity]] = []
    at_edges: list[tuple[float, Singularity]] = []
    for point in (*problem.singularities, *problem.density_kinks):
        offset = _distance_to_split(rule, point)
        group = at_edges if offset <= point.widths[0] and not point.clean else straddled
        group.append((error_from(point, rule.x, rule.w, rule.weight, offset), point))
    suspects: list[Suspect] = []
    if straddled:
        point = max(straddled, key=lambda pair: pair[0])[1]
        others = ""
        if len(straddled) > 1:
            others = f" (the worst of {len(straddled)} breaks)"
        sentence = (
            f"{opening} {point.name} at x = {written_place(point.place)}{others}, which no smooth "
            "curve through the nodes can follow."
        )
        doubt = "the break is barely above the noise in a(x)" if point.faint else ""
        finding = Finding("non-smooth", point.place, sentence, doubt, point.detail)
        suspects.append((sum(size for size, _ in straddled), finding))
    if at_edges:
        point = max(at_edges, key=lambda pair: pair[0])[1]
        sentence = (
            f"{opening} {point.name} at x = {written_place(point.place)}: the rule is split "
            "there, but the integrand is still singular at the end of a piece."
        )
        finding = Finding("endpoint-singularity", point.place, sentence, detail=point.detail)
        suspects.append((sum(size for size, _ in at_edges), finding))
    return suspects


def _distance_to_split(rule: Rule, point: Singularity) -> float:
    """The panels of a composite rule split it too, and a user's rule has only its nodes to tell."""
    given = float(np.abs(np.array(rule.points) - point.place).min(initial=np.inf))
    if point.detail == "jump" and np.abs(rule.x - point.place).min() <= point.widths[0]:
        return given  # the value at that node is wrong for one side
    if (rule.own or rule.textbook) and ends_a_panel(rule.x, rule.w, rule.weight, point.place):
        return 0.0
    return distance_to_cut(rule.x, point.place) if rule.own and not rule.points else given


def error_from(
    point: Singularity, x: Array, w: Array, weight: Weight, offset: float = math.inf
) -> float:
    """About the largest error that a break causes in a rule, wherever it falls between the nodes.

    `offset` is how far it lies from the nearest point at which the rule is split.
    """
    place, spacing = point.place, float(np.spacing(magnitude(point.place, weight)))
    density = max(float(weight.density(place)), 1e-300)
    # Only what lies beyond a break in a tail can be missed.
    tail = float(min(weight.cdf(place), weight.sf(place)))
    if weight.plain:
        tail = min(float(to_nearest_end(place, weight)), np.abs(x - place).max() + weight.scale)
    j = int(np.clip(np.searchsorted(x, place), 1, max(x.size - 1, 1)))
    beside = slice(j - 1, j + 1)
    gap = max(min(np.ptp(x[beside]) or math.inf, 6 * tail / density), spacing)
    share = min(max(*np.abs(w[beside]), density * gap), 4 * tail)
    error = share * point.roughness_at(_WIDTH_PER_GAP * gap)
    if point.detail == "blow-up":  # a node may lie nearly on it
        nearest = int(np.argmin(np.abs(x - place)))
        distance = max(abs(x[nearest] - place), spacing)
        error = max(error, abs(w[nearest]) * point.roughness_at(distance / OFF_CENTRE))
        error /= min(max(1 + point.order, 1e-4), 1)
    if point.clean and offset < gap:  # only what lies between the split and the break is wrong
        between = density * offset * point.roughness_at(offset / OFF_CENTRE) if offset else 0.0
        error = min(error, between)
    return float(_ERROR_PER_ROUGHNESS * error)


def _end_in_words(problem: Problem, rule: Rule, end: EndSingularity) -> str:
    finite = math.isfinite(end.x)
    place = f"at x = {written_place(end.x)}" if finite else rule.weight.end_words(end.side)
    if end.with_density:
        distance = "x"
        if end.x != 0:
            distance = f"|x {'−' if end.x > 0 else '+'} {written_place(abs(end.x))}|"
        shape = distance if end.order == 1 else f"{distance}^{end.order:.3g}"
        return (
            f"the end {place}: with no map to flatten it, the integrand a(x)·f(x) starts there "
            f"with a term in {shape}, which lets the error fall only as a power of n"
        )
    shape = power_in_words(end.order)
    if rule.weight.plain:
        return f"the end {place}: there a(x) goes like {shape}, which no polynomial can follow"
    conduct = f"goes like {shape} of the distance in {rule.variable.symbol}"
    if end.order <= -LIKE_A_LOGARITHM and not problem.unbounded:  # a bounded a(x) cannot
        conduct = "changes abruptly, too near the end for any node"
    if rule.own:
        return f"the end {place}: there a(x) {conduct}, which this rule integrates badly"
    return (
        f"the end {place}: this rule fits a polynomial in {rule.variable.meaning}, "
        f"and there a(x) {conduct}"
    )
