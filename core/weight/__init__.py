"""The distribution of X: the `Weight`, its families, their maps, and where to trim them.

base.py         what a Weight is, and a Map
positive.py     chi, gamma and inverse gamma, over the formulas in chi.py
gaussian.py     normal and lognormal
logistic.py     beta, uniform and t
fitted.py       one that can be fitted to any mass between any two limits
span.py         two limits and no distribution, for a plain integral
words.py        what sentences call the function and the answer, in either case
families.py     those by name, with their parameters
general/        any other distribution, from its density
recognition.py  `as_weight`, from a number or a SciPy distribution
maps.py         the maps, over Mori's formulas in mori.py
trimming.py     the public functions for where to trim
cauchy.py       the Cauchy transform, for the error kernel
"""

from .base import DEFAULT_MAP, Interval, Map, Weight
from .families import FAMILIES, WeightFamily
from .gaussian import Lognormal, Normal
from .logistic import Beta, StudentT, Uniform
from .positive import Chi, Gamma, InverseGamma
from .recognition import Distribution, as_weight
from .span import Span

__all__ = [
    "DEFAULT_MAP",
    "FAMILIES",
    "Beta",
    "Chi",
    "Distribution",
    "Gamma",
    "Interval",
    "InverseGamma",
    "Lognormal",
    "Map",
    "Normal",
    "Span",
    "StudentT",
    "Uniform",
    "Weight",
    "WeightFamily",
    "as_weight",
]
