"""The former names of `sources`, for callers that have yet to move."""

from .sources import ErrorSources as Budget
from .sources import error_sources as budget

__all__ = ["Budget", "budget"]
