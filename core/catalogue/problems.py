"""The problem of a named or typed a(x). Each is measured once, and then shared."""

from collections.abc import Mapping
from functools import lru_cache

from .. import checks
from ..formula import parse_formula
from ..proof import cancellation_in
from ..reference.problem import Problem, measure
from ..weight import Chi, Distribution, as_weight
from .entries import ENTRIES, integrand
from .parameters import Value


def catalogue_problem(name: str, nu: Distribution, values: Mapping[str, Value]) -> Problem:
    """A catalogue entry under this distribution. Parameters not in `values` take defaults."""
    entry = ENTRIES[checks.choice("integrand", name, ENTRIES)]
    own = {p.key: values[p.key] for p in entry.parameters if p.key in values}
    return _entry_problem(name, as_weight(nu).argument, **own)


@lru_cache(maxsize=256)
def _entry_problem(name: str, nu: Distribution, **values: Value) -> Problem:
    a = integrand(name, nu, **values)
    return measure(a, nu, a.exact)


@lru_cache(maxsize=64)
def typed_problem(text: str, nu: Distribution, alpha: float, /, **parameters: float) -> Problem:
    """A formula under this distribution. Except under chi, `parameters` gives its `nu`."""
    weight = as_weight(nu)
    if isinstance(weight, Chi):
        parameters["nu"] = weight.nu
    formula = parse_formula(text, alpha=alpha, **parameters)
    try:
        problem = measure(formula, weight.argument)
    except ValueError as error:  # what seems to diverge in doubles may only be their rounding
        if cause := cancellation_in(formula, weight):
            raise ValueError(f"E a(X) cannot be told in doubles. {cause}") from error
        raise
    if problem.doubt and not problem.underflows and (cause := cancellation_in(formula, weight)):
        raise ValueError(f"E a(X) cannot be told in doubles. {cause}")
    return problem
