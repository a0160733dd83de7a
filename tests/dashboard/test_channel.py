import asyncio
import threading

from bokeh.document import Document
from panel.io import document as panel_document

from dashboard.server.channel import Channel


def test_work_in_another_thread_reaches_the_document_only_by_way_of_the_event_loop(monkeypatch):
    """Bokeh can lose a callback that another thread adds, and the page then waits for ever."""
    adders, runs = set(), []

    def add(document, callback):
        adders.add(threading.get_ident())
        callback()

    async def visit():
        channel = Channel(Document(), print)
        await asyncio.to_thread(channel.post, lambda: runs.append(threading.get_ident()))
        await asyncio.sleep(0)

    monkeypatch.setattr(Document, "add_next_tick_callback", add)
    asyncio.run(visit())
    assert adders == {threading.get_ident()}
    assert runs == [threading.get_ident()]


def test_a_message_that_panel_has_stranded_in_its_queue_is_sent(monkeypatch):
    class Connection:
        _socket = object()

    async def visit():
        sent, document = asyncio.Queue(), Document()
        handlers = panel_document.extra_socket_handlers
        monkeypatch.setitem(handlers, object, lambda connection, msg: [sent.put(msg)])
        channel = Channel(document, print)
        channel.post(lambda: panel_document._WRITE_MSGS.update({document: {Connection(): ["hi"]}}))
        return await asyncio.wait_for(sent.get(), 30)

    monkeypatch.setattr(Document, "add_next_tick_callback", lambda document, callback: callback())
    assert asyncio.run(visit()) == "hi"
