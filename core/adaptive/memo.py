"""Moved: use `sampling.Samples`."""

from ..sampling import Samples as Memo

__all__ = ["Memo"]
