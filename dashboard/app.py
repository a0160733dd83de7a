"""Putting the app into a visitor's document."""

from functools import cache
from typing import Any
from urllib.parse import quote

import panel as pn
from jinja2 import Template
from panel.io.resources import _env as panel_templates

from .bridge import Bridge
from .files import asset
from .session import Session


@cache
def _template() -> Template:
    logo = asset("logo.svg")
    parts = {"style": asset("style.css"), "logo": logo, "icon": f"data:image/svg+xml,{quote(logo)}"}
    return panel_templates.from_string(asset("page.html"), globals=parts)


def show_in_shell(bridge: Bridge) -> None:
    """Make the page's frame, with this bridge to fill it, the current document."""
    pn.extension("mathjax")
    document: Any = pn.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    bridge.server_doc(document, title="chiquad", location=False)
    document.template = _template()


def serve_visitor() -> None:
    arguments = pn.state.session_args.items()
    session = Session([(key, v.decode(errors="replace")) for key, vs in arguments for v in vs])
    show_in_shell(session.bridge)
    pn.state.onload(session.start)
    pn.state.on_session_destroyed(lambda _: session.close())
