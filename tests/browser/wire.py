"""A visitor with no browser, who speaks Bokeh's protocol. A redraw costs it about 2 ms."""

import asyncio
import itertools
import json
import re
import time
from urllib.parse import urlencode, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class WireVisitor:
    """`seen` holds the latest value of each of the bridge's parameters."""

    def __init__(self, url):
        self.url, self.seen, self._ids = url, {}, itertools.count(1)
        self._reading = None

    async def open(self, query="", wait=True):
        """Follow a link, and unless told not to `wait`, stay until the page has been drawn."""
        page = await AsyncHTTPClient().fetch(f"{self.url}?{query}", request_timeout=60)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        origin = {"Origin": f"http://{urlsplit(self.url).netloc}"}
        request = HTTPRequest(f"ws{self.url.removeprefix('http')}/ws", headers=origin)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self.port = self._socket.protocol.stream.socket.getsockname()[1]
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._receive()  # the greeting
        self._send("PULL-DOC-REQ", {})
        roots = (await self._receive())["doc"]["roots"]
        (bridge,) = [
            root for root in roots if root.get("attributes", {}).get("class_name") == "Bridge"
        ]
        self._bridge, data = bridge["id"], bridge["attributes"]["data"]
        self._data, self.seen = data["id"], {"notices": ""} | data["attributes"]
        self._event("document_ready", {})
        await self.until(lambda: self.seen.get("answered") == 0)
        await self.until(lambda: not wait or "busy" not in self.flags)
        return self

    @property
    def flags(self):
        return self.seen["flags"].split()

    async def finished(self, seconds=120):
        """Wait until the server has no work left for this visitor."""
        await self.until(lambda: not {"busy", "working", "proving"} & set(self.flags), seconds)
        return self

    def close(self):
        if self._reading:
            self._reading.cancel()
        self._socket.close()

    async def leave(self):
        """Close, and stay until the server has closed its end too."""
        protocol = self._socket.protocol
        self.close()
        while protocol and not protocol.stream.closed():
            await self._socket.read_message()

    async def set(self, **changes):
        """Change settings, and return the seconds until the new state was sent to be drawn."""
        start = time.perf_counter()
        await self.send("set", urlencode(changes))
        return time.perf_counter() - start

    async def send(self, verb, text, wait=True):
        number = next(self._ids)
        data = _encoded({"id": number, "actions": [[verb, text]]})
        self._event("data_event", {"model": {"id": self._bridge}, "data": data})
        await self.until(lambda: self.seen["answered"] == number)
        await self.until(lambda: not wait or "busy" not in self.flags)

    async def until(self, condition, seconds=120):
        """Read messages until it holds. After a TimeoutError the visitor is still usable."""
        async with asyncio.timeout(seconds):
            while not condition():
                self._reading = self._reading or asyncio.ensure_future(self._receive())
                message = await asyncio.shield(self._reading)
                self._reading = None
                for event in message.get("events", ()):
                    if event["kind"] == "ModelChanged" and event["model"]["id"] == self._data:
                        self.seen[event["attr"]] = event["new"]

    def _event(self, name, values):
        event = {"type": "event", "name": name, "values": _encoded(values)}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [message]})

    def _send(self, kind, content):
        for part in ({"msgid": str(time.perf_counter_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _receive(self):
        header, _, content = [json.loads(await self._frame()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._frame()
        assert header["msgtype"] != "ERROR", content
        return content

    async def _frame(self):
        frame = await self._socket.read_message()
        assert frame is not None, "the server closed the connection"
        return frame


def _encoded(mapping):
    return {"type": "map", "entries": [list(entry) for entry in mapping.items()]}
