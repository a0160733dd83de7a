"""The statistics that E a(X) is for. Each module's `__all__` lists its public functions."""

from . import (
    dunnett,
    model_averaged,
    multivariate_t,
    noncentral_t,
    post_selection,
    studentized_range,
)
from .helpers.probability import AccuracyWarning

__all__ = [
    "AccuracyWarning",
    "dunnett",
    "model_averaged",
    "multivariate_t",
    "noncentral_t",
    "post_selection",
    "studentized_range",
]
