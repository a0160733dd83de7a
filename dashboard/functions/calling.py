"""A user's function with its arguments set, whose faults say at which x and line they arose."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from chiquad.core import checks
from chiquad.core.analysis.stand_in.reach import quantile
from chiquad.core.checks import Array

from .own import KNOWN, OwnFunction, callable_of
from .tracebacks import described

_NEEDS_ARRAY = (TypeError, AttributeError, IndexError)  # as x[x > 1] or x.clip(0) do for a float
# As a normal score: a tail of probability 1e-17, where a stand-in too lets a have no value.
_NEGLIGIBLE = 8.5
# The density has underflowed long before this x, at any ν. Only the test for unboundedness goes
# further, and there a loop over the terms of a series might never end.
_FARTHEST = 1e5


class Binding(NamedTuple):
    """All that settles E a(X) for a user's function."""

    serial: str
    nu: float
    arguments: tuple[tuple[str, float], ...]

    @property
    def own(self) -> OwnFunction:
        return KNOWN[self.serial]

    @property
    def weighty(self) -> tuple[float, float]:
        """The stretch of x outside which the weight is negligible."""
        return quantile(-_NEGLIGIBLE, self.nu), quantile(_NEGLIGIBLE, self.nu)


class FunctionError(ValueError):
    """The user's function raised, or returned what is no number."""


class BoundFunction:
    """a(x) for a float or an array. If it refuses an array, `core` goes on to give it floats.

    Two kinds of exception give a value that is not finite, and leave `core` to judge whether it
    matters: one where the weight is negligible, and an overflow or a division by zero. `excused`
    describes the one nearest to x = 1.
    """

    def __init__(self, binding: Binding) -> None:
        self.excused: str | None = None
        self._excused_distance = math.inf
        self._binding, self._arguments = binding, dict(binding.arguments)
        self._weighty = binding.weighty

    def __reduce__(self) -> tuple[Any, ...]:
        return BoundFunction, (self._binding,)

    def __call__(self, x: Any) -> Any:
        self._function = callable_of(self._binding.serial)  # a record holds this in the server too
        return self._at_float(x) if isinstance(x, float) else self._at_array(x)

    def _at_array(self, x: Array) -> Array:
        if not x.size:
            return x
        if x.max() > _FARTHEST:
            raise FunctionError(f"a(x) is not evaluated beyond x = {_FARTHEST:g}")
        try:
            values = np.asarray(self._function(x, **self._arguments))
        except (Exception, SystemExit) as error:
            raise FunctionError(self._described(error, x.flat[0])) from error
        if values.dtype.kind not in "biuf" or values.shape not in ((), x.shape):
            raise FunctionError(f"{self._binding.own.name} must return a real number for each x")
        return values

    def _at_float(self, x: float) -> float:
        if x > _FARTHEST:
            return math.nan
        try:
            answer = self._function(x, **self._arguments)
        except _NEEDS_ARRAY as error:
            try:
                answer = self._function(np.array([x]), **self._arguments)
            except _NEEDS_ARRAY as second:
                return self._failed(max(error, second, key=_line_reached), x)
            except (Exception, SystemExit) as second:
                return self._failed(max(second, error, key=_line_reached), x)
        except (Exception, SystemExit) as error:
            return self._failed(error, x)
        return answer if type(answer) is float else self._number(answer, x)

    def _number(self, answer: Any, x: float) -> float:
        if np.ma.is_masked(answer):
            return math.nan
        if isinstance(answer, np.ndarray | np.generic) and answer.size == 1:
            answer = answer.item()
        if isinstance(answer, numbers.Real):
            return float(answer)
        raise FunctionError(
            f"{self._binding.own.name} must return one real number, and at x = {x!r} it returned "
            + " ".join(checks.shown(answer).split())
        )

    def _failed(self, error: BaseException, x: float) -> float:
        infinite = isinstance(error, OverflowError | ZeroDivisionError)
        low, high = self._weighty
        if low <= x <= high and not infinite:
            raise FunctionError(self._described(error, x)) from error
        distance = abs(math.log(max(x, 1e-308)))
        if distance < self._excused_distance:
            self.excused, self._excused_distance = self._described(error, x), distance
        return math.inf if infinite else math.nan

    def _described(self, error: BaseException, x: float) -> str:
        own = self._binding.own
        sources = own.snapshot.sources if own.snapshot else {}
        return f"At x = {float(x)!r}, {own.name} raised {described(error, sources)}"


def _line_reached(error: BaseException) -> int:
    """How far into the function a call came. The one that came further met the real fault."""
    inside = error.__traceback__.tb_next if error.__traceback__ else None
    return inside.tb_lineno if inside else 0
