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
from .plain import PLAIN

APPLICATIONS: dict[str, Entry] = DISTRIBUTIONS | INTERVALS
ENTRIES: dict[str, Entry] = EXAMPLES | DISTRIBUTIONS | DENSITIES | INTERVALS | MODELS | PLAIN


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


@checks.accepts_nu
def integrand(name: str, dist: Distribution, **parameters: Any) -> Listed:
    """One of the app's named integrands, with its exact answer if there is one.

    Parameters
    ----------
    name : str
        Its `integrand` in the app's links, such as "t-interval" or "runge-function". A name that
        does not suit `dist` is refused, with a list of those that do.
    dist : float, SciPy distribution, or (lower, upper)
        As for `rule`.
    **parameters
        Named as in the app's links. One that is left out takes its default.

    Returns
    -------
    callable
        It takes an array of x. Its attribute `exact` is E a(X), or the integral, in closed form,
        and is None if there is none.

    Examples
    --------
    >>> integrand("t-interval", 2, alpha=0.1).exact
    0.9
    >>> round(integrand("runge-function", (-1, 1)).exact, 4)
    0.5494
    """
    entry = ENTRIES[checks.choice("name", name, ENTRIES)]
    weight = as_weight(dist)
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
