import asyncio
import csv
import html
import io
import re
from urllib.parse import urlencode

import pytest

from tests.browser.wire import WireVisitor


class Guest:
    """A visitor with no browser, for whom each action waits until all its work is done."""

    def __init__(self, runner, url):
        self._run, self._visitor = runner.run, WireVisitor(url)

    def _finished(self, action):
        self._run(action)
        self._run(self._visitor.finished())
        return self

    def connect(self, query):
        return self._finished(self._visitor.open(query))

    def close(self):
        self._run(self._visitor.leave())

    def send(self, verb, text):
        return self._finished(self._visitor.send(verb, text))

    def open(self, query):
        return self.send("open", query)

    def set(self, **changes):
        return self.send("set", urlencode(changes))

    def html(self, region):
        return self._visitor.seen.get(region, "")

    def text(self, region="stage"):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", self.html(region))).split())

    @property
    def alerts(self):
        """The text of each region that holds an error message."""
        regions = "banner", "notices", "sidebar", "stage"
        return [self.text(region) for region in regions if 'role="alert"' in self.html(region)]

    def file(self, name):
        self.send("save", name)
        file = dict(self._visitor.seen["file"]["entries"])
        assert file["name"].endswith(name), self.alerts
        return file["content"]

    def sheet(self, name):
        return list(csv.DictReader(io.StringIO(self.file(f"{name}.csv").removeprefix("\ufeff"))))


@pytest.fixture
def arrive(server):
    """A function from a link's query to a new guest who has followed it."""
    guests = []
    with asyncio.Runner() as runner:

        def connect(query=""):
            guests.append(Guest(runner, server.url).connect(query))
            return guests[-1]

        yield connect
        for guest in guests:
            guest.close()
