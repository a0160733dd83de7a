"""Putting the app into a visitor's document."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import quote

import panel as pn
from bokeh.settings import settings
from jinja2 import Template

from ..files import ASSETS, asset
from ..state import links
from ..ui.bridge import Bridge, FigureHolder
from ..work.workers import POOL
from . import internals
from .session import Session


@cache
def _template() -> Template:
    logo = asset("logo.svg")
    sheets = sorted((ASSETS / "styles").glob("*.css"))  # base.css comes first
    template = Template(asset("page.html"))
    template.globals.update(
        style="\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets),
        logo=logo,
        icon=f"data:image/svg+xml,{quote(logo)}",
        admission=asset("admission.js"),
    )
    return template


def show_in_shell(bridge: Bridge, holder: FigureHolder, handle: Callable[[Any], None]) -> None:
    """Make the page's frame, with these components to fill it, the current document.

    `handle` is given each request from the browser.
    """
    pn.extension("mathjax", browser_info=False)
    settings.perform_document_validation = False  # it walks every model for every visitor
    document: Any = pn.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    internals.use_local_files(document)
    with document.models.freeze():
        # Under --dev, Panel reloads the page through its Location component.
        bridge.server_doc(document, title="chiquad", location=pn.config.autoreload)
        internals.on_message(bridge, document.roots[0], handle)
        holder.server_doc(document, title="chiquad", location=False)
    document.template = _template()

    def send_without_delay() -> None:
        """An update is many small frames, and Nagle's algorithm would hold the last for 40 ms."""
        for socket in internals.sockets(document):
            socket.set_nodelay(True)

    pn.state.onload(send_without_delay)


@cache
def _prepare_process() -> None:
    gc.freeze()  # the libraries' objects never die, and a collection should not pause to walk them
    # --dev imports the app again after an edit, and the old workers have the old code.
    older = pn.state.cache.get("chiquad workers", POOL)
    pn.state.cache["chiquad workers"] = POOL
    if older is not POOL:
        older.stop()


def _link(document: Any) -> list[tuple[str, str]]:
    """The visitor's settings. `app_hooks.py` keeps the query as written, wherever it is run."""
    if pn.state.session_args:
        query = document.session_context.token_payload.get("query")
        if query is not None:
            return links.link_pairs(query)
    arguments = pn.state.session_args.items()
    return [(key, value.decode(errors="replace")) for key, values in arguments for value in values]


def serve_visitor() -> None:
    _prepare_process()
    document: Any = pn.state.curdoc
    session = Session(_link(document))
    show_in_shell(session.bridge, session.holder, session.handle)
    pn.state.onload(session.start)
    # Bokeh keeps a session for up to half a minute after its tab closes.
    document.on_event("connection_lost", lambda event: session.close())
    pn.state.on_session_destroyed(lambda context: session.close())
