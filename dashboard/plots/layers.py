"""The data behind a live plot's glyphs, sent to the browser only when it has changed."""

from typing import Any

import numpy as np
from bokeh import models
from numpy.typing import ArrayLike

from chiquad.core.checks import Array


class Layer:
    """Glyphs that share one source."""

    def __init__(self, *columns: str) -> None:
        self.source = models.ColumnDataSource({name: [] for name in columns})
        self._sent: dict[str, Array] = {name: np.empty(0) for name in columns}

    def as_cursor(self) -> "Layer":
        """Mark it as showing only the present setting, so that a figure for print omits it."""
        self.source.tags = ["cursor"]
        return self

    def show(self, **columns: ArrayLike) -> None:
        """Send the data, unless the browser has it already. With no columns, show nothing."""
        new = {name: np.array(columns.get(name, ())) for name in self._sent}
        changed = {name: data for name, data in new.items() if not _same(data, self._sent[name])}
        if changed:
            self.source.data.update({name: _packed(data) for name, data in changed.items()})
            self._sent = new


def _packed(data: Array) -> Any:
    """An array costs two frames on the socket, which a few numbers do not repay."""
    if data.ndim > 1:  # a row for each of several lines
        return list(data)
    if data.dtype.kind == "U" or (data.dtype.kind == "f" and data.size <= 8):
        return data.tolist()
    return data


def _same(new: Array, old: Array) -> bool:
    return len(new) == len(old) and new.tobytes() == old.tobytes()
