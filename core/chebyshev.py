"""Moved: import from features.chebyshev."""

from .features.chebyshev import Table, tabulate

__all__ = ["Table", "tabulate"]
