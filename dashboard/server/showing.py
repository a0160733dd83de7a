"""What is behind `chiquad.show`."""

import importlib
import json
import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from chiquad.core import checks

from ..functions.own import OwnFunction, from_callable, named_rules
from ..lessons import guide
from ..state import State, links, offered
from ..state.kinds import LET
from ..ui.markup import joined, tag
from ..work.workers import POOL
from .launch import BackgroundServer
from .offering import distribution_settings, first_settings, offer, rule_settings


class ShownApp:
    """The app with one function of yours. It serves `url` until `stop`, or the end of a `with`.

    From a notebook on another computer, `proxy_path` is its address on that Jupyter server, which
    must have jupyter-server-proxy. That holds a key, which lets the server's name in.
    """

    def __init__(self, server: BackgroundServer, query: str, ending: ExitStack) -> None:
        self.url, self.port = f"{server.url}?{query}", server.port
        self.proxy_path = f"{_jupyter_prefix()}proxy/{server.port}/{server.entrance}?{query}"
        self._ending = ending
        self._stopped = False

    def stop(self) -> None:
        """Free the port and the function's name. A second call does nothing."""
        self._stopped = True
        self._ending.close()

    def __enter__(self) -> "ShownApp":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<chiquad, {'stopped' if self._stopped else 'at ' + self.url}>"

    def _repr_html_(self) -> str:
        if self._stopped:
            return str(tag("p", "chiquad has stopped."))
        direct = tag("a", self.url, href=self.url, target="_blank")
        proxied = tag("a", "through jupyter-server-proxy", href=self.proxy_path, target="_blank")
        if "JUPYTERHUB_SERVICE_PREFIX" in os.environ:
            here = f". Without that extension, forward port {self.port} and open "
            return str(tag("p", "Open chiquad ", proxied, here, direct))
        remote = "If this notebook runs on another computer, open it "
        forwarded = f", or forward port {self.port}."
        return str(joined(tag("p", "chiquad is at ", direct), tag("p", remote, proxied, forwarded)))


def _jupyter_prefix() -> str:
    """The path under which the Jupyter server that started this kernel is found."""
    prefix = os.environ.get("JUPYTERHUB_SERVICE_PREFIX")
    if prefix is None:
        with suppress(ImportError, KeyError, OSError, ValueError):
            paths = importlib.import_module("jupyter_core.paths")
            name = f"jpserver-{os.environ['JPY_PARENT_PID']}.json"
            prefix = json.loads(Path(paths.jupyter_runtime_dir(), name).read_bytes())["base_url"]
    return (prefix or "").rstrip("/") + "/"


def show(
    a: Callable[..., Any],
    dist: Any,
    rules: Any,
    port: int,
    browse: bool,
    block: bool | None,
    settings: dict[str, Any],
) -> ShownApp:
    port = checks.whole("port", port, 0, 65535)
    with ExitStack() as undoing:

        def served(own: OwnFunction) -> OwnFunction:
            offer(own)
            undoing.callback(offered.withdraw, own)
            return own

        own = served(from_callable(a, offered.names_in_menu()))
        own_rules = [
            served(from_callable(rule, offered.names_in_menu("rule"), "rule", name))
            for name, rule in named_rules(rules)
        ]
        if "dist=" in settings:
            named = settings.pop("dist=")
            if isinstance(named, str) or any(each.name == "dist" for each in own.keywords):
                settings["dist"] = named
            elif dist == State()["nu"]:
                dist = named
            else:
                raise TypeError("show() got two distributions")
        query = _query(own, own_rules, distribution_settings(dist, undoing), settings)
        server = BackgroundServer(port)
        undoing.callback(server.stop)
        shown = ShownApp(server, query, undoing.pop_all())
    POOL.start()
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


def _query(
    own: OwnFunction,
    rules: list[OwnFunction],
    distribution: dict[str, Any],
    settings: Mapping[str, Any],
) -> str:
    """A bare name is the function's own parameter if it has one, and otherwise a link's key."""
    for key in ("integrand", "formula"):
        if key in settings:
            raise ValueError(f"{key} cannot be set here: the integrand is a")
    chosen = State().changed(integrand=own.name)
    values = first_settings(own) | distribution
    for key, value in settings.items():
        values[LET + key if LET + key in chosen else key] = _as_text(key, value)
    for key, value in rule_settings(rules, values).items():
        values.setdefault(key, value)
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
