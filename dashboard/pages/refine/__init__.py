"""Refine: a nested procedure, level by level, and what its accuracy costs."""

from .page import Refine

__all__ = ["Refine"]
