"""What a visitor can set: the fields, their values, and the links that hold them."""

from .state import State

__all__ = ["State"]
