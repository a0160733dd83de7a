"""Moved: import from accuracy."""

from .accuracy import Tolerance

__all__ = ["Tolerance"]
