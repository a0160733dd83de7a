"""Which cause dominates a rule's error.

Each suspect is asked how large an error it would cause alone, and that is set beside the true one.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..rules import Rule
from ..weight import chi
from .budget import Budget
from .ends import EndSingularity, end_singularity, unseen_between_nodes
from .problem import Problem
from .singularities import OFF_CENTRE, BreakKind, Singularity
from .view import View, view

Cause = Literal["rounding", "trimming", "under-resolved", "endpoint-singularity", "non-smooth"]
Detail = BreakKind | Literal["noise"]

# A singularity is blamed if the error predicted from it alone is at least this share of the true
# one. The predictions are good to a factor of about 3, so near the threshold the verdict is unsure.
_BLAME = 0.15
DOUBT = 3.0
# A break of order p costs a rule up to about 4·w·R(4.6·gap), where w is the weight of a node beside
# it, and R is its roughness on a stretch of that width. This comes from setting the Fourier
# coefficient that the rule aliases, p!/(2π/gap)^(p+1), beside the Chebyshev ones that R sums.
_ERROR_PER_ROUGHNESS, _WIDTH_PER_GAP = 4.0, 4.6
_COARSE_NOISE = 0.01  # of E|a|
_UNSEARCHED = 0.02  # a gap between samples, in standard deviations of X, that could hide too much


class Finding(NamedTuple):
    cause: Cause
    where: float | None
    sentence: str
    doubt: str = ""
    detail: Detail | None = None

    def doubted(self, doubt: str) -> "Finding":
        return self._replace(doubt=doubt)


def written_place(x: float) -> str:
    """With all its digits, which are those that it takes to split there."""
    return repr(x).removesuffix(".0")


def _rough_place(x: float, nu: float) -> str:
    """To about a tenth of X's standard deviation."""
    return f"{x:.{3 + max(round(math.log10(nu) / 2) - 1, 0)}g}"


@lru_cache(maxsize=16)
def whole_view(problem: Problem, rule: Rule) -> View:
    """Kept, since a page draws what the diagnosis has just looked at."""
    return view(problem, rule)


def find_cause(problem: Problem, rule: Rule, parts: Budget) -> Finding:
    error = abs(parts.total)
    if error <= problem.floor:
        return _within_floor(problem)
    trimming, rest = abs(parts.trimming), abs(parts.discretisation)
    if trimming > rest:
        assert parts.trimmed_at is not None
        side = "below" if parts.trimmed_at < 1 else "above"
        sentence = (
            f"The error of {error:.1e} comes from trimming: the interval leaves out both tails, "
            f"and loses most {side} x = {_rough_place(parts.trimmed_at, 100 * rule.nu)}."
        )
        finding = Finding("trimming", parts.trimmed_at, sentence)
        if trimming < DOUBT * rest:
            finding = finding.doubted("the spacing of the nodes costs nearly as much")
    else:
        finding = _discretisation_cause(problem, rule, rest, f"The error of {error:.1e} comes from")
        if rest < DOUBT * trimming:
            finding = finding.doubted("trimming costs nearly as much")
    if error < DOUBT * problem.floor:
        return finding.doubted(f"the error is barely above the {problem.floor_name}")
    copy = problem.stand_in
    if copy and not copy.complete and finding.cause == "under-resolved":
        return finding.doubted(f"{copy.nfev} values of a(x) were too few to rule out a break")
    return finding


def _within_floor(problem: Problem) -> Finding:
    sentence = f"The error is within the {problem.floor_name} of {problem.floor:.1e}."
    if problem.noisy:
        sentence = (
            "The values of a(x) are noisy, as when they are rounded or held in single precision, "
            f"and the error is within the noise floor of {problem.floor:.1e}."
        )
        finding = Finding("rounding", None, sentence, detail="noise")
        if problem.stand_in and problem.noise > _COARSE_NOISE * problem.survey.mean_size:
            return finding.doubted("on so few values, many jumps look the same as noise")
        return finding
    finding, copy = Finding("rounding", None, sentence), problem.stand_in
    if problem.uncertainty > 100 * problem.survey.floor:
        spent = f" with {copy.nfev} values of a(x)" if copy else ""
        return finding.doubted(f"a smaller error could not be seen{spent}")
    if copy and copy.widest_gap > _UNSEARCHED:
        return finding.doubted(f"a narrow feature could lie between the {copy.nfev} values of a(x)")
    return finding


def _discretisation_cause(problem: Problem, rule: Rule, part: float, opening: str) -> Finding:
    suspects = _break_suspects(problem, rule, opening)
    end = end_singularity(problem, rule)
    # An end is not to blame while whole waves of a smooth a still fall between the nodes.
    excused = end is not None and not suspects and unseen_between_nodes(problem.a, rule) >= part
    if end and not excused:
        sentence = f"{opening} {_end_in_words(problem, rule, end)}."
        suspects.append((end.error, Finding("endpoint-singularity", end.x, sentence)))
    # A break that can account for the error comes first, since splitting also cures an end.
    suspects.sort(key=lambda s: (s[1].cause != "non-smooth" or s[0] < DOUBT * _BLAME * part, -s[0]))
    share = suspects[0][0] / part if suspects else 0.0
    if share >= _BLAME:
        (size, finding), rivals = suspects[0], suspects[1:]
        if any(DOUBT * other > size and rival.cause != finding.cause for other, rival in rivals):
            return finding.doubted("a(x) is rough both inside its range and at an end")
        if share < DOUBT * _BLAME:
            return finding.doubted("too few nodes may matter as much")
        if finding.detail is None and share > DOUBT:  # an end's error, unlike a break's, is steady
            return finding.doubted("another source of error cancels most of it")
        return finding
    worst = whole_view(problem, rule).worst
    sentence = (
        f"{opening} too few nodes: {rule.x.size} cannot yet follow a smooth stretch of the "
        f"integrand, least of all near x = {_rough_place(worst, rule.nu)}."
    )
    finding = Finding("under-resolved", worst, sentence)
    if share > _BLAME / DOUBT:
        return finding.doubted("a(x) also has a singular point that matters a little")
    if end and excused and end.error > _BLAME * part:
        return finding.doubted("a singular end may matter as much")
    return finding


def _break_suspects(problem: Problem, rule: Rule, opening: str) -> list[tuple[float, Finding]]:
    """One for the breaks that the rule straddles, and one for those at which it is split."""
    straddled: list[tuple[float, Singularity]] = []
    at_edges: list[tuple[float, Singularity]] = []
    for point in problem.singularities:
        group = at_edges if is_split_at(rule, point) and not point.clean else straddled
        group.append((error_from(point, rule), point))
    suspects: list[tuple[float, Finding]] = []
    if straddled:
        point = max(straddled, key=lambda pair: pair[0])[1]
        others = ""
        if len(straddled) > 1:
            others = f" (the worst of {len(straddled)} breaks)"
        sentence = (
            f"{opening} {point.name} in a(x) at x = {written_place(point.place)}{others}, which no "
            "smooth curve through the nodes can follow."
        )
        doubt = "the break is barely above the noise in a(x)" if point.faint else ""
        finding = Finding("non-smooth", point.place, sentence, doubt, point.detail)
        suspects.append((sum(size for size, _ in straddled), finding))
    if at_edges:
        point = max(at_edges, key=lambda pair: pair[0])[1]
        sentence = (
            f"{opening} {point.name} in a(x) at x = {written_place(point.place)}: the rule is "
            "split there, but a(x) is still singular at the end of a piece."
        )
        finding = Finding("endpoint-singularity", point.place, sentence, detail=point.detail)
        suspects.append((sum(size for size, _ in at_edges), finding))
    return suspects


def _offset(rule: Rule, point: Singularity) -> float:
    """How far the break lies from the nearest point at which the rule is split."""
    return min((abs(point.place - split) for split in rule.points), default=math.inf)


def is_split_at(rule: Rule, point: Singularity) -> bool:
    return bool(_offset(rule, point) <= point.widths[0])


def error_from(point: Singularity, rule: Rule) -> float:
    """About the largest error that a break causes in this rule, wherever it falls between nodes."""
    place, s = point.place, math.log(point.place)
    j = int(np.clip(np.searchsorted(rule.x, place), 1, rule.x.size - 1))
    density = max(float(chi.density(place, rule.nu)), 1e-300)
    # Only what lies beyond a break in a tail can be missed.
    tail = float(min(chi.lower_tail(s, rule.nu), chi.upper_tail(s, rule.nu)))
    gap = max(min(rule.x[j] - rule.x[j - 1], 6 * tail / density), float(np.spacing(place)))
    weight = min(max(rule.w[j - 1], rule.w[j], density * gap), 4 * tail)
    error = weight * point.roughness_at(_WIDTH_PER_GAP * gap)
    if point.detail == "blow-up":  # a node may lie nearly on it
        nearest = int(np.argmin(np.abs(rule.x - place)))
        distance = max(abs(rule.x[nearest] - place), float(np.spacing(place)))
        error = max(error, rule.w[nearest] * point.roughness_at(distance / OFF_CENTRE))
        error /= min(1 + point.order, 1)
    offset = _offset(rule, point)
    if point.clean and offset < gap:  # only the sliver between the split and the break is wrong
        sliver = density * offset * point.roughness_at(30 * offset) if offset else 0.0
        error = min(error, sliver)
    return float(_ERROR_PER_ROUGHNESS * error)


def _end_in_words(problem: Problem, rule: Rule, end: EndSingularity) -> str:
    if rule.interval is not None:
        shape = "x" if end.order == 1 else f"x^{end.order:.3g}"
        return (
            f"the end at x = 0: with no map to flatten it, the integrand a(x)·f(x) starts there "
            f"with a term in {shape}, which lets the error fall only as a power of n"
        )
    place = "at x = 0" if end.x == 0 else "as x → ∞"
    shape = "a logarithm" if abs(end.order) < 0.07 else f"a power {end.order:.2g}"
    conduct = f"goes like {shape} of the distance in {rule.variable.symbol}"
    if end.order <= -0.07 and not problem.unbounded:  # no bounded a follows a negative power
        conduct = "changes abruptly, too near the end for any node"
    return (
        f"the end {place}: this rule fits a polynomial in {rule.variable.meaning}, "
        f"and there a(x) {conduct}"
    )
