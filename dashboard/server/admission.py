"""Who may open a socket: a browser that came by a listed name. `app_hooks.py` imports this.

Tornado 6.6 lets in any page whose origin equals the Host header, without asking Bokeh. A site that
points its own name at this computer is such a page, so the list is checked here first.
"""

import logging
import os
from typing import Any
from urllib.parse import urlsplit

from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from tornado.web import RequestHandler

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")


class Guests:
    """What a server that `launch.py` starts lets in beyond its list, as its setting "guests".

    A forwarded port gives the app a loopback name with a port that it cannot know. And a proxy's
    name becomes one of the `names` once a browser has brought the server's key by way of it.
    """

    def __init__(self, has_key: bool) -> None:
        self.has_key = has_key
        self.names: set[str] = set()


def _guests(handler: RequestHandler) -> Guests | None:
    return handler.application.settings.get("guests")


def admits(handler: RequestHandler, host: str) -> bool:
    """Whether a page at this NAME:PORT may connect by the handler's request."""
    application: Any = handler.application
    if check_allowlist(host, list(settings.allowed_ws_origin() or application.websocket_origins)):
        return True
    guests = _guests(handler)
    if guests is None:
        return False
    name, _, port = host.rpartition(":")
    on_loopback = (name if port.isdigit() else host) in _LOOPBACK
    return host in guests.names or (on_loopback and host == handler.request.host.lower())


class SocketChecksName(RequestHandler):
    def check_origin(self, origin: str) -> bool:
        try:
            return admits(self, urlsplit(origin).netloc.lower())
        except ValueError:
            return False

    async def get(self, *arguments: Any, **options: Any) -> None:
        origin = self.request.headers.get("Origin")  # only a program that is no browser sends none
        if origin is None or self.check_origin(origin):
            await super().get(*arguments, **options)  # type: ignore[misc]
        else:
            logging.getLogger("chiquad").warning("Refused a page at %.260r: not listed", origin)
            self.set_status(403)
            await self.finish("This server does not accept visitors by that name.")


class OriginHandler(RequestHandler):
    """Why a page at ?host=NAME:PORT would be refused its socket, or nothing if it would not.

    A browser does not tell a page why a socket failed, so assets/admission.js asks.
    """

    def initialize(self, **context: Any) -> None:
        pass

    def get(self) -> None:
        host = self.get_argument("host").lower()[:260]
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-store")
        if not admits(self, host):
            cure = _cure(host, _guests(self))
            self.write(f"This server does not accept visitors by the name {host}. {cure}")


def _cure(host: str, guests: Guests | None) -> str:
    if guests and guests.has_key:
        return "Follow the link that show gave for a proxy, which lets that name in."
    if host.startswith("["):
        return "Bokeh cannot allow an IPv6 address. Use the server's name, and --allow-origin."
    if os.environ.get("BOKEH_ALLOW_WS_ORIGIN"):
        return "Whoever runs it can add that name to BOKEH_ALLOW_WS_ORIGIN, and start it again."
    return (
        f"Whoever runs it can add “--allow-origin {host}” to the chiquad command, or "
        f"“--allow-websocket-origin={host}” to panel serve, and start it again."
    )
