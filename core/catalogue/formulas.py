"""The catalogue's closed forms as formulas, which can be computed in more digits than doubles."""

from collections.abc import Mapping
from typing import Any

from ..formula import Formula, parse_formula
from ..proof.digits import T_INTERVAL
from ..weight import Chi, Distribution, as_weight
from .entries import ENTRIES
from .parameters import Value

# Each text, and its names for the entry's parameters, in their order.
FORMULAS = {
    "t-interval": (T_INTERVAL, "alpha"),
    "decay": ("exp(-k*x)", "k"),
    "even": ("exp(-k*x^2)", "k"),
    "oscillation": ("cos(k*x)", "k"),
    "sigmoid": ("pnorm(k*(x - 1))", "k"),
    "bump": ("exp(-((x - 1)/w)^2/2)", "w"),
    "kink": ("min(x, c)", "c"),
    "jump": ("x < c", "c"),
    "root": ("x^p*exp(-x^2)", "p"),
    "poles": ("1/(1 + ((x - c)/d)^2)", "c d"),
    "mixed-model": ("choose(n, k)*expit(b + c*x)^k*expit(-b - c*x)^(n - k)", "n k b c"),
    "call-option": ("max(x - k, 0)", "k"),
    "frailty": ("(c*x)^k*exp(-c*x)/factorial(k)", "k c"),
    "unknown-variance": ("exp(-y^2/(2*x))/sqrt(2*pi*x)", "y"),
    "unknown-mean": ("dnorm(y - x)", "y"),
    "end-root": ("x^p", "p"),
    "runge-function": ("1/(1 + k*x^2)", "k"),
    "exponential-function": ("exp(x)", ""),
    "square-root": ("x^p", "p"),
    "periodic-function": ("exp(k*cos(x))", "k"),
    "sharp-corner": ("abs(x - c)", "c"),
    "cosine-waves": ("cos(k*x)", "k"),
    "distant-peak": ("exp(-(x - c)^2/2)", "c"),
}


def as_formula(name: str, nu: Distribution, values: Mapping[str, Value]) -> Formula | None:
    """The entry as a formula, or None if it has none. Parameters not in `values` take defaults."""
    weight = as_weight(nu)
    if name not in FORMULAS or not ENTRIES[name].serves(weight):
        return None
    text, names = FORMULAS[name]
    given: dict[str, Any] = {"nu": weight.nu} if isinstance(weight, Chi) else {}
    for letter, parameter in zip(names.split(), ENTRIES[name].parameters, strict=True):
        given[letter] = parameter.checked(values.get(parameter.key, parameter.default))
    return parse_formula(text, **given)
