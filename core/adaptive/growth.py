"""Moved: use `features.growth.diverges`."""

from ..features.growth import diverges
from ..sampling import Mask, Samples
from ..weight import as_weight


def diverging(memo: Samples, nu: float, side: int, suspects: Mask) -> Mask:
    return diverges(memo, as_weight(nu), side, suspects)
