"""Moved: import from features.breaks."""

from ..features.breaks import Knot, locate, roundest

__all__ = ["Knot", "locate", "roundest"]
