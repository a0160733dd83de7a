"""One answer of the calculator, with its curves, and SciPy's answer where it has one."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..checks import Array
from . import quantities
from .quantities import Quantity

_CURVE_POINTS = 97
_TAIL_POINTS = 49
_SCIPY_EVERY = 6  # of the tail's points, since each costs SciPy a nested integration


class Question(NamedTuple):
    """`build` takes df and the settings `others`, and gives a function of the setting `point`.

    The answer is that function's value, or if `solves` the point at which it has a given value.
    `integrand` names the catalogue's a(x) for it.
    """

    build: Callable[..., Quantity]
    point: str
    others: tuple[str, ...]
    integrand: str
    solves: bool = False


def _both_ways(question: Question) -> dict[str, Question]:
    return {"probability": question, "critical": question._replace(solves=True)}


# For each distribution, what can be found.
QUESTIONS: dict[str, dict[str, Question]] = {
    "noncentral-t": {
        **_both_ways(Question(quantities.noncentral_tail, "t", ("nc", "tail"), "noncentral-t")),
        "density": Question(quantities.noncentral_density, "t", ("nc",), "noncentral-t-density"),
        "noncentrality": Question(
            quantities.tail_by_noncentrality, "nc", ("t", "tail"), "noncentral-t", solves=True
        ),
    },
    "studentized-range": _both_ways(
        Question(quantities.range_tail, "q", ("means", "tail"), "studentized-range")
    ),
    "dunnett": _both_ways(
        Question(quantities.dunnett_tail, "t", ("control", "groups", "alternative"), "dunnett")
    ),
    "multivariate-t": _both_ways(
        Question(
            quantities.box_by_loadings,
            "scale",
            ("lower", "upper", "loadings", "delta"),
            "multivariate-t",
        )
    ),
    "box": _both_ways(
        Question(quantities.box_by_matrix, "scale", ("lower", "upper", "corr", "delta"), "box")
    ),
    "equivalence": {
        "probability": Question(
            quantities.equivalence_power, "difference", ("se", "margins", "alpha"), "equivalence"
        )
    },
}


class Trace(NamedTuple):
    points: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Answer:
    """`found`, `error` and `scipy` are of whichever was asked for: the `point`, or its `value`.

    `nfev` counts evaluations of a(x) for that one value. `scipy` is None if SciPy has no such
    function or stalls, and NaN if it failed. `body` is the density if the value is a `tail`, and
    otherwise the value itself. `far` is the value out to the point, or NaN if its error hides it.
    """

    point: float
    value: float
    found: float
    error: float
    nfev: int
    tail: Literal["upper", "lower"] | None
    scipy_name: str | None
    scipy: float | None
    scipy_stalls: bool
    cautions: tuple[str, ...]
    body: Trace
    far: Trace
    scipy_far: Trace


def calculate(
    name: str, find: str, settings: Mapping[str, Any], window: tuple[float, float] | None = None
) -> Answer:
    """The answer to one of `QUESTIONS`. `settings` holds df, and the probability to solve for.

    The curves are drawn across `window`, if there is one. This changes the warning filters while
    it runs, so it must not share a process with other work.
    """
    question = QUESTIONS[name][find]
    quantity = question.build(settings["df"], *(settings[key] for key in question.others))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if question.solves:
            given = settings["probability"]
            point = _solved(quantity, given)
        else:
            two_sided = name == "dunnett" and settings["alternative"] == "two-sided"
            given = point = abs(settings["t"]) if two_sided else float(settings[question.point])
        estimate = quantity.at(np.array(point)).estimate()
        value, error = float(estimate.checked("The result")), float(estimate.error)
    if question.solves:
        error = _error_in_point(quantity, point, error + abs(value - given))

    if window is None:
        start, stop = quantity.body(point)
        reach = min(start, point), max(stop, point)
    else:
        start, stop = reach = _within(window, quantity.domain) or quantity.body(point)
    far = np.linspace(*reach, _TAIL_POINTS)
    some = far[::_SCIPY_EVERY] if quantity.scipy_at and not quantity.scipy_stalls else far[:0]
    rival = quantity.scipy_inverse if question.solves else quantity.scipy_at
    return Answer(
        point,
        value,
        point if question.solves else value,
        error,
        int(estimate.nfev),
        quantity.tail,
        quantity.scipy_name,
        _ask_scipy(rival, given) if rival and not quantity.scipy_stalls else None,
        quantity.scipy_stalls,
        tuple(str(warning.message) for warning in caught),
        _body(quantity, np.linspace(start, stop, _CURVE_POINTS)),
        _far(quantity, far),
        Trace(some, np.array([_ask_scipy(quantity.scipy_at, x) for x in some])),
    )


def _solved(quantity: Quantity, p: float) -> float:
    assert quantity.inverse is not None
    point = float(quantity.inverse(p))
    if not abs(point) < 1e300:
        raise ValueError(f"The critical value for {p:g} is beyond the range of a double")
    return point


def _error_in_point(quantity: Quantity, point: float, error: float) -> float:
    """An error in the probability, carried back to the point."""
    step = 1e-6 * (abs(point) or 1)
    beside = np.clip(point + np.array([-step, step]), *quantity.domain)
    low, high = (quantity.sketch or quantity.at)(beside).estimate().value
    with np.errstate(all="ignore"):
        return float(2 * step * error / max(abs(high - low), 5e-324) + np.spacing(abs(point)))


def _within(window: tuple[float, float], domain: tuple[float, float]) -> tuple[float, float] | None:
    low, high = max(window[0], domain[0]), min(window[1], domain[1])
    return (low, high) if low < high else None


def _body(quantity: Quantity, points: Array) -> Trace:
    values = (quantity.sketch or quantity.at)(points).estimate().value
    if quantity.tail is None:
        return Trace(points, values)
    slope = np.diff(values) / np.diff(points)
    return Trace((points[1:] + points[:-1]) / 2, -slope if quantity.tail == "upper" else slope)


def _far(quantity: Quantity, points: Array) -> Trace:
    found = (quantity.sketch or quantity.at)(points).estimate()
    return Trace(points, np.where(found.value >= 10 * found.error, found.value, np.nan))


def _ask_scipy(function: Any, argument: float) -> float:
    with warnings.catch_warnings(action="ignore"):
        try:
            return float(function(argument))
        except (ArithmeticError, ValueError, RuntimeError):
            return np.nan
