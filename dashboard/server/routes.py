"""The addresses around the app's own. `app_hooks.py` imports this, so it imports little."""

import secrets
import string
from typing import Any
from urllib.parse import quote

from tornado.web import HTTPError, RequestHandler

from . import internals
from .admission import OriginHandler, SocketChecksName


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


class EntranceHandler(RequestHandler):
    """At /enter/KEY. Whoever knows the key had it from the notebook, so their proxy is trusted."""

    def initialize(self, key: str) -> None:
        self._key = key

    def get(self, key: str) -> None:
        if not secrets.compare_digest(key.encode(), self._key.encode()):
            raise HTTPError(404)
        forwarded = self.request.headers.get("X-Forwarded-Host", "").partition(",")[0]
        names = {self.request.host, forwarded.strip()} - {""}
        self.application.settings["guests"].names.update(name.lower() for name in names)
        self.redirect(_with_query("../dashboard", self.request))


def install() -> None:
    """Call this before the server is built."""
    mixins: dict[str, type] = {"/?": PageDropsSlash, "/ws": SocketChecksName}
    internals.extend_routes(RootKeepsQuery, mixins, {"/origin": OriginHandler})
