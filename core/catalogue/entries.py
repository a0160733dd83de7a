"""The catalogue: the examples with exact answers, and the a(x) of each application."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..evaluation import Integrand
from .distributions import DENSITIES, DISTRIBUTIONS
from .examples import EXAMPLES
from .intervals import INTERVALS
from .parameters import Entry

APPLICATIONS: dict[str, Entry] = DISTRIBUTIONS | INTERVALS
ENTRIES: dict[str, Entry] = EXAMPLES | DISTRIBUTIONS | DENSITIES | INTERVALS


@dataclass(frozen=True)
class Listed:
    """A callable a(x). `exact` is E a(X) in closed form, or None if there is none."""

    name: str
    exact: float | None
    _a: Integrand = field(repr=False)

    elementwise = True  # which spares it the trials of core.evaluation

    def __call__(self, x: ArrayLike) -> Array:
        return self._a(np.asarray(x, dtype=float))


def integrand(name: str, nu: float, **parameters: Any) -> Listed:
    """The catalogue's a(x) of this name. Its parameters are named as in the app's links.

    >>> integrand("t-interval", 2, alpha=0.1).exact
    0.9
    """
    entry = ENTRIES[checks.choice("name", name, ENTRIES)]
    nu = checks.degrees_of_freedom(nu)
    for key in parameters:
        checks.choice(f"a parameter of {name}", key, [p.key for p in entry.parameters])
    values = [p.checked(parameters.get(p.key, p.default)) for p in entry.parameters]
    exact = float(entry.exact(nu, *values)) if entry.exact else None
    return Listed(name, exact, entry.build(nu, *values))
