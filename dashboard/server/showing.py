"""What is behind `dashboard.show`."""

import sys
import threading
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from chiquad.core import checks

from ..functions.own import OwnFunction, from_callable
from ..lessons import guide
from ..state import State, links, offered
from ..state.kinds import LET
from ..ui.markup import tag
from ..work.workers import POOL
from .launch import BackgroundServer
from .offering import first_settings, offer


class ShownApp:
    """The app with one function of yours. It serves `url` until `stop`, or the end of a `with`."""

    def __init__(self, own: OwnFunction, server: BackgroundServer, query: str) -> None:
        self.url = f"{server.url}?{query}"
        self._own, self._server = own, server
        self._stopped = False

    def stop(self) -> None:
        """Free the port and the function's name. A second call does nothing."""
        if not self._stopped:
            self._stopped = True
            self._server.stop()
            offered.withdraw(self._own)

    def __enter__(self) -> "ShownApp":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<chiquad, {'stopped' if self._stopped else 'at ' + self.url}>"

    def _repr_html_(self) -> str:
        if self._stopped:
            return str(tag("p", "chiquad has stopped."))
        return str(tag("p", "chiquad is at ", tag("a", self.url, href=self.url, target="_blank")))


def show(
    a: Callable[..., Any], port: int, browse: bool, block: bool | None, settings: Mapping[str, Any]
) -> ShownApp:
    port = checks.whole("port", port, 0, 65535)
    own = from_callable(a, offered.names_in_menu())
    offer(own)
    try:
        query = _query(own, settings)
        server = BackgroundServer(port)
    except BaseException:
        offered.withdraw(own)
        raise
    POOL.start()
    shown = ShownApp(own, server, query)
    if browse:
        threading.Thread(target=webbrowser.open, args=[shown.url], daemon=True).start()
    if block is None:
        block = not _is_interactive()
    if block:
        print(f"chiquad is at {shown.url} (Ctrl+C stops it)", flush=True)
        with shown, suppress(KeyboardInterrupt):
            server.wait()
    return shown


def _is_interactive() -> bool:
    """Whether a prompt or a notebook will keep this process alive."""
    ipython = sys.modules.get("IPython")
    in_ipython = ipython is not None and ipython.get_ipython() is not None
    return (
        in_ipython or hasattr(sys, "ps1") or bool(sys.flags.interactive) or "marimo" in sys.modules
    )


def _query(own: OwnFunction, settings: Mapping[str, Any]) -> str:
    """A bare name is the function's own parameter if it has one, and otherwise a link's key."""
    for key in ("integrand", "formula"):
        if key in settings:
            raise ValueError(f"{key} cannot be set here: the integrand is a")
    chosen = State().changed(integrand=own.name)
    values = first_settings(own)
    for key, value in settings.items():
        values[LET + key if LET + key in chosen else key] = _as_text(key, value)
    query = links.encoded(values)
    _, faults = guide.opened(links.link_pairs(query))
    if faults:
        raise ValueError(" ".join(fault.message for fault in faults.values()))
    return query


def _as_text(key: str, value: Any) -> str:
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        return ",".join(_as_text(key, item) for item in value)
    try:
        return links.written(value)
    except TypeError:
        raise ValueError(f"{key} cannot be {checks.shown(value)}") from None
