"""The catalogue: the examples with exact answers, and the a(x) of each application."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..sampling import Integrand
from ..weight import Distribution, Weight, as_weight
from .distributions import DENSITIES, DISTRIBUTIONS
from .examples import EXAMPLES
from .intervals import INTERVALS
from .models import MODELS, OPENING
from .parameters import Entry

APPLICATIONS: dict[str, Entry] = DISTRIBUTIONS | INTERVALS
ENTRIES: dict[str, Entry] = EXAMPLES | DISTRIBUTIONS | DENSITIES | INTERVALS | MODELS


def entries_for(weight: Weight) -> dict[str, Entry]:
    """The entries that make sense for this weight, the real examples first."""
    return {name: entry for name, entry in (MODELS | ENTRIES).items() if entry.serves(weight)}


def opening(weight: Weight) -> str:
    """The entry that a page shows first for this weight."""
    name = OPENING.get(weight.name)
    return name if name and ENTRIES[name].serves(weight) else "even"


@dataclass(frozen=True)
class Listed:
    """A callable a(x). `exact` is E a(X) in closed form, or None if there is none."""

    name: str
    exact: float | None
    _a: Integrand = field(repr=False)

    elementwise = True  # which spares it the trials of core.sampling

    def __call__(self, x: ArrayLike) -> Array:
        return self._a(np.asarray(x, dtype=float))


def integrand(name: str, nu: Distribution, **parameters: Any) -> Listed:
    """The catalogue's a(x) of this name. Its parameters are named as in the app's links.

    >>> integrand("t-interval", 2, alpha=0.1).exact
    0.9
    """
    entry = ENTRIES[checks.choice("name", name, ENTRIES)]
    weight = as_weight(nu)
    if not entry.serves(weight):
        raise ValueError(
            f"{name} is not an integrand for {weight.title}, which has "
            + ", ".join(entries_for(weight))
        )
    for key in parameters:
        checks.choice(f"a parameter of {name}", key, [p.key for p in entry.parameters])
    values = [p.checked(parameters.get(p.key, p.default)) for p in entry.parameters]
    a, exact = entry.build(weight.argument, *values), None
    if entry.exact and isinstance(weight, entry.exact_under):
        exact = entry.exact(weight.argument, *values)
    return Listed(name, None if exact is None else float(exact), a)
