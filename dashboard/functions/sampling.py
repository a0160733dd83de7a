"""The Problem of a user's function: on the function itself if it is quick, or else on a stand-in.

Sampling takes long, so a server makes it a job of its own. While a worker computes a page,
`only_sampled` is in force, and a slow function that has no stand-in yet raises Unsampled.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import NamedTuple

from chiquad.core.reference.problem import Problem, measure
from chiquad.core.reference.stand_in import LEAST_NFEV, StandIn, fit_stand_in

from .calling import Binding, BoundFunction, FunctionError
from .pace import DEFAULT_SECONDS, DIAGNOSIS_VALUES, QUICK, affordable, seconds_per_value

_KEPT = 1024  # samplings. A stand-in takes some kilobytes.


class Sampling(NamedTuple):
    """What became of a binding: a `stand_in` of `budget` values, a `fault`, or neither if quick.

    `pace` is the seconds for a value, and `excused` an exception that did no harm to the stand-in.
    """

    binding: Binding
    pace: float = 0.0
    stand_in: StandIn | None = None
    budget: int | None = None
    excused: str | None = None
    fault: str | None = None


class Measured(NamedTuple):
    problem: Problem
    sampling: Sampling


class Unsampled(BaseException):
    """No fault, so `except Exception` lets it through to whoever can have the sampling done."""

    def __init__(self, binding: Binding) -> None:
        self.binding = binding


_lock = threading.Lock()
_samplings: OrderedDict[Binding, Sampling] = OrderedDict()
_found_slow: dict[str, bool] = {}  # for each function's serial, as of its latest sampling
_given: ContextVar[dict[Binding, Sampling] | None] = ContextVar("given", default=None)


def remember(sampling: Sampling) -> Sampling:
    """Keep it for every visitor. The first for a binding stays, so that its numbers do."""
    with _lock:
        kept = _samplings.setdefault(sampling.binding, sampling)
        _found_slow[sampling.binding.serial] = sampling.stand_in is not None
        if len(_samplings) > _KEPT:
            _samplings.popitem(last=False)
        return kept


def recalled(binding: Binding) -> Sampling | None:
    with _lock:
        if binding in _samplings:
            _samplings.move_to_end(binding)
        return _samplings.get(binding)


def _adopt(sampling: Sampling) -> Sampling:
    """Make the server's sampling this worker's too. An equal one stays, with all that it cached."""
    known = recalled(sampling.binding)
    if known is not None and known.pace != sampling.pace:
        with _lock:
            del _samplings[sampling.binding]
    return remember(sampling)


@contextmanager
def only_sampled(samplings: Iterable[Sampling]) -> Iterator[None]:
    """Within this, these samplings hold, and nothing else that is slow is sampled."""
    given = {}
    for sampling in samplings:
        given[sampling.binding] = sampling if sampling.fault else _adopt(sampling)
    token = _given.set(given)
    try:
        yield
    finally:
        _given.reset(token)


@contextmanager
def _blaming(a: BoundFunction) -> Iterator[None]:
    """If `core` refuses a value that came of an exception, name the exception too."""
    try:
        yield
    except ValueError as error:
        if a.excused is None or isinstance(error, FunctionError):
            raise
        raise FunctionError(f"{error}".removesuffix(".") + f". {a.excused}") from error


def _pace(a: BoundFunction, binding: Binding) -> float:
    seed = hash((binding.weight, *(value for _, value in binding.arguments)))
    return seconds_per_value(a, binding.weight, abs(seed))


def sample(
    binding: Binding,
    seconds: float = DEFAULT_SECONDS,
    progress: Callable[[float], None] | None = None,
) -> Sampling:
    """Time the function, and if it is slow, spend its budget or `seconds` on a stand-in."""
    a = BoundFunction(binding)
    with _blaming(a):
        pace = _pace(a, binding)
        if pace <= QUICK or binding.budget >= DIAGNOSIS_VALUES:
            return Sampling(binding, pace)
        budget = max(binding.budget, LEAST_NFEV) if binding.budget else affordable(pace, seconds)
        stand_in = fit_stand_in(a, binding.weight, budget, progress=progress)
    return Sampling(binding, pace, stand_in, budget, a.excused)


def _sampling(binding: Binding) -> Sampling:
    given = _given.get()
    if given is None:
        return recalled(binding) or remember(sample(binding))
    if sampling := given.get(binding):
        if sampling.fault:
            raise FunctionError(sampling.fault)
        return sampling
    known = recalled(binding)
    if known is None and not _found_slow.get(binding.serial):
        a = BoundFunction(binding)
        with _blaming(a):
            pace = _pace(a, binding)
        if pace <= QUICK:
            known = remember(Sampling(binding, pace))
    if known is None or known.stand_in is not None:  # the server keeps the stand-ins that are shown
        raise Unsampled(binding)
    return known


def budget_of(binding: Binding) -> int | None:
    """How many values its stand-in had, if it has one. This runs none of the user's code."""
    sampling = recalled(binding)
    return sampling.budget if sampling else None


def measured(binding: Binding) -> Measured:
    return measured_from(_sampling(binding))


@lru_cache(maxsize=64)
def measured_from(sampling: Sampling) -> Measured:
    weight = sampling.binding.weight
    if sampling.stand_in is not None:
        return Measured(measure(sampling.stand_in, weight), sampling)
    a = BoundFunction(sampling.binding)
    with _blaming(a):
        problem = measure(a, weight)
    return Measured(problem, sampling._replace(excused=a.excused))
