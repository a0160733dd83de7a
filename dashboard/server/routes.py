"""The addresses around the app's own. `app_hooks.py` imports this, so it imports little."""

import os
import string
from typing import Any
from urllib.parse import quote

from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from tornado.web import RequestHandler

from . import internals


def raw_query(request: Any) -> str:
    """The query as it was sent, but with any bytes beyond ASCII escaped as a browser would."""
    return quote(request.query.encode("latin-1", errors="replace"), safe=string.punctuation)


def _with_query(address: str, request: Any) -> str:
    return f"{address}?{raw_query(request)}" if request.query else address


class RootKeepsQuery(RequestHandler):
    """Panel sends a visitor on from / to the app, and would drop the link's settings."""

    def redirect(self, url: str, *arguments: Any, **options: Any) -> None:
        if "?" not in url:  # one with a query of its own leads to a login page
            if url.startswith("./") and not self.request.path.endswith("/"):  # as in /prefix
                url = f"./{self.request.path.rpartition('/')[2]}{url[1:]}"
            url = _with_query(url, self.request)
        super().redirect(url, *arguments, **options)


class PageDropsSlash(RequestHandler):
    """At /dashboard/ the page's relative addresses would miss its scripts."""

    async def get(self, *arguments: Any, **options: Any) -> None:
        if self.request.path.endswith("/dashboard/") and not self._is_the_prefix():
            self.redirect(_with_query("../dashboard", self.request))
        else:
            await super().get(*arguments, **options)  # type: ignore[misc]

    def _is_the_prefix(self) -> bool:
        return self.request.path == f"{self.application.prefix}/"  # type: ignore[attr-defined]


class OriginHandler(RequestHandler):
    """Why a page at ?host=NAME:PORT would be refused its socket, or nothing if it would not.

    A browser does not tell a page why a socket failed, so assets/admission.js asks.
    """

    def initialize(self, **context: Any) -> None:
        pass

    def get(self) -> None:
        host = self.get_argument("host").lower()[:260]
        application: Any = self.application
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-store")
        if not check_allowlist(host, settings.allowed_ws_origin() or application.websocket_origins):
            self.write(f"This server does not accept visitors by the name {host}. {_cure(host)}")


def _cure(host: str) -> str:
    if host.startswith("["):
        return "Bokeh cannot allow an IPv6 address. Use the server's name, and --allow-origin."
    if os.environ.get("BOKEH_ALLOW_WS_ORIGIN"):
        return "Whoever runs it can add that name to BOKEH_ALLOW_WS_ORIGIN, and start it again."
    return (
        f"Whoever runs it can add “--allow-origin {host}” to the chiquad command, or "
        f"“--allow-websocket-origin={host}” to panel serve, and start it again."
    )


def install() -> None:
    """Call this before the server is built."""
    internals.extend_routes(RootKeepsQuery, PageDropsSlash, {"/origin": OriginHandler})
