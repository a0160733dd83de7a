"""The statistics that E a(X) is for. Each module's `__all__` lists its public functions."""

from . import (
    dunnett,
    equivalence,
    model_averaged,
    multivariate_t,
    noncentral_t,
    optimised,
    post_selection,
    studentized_range,
)
from .numerics.probability import AccuracyWarning

__all__ = [
    "AccuracyWarning",
    "dunnett",
    "equivalence",
    "model_averaged",
    "multivariate_t",
    "noncentral_t",
    "optimised",
    "post_selection",
    "studentized_range",
]
