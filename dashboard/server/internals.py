"""All that the app uses of Panel, Bokeh and BokehJS beyond their documented interface.

A new release of either may take any of it away. So each use has a check, and in Python a
fallback. `report_missing` says at start-up what will be the worse. This imports nothing of the app.
"""

import asyncio
import builtins
import inspect
import logging
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import bokeh
import bokeh.server.tornado
import panel as pn
from bokeh.models import Range1d
from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from bokeh.server.urls import per_app_patterns, toplevel_patterns

_PAGE_ROUTE = "/?"
_QUEUE_LOOK = 0.03  # seconds between looks at Panel's queue of messages, while it holds any


def _name(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name, None)
    except ImportError:
        return None


def _has_routes() -> bool:
    tables = toplevel_patterns, per_app_patterns
    listed = all(_PAGE_ROUTE in [route[0] for route in table] for table in tables)
    listed = listed and "/ws" in [route[0] for route in per_app_patterns]
    return listed and hasattr(bokeh.server.tornado, "RootHandler")


def _sets(kind: type, attribute: str) -> bool:
    return attribute in inspect.unwrap(kind.__init__).__code__.co_names  # type: ignore[misc]


def _has_sockets() -> bool:
    return _sets(ServerSession, "_subscribed_connections") and _sets(ServerConnection, "_socket")


def _has_data_event() -> bool:
    name = getattr(_name("panel.models.esm", "DataEvent"), "event_name", None)
    return name == "data_event" and hasattr(Range1d(), "_event_callbacks")


def _has_data_model() -> bool:
    return hasattr(_name("panel.models.esm", "ReactiveESM"), "data")


@cache
def _write_queue() -> Any:
    """The module in which Panel queues messages while a socket is busy, or None."""
    names = "_WRITE_MSGS", "_WRITE_BLOCK", "schedule_write_events"
    if all(_name("panel.io.document", name) is not None for name in names):
        return import_module("panel.io.document")
    return None


def _sends_every_message() -> bool:
    """Later releases of Panel have another queue, which strands nothing."""
    return bool(_write_queue()) or _name("panel.io.document", "_WRITE_EVENTS") is not None


def _has_extension_lists() -> bool:
    return hasattr(pn.extension, "_loaded_extensions") and hasattr(pn.state, "_extensions_")


def _local_files() -> str | None:
    return _name("panel.io.resources", "LOCAL_DIST")


@cache
def _bokehjs() -> str:
    script = Path(bokeh.__file__).parent / "server/static/js/bokeh.min.js"
    return script.read_text(encoding="utf-8") if script.is_file() else ""


def _in_bokehjs(*names: str) -> bool:
    """Its names survive minifying. That one is there does not show that it means the same."""
    return all(name in _bokehjs() for name in names)


# For each script in assets/client, what it uses of BokehJS, and what is lost without that.
_IN_THE_BROWSER = {
    "formulas.js": (("models/text/providers", "default_provider"), "formulas will be LaTeX"),
    "figures.js": (
        ("has_finished()", "get ready()", "to_blob(", "get roots()", "documents"),
        "pictures may not be drawn, removed or saved",
    ),
    "zoom.js": (("all_views(", "get frame()", "get bbox()", "setv("), "plots may not zoom"),
    "render.js": (("connection_lost",), "a lost connection will be noticed late"),
    "painting.js": (
        ("core/visuals/visual", "_get_css_value(", "core/dom", "InlineStyleSheet", "_update("),
        "sliders will be slower",
    ),
}

_CHECKS: list[tuple[Callable[[], Any], str, str]] = [
    (
        _has_routes,
        "bokeh.server.urls' routes",
        "any name may be let in, and / may lose a link",
    ),
    (_has_sockets, "ServerSession._subscribed_connections, with _socket", "sliders will be slower"),
    (_has_data_event, "DataEvent, with Model._event_callbacks", "sliders will be slower"),
    (_has_data_model, "panel.models.esm.ReactiveESM.data", "sliders will be slower"),
    (
        _sends_every_message,
        "panel.io.document._WRITE_MSGS",
        "a busy server may hold an answer back",
    ),
    (_has_extension_lists, "pn.state._extensions_", "each visitor will add output to a notebook"),
    (_local_files, "panel.io.resources.LOCAL_DIST", "several processes may fetch from a CDN"),
    *(
        (partial(_in_bokehjs, *names), f"one of {', '.join(names)}, which {script} uses", effect)
        for script, (names, effect) in _IN_THE_BROWSER.items()
    ),
]


def report_missing() -> list[str]:
    """Log a line for each name that has gone, and return the lines."""
    versions = f"Panel {pn.__version__} with Bokeh {bokeh.__version__}"
    lines = [
        f"chiquad: {versions} lacks {name}, so {effect}. Panel 1.11 with Bokeh 3.10 has it."
        for check, name, effect in _CHECKS
        if not check()
    ]
    for line in lines:
        logging.getLogger("chiquad").warning(line)
    return lines


def extend_routes(root: type, mixins: dict[str, type], further: dict[str, type]) -> None:
    """Mix these into the handler of / and into an app's handlers, and add routes under an app.

    `panel serve` has no way for an app to do so, but it builds its routes from these two lists.
    """
    if not _has_routes() or any(route[0] in further for route in per_app_patterns):
        return
    for table, chosen in ((toplevel_patterns, {_PAGE_ROUTE: root}), (per_app_patterns, mixins)):
        for place, (pattern, handler, *rest) in enumerate(table):
            if mixin := chosen.get(pattern):
                table[place] = (pattern, type(handler.__name__, (mixin, handler), {}), *rest)
    # Bokeh tells the root's handler from the rest by comparing it with this name.
    bokeh.server.tornado.RootHandler = next(r[1] for r in toplevel_patterns if r[0] == _PAGE_ROUTE)
    per_app_patterns.extend(further.items())


def sockets(document: Any) -> list[Any]:
    """Tornado's WebSocket handlers for the browsers that are connected to this document."""
    session = getattr(document.session_context, "session", None)
    connections = getattr(session, "_subscribed_connections", ())
    found = [getattr(connection, "_socket", None) for connection in connections]
    return [socket for socket in found if getattr(socket, "ws_connection", None)]


def ensure_sent(document: Any) -> None:
    """See that what Panel has queued for this document is sent.

    Panel 1.9 strands a message that is queued while it writes the one before. It goes out only with
    the next, and there is none if the browser is waiting for this one. Call this on the event loop.
    """
    queue = _write_queue()

    async def watch() -> None:
        while document in queue._WRITE_MSGS:
            if document not in queue._WRITE_BLOCK:  # nothing is on its way to send it
                queue.schedule_write_events(document, [], [])
            await asyncio.sleep(_QUEUE_LOOK)

    if queue and document in queue._WRITE_MSGS:
        asyncio.run_coroutine_threadsafe(watch(), asyncio.get_running_loop())


def use_mathjax(document: Any) -> None:
    """As `pn.extension`, which under IPython would also write its scripts into the user's cell."""
    if hasattr(builtins, "__IPYTHON__") and _has_extension_lists():
        pn.config.browser_info = False
        pn.state._extensions_[document] = []
        if "mathjax" not in pn.extension._loaded_extensions:
            pn.extension._loaded_extensions.append("mathjax")
    else:
        pn.extension("mathjax", browser_info=False)


def use_local_files(document: Any) -> None:
    """Panel sets this as it serves the page. Another process may take the socket, and use a CDN."""
    if address := _local_files():
        document.template_variables["dist_url"] = address


def on_message(component: Any, model: Any, handle: Callable[[Any], None]) -> None:
    """As `component.on_msg`, but at once and in Bokeh's own thread, whatever `--num-threads` says.

    It also skips Panel's count of busy events, which costs a millisecond a request.
    """
    if _has_data_event():
        model._event_callbacks.pop("data_event", None)
        model.on_event("data_event", lambda event: handle(event.data))
    else:
        component.on_msg(lambda event: handle(event.data))


def updater(component: Any, model: Any) -> Callable[..., Any]:
    """As `component.param.update`, but straight to its Bokeh model, in a tenth of the time."""
    return model.data.update if _has_data_model() else component.param.update
