"""A session with no browser, and all that it has drawn as a mapping of named parts to text.

A part is a region of HTML, the pictures, the list of live figures as they were first seen, or one
value that has changed in a figure since: "ID attribute" or "ID data column", as Bokeh's JSON.
"""

import json
from typing import Any

from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.document.events import ColumnDataChangedEvent, ModelChangedEvent
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource

from ..server.channel import Actions, LocalChannel
from ..server.session import Session
from ..state import State

Parts = dict[str, str]

REGIONS = ("header", "banner", "notices", "sidebar", "stage")


class _Figure:
    """A live figure as it was first seen, and its values that have changed since."""

    def __init__(self, figure: Any, document: Document) -> None:
        self.figure = figure
        self._changed: set[tuple[Any, str]] = set()
        document.add_root(figure)
        self._start()
        document.on_change(self._note)

    def _start(self) -> None:
        self.first = json.dumps(json_item(self.figure))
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
        for model, attribute in self._changed:
            value = getattr(model, attribute)
            if isinstance(model, ColumnDataSource) and attribute == "data":
                named = {f"{model.id} data {column}": data for column, data in value.items()}
            else:
                named = {f"{model.id} {attribute}": model.lookup(attribute).get_value(model)}
            self._values |= {name: json.dumps(serializer.encode(v)) for name, v in named.items()}
        self._changed.clear()
        if not self.figure.references() <= self._models:
            self._start()  # it has gained a model, which the first sight of it lacks
            return self.values()
        return self._values


class WatchedSession:
    """Use it in a `with`, which ends its work."""

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self._channel = LocalChannel()
        self._session = Session(self._channel, pairs)
        self._figures: dict[str, _Figure] = {}
        self._document = Document()  # one for all, since figures may share a selection

    def __enter__(self) -> "WatchedSession":
        return self

    def __exit__(self, *exception: object) -> None:
        self._session.close()

    @property
    def state(self) -> State:
        return self._session.state

    def after(self, actions: Actions) -> Parts:
        """What is on the screen once these are obeyed, and all their work is done."""
        self._session.act(actions)
        self._channel.run_until(lambda: self._session.settled)
        shown = self._channel.shown
        parts = {region: shown[region] for region in REGIONS}
        parts["pictures"] = json.dumps(shown["pictures"])
        names = []
        for figure in self._channel.figures:
            if figure.id not in self._figures:
                self._figures[figure.id] = _Figure(figure, self._document)
            parts |= self._figures[figure.id].values()
            parts[f"figure {figure.name}"] = self._figures[figure.id].first
            names.append(figure.name)
        return parts | {"figures": json.dumps(names)}
