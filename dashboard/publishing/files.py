"""One view as a file, and the lessons as a site. Neither overwrites another's file."""

import base64
import gzip
import hashlib
import json
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.resources import Resources
from jinja2 import Template
from markupsafe import Markup

from chiquad.core import checks

from ..files import asset
from ..lessons import guide, library
from ..lessons.lesson import Lesson, texts
from ..server.app import template
from ..state import State, links
from ..ui import elements
from ..ui.bridge import Bridge
from ..ui.theme import THEMED_INKS, Look
from .recording import LOOKS, Budget, Recording, record, recordable
from .watching import Parts, WatchedSession

Report = Callable[[float], None]

VIEW_SECONDS = 30.0  # for the stops. Pruning and compressing them takes about a third as long.
VIEW_BYTES = {1: 5e6, 2: 12e6}  # of the whole file, by the number of sliders
STEP_SECONDS = 1.5  # for the stops of one question or answer
STEP_BYTES = 4e5
_MOST_LIVE = 2
_MARGIN = 0.85  # of the room, since the compressed size is known only roughly while recording
_SEAL = re.compile(rb"(?:<!--|/\*) Written by chiquad, SHA-256 (\w{64}) (?:-->|\*/)\n\Z")


def view_page(query: str, sliders: Sequence[str], report: Report) -> str:
    """The view of this link as one HTML file, in which these sliders are live."""
    state, faults = guide.opened(links.link_pairs(query))
    if faults:
        raise ValueError(" ".join(fault.message for fault in faults.values()))
    opening = {key: links.written(state[key]) for key in ("theme", "projector", "plot")}
    state = state.changed(**State().only("lesson", "step", "answer", "plot"))
    recording = Recording()
    with WatchedSession(links.pairs(links.query(state))) as session:
        keys = _chosen_keys(state, _first_sight(session, links.query(state)), sliders)
        room = (VIEW_BYTES[max(len(keys), 1)] - len(_page({}, _libraries()))) * 3 / 4  # in base 64
        budget = Budget(VIEW_SECONDS, _MARGIN * room, report)
        recording.screens["view"] = record(recording, session, keys, budget)
    return _page({"opening": opening}, _libraries() + _pack("view", recording.as_json()))


def _first_sight(session: WatchedSession, query: str) -> Parts:
    parts = session.after([("open", query)])
    messages = elements.parsed(parts["notices"] + parts["banner"])
    for alert in messages.iterfind(".//*[@role='alert']"):
        raise ValueError(f"these settings cannot be drawn: {''.join(alert.itertext())}")
    return parts


def _chosen_keys(state: State, parts: Parts, sliders: Sequence[str]) -> list[str]:
    offered = recordable(state, parts["sidebar"])
    keys = list(dict.fromkeys(sliders))
    if len(keys) > _MOST_LIVE:
        raise ValueError(f"at most two sliders can be live, not {checks.shown(','.join(keys))}")
    if keys:
        return [checks.choice("a slider of this view", key, offered) for key in keys]
    return ["n"] if "n" in offered else _sliders(parts)[:1]


def _sliders(parts: Parts) -> list[str]:
    found = elements.parsed(parts["sidebar"]).iterfind(".//*[@data-stops]")
    return [slider.attrib["data-key"] for slider in found]


def _lesson_recording(name: str, lesson: Lesson, report: Report) -> Recording:
    recording = Recording()
    places = [(number, answer) for number in range(len(lesson.steps)) for answer in (False, True)]
    with WatchedSession([("lesson", name)]) as session:
        for done, (number, answer) in enumerate(places):
            report(done / len(places))
            step = lesson.steps[number]
            place = {"lesson": name, "step": number + 1, "answer": answer}
            with step.settings_line.blamed():
                parts = _first_sight(session, links.encoded(place))
            cue = elements.parsed(parts["banner"]).find(".//*[@id='cue']")
            named = [] if cue is None else cue.attrib["data-sliders"].split()
            offered = recordable(session.state, parts["sidebar"])
            keys = [key for key in named or _sliders(parts) if key in offered][:_MOST_LIVE]
            budget = Budget(STEP_SECONDS, STEP_BYTES, lambda share: None)
            screen = record(recording, session, keys, budget, also=step.settings(not answer))
            recording.screens[f"{number + 1} {answer:d}"] = screen
    return recording


def write_site(folder: Path, report: Report) -> Path:
    """Write every lesson, and an index. Returns the index."""
    lessons = {name: library.named(name) for name in library.lessons()}
    packs = {name: f"lesson-{number}" for number, name in enumerate(lessons, 1)}
    names_of_files = [
        "index.html",
        "lesson.html",
        *(f"{p}.js" for p in ("libraries", *packs.values())),
    ]
    for file in names_of_files:
        _check_free(folder / file)
    for lesson in lessons.values():  # a false check stops it now, and not after minutes of work
        for step in lesson.steps:
            texts(step, True)
    index = Template(asset("published/index.html"), autoescape=True)
    files = {
        "index.html": index.render(lessons=lessons, **template().globals),
        "lesson.html": _page({"lessons": packs}, ""),
        "libraries.js": _libraries(),
    }
    for done, (name, lesson) in enumerate(lessons.items()):

        def report_lesson(share: float, done: int = done) -> None:
            report((done + share) / len(lessons))

        recording = _lesson_recording(name, lesson, report_lesson)
        files[f"{packs[name]}.js"] = _pack(packs[name], recording.as_json())
    for file, text in files.items():
        _write(folder / file, text)
    return folder / "index.html"


def write_view(path: Path, query: str, sliders: Sequence[str], report: Report) -> Path:
    _check_free(path)
    _write(path, view_page(query, sliders, report))
    return path


def _pack(name: str, text: str) -> str:
    """A script that hands this text to replay.js. In base 64, no text can end the script."""
    packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    return f'(window.chiquadPacks ??= {{}})["{name}"] = "{packed}";\n'


@cache
def _libraries() -> str:
    scripts = Resources(mode="inline", components=["bokeh", "bokeh-mathjax"]).js_raw
    return _pack("libraries", json.dumps(scripts))


def _page(contents: dict[str, Any], packs: str) -> str:
    """The app's own frame and scripts, with replay.js in place of the server."""
    inks = {Look().ink(name): Look(dark=True).ink(name) for name in THEMED_INKS}
    text = json.dumps(contents | {"looks": LOOKS, "darkInks": inks})
    scripts = Markup(
        f"<script>{packs}{_pack('contents', text)}</script>\n"
        f'<script type="module">{Bridge._esm}\n{asset("published/replay.js")}</script>'
    )
    style = Markup(f"<style>{asset('published/replay.css')}</style>")
    return template().render(bokeh_js=style, admission="", plot_script=scripts)


def _check_free(path: Path) -> None:
    """A file of ours ends with a digest of the rest, so one that has been edited is kept too."""
    try:
        if not (path.exists() or path.is_symlink()):
            return
        data = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    seal = _SEAL.search(data)
    if not (seal and hashlib.sha256(data[: seal.start()]).hexdigest() == seal[1].decode()):
        raise ValueError(
            f"{path} is there already, and chiquad did not write it or it has been edited. "
            "Nothing was changed. Move it, or publish to another place"
        )


def _write(path: Path, text: str) -> None:
    _check_free(path)
    data = f"{text}\n".encode()
    opening, closing = ("/*", "*/") if path.suffix == ".js" else ("<!--", "-->")
    seal = f"{opening} Written by chiquad, SHA-256 {hashlib.sha256(data).hexdigest()} {closing}\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data + seal.encode())
    except OSError as error:
        raise ValueError(f"{path} cannot be written: {error.strerror}") from None
