"""The problem of a named or typed a(x). Each is measured once, and then shared."""

from collections.abc import Mapping
from functools import lru_cache

from .. import checks
from ..analysis.problem import Problem, measure
from ..integrands.formula import parse_formula
from .entries import ENTRIES, integrand
from .parameters import Value


def catalogue_problem(name: str, nu: float, values: Mapping[str, Value]) -> Problem:
    """A catalogue entry at this ν. Parameters that `values` lacks take their defaults."""
    entry = ENTRIES[checks.choice("integrand", name, ENTRIES)]
    own = {p.key: values[p.key] for p in entry.parameters if p.key in values}
    return _entry_problem(name, nu, **own)


@lru_cache(maxsize=256)
def _entry_problem(name: str, nu: float, **values: Value) -> Problem:
    a = integrand(name, nu, **values)
    return measure(a, nu, a.exact)


@lru_cache(maxsize=64)
def typed_problem(text: str, nu: float, alpha: float, /, **parameters: float) -> Problem:
    return measure(parse_formula(text, nu=nu, alpha=alpha, **parameters), nu)
