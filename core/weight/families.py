"""The native families, by their names in a link. To add one, write its class and an entry here."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from .. import checks
from ..checks import Scalar
from .base import Weight
from .gaussian import Lognormal, Normal
from .logistic import Beta, StudentT, Uniform
from .positive import Chi, Gamma, InverseGamma

_FAR = 1e100  # for a location or a scale, so that products of two stay finite
_FEWEST_DOUBLES = 100  # across one scale of X


@dataclass(frozen=True)
class WeightFamily:
    """`build` takes the values of `parameters`, in order."""

    build: Callable[..., Weight]
    parameters: tuple[Scalar, ...]

    def make(self, **values: Any) -> Weight:
        """The member with these values, and the defaults for the rest."""
        for key in values:
            checks.choice("a parameter", key, [p.key for p in self.parameters])
        return member(
            self.build, *(p.checked(values.get(p.key, p.default)) for p in self.parameters)
        )


@lru_cache(maxsize=1024)  # so that what a weight caches is kept between calls
def member(build: Callable[..., Weight], *values: Any) -> Weight:
    """The weight with these values, unless doubles cannot tell its x apart."""
    weight = build(*values)
    if isinstance(weight, Chi):
        return weight
    lower, upper = weight.support
    if not lower < upper:
        raise ValueError(f"lower must be less than upper, not {lower:g} and {upper:g}")
    return checked_width(weight)


def checked_width(weight: Weight) -> Weight:
    if weight.scale > _FEWEST_DOUBLES * math.ulp(weight.centre):
        return weight
    raise ValueError(
        f"{weight.title} is so narrow beside its location that doubles cannot tell its values "
        "apart. Take the location out of the distribution, and write a(x) in terms of the rest."
    )


def location(key: str, default: float = 0.0) -> Scalar:
    return Scalar(key, default, -_FAR, _FAR)


def scale(key: str = "scale") -> Scalar:
    return Scalar(key, 1.0, 1 / _FAR, _FAR)


FAMILIES: dict[str, WeightFamily] = {
    "chi": WeightFamily(Chi, (Scalar("nu", 2.0, *checks.NU_RANGE),)),
    "normal": WeightFamily(Normal, (location("mean"), scale("sd"))),
    "lognormal": WeightFamily(
        Lognormal, (Scalar("meanlog", 0.0, -230, 230), Scalar("sdlog", 1.0, 1e-12, 15))
    ),
    "gamma": WeightFamily(Gamma, (Scalar("shape", 2.0, 1e-3, 1e15), scale())),
    "inverse-gamma": WeightFamily(InverseGamma, (Scalar("shape", 3.0, 1e-3, 1e15), scale())),
    "beta": WeightFamily(Beta, (Scalar("a", 2.0, 1e-3, 1e9), Scalar("b", 2.0, 1e-3, 1e9))),
    "t": WeightFamily(StudentT, (Scalar("df", 3.0, 1e-2, 1e9), location("location"), scale())),
    "uniform": WeightFamily(Uniform, (location("lower"), location("upper", 1.0))),
}
