"""Moved: import from nesting."""

from ..nesting import Parts, settle

__all__ = ["Parts", "settle"]
