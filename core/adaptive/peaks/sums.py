"""Moved: import from applications.peaks."""

from ...applications.peaks.sums import Aim, Cliffs, Rows

__all__ = ["Aim", "Cliffs", "Rows"]
