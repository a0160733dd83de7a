"""A call of an integrator: its arguments, and the record of what it did."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate as scipy_integrate

from .. import checks
from ..adaptive import procedures
from ..checks import Array, frozen
from ..quiet import caught_warnings
from ..reference.landmarks import written_place
from ..reference.roughness import values_or_nan
from ..sampling import Integrand, Sampler
from ..weight import Weight
from .panels import quad_edges

Integrator = Callable[[Callable[[Any], Any]], Any]

QUAD_TOLERANCE = 1.49e-8  # quad's default, both absolute and relative
_MOST_RECORDED = 10**7


class Call(NamedTuple):
    """Arguments for `scipy.integrate.quad`, and what they gave. `str` of it is the code.

    If it is `ours`, they are for `chiquad.integrate`, which may work in logs.
    """

    lower: float
    upper: float
    points: tuple[float, ...] = ()
    epsabs: float | None = None
    limit: int | None = None
    value: float = math.nan
    error: float = math.nan
    nfev: int = 0
    epsrel: float | None = None
    ours: bool = False
    log: bool = False

    @property
    def keywords(self) -> dict[str, Any]:
        given = {"points": list(self.points) or None, "epsabs": self.epsabs}
        given |= {"epsrel": self.epsrel, "limit": self.limit, "log": self.log or None}
        return {name: value for name, value in given.items() if value is not None}

    def __str__(self) -> str:
        limits = (written_place(x).replace("inf", "np.inf") for x in (self.lower, self.upper))
        keywords = (f"{name}={value!r}" for name, value in self.keywords.items())
        name = "chiquad.integrate" if self.ours else "quad"
        return f"{name}({', '.join(['f', *limits, *keywords])})"

    def integrate(self, f: Callable[[Any], Any]) -> Any:
        integrator: Callable[..., Any] = procedures.integrate if self.ours else scipy_integrate.quad
        return integrator(f, self.lower, self.upper, **self.keywords)


class Run(NamedTuple):
    """What one integrator did. `warning` is the first sentence of its complaint, if it made one.

    If it was quad, `edges` are the ends of its panels, so the first and the last are its limits.
    """

    x: Array
    value: float
    claimed: float | None
    warning: str
    edges: tuple[float, ...] = ()

    def unlogged(self, log_scale: float) -> "Run":
        """In units of exp(log_scale), if its value is a log."""
        with np.errstate(all="ignore"):
            scaled = self.value - log_scale
            value = float(np.exp(np.clip(scaled, -700, 700) if np.isfinite(scaled) else scaled))
            claimed = None if self.claimed is None else float(value * np.expm1(self.claimed))
        return self._replace(value=value, claimed=claimed)


def record(integrate: Integrator, a: Integrand, weight: Weight, factor: float = 1.0) -> Run:
    """Run an integrator on factor·a(x)·f(x), and divide its answer by the factor."""
    sampler, calls, count = Sampler(a), [], 0

    def f(x: Any) -> Any:
        nonlocal count
        places = np.array(x, dtype=float)
        calls.append(places.ravel())
        count += places.size
        if count > _MOST_RECORDED:
            raise ValueError(
                f"integrate asked for over {_MOST_RECORDED:,} values, too many to trace"
            )
        values = product(sampler, weight, places.ravel(), factor)
        return values.reshape(places.shape) if places.ndim else float(values[0])

    with caught_warnings() as warned:
        answer = integrate(f)
    if not count:
        raise ValueError("integrate never called f, the function that it was given")
    value, claimed = value_and_claim(answer)
    x = frozen(np.concatenate(calls))
    claimed = None if claimed is None else claimed / factor
    complaint = first_sentence(str(warned[0].message)) if warned else ""
    return Run(x, value / factor, claimed, complaint, quad_edges(x))


def in_logs_throughout(integrate: Integrator) -> Integrator:
    """The same call, as one that takes log f, and returns a log with the error of that log.

    One that does not work in logs is told by this: its answer changes sign when f does.
    """
    with caught_warnings():
        up, down = (
            value_and_claim(integrate(lambda x, sign=sign: sign / (1 + np.square(x))))[0]  # type: ignore[misc]
            for sign in (1, -1)
        )

    def logged(log_f: Callable[[Any], Any]) -> tuple[float, float | None]:
        with np.errstate(all="ignore"):
            if up == -down:
                value, claimed = value_and_claim(integrate(lambda x: np.exp(log_f(x))))
                return np.log(value), claimed and np.divide(claimed, abs(value))
            answer = integrate(log_f)
            if hasattr(answer, "integral"):  # SciPy's results hold the log of their error
                return answer.integral, np.exp(answer.error - answer.integral)
        return value_and_claim(answer)

    return logged


def first_sentence(text: str) -> str:
    return " ".join(text.split()).partition(". ")[0].rstrip(".")


def product(a: Integrand, weight: Weight, x: Array, factor: float = 1.0) -> Array:
    """a(x) times the density, as the user's own code would give it: inf·0 is NaN."""
    with np.errstate(all="ignore"):
        return factor * values_or_nan(a, x) * _density_at(x, weight)


def _density_at(x: Array, weight: Weight) -> Array:
    """At a finite end it is the limit from inside, since a closed rule has a node there."""
    if weight.plain:  # f is itself, even beyond the limits
        return np.ones_like(x)
    values = np.array(weight.density(np.nan_to_num(x)))
    for side, end in enumerate(weight.support):
        if math.isfinite(end) and (x == end).any():
            power = weight.tail_powers[side]
            limit = weight.density(weight.inside[side]) if power == 1 else 0.0
            values[x == end] = math.inf if power < 1 else limit
    return values


def value_and_claim(answer: Any) -> tuple[float, float | None]:
    parts = [answer, None]
    for name in ("integral", "estimate", "value"):  # of tanhsinh, cubature and our own results
        if hasattr(answer, name):
            error = getattr(answer, "error", getattr(answer, "standard_error", None))
            parts = [getattr(answer, name), error]
            break
    else:
        if isinstance(answer, tuple | list) and answer:
            parts = [*answer, None]
    try:
        value = float(np.asarray(parts[0]).item())
        return value, None if parts[1] is None else abs(float(np.asarray(parts[1]).item()))
    except (TypeError, ValueError):
        raise TypeError(
            f"integrate must return a number, or a value and its error, not {checks.shown(answer)}"
        ) from None
