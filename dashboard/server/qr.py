"""A QR code of the present view, at an address that students can reach if there is one."""

import ipaddress
import socket
from typing import NamedTuple
from urllib.parse import urlsplit

import segno
from markupsafe import Markup

from chiquad.core import checks

from ..lessons.guide import shared_query
from ..state import State
from ..ui.markup import alert, joined, tag


class Listener(NamedTuple):
    """The flags of the `chiquad` command. Under `panel serve` they are not known."""

    address: str
    port: int
    origins: tuple[str, ...]


_listener: Listener | None = None


def serving_at(address: str, port: int, origins: list[str]) -> None:
    global _listener
    _listener = Listener(address, port, tuple(origins))


def _is_local(host: str) -> bool:
    """Whether the name means the device on which it is typed."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost" or host.lower().endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def _is_everywhere(address: str) -> bool:
    return address in ("0.0.0.0", "::", "")


def class_address(seen: str, listener: Listener | None) -> tuple[str, str | None]:
    """The address for students, given the one in the lecturer's browser, and any doubt about it."""
    parts = urlsplit(seen)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"{checks.shown(seen)} is not the address of a page")
    if listener is None:
        if not _is_local(parts.hostname):
            return seen, None
        return seen, (
            f"Students cannot reach {parts.hostname}, which is this computer alone. Open the app "
            "by this computer's name or IP address, and give that to panel serve as "
            "--allow-websocket-origin. With the chiquad command, use --address and --allow-origin."
        )
    port = listener.port
    private = _is_local(listener.address) and not _is_everywhere(listener.address)
    allowed = [urlsplit(f"//{origin}") for origin in listener.origins if "*" not in origin]
    for candidate in (parts, *allowed):
        behind_proxy = candidate.port != port
        if not _is_local(candidate.hostname or "localhost") and (behind_proxy or not private):
            if candidate is parts:
                return seen, None
            scheme = "https" if candidate.port == 443 else "http"
            return f"{scheme}://{candidate.netloc.removesuffix(':443')}{parts.path}", None
    if private:
        return seen, (
            "Students cannot reach this address: the app listens on this computer alone. Start it "
            f"again with --address 0.0.0.0 --allow-origin NAME:{port}, where NAME is this "
            "computer's name or IP address on the room's network."
        )
    if not _is_everywhere(listener.address) and ":" not in listener.address:
        return f"http://{listener.address}:{port}{parts.path}", None
    name = socket.gethostname()
    return f"http://{name}:{port}{parts.path}", (
        f"Students can reach this only if their network knows the name {name}. If it does not, "
        f"start again with --allow-origin IP:{port}, where IP is this computer's address."
    )


def panel(seen: str, state: State) -> Markup:
    """`seen` is the page's address in the lecturer's browser, with no query."""
    address, doubt = class_address(seen, _listener)
    link = f"{address}?{shared_query(state)}"
    try:
        code = segno.make_qr(link, error="L")  # the largest squares, for a camera far away
    except segno.DataOverflowError:
        raise ValueError(f"This link has {len(link)} characters: too many for a QR code") from None
    # Cameras expect black on white, whatever the theme.
    picture = Markup(code.svg_inline(dark="#000", light="#fff", omitsize=True))
    return joined(
        alert(doubt) if doubt else None,
        tag("div", picture, class_="code", role="img", aria_label="QR code of the link below"),
        tag("p", link, class_="address"),
    )
