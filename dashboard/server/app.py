"""Putting the app into a visitor's document."""

import gc
import threading
from functools import cache
from typing import Any
from urllib.parse import quote

import panel as pn
from bokeh.settings import settings
from jinja2 import Template

from ..files import ASSETS, asset
from ..pages.explore.page import warm_up
from ..state import links
from ..work.workers import POOL
from . import internals
from .channel import BrowserChannel
from .downloads import Publisher
from .session import Session


@cache
def template() -> Template:
    logo = asset("logo.svg")
    sheets = sorted((ASSETS / "styles").glob("*.css"))  # base.css comes first
    page = Template(asset("page.html"))
    page.globals.update(
        style="\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets),
        logo=logo,
        icon=f"data:image/svg+xml,{quote(logo)}",
        admission=asset("admission.js"),
    )
    return page


def shell() -> Any:
    """The current document, with the page's frame as its template."""
    settings.perform_document_validation = False  # it walks every model for every visitor
    document: Any = pn.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = template()
    internals.use_mathjax(document)
    internals.use_local_files(document)
    return document


@cache
def _prepare_process() -> None:
    gc.freeze()  # the libraries' objects never die, and a collection should not pause to walk them
    # --dev imports the app again after an edit, and the old workers have the old code.
    older = pn.state.cache.get("chiquad workers", POOL)
    pn.state.cache["chiquad workers"] = POOL
    if older is not POOL:
        older.stop()


@cache
def _warm_up() -> None:
    """For the first visitor, and not for `--warm`, after which the process may fork."""
    POOL.start()  # most pages need a worker, and it takes a moment to load its libraries
    threading.Thread(target=warm_up, daemon=True).start()


def _link(document: Any) -> list[tuple[str, str]]:
    """The visitor's settings. `app_hooks.py` keeps the query as written, wherever it is run."""
    if pn.state.session_args:
        query = document.session_context.token_payload.get("query")
        if query is not None:
            return links.link_pairs(query)
    arguments = pn.state.session_args.items()
    return [(key, value.decode(errors="replace")) for key, values in arguments for value in values]


def serve_visitor(publisher: Publisher) -> None:
    _prepare_process()
    document = shell()
    if document.session_context and document.session_context.server_context:
        _warm_up()
    session = Session(BrowserChannel(document), _link(document), publisher, drafts=True)
    # Bokeh keeps a session for up to half a minute after its tab closes.
    document.on_event("connection_lost", lambda event: session.close())
    pn.state.on_session_destroyed(lambda context: session.close())
