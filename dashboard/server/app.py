"""Putting the app into a visitor's document."""

import gc
from functools import cache
from typing import Any
from urllib.parse import quote

import panel as pn
from bokeh.settings import settings
from jinja2 import Template
from panel.io.resources import LOCAL_DIST
from panel.io.resources import _env as panel_templates

from ..files import ASSETS, asset
from ..ui.bridge import Bridge, FigureHolder
from .session import Session


@cache
def _template() -> Template:
    logo = asset("logo.svg")
    sheets = sorted((ASSETS / "styles").glob("*.css"))  # base.css comes first
    style = "\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    parts = {"style": style, "logo": logo, "icon": f"data:image/svg+xml,{quote(logo)}"}
    return panel_templates.from_string(asset("page.html"), globals=parts)


def _send_without_delay() -> None:
    """An update is many small frames, and Nagle's algorithm would hold the last for 40 ms."""
    context: Any = pn.state.curdoc.session_context  # type: ignore[union-attr]
    for connection in context.session._subscribed_connections:
        connection._socket.set_nodelay(True)


def show_in_shell(bridge: Bridge, holder: FigureHolder) -> None:
    """Make the page's frame, with these components to fill it, the current document."""
    pn.extension("mathjax", browser_info=False)
    settings.perform_document_validation = False  # it walks every model for every visitor
    document: Any = pn.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    # Panel sets this as it serves the page. Another process may take the socket, and use a CDN.
    document.template_variables["dist_url"] = LOCAL_DIST
    with document.models.freeze():
        for component in (bridge, holder):
            component.server_doc(document, title="chiquad", location=False)
    document.template = _template()
    pn.state.onload(_send_without_delay)


@cache
def _spare_the_collector() -> None:
    """The libraries' objects never die, and a full collection should not pause to walk them."""
    gc.freeze()


def serve_visitor() -> None:
    _spare_the_collector()
    arguments = pn.state.session_args.items()
    session = Session([(key, v.decode(errors="replace")) for key, vs in arguments for v in vs])
    show_in_shell(session.bridge, session.holder)
    pn.state.onload(session.start)
    pn.state.on_session_destroyed(lambda _: session.close())
