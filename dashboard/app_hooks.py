"""What Bokeh calls around `main.py`. It runs this file before it builds the server.

The import is relative, so that it works in a clone that is not installed, and so that `--dev` sees
the app's own modules first imported by `main.py`, and watches them.
"""

import atexit
import multiprocessing
import os
import threading
from contextlib import suppress
from typing import Any

from tornado.process import task_id

from .server import internals, routes

routes.install()
# Only the first process keeps the sending end open, so its forks can tell when it has ended.
_receiving, _sending = multiprocessing.Pipe(duplex=False)
atexit.register(_sending.close)  # before the interpreter is taken apart, which is slow


def process_request(request: Any) -> dict[str, str]:
    """The query as it was written. It goes in the session's token, and so to any process."""
    return {"query": routes.raw_query(request)} if request.query else {}


def on_server_loaded(server_context: Any) -> None:
    if not task_id():
        internals.report_missing()
    if task_id() is not None:
        _sending.close()
        threading.Thread(target=_leave_with_the_first_process, daemon=True).start()


def _leave_with_the_first_process() -> None:
    with suppress(EOFError):
        _receiving.recv()
    os._exit(0)
