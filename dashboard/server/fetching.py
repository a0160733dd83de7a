"""Making a QR code or a handout for a visitor, away from the event loop."""

import threading
from collections.abc import Callable, Generator
from typing import Any

from ..state import State, links
from ..work.jobs import Job, explained
from ..work.workers import in_worker
from .downloads import fetch

Made = dict[str, Any]


def _in_thread(request: str, state: State, serial: int) -> Generator[float, None, Made]:
    yield 0.0
    return fetch(request, state) | {"serial": serial}


def _in_worker(request: str, state: State, serial: int) -> Generator[float, None, Made]:
    yield 0.0
    try:
        made = in_worker(fetch, request, state, shared=False)
    except Exception as error:
        made = {"kind": "fault", "message": explained(error)}
    return made | {"serial": serial}


class Fetcher:
    """A handout takes its turn at the visitor's worker. A QR code is brief, and need not wait."""

    def __init__(self, notify: Callable[[], None], turn: threading.Lock) -> None:
        self._brief: Job[Made] = Job(notify)
        self._long: Job[Made] = Job(notify)
        self._long.turn = turn
        self._asked = self._brief

    @property
    def latest(self) -> Made:
        return self._asked.result or {}

    def want(self, request: str, state: State, serial: int) -> None:
        self.cancel()
        brief = ("kind", "qr") in links.pairs(request)
        self._asked = self._brief if brief else self._long
        self._asked.result = None
        self._asked.want(_in_thread if brief else _in_worker, request, state, serial)

    def cancel(self) -> None:
        self._brief.cancel()
        self._long.cancel()
