"""Moved: import from sampling."""

from .sampling import Integrand, Sampler, as_floats, evaluate, finite_values

__all__ = ["Integrand", "Sampler", "as_floats", "evaluate", "finite_values"]
