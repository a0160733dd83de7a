"""The check of one call of quad, made so that the program does not notice it."""

import copy
import logging
import math
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TextIO

import numpy as np

from ...adaptive.procedures import integrate
from ...quiet import caught_warnings
from ..tracing import Trace, trace_recorded

# QUADPACK's value, its claimed error, and last a code that is 0 if all went well.
Answer = tuple[Any, ...]

_MOST_VALUES = 50_000  # of f, for one check
_MOST_INNER_VALUES = 1_000_000  # in all the calls of quad that f itself makes


class OutOfBudget(BaseException):
    """It is no Exception, so that it passes through any `except Exception` in the program's f."""


class Place(NamedTuple):
    """The user's own line, and the library's if the call was made there. Each is "FILE:LINE"."""

    user: str
    library: str | None


class QuadCall(NamedTuple):
    """A call as quad hands it to QUADPACK, with rising limits, and the answer that it got."""

    quadpack: Callable[..., Answer]
    arguments: tuple[Any, ...]  # f, lower, upper, args, full_output, epsabs, epsrel, limit, points
    answer: Answer
    place: Place
    is_reversed: bool

    @property
    def limits(self) -> tuple[float, float]:
        lower, upper = (float(limit) for limit in self.arguments[1:3])
        return (upper, lower) if self.is_reversed else (lower, upper)

    @property
    def args(self) -> tuple[Any, ...]:
        return self.arguments[3]

    @property
    def options(self) -> dict[str, Any]:
        epsabs, epsrel, limit, points = self.arguments[5:]
        given = None if points is None else [float(x) for x in np.ravel(points)]
        return {
            "epsabs": float(epsabs),
            "epsrel": float(epsrel),
            "limit": int(limit),
            "points": given,
        }

    @property
    def f(self) -> Callable[[Any], Any]:
        """The function of x alone. It holds nothing of ours, so that it can be copied.

        Like quad, it passes on floats only, since a function may keep the x that it was given.
        """
        function, args = self.arguments[0], self.args
        owner = getattr(getattr(function, "func", None), "__self__", None)
        if type(owner).__module__ == self.quadpack.__module__:
            # This is nquad's record of its error and its cost, to which a check must not add.
            twin: Any = copy.copy(owner)
            twin.out_dict = {"neval": 0}
            function = partial(twin.integrate, **function.keywords)
        return lambda x: function(float(x), *args)

    def allows(self, value: float) -> bool:
        """Whether this other value agrees with the answer, to the tolerance that was asked for."""
        epsabs, epsrel = self.arguments[5:7]
        return bool(abs(value - self.answer[0]) <= max(epsabs, epsrel * abs(value)))

    def repeated(self) -> tuple[float, list[float]]:
        """The value when the call is made again, and the points that it used."""
        f, (_, lower, upper, _, _, *options), x = self.f, self.arguments, []

        def recorded(point: float) -> Any:
            x.append(point)
            return f(point)

        return self.quadpack(recorded, lower, upper, (), 0, *options)[0], x


@dataclass
class Check:
    """One check. Any call of quad that f makes meanwhile is answered by `inner`."""

    inner_values: int = 0
    is_mending: bool = False
    most_mended: tuple[float, QuadCall] | None = None

    def verdict(self, call: QuadCall) -> tuple[QuadCall, Trace] | None:
        """The call at fault, or else this one, with its trace. None if it cannot be traced."""
        try:
            with _unnoticed():
                return self._verdict(call)
        except KeyboardInterrupt:
            raise
        except BaseException:  # f may raise anything at an x that the program never tried
            return None

    def _verdict(self, call: QuadCall) -> tuple[QuadCall, Trace] | None:
        before = self.inner_values
        value, x = call.repeated()
        if not np.array_equal(value, call.answer[0], equal_nan=True):
            return None  # f is random or has changed, so these may not be the points that it used
        cost = (self.inner_values - before) / len(x)  # in inner values, of one value of f
        if cost and (inner := self._inner_that_matters(call)):
            found = self._verdict(inner)
            return found if found and found[1].cause else None
        affordable = (_MOST_INNER_VALUES - self.inner_values) / cost if cost else math.inf
        return call, trace_recorded(
            call.f,
            call.limits,
            x,
            -value if call.is_reversed else value,
            call.answer[1],
            warning="" if call.arguments[4] else _WARNINGS.get(call.answer[-1], ""),
            epsabs=call.options["epsabs"],
            epsrel=call.options["epsrel"],
            max_nfev=min(_MOST_VALUES, affordable),
        )

    def _inner_that_matters(self, call: QuadCall) -> QuadCall | None:
        """The inner call that errs most, if the outer answer moves when all of them are mended."""
        self.is_mending, self.most_mended = True, None
        value, _ = call.repeated()
        self.is_mending = False
        return self.most_mended[1] if self.most_mended and not call.allows(value) else None

    def inner(self, quadpack: Callable[..., Answer], arguments: tuple[Any, ...]) -> Answer:
        """QUADPACK's answer to a call that f makes, paid for from the budget."""
        function, *rest = arguments
        with self._leaving_deeper_calls():
            return quadpack(self._counted(function), *rest)

    def mended(self, call: QuadCall) -> Answer:
        """That answer with the value of `integrate` in its place, if that succeeds."""
        with self._leaving_deeper_calls():
            better = integrate(self._counted(call.f), *sorted(call.limits))
        if not better.success:
            return call.answer
        change = np.nan_to_num(abs(better.value - call.answer[0]), nan=math.inf)
        if self.most_mended is None or change > self.most_mended[0]:
            self.most_mended = change, call
        return better.value, *call.answer[1:]

    def _counted(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(x: Any, *args: Any) -> Any:
            self.inner_values += getattr(x, "size", 1)
            if self.inner_values > _MOST_INNER_VALUES:
                raise OutOfBudget
            return function(x, *args)

        return counted

    @contextmanager
    def _leaving_deeper_calls(self) -> Iterator[None]:
        was_mending, self.is_mending = self.is_mending, False
        try:
            yield
        finally:
            self.is_mending = was_mending


# What QUADPACK's codes mean, after Piessens and others, "QUADPACK".
_WARNINGS = {
    1: "it reached its limit of subdivisions",
    2: "rounding keeps it from the tolerance",
    3: "the integrand behaves very badly somewhere",
    4: "its extrapolation does not converge",
    5: "the integral may diverge",
}


class _Muted:
    """A stream that drops what the silent threads write, and passes on the rest."""

    def __init__(self, stream: TextIO, silent: set[int]) -> None:
        self._stream, self._silent = stream, silent

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() in self._silent else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _unnoticed() -> Iterator[None]:
    """What f prints, logs or warns of is dropped, and the global random states are put back."""
    states = random.getstate(), np.random.get_state(legacy=False)  # noqa: NPY002
    silent, make_record = {threading.get_ident()}, logging.getLogRecordFactory()
    out: Any = _Muted(sys.stdout, silent)
    err: Any = _Muted(sys.stderr, silent)

    def muted_record(*arguments: Any, **keywords: Any) -> logging.LogRecord:
        record = make_record(*arguments, **keywords)
        if threading.get_ident() in silent:
            record.levelno = -1  # below the level of every handler
        return record

    logging.setLogRecordFactory(muted_record)
    try:
        with (
            caught_warnings(),
            np.errstate(all="ignore"),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            yield
    finally:
        silent.clear()  # f may have kept one of these streams
        logging.setLogRecordFactory(make_record)
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
