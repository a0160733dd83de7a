import asyncio
import threading
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as panel_document

from chiquad.dashboard.server import internals
from chiquad.dashboard.server.channel import BrowserChannel, LocalChannel
from chiquad.dashboard.server.session import Session


async def connected(monkeypatch):
    """A channel whose document was built in a thread, as Bokeh 3.10 builds one."""
    document = Document()
    monkeypatch.setattr(Document, "add_next_tick_callback", lambda document, callback: None)
    channel = await asyncio.to_thread(BrowserChannel, document)
    context = SimpleNamespace(with_locked_document=lambda work: work(document))
    document._session_context = lambda: context
    await channel._start()
    return channel, document


def test_requests_and_news_from_other_threads_are_taken_to_the_event_loop(monkeypatch):
    async def visit():
        (channel, _), threads, listeners = await connected(monkeypatch), asyncio.Queue(), []
        monkeypatch.setattr(internals, "on_message", lambda *given: listeners.append(given[-1]))
        channel.listen(lambda actions, number: threads.put_nowait(threading.get_ident()))
        await asyncio.to_thread(channel.post, lambda: threads.put_nowait(threading.get_ident()))
        await asyncio.to_thread(listeners[0], {"id": 1, "actions": []})
        return {await asyncio.wait_for(threads.get(), 30) for _ in range(2)}

    assert asyncio.run(visit()) == {threading.get_ident()}


@pytest.mark.skipif(not hasattr(panel_document, "_WRITE_MSGS"), reason="a fault of Panel 1.9")
def test_a_message_that_panel_has_stranded_in_its_queue_is_sent(monkeypatch):
    class Connection:
        _socket = object()

    async def visit():
        sent, (channel, document) = asyncio.Queue(), await connected(monkeypatch)
        handlers = panel_document.extra_socket_handlers
        monkeypatch.setitem(handlers, object, lambda connection, msg: [sent.put(msg)])
        channel.post(lambda: panel_document._WRITE_MSGS.update({document: {Connection(): ["hi"]}}))
        return await asyncio.wait_for(sent.get(), 30)

    assert asyncio.run(visit()) == "hi"


def test_a_session_runs_with_no_browser():
    channel = LocalChannel()
    session = Session(channel, [("page", "diagnose"), ("formula", "abs(x-1.25)")])
    session.act([("set", "n=9"), ("set", "method=trapezoid")], 7)
    channel.run_until(lambda: session.settled)
    assert "x = 1.25" in channel.shown["stage"] and "n=9" in channel.shown["address"]
    assert channel.shown["answered"] == 7 and "busy" not in channel.shown["flags"]
    assert channel.figures
    session.close()
