"""Seeing every call of quad, and choosing which to check.

`quad` looks up `_quad` in its own module each time that it runs, so replacing that name reaches
every caller, however it imported quad, and leaves quad's warnings as they are. SciPy does not
document the name, so `watching` first makes sure that it is what we take it for.
"""

import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Any

import scipy
from scipy.integrate import quad

from ...users_code import is_users
from ..judgement import UNJUDGED
from .checking import Answer, Check, Place, QuadCall
from .report import Fault, Report

_MODULE: Any = sys.modules[quad.__module__]
_QUADPACK = getattr(_MODULE, "_quad", None)
_WEIGHTED = getattr(_MODULE, "_quad_weight", None)
_PARAMETERS = ["func", "a", "b", "args", "full_output", "epsabs", "epsrel", "limit", "points"]
_GO_BETWEENS = quad.__module__, str(__package__)  # dblquad and nquad, and a check of either

_FIRST = 3  # calls of a series are all checked. Then come the 10th, the 100th, and so on.
_MOST_CHECKS = 30  # at one place
_LONGEST_WAIT = 30  # seconds, for another thread's check, whose f may be waiting for this thread


class _Thread(threading.local):
    is_inside = False  # whether a call of quad is running
    met_suspect = False  # whether that call, or one inside it, warned or was very small
    check: Check | None = None


_THREAD = _Thread()
_CHECKING = threading.Lock()


@dataclass(slots=True)
class _Series:
    """The calls of one kind at one place, of which ever fewer are checked."""

    count: int = 0
    due: int = 1


class _Watcher:
    def __init__(self, report: Report, copy: Callable[[Any], Any] | None) -> None:
        self.report, self.copy = report, copy
        self.series: dict[tuple[Any, ...], _Series] = {}
        self.checks: dict[Place, int] = {}

    def plain(self, *arguments: Any) -> Answer:
        """What stands in for `_quad`. It runs for every call, so it does as little as it can."""
        assert _QUADPACK is not None
        thread, caller = _THREAD, sys._getframe(2)
        if thread.check is not None:
            answer = thread.check.inner(_QUADPACK, arguments)
            if thread.check.is_mending:
                return thread.check.mended(QuadCall(_QUADPACK, arguments, answer, *_where(caller)))
            return answer
        if caller.f_code.co_name == "quad" and caller.f_globals is vars(_MODULE):
            return self._unjudged(_QUADPACK, arguments)  # one part of a complex integral
        self.report.seen += 1
        is_inner = thread.is_inside
        if not is_inner:
            thread.is_inside, thread.met_suspect = True, False
        try:
            answer = _QUADPACK(*arguments)
        finally:
            thread.is_inside = is_inner
        if answer[-1] or not abs(answer[0]) >= arguments[5]:
            thread.met_suspect = True
        # An inner call is checked with its outer one, since only that shows whether it matters.
        if not is_inner and self._is_due(caller, arguments[0], thread.met_suspect):
            self._check(QuadCall(_QUADPACK, arguments, answer, *_where(caller)))
        return answer

    def weighted(self, *arguments: Any) -> Answer:
        return self._unjudged(_WEIGHTED, arguments)

    def _unjudged(self, quadpack: Any, arguments: tuple[Any, ...]) -> Answer:
        thread = _THREAD
        if thread.check is None:
            self.report.seen += 1
            self.report.not_judged += 1
        was_inside, thread.is_inside = thread.is_inside, True
        try:
            return quadpack(*arguments)
        finally:
            thread.is_inside = was_inside

    def _is_due(self, caller: FrameType, function: Any, is_suspect: bool) -> bool:
        """Suspects are a series of their own, and so is each function that a helper is given."""
        user = _users_frame(caller)
        written_at = getattr(getattr(function, "__code__", None), "co_firstlineno", 0)
        step = user.f_code.co_firstlineno, user.f_lasti  # quicker to get than the line
        key = user.f_code.co_filename, step, caller.f_lasti, written_at, is_suspect
        series = self.series.get(key) or self.series.setdefault(key, _Series())
        series.count += 1
        if series.count < series.due:
            return False
        if series.count < _FIRST:
            series.due += 1
        else:
            series.due = 10 ** len(str(series.count))
        return True

    def _check(self, call: QuadCall) -> None:
        self.checks[call.place] = self.checks.get(call.place, 0) + 1
        is_invalid = call.answer[-1] == 6  # quad is about to refuse its arguments
        if is_invalid or self.checks[call.place] > _MOST_CHECKS:
            return
        if not _CHECKING.acquire(timeout=_LONGEST_WAIT):
            return
        try:
            _THREAD.check = Check()
            found = _THREAD.check.verdict(call)
            if found is None or found[1].cause in UNJUDGED:
                self.report.not_judged += 1
                return
            self.report.checked += 1
            if found[1].cause:
                self.report.add(Fault.of(*found, self.copy and self.copy(found[0].f)))
        finally:
            _THREAD.check = None
            _CHECKING.release()


def _users_frame(caller: FrameType) -> FrameType:
    """The innermost frame of the user's own code, or the caller if there is none."""
    frame: FrameType | None = caller
    while frame is not None and not is_users(frame.f_code.co_filename):
        frame = frame.f_back
    return frame or caller


def _where(caller: FrameType) -> tuple[Place, bool]:
    """The place of the call that is running, and whether its limits were given in reverse."""
    is_reversed = bool(sys._getframe(2).f_locals.get("flip"))  # that frame is quad's own
    while caller.f_back and str(caller.f_globals.get("__name__")).startswith(_GO_BETWEENS):
        caller = caller.f_back
    user, library = (
        f"{frame.f_code.co_filename}:{frame.f_lineno}" for frame in (_users_frame(caller), caller)
    )
    return Place(user, None if library == user else library), is_reversed


@contextmanager
def watching(report: Report, copy: Callable[[Any], Any] | None = None) -> Iterator[None]:
    """Fill in the report. A fault keeps what `copy` makes of its f, while its closure holds."""
    if not (
        _QUADPACK and _WEIGHTED and list(inspect.signature(_QUADPACK).parameters) == _PARAMETERS
    ):
        raise RuntimeError(f"chiquad cannot watch the quad of SciPy {scipy.__version__}")
    watcher, before = _Watcher(report, copy), (_MODULE._quad, _MODULE._quad_weight)
    _MODULE._quad, _MODULE._quad_weight = watcher.plain, watcher.weighted
    try:
        yield
    finally:
        _MODULE._quad, _MODULE._quad_weight = before
