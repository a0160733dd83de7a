"""A user's function or rule with its arguments set, whose faults say where they arose."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chiquad.core import checks
from chiquad.core.checks import Array
from chiquad.core.sampling import as_floats
from chiquad.core.weight import Weight

from .own import KNOWN, OwnFunction, callable_of
from .tracebacks import described

_NEEDS_ARRAY = (TypeError, AttributeError, IndexError)  # as x[x > 1] or x.clip(0) do for a float
_NEGLIGIBLE = 1e-17  # a tail's probability, beyond which a stand-in too lets a(x) have no value
# Only the test for unboundedness goes far beyond the x at which the density underflows, and there
# a loop over the terms of a series might never end. It may go this many times as far.
_FARTHEST = 3000


class Binding(NamedTuple):
    """All that settles E a(X) for a user's function, and the `budget` if the visitor sets one."""

    serial: str
    weight: Weight
    arguments: tuple[tuple[str, float], ...]
    budget: int = 0  # of values for its stand-in

    @property
    def own(self) -> OwnFunction:
        return KNOWN[self.serial]

    @property
    def weighty(self) -> tuple[float, float]:
        """The stretch of x outside which the weight is negligible."""
        return self.weight.bulk(_NEGLIGIBLE)


class FunctionError(ValueError):
    """The user's function raised, or returned what is no number."""


class BoundFunction:
    """a(x) for a float or an array. If it refuses an array, `core` goes on to give it floats.

    Two kinds of exception give NaN, and leave `core` to judge whether it matters: one where the
    weight is negligible, and an overflow or a division by zero. `excused` describes the one that is
    nearest to the bulk.
    """

    def __init__(self, binding: Binding) -> None:
        self.excused: str | None = None
        self._excused_distance = math.inf
        self._binding, self._arguments = binding, dict(binding.arguments)
        self._raised: dict[float, str] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return BoundFunction, (self._binding,)

    def __call__(self, x: Any) -> Any:
        function = callable_of(self._binding.serial)  # not before: the server holds this too
        if isinstance(function, np.vectorize) and function.otypes is None:
            function = function.pyfunc  # it would cast every value to the type of the first
        if isinstance(x, float):
            return self._at_float(function, x)
        return self._at_array(function, x)

    def raised_at(self, x: float) -> str | None:
        return self._raised.get(x)

    @cached_property
    def _weighty(self) -> tuple[float, float]:
        return self._binding.weighty

    @cached_property
    def _farthest(self) -> float:
        weight = self._binding.weight
        return _FARTHEST * float(np.abs(weight.x(weight.reach)).max())

    def _at_array(self, function: Any, x: Array) -> Array:
        if not x.size:
            return x
        if np.abs(x).max() > self._farthest:
            raise FunctionError(f"a(x) is not evaluated beyond |x| = {self._farthest:g}")
        try:
            values = np.asanyarray(function(x, **self._arguments))
        except (Exception, SystemExit) as error:
            raise FunctionError(self._described(error, x.flat[0])) from error
        if np.ma.is_masked(values):
            raise FunctionError("a masked value is no number")
        if values.dtype.kind not in "biuf" or values.shape not in ((), x.shape):
            raise FunctionError(f"{self._binding.own.name} must return a real number for each x")
        return np.asarray(values)

    def _at_float(self, function: Any, x: float) -> float:
        if abs(x) > self._farthest:
            return math.nan
        try:
            answer = function(x, **self._arguments)
        except _NEEDS_ARRAY as error:
            try:
                answer = function(np.array([x]), **self._arguments)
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
        try:
            return float(as_floats(answer, np.array([x])).item())
        except (TypeError, ValueError):
            raise FunctionError(
                f"{self._binding.own.name} must return one real number, and at x = {x!r} it "
                "returned " + " ".join(checks.shown(answer).split())
            ) from None

    def _failed(self, error: BaseException, x: float) -> float:
        low, high = self._weighty
        if isinstance(error, ArithmeticError):
            self._raised[x] = type(error).__name__
        elif low <= x <= high:
            raise FunctionError(self._described(error, x)) from error
        distance = abs(float(self._binding.weight.s(x)))
        if distance < self._excused_distance:
            self.excused, self._excused_distance = self._described(error, x), distance
        return math.nan

    def _described(self, error: BaseException, x: float) -> str:
        own = self._binding.own
        return f"At x = {float(x)!r}, {own.name} raised {described(error, own.sources)}"


def _line_reached(error: BaseException) -> int:
    """How far into the function a call came. The one that came further met the real fault."""
    inside = error.__traceback__.tb_next if error.__traceback__ else None
    return inside.tb_lineno if inside else 0


@dataclass(frozen=True)
class BoundRule:
    """A user's rule as a function of n alone."""

    serial: str
    weight: Weight

    def __call__(self, n: int) -> Any:
        own, function = KNOWN[self.serial], callable_of(self.serial)
        nu = self.weight.argument
        arguments = {k.name: k.passed(nu) if isinstance(nu, float) else nu for k in own.keywords}
        try:
            return function(n, **arguments)
        except (Exception, SystemExit) as error:
            reason = described(error, own.sources)
            raise FunctionError(f"At n = {n}, {own.name} raised {reason}") from error
