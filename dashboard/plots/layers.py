"""The data behind a live plot's glyphs, sent to the browser only when it has changed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bokeh import models
from numpy.typing import ArrayLike

from chiquad.core.checks import Array

from ..state.labels.rules import METHOD_LABELS
from ..ui.theme import DIMMED, method_style


class Layer:
    """Glyphs that share one source."""

    def __init__(self, *columns: str) -> None:
        self.source = models.ColumnDataSource({name: [] for name in columns})
        self._sent: dict[str, Array] = {name: np.empty(0) for name in columns}

    def show(self, **columns: ArrayLike) -> None:
        """Send the data, unless the browser has it already. With no columns, show nothing."""
        new = {name: np.array(columns.get(name, ())) for name in self._sent}
        changed = {name: data for name, data in new.items() if not _same(data, self._sent[name])}
        if changed:
            self.source.data.update({name: _packed(data) for name, data in changed.items()})
            self._sent = new


def by_method(methods: Iterable[str], counts: Any, focus: str | None = None) -> dict[str, Any]:
    """The columns `ink`, `marker` and `method`, for so many points of each method in turn.

    If there is a `focus`, the other methods are dimmed.
    """
    inks, markers, labels = [], [], []
    for method in methods:
        colour, marker = method_style(method)
        opacity = 1.0 if focus in (None, method) else DIMMED
        inks.append(int(colour[1:], 16) * 256 + round(255 * opacity))  # as RGBA
        markers.append(marker)
        labels.append(METHOD_LABELS[method])
    return {
        "ink": np.array(inks, dtype=np.uint32).repeat(counts),
        "marker": np.array(markers, dtype=str).repeat(counts),
        "method": np.array(labels, dtype=str).repeat(counts),
    }


def _packed(data: Array) -> Any:
    """An array costs two frames on the socket, which a few numbers do not repay."""
    if data.ndim > 1:  # a row for each of several lines
        return list(data)
    if data.dtype.kind == "U" or (data.dtype.kind == "f" and data.size <= 8):
        return data.tolist()
    return data


def _same(new: Array, old: Array) -> bool:
    return len(new) == len(old) and new.tobytes() == old.tobytes()
