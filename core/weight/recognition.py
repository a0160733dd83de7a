"""From what a caller passes as `nu` to a Weight."""

from functools import lru_cache
from typing import Any

from .. import checks
from .base import Weight
from .families import Chi

Distribution = Any  # a number, which is chi's ν; a Weight; or a continuous SciPy distribution

_chi = lru_cache(maxsize=1024)(Chi)  # so that what a weight caches is kept between calls


def as_weight(nu: Distribution) -> Weight:
    """The Weight that `nu` stands for."""
    if isinstance(nu, Weight):
        return nu
    return _chi(checks.degrees_of_freedom(nu))
