"""Why a rule errs on a given a(x): the dominant cause, where it lies, and what to do."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .. import checks
from ..display import html_table
from ..evaluation import Integrand
from ..rules import METHODS, Rule, rule
from .advice import Advice, advise, split_at
from .budget import budget
from .causes import Cause, Detail, Finding, error_from, find_cause, written_place
from .problem import Problem, measure
from .stand_in import fit_stand_in

_MOST_BREAKS = 64  # more would leave a rule of 257 nodes under four for each piece


@dataclass(frozen=True)
class Diagnosis:
    """`error` is `value` − `reference`, and means nothing below `floor`.

    `where` is the x at which the cause lies (0 or ∞ for an end, None for rounding), and `detail`
    the kind of break, or "noise". `confident` is False when the evidence is weak. `advice` holds
    arguments for `rule` that do better, if any were found. For a non-smooth a, `split` holds those
    of a rule that is split at the breaks.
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

    def _repr_html_(self) -> str:
        rows = {
            "cause": f"{self.cause} ({self.detail})" if self.detail else self.cause,
            "where": None if self.where is None else f"x = {written_place(self.where)}",
            "confident": self.confident,
            "value": f"{self.value:.16g}",
            "reference": f"{self.reference:.16g}",
            "error": f"{self.error:.2e}",
            "floor": f"{self.floor:.1e}",
            "explanation": self.explanation,
            "advice": _as_arguments(self.advice),
            "split": _as_arguments(self.split),
        }
        return html_table("Diagnosis", [row for row in rows.items() if row[1] is not None])


def diagnose(
    a: Integrand,
    nu: float,
    method: str,
    n: int,
    *,
    eps: float = 1e-17,
    exact: float | None = None,
    transform: str = "mori",
    points: ArrayLike | None = None,
    max_nfev: int | None = None,
) -> Diagnosis:
    """Measure the error of `rule(method, nu, n, ...)` on a, and explain it.

    Everything is found from values of a, of which it takes some tens of thousands. With
    `max_nfev` it takes at most that many, and works on a stand-in made from them. The error is
    measured from `exact`, if E a(X) is known, and otherwise from an independent integration. A
    mean that diverges raises ValueError, which says where.

    >>> verdict = diagnose(lambda x: abs(x - 1.2), 5, "trapezoid", 65)
    >>> verdict.cause, verdict.detail, verdict.where
    ('non-smooth', 'kink', 1.2)
    >>> diagnose(lambda x: abs(x - 1.2), 5, "legendre", 81, points=verdict.split.points).cause
    'rounding'
    """
    chosen = rule(method, nu, n, eps=eps, transform=transform, points=points)
    if exact is not None:
        exact = checks.real("exact", exact, -1e308, 1e308)
    if max_nfev is not None:
        a = fit_stand_in(a, chosen.nu, max_nfev, exact_at=chosen.x)
    return diagnose_rule(measure(a, chosen.nu, exact), chosen, float(eps))


def diagnose_rule(problem: Problem, chosen: Rule, eps: float, brief: bool = False) -> Diagnosis:
    """If `brief`, no other advice is sought once a split is known to help."""
    parts = budget(problem, chosen)
    finding = find_cause(problem, chosen, parts)
    transform = chosen.transform or "mori"
    now = Advice(chosen.method, chosen.x.size, eps, abs(parts.total), transform, chosen.points)
    split = _split(problem, chosen, now) if finding.cause == "non-smooth" else None
    needless = finding.cause == "rounding" or (brief and split is not None)
    advice = None if needless else advise(problem, now, finding.cause)
    sentences = [finding.sentence, _remedy(problem, now, finding, advice, split)]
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
        advice=advice,
        explanation=" ".join(sentences),
        trimming_error=parts.trimming,
        discretisation_error=parts.discretisation,
        detail=finding.detail,
        split=split,
    )


def _split(problem: Problem, chosen: Rule, now: Advice) -> Advice | None:
    """Split at every break that could hold a rule above the floor, and at no other point."""
    plain = rule("trapezoid", chosen.nu, max(now.n, 65))
    ranked = sorted(problem.singularities, key=lambda point: -error_from(point, plain))
    breaks = [p for p in ranked[1:_MOST_BREAKS] if error_from(p, plain) > problem.floor / 10]
    breaks.append(ranked[0])
    places = tuple(sorted(point.place for point in breaks))
    return split_at(problem, now, places, clean=all(point.clean for point in breaks))


def _remedy(
    problem: Problem, now: Advice, finding: Finding, advice: Advice | None, split: Advice | None
) -> str:
    if finding.cause == "rounding":
        return "More nodes or another method cannot be seen to do better."

    def result(better: Advice) -> str:
        return (
            f"{better.error:.1e}" if better.error > problem.floor else f"the {problem.floor_name}"
        )

    if split is not None:
        place = "there" if len(split.points) == 1 else f"at {len(split.points)} breaks"
        change = _changes(now, split)
        using = f", using {change}," if change else ""
        return f"Splitting the integral {place}{using} brings it down to {result(split)}."
    if advice is not None:
        return f"Using {_changes(now, advice)} brings it down to {result(advice)}."
    return (
        "No other n, ε or method that was tried does much better, so use core.expect, which "
        "widens its interval and refines as far as it must."
    )


def _changes(now: Advice, better: Advice) -> str:
    trimmed, changes = METHODS[better.method].trimmed, []
    if better.method != now.method:
        changes.append(f"the {better.method.capitalize()} rule")
    if trimmed and better.transform != now.transform:
        changes.append("Mori's map")
    if trimmed and better.eps != now.eps:
        changes.append(f"ε = {better.eps:g}")
    if better.n != now.n:
        changes.append(f"n = {better.n}")
    if len(changes) < 2:
        return "".join(changes)
    return f"{changes[0]} with {' and '.join(changes[1:])}"


def _as_arguments(advice: Advice | None) -> str | None:
    if advice is None:
        return None
    arguments = [f"method={advice.method!r}", f"n={advice.n}", f"eps={advice.eps:g}"]
    if advice.transform != "mori":
        arguments.append(f"transform={advice.transform!r}")
    if advice.points:
        arguments.append(f"points={list(advice.points)}")
    return f"{', '.join(arguments)}: error {advice.error:.1e}"
