import asyncio
import threading

from bokeh.document import Document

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
