"""One view as a file."""

import math
from collections.abc import Sequence
from pathlib import Path

from chiquad.core import checks

from ..lessons import guide
from ..state import State, links
from ..work.workers import Caller, in_worker, report_progress
from . import files
from .recording import MOST_LIVE, Budget, Recording, Report, record, recordable, slider_keys
from .watching import Parts, WatchedSession

EFFORT = 20_000  # for the stops of one view: see `Budget`
_BYTES = {1: 5e6, 2: 12e6}  # of the whole file, by the number of sliders
_MARGIN = 0.85  # of the room, since the compressed size is known only roughly while recording


def view_page(query: str, sliders: Sequence[str], effort: float = EFFORT) -> str:
    """The view of this link as one HTML file, in which these sliders are live. For a worker."""
    state, faults = guide.opened(links.link_pairs(query))
    if faults:
        raise ValueError(" ".join(fault.message for fault in faults.values()))
    opening = {key: links.written(state[key]) for key in ("theme", "projector", "plot")}
    state = state.changed(**State().only("lesson", "step", "answer", "plot"))
    recording, libraries = Recording(), files.pack("libraries", files.libraries())
    with WatchedSession(links.pairs(links.query(state))) as session:
        keys = _chosen_keys(state, session.opened(links.query(state)), sliders)
        room = (_BYTES[max(len(keys), 1)] - len(files.page({}, libraries))) * 3 / 4  # in base 64
        budget = Budget(effort, _MARGIN * room)
        recording.screens["view"] = record(recording, session, keys, budget, report=report_progress)
    return files.page({"opening": opening}, libraries + files.pack("view", recording.as_json()))


def _chosen_keys(state: State, parts: Parts, sliders: Sequence[str]) -> list[str]:
    offered = recordable(state, parts["sidebar"])
    keys = list(dict.fromkeys(sliders))
    if len(keys) > MOST_LIVE:
        raise ValueError(f"at most two sliders can be live, not {checks.shown(','.join(keys))}")
    if keys:
        return [checks.choice("a slider of this view", key, offered) for key in keys]
    return ["n"] if "n" in offered else slider_keys(parts)[:1]


def write_view(path: Path, query: str, sliders: Sequence[str], report: Report) -> Path:
    files.check_free(path)
    caller = Caller(time_limit=math.inf)
    caller.report = report
    with caller.in_charge():
        files.write(path, in_worker(view_page, query, sliders, EFFORT, shared=False))
    return path
