"""One screen at the stops of its live controls. The stops are thinned to fit a budget."""

import itertools
import json
import math
import zlib
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..lessons.screens import Screen
from ..state import State, links
from ..state.kinds import Choice, Field, Number, Switch
from ..ui import controls, elements
from . import pruning
from .watching import Parts, WatchedSession

# The themes and the projector's sizes of text. The stops are recorded in the first.
LOOKS = [
    {"theme": theme, "projector": projector, "magnify": magnify}
    for theme in ("light", "dark")
    for projector, magnify in ((False, 1.55), (True, 1.55), (True, 2.3))
]
MOST_LIVE = 2
_FEWEST_STOPS = 2  # of each control, whatever the budget
# The effort of one more stop: about its milliseconds of processor time, as they were once measured.
_USUAL_EFFORT = 40
_EFFORTS = {"calculator": 200, "coverage": 200, "tailor": 1000, "map": 4000, "design": 5000}
_DIGITS_EFFORT = 100
_PROOF_EFFORT = 100  # for a typed formula's new integral
_SAMPLING_EFFORT = 4000  # for that of a user's function

Place = tuple[str, ...]  # the value of each live control
Report = Callable[[float], None]


class Budget(NamedTuple):
    """What one screen may take. Nothing is timed, so a busy computer records the same stops.

    `effort` buys a count of stops, by what each takes in its view. `size` is in compressed bytes.
    """

    effort: float
    size: float


class Recording:
    """Screens that share their parts. `entries` numbers each different (name, text) once."""

    def __init__(self) -> None:
        self.screens: dict[str, Any] = {}
        self.entries: dict[tuple[str, str], int] = {}

    def numbered(self, parts: Parts, unlike: Parts) -> list[int]:
        """The numbers of the parts that differ from those of `unlike`."""
        differing = [entry for entry in parts.items() if unlike.get(entry[0]) != entry[1]]
        return [self.entries.setdefault(entry, len(self.entries)) for entry in differing]

    def as_json(self) -> str:
        """Entries of one name stand together, where compression finds what they share."""
        by_name = sorted(self.entries, key=lambda entry: entry[0])
        entries = [[self.entries[entry], *entry] for entry in by_name]
        return json.dumps({"entries": entries, "screens": self.screens}, separators=(",", ":"))


def all_stops(state: State, key: str) -> list[str]:
    """The values that this control steps through, with its present one. A box has no others."""
    field, value = state.field(key), state[key]
    values: Sequence[Any] = [value]
    if isinstance(field, Number):
        values = sorted({value, *controls.stops(field)})
    elif isinstance(field, Choice):
        values = list(dict.fromkeys([*field.options, value]))
    elif isinstance(field, Switch):
        values = [False, True]
    return [links.written(each) for each in values]


def recordable(state: State, sidebar: str) -> list[str]:
    """The keys of the controls in this sidebar that can be live."""
    found = elements.parsed(sidebar).iterfind(".//*[@data-key]")
    keys = dict.fromkeys(element.attrib["data-key"] for element in found)
    return [key for key in keys if key in state and len(all_stops(state, key)) > 1]


def slider_keys(parts: Parts) -> list[str]:
    found = elements.parsed(parts["sidebar"]).iterfind(".//*[@data-stops]")
    return [slider.attrib["data-key"] for slider in found]


def _effort(state: State, keys: Sequence[str]) -> float:
    efforts = [_EFFORTS.get(Screen(state).view, _USUAL_EFFORT)]
    if state["digits"]:
        efforts.append(_DIGITS_EFFORT)
    if (state.typed or state.function) and {*keys} & {*state.integrand_keys, *state.weight_keys}:
        efforts.append(_PROOF_EFFORT if state.typed else _SAMPLING_EFFORT)
    return max(efforts)


def _coarse_to_fine(field: Field, stops: list[str], first: list[str]) -> deque[str]:
    """After `first`, each stop is the furthest from those before it, so any cut is evenly spread.

    A wide range of counts, such as n's, is spread by ratios: most happens at its low end.
    """
    places = np.arange(len(stops), dtype=float)
    if isinstance(field, Number) and field.whole and field.span[1] > 50 * field.span[0] > 0:
        places = np.log([float(stop) for stop in stops])
    order = [stops.index(stop) for stop in dict.fromkeys(first)]
    gaps = np.abs(places[:, None] - places[order]).min(axis=1)
    while len(order) < len(stops):
        # An end of a range can be very costly, so the one stop that is sure to be taken is not one.
        furthest = gaps.argmax()
        if len(order) < _FEWEST_STOPS < len(stops) - 2:
            furthest = np.abs(places - (places[furthest] + places[order[0]]) / 2).argmin()
        order.append(int(furthest))
        gaps = np.minimum(gaps, np.abs(places - places[furthest]))
    return deque(stops[index] for index in order)


class _Grid:
    """The parts at every combination of the chosen stops. It grows a row at a time."""

    def __init__(self, session: WatchedSession, keys: Sequence[str]) -> None:
        self._session, self._keys = session, keys
        self._link = links.query(session.state)
        self.home: Place = tuple(links.written(session.state[key]) for key in keys)
        self.chosen = [[value] for value in self.home]
        self.parts: dict[tuple[int, Place], Parts] = {}  # by the look's number, and the place
        self.size = 0
        self._seen: set[str] = set()
        self._compressor = zlib.compressobj()

    def record(self, look: int, place: Place) -> Parts:
        changes = links.encoded(dict(zip(self._keys, place, strict=True)) | LOOKS[look])
        parts = self._session.after([("open", self._link), ("set", changes)])
        self.parts[look, place] = parts
        news = [text for text in parts.values() if text not in self._seen]
        self._seen.update(news)
        self.size += len(self._compressor.compress("".join(news).encode()))
        return parts

    def add_stop(self, index: int, value: str) -> None:
        row = [[value] if i == index else stops for i, stops in enumerate(self.chosen)]
        for place in itertools.product(*row):
            parts = self.record(0, place)
            if not self._takes_any_look(parts):
                for look in range(1, len(LOOKS)):
                    self.record(look, place)
        self.chosen[index].append(value)

    def _takes_any_look(self, parts: Parts) -> bool:
        """Whether it has the figures of the first place, whose other looks can be laid over it."""
        at_home = self.parts[0, self.home]
        figures = [name for name in parts if name.startswith("figure")]
        return parts["pictures"] == "{}" and all(parts[n] == at_home.get(n) for n in figures)


def _fill(grid: _Grid, queues: list[deque[str]], most: float, size: float, report: Report) -> None:
    """Add stops to the control that has fewest, while the next row should fit.

    `most` limits the count of places, and `size` their bytes.
    """
    while any(queues):
        waiting = [i for i, queue in enumerate(queues) if queue]
        index = min(waiting, key=lambda i: len(grid.chosen[i]))
        count, places = len(grid.chosen[index]), math.prod(map(len, grid.chosen))
        fits = places + places // count <= most and grid.size * (count + 1) / count <= size
        if count >= _FEWEST_STOPS and not fits:
            return
        report(min(max(places / most, grid.size / size), 1.0))
        grid.add_stop(index, queues[index].popleft())


def record(
    recording: Recording,
    session: WatchedSession,
    keys: Sequence[str],
    budget: Budget,
    also: State | None = None,
    report: Report = lambda share: None,
) -> dict[str, Any]:
    """The session's present screen, with these controls live. The values of `also` are stops."""
    state, grid = session.state, _Grid(session, keys)
    grid.record(0, grid.home)
    whole, queues = [], []
    for key, present in zip(keys, grid.home, strict=True):
        first, stops = [present], all_stops(state, key)
        if also and key in also and isinstance(state.field(key), Number):
            first.append(links.written(also[key]))
            stops = sorted({*stops, *first}, key=float)
        elif also and key in also and links.written(also[key]) in stops:
            first.append(links.written(also[key]))
        whole.append(stops)
        queues.append(_coarse_to_fine(state.field(key), stops, first))
        queues[-1].popleft()
    most = min(budget.effort / _effort(state, keys), math.prod(map(len, whole)))
    _fill(grid, queues, most, budget.size, report)
    for look in reversed(range(len(LOOKS))):  # the first again, now with every value that changes
        grid.record(look, grid.home)

    live = {
        key: pruning.Live(state.field(key).label, [s for s in stops if s in chosen], len(stops))
        for key, stops, chosen in zip(keys, whole, grid.chosen, strict=True)
    }
    prune = pruning.Pruner(live, in_lesson=bool(state["lesson"]))
    home = prune(grid.parts[0, grid.home])
    return {
        "keys": list(keys),
        "stops": [each.stops for each in live.values()],
        "home": list(grid.home),
        "parts": recording.numbered(home, {}),
        "changes": {
            " ".join([str(look), *place]): recording.numbered(prune(parts), home)
            for (look, place), parts in grid.parts.items()
        },
    }
