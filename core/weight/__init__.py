"""The distribution of X: the `Weight`, its families, their maps, and where to trim them."""

from .base import DEFAULT_MAP, Weight
from .families import Chi
from .maps import Interval, Map
from .recognition import Distribution, as_weight

__all__ = ["DEFAULT_MAP", "Chi", "Distribution", "Interval", "Map", "Weight", "as_weight"]
