"""A session with no browser, and all that it has drawn as a mapping of named parts to text.

A part is a region of HTML, the pictures, the list of live figures as they were first seen, or one
value that has changed in a figure since: "ID attribute" or "ID data column", as Bokeh's JSON.

In a worker, a session's jobs run in turn, and the parts are then the same at every run.
"""

import itertools
import json
import re
from typing import Any

from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.document.events import ColumnDataChangedEvent, ModelChangedEvent
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource

from ..server.channel import Actions, Callback, LocalChannel
from ..server.session import Session
from ..state import State
from ..ui import elements

Parts = dict[str, str]

REGIONS = ("header", "banner", "notices", "sidebar", "stage")
_ID = re.compile(r'("(?:root_)?id": ")([^"]+)')


class _Ids:
    """Numbers in the order of first sight, in place of Bokeh's ids, which differ at every run."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._known: dict[str, str] = {}

    def of(self, original: str) -> str:
        return self._known.setdefault(original, f"{self._prefix}{len(self._known)}")

    def within(self, text: str) -> str:
        return _ID.sub(lambda found: found[1] + self.of(found[2]), text)


class _PromptChannel(LocalChannel):
    def post(self, callback: Callback, delay: float = 0.0) -> None:
        """A delay would let the clock decide what is drawn first."""
        super().post(callback)


class _Figure:
    """A live figure as it was first seen, and its values that have changed since."""

    def __init__(self, figure: Any, document: Document, ids: _Ids) -> None:
        self.figure, self._ids = figure, ids
        self._changed: set[tuple[Any, str]] = set()
        document.add_root(figure)
        self._start()
        document.on_change(self._note)

    def _start(self) -> None:
        self.first = self._ids.within(json.dumps(json_item(self.figure)))
        self._models = self.figure.references()
        self._values: Parts = {}
        self._changed = {(m, "data") for m in self._models if isinstance(m, ColumnDataSource)}

    def _note(self, event: Any) -> None:
        if (
            isinstance(event, ModelChangedEvent | ColumnDataChangedEvent)
            and event.model in self._models
        ):
            self._changed.add((event.model, event.attr))

    def values(self) -> Parts:
        serializer = Serializer(references=self._models, deferred=False)
        news: Parts = {}
        for model, attribute in sorted(self._changed, key=lambda c: (self._ids.of(c[0].id), c[1])):
            name = f"{self._ids.of(model.id)} {attribute}"
            if isinstance(model, ColumnDataSource) and attribute == "data":
                named = {f"{name} {column}": data for column, data in model.data.items()}
            else:
                named = {name: model.lookup(attribute).get_value(model)}
            news |= {name: json.dumps(serializer.encode(value)) for name, value in named.items()}
        if any('"type": "object"' in text for text in news.values()):
            self._start()  # it has gained a model, which the first sight of it lacks
            return self.values()
        self._values |= {name: self._ids.within(text) for name, text in news.items()}
        self._changed.clear()
        return self._values


class WatchedSession:
    """Use it in a `with`, which ends its work."""

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self._channel, self._ids = _PromptChannel(), _Ids("p")
        self._session = Session(self._channel, pairs)
        self._requests = itertools.count(1)
        self._figures: dict[str, _Figure] = {}
        self._document = Document()  # one for all, since figures may share a selection

    def __enter__(self) -> "WatchedSession":
        return self

    def __exit__(self, *exception: object) -> None:
        self._session.close()

    @property
    def state(self) -> State:
        return self._session.state

    def opened(self, query: str) -> Parts:
        """What this link shows. If that is a fault, it is raised as a ValueError."""
        parts = self.after([("open", query)])
        messages = elements.parsed(parts["notices"] + parts["banner"])
        for alert in messages.iterfind(".//*[@role='alert']"):
            raise ValueError(f"these settings cannot be drawn: {''.join(alert.itertext())}")
        return parts

    def after(self, actions: Actions) -> Parts:
        """What is on the screen once these are obeyed, and all their work is done."""
        self._session.act(actions, next(self._requests))
        self._channel.run_until(lambda: self._session.settled)
        shown = self._channel.shown
        parts = {region: shown[region] for region in REGIONS}
        parts["pictures"] = json.dumps(
            {name: _Ids(f"{name}-").within(text) for name, text in shown["pictures"].items()}
        )
        names = []
        for figure in self._channel.figures:
            if figure.id not in self._figures:
                self._figures[figure.id] = _Figure(figure, self._document, self._ids)
            parts |= self._figures[figure.id].values()
            parts[f"figure {figure.name}"] = self._figures[figure.id].first
            names.append(figure.name)
        return parts | {"figures": json.dumps(names)}
