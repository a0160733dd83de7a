"""The `chiquad` command."""

import argparse
import contextlib
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path


def _whole(low: int, high: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if text.isascii() and text.isdigit() and len(text) < 10 and low <= int(text) <= high:
            return int(text)
        message = f"must be a whole number from {low} to {high}, not {text!r}"
        raise argparse.ArgumentTypeError(message)

    return read


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chiquad",
        description="Serve the chiquad app: see why a quadrature rule works or fails.",
    )
    add = parser.add_argument
    add("--port", type=_whole(0, 65535), default=5006, help="default: 5006; 0 takes any free port")
    add(
        "--address",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1, which is this computer alone)",
    )
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a further name by which visitors reach this server; may be repeated",
    )
    add(
        "--processes",
        type=_whole(1, 64 if hasattr(os, "fork") else 1),
        default=1,
        metavar="N",
        help="for a full room, one per core (default: 1, which is all that Windows allows)",
    )
    add("--no-browser", action="store_true", help="do not open the app in a browser")
    add("--version", action="version", version=f"chiquad {version('chiquad')}")
    return parser


def _free_port(address: str, port: int) -> int:
    """The port, or for 0 any free one. Raises OSError if it cannot be listened on."""
    family, *_, place = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
    with socket.create_server(place[:2], family=family) as trial:
        return trial.getsockname()[1]


def _serve(options: argparse.Namespace) -> None:
    address = options.address
    everywhere = address in ("0.0.0.0", "::")
    host = "localhost" if everywhere or ":" in address else address
    try:
        port = _free_port(address, options.port)
        from panel.io.server import get_server  # it takes a second, which --help should not
        from tornado.process import task_id

        names = {"localhost", "127.0.0.1", socket.gethostname() if everywhere else host}
        server = get_server(  # with several processes, each of them returns from this
            {"/dashboard": Path(__file__).with_name("main.py")},
            port=port,
            address=address,
            websocket_origin=[*(f"{name}:{port}" for name in names), *options.allow_origin],
            num_procs=options.processes,
        )
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        place = f"{address}, port {options.port}"
        sys.exit(f"chiquad: cannot listen on {place}: {reason}. Try another --port or --address.")
    except ValueError as error:
        sys.exit(f"chiquad: {error}")
    server.start()
    if not task_id():
        url = f"http://{host}:{port}/dashboard"
        print(f"chiquad is at {url} (Ctrl+C stops it)", flush=True)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    server.io_loop.start()


def main(arguments: Sequence[str] | None = None) -> int:
    with contextlib.suppress(KeyboardInterrupt):
        _serve(_parser().parse_args(arguments))
    return 0
