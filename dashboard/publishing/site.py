"""The lessons as a site. Each is recorded in a worker, and only if it has changed."""

import json
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path

from jinja2 import Template

from ..files import ASSETS, asset
from ..lessons import guide, library
from ..lessons.lesson import Lesson, texts
from ..server.app import template
from ..state import State, links, offered
from ..ui import elements
from ..work.workers import Caller, in_worker
from . import files
from .recording import MOST_LIVE, Budget, Recording, record, recordable, slider_keys
from .watching import WatchedSession

STEP = Budget(effort=2000, size=4e5)  # for one question or answer
_LIBRARIES = ("bokeh", "holoviews", "numpy", "scipy")


def write_site(folder: Path, report: Callable[[str], None], budget: Budget = STEP) -> Path:
    """Write every lesson, and an index. Returns the index. `report` gets a line for each lesson."""
    lessons = {name: library.named(name) for name in library.lessons()}
    for page in ("index.html", "lesson.html"):
        files.check_free(folder / page)
    older = [path for path in folder.glob("l*.js") if files.is_ours(path)]
    packs = _lesson_packs(folder, older, lessons, budget, report)
    libraries = _write_pack(folder, "libraries", files.libraries())
    contents = {
        "libraries": libraries,
        "lessons": [[name, packs[name], len(lessons[name].steps)] for name in lessons],
        "menu": str(guide.menu(State())),
    }
    files.write(folder / "lesson.html", files.page(contents))
    index = Template(asset("published/index.html"), autoescape=True)
    files.write(
        folder / "index.html", index.render(topics=library.by_topic(), **template().globals)
    )
    for path in older:
        if path.stem not in (libraries, *packs.values()):
            path.unlink()
    return folder / "index.html"


def _write_pack(folder: Path, kind: str, text: str, heading: str = "") -> str:
    """Its name comes from its content, so that no browser's cache can hold another under it."""
    name = f"{kind}-{files.digest(heading + text)[:16]}"
    files.write(folder / f"{name}.js", heading + files.pack(name, text))
    return name


def _lesson_packs(
    folder: Path,
    older: list[Path],
    lessons: dict[str, Lesson],
    budget: Budget,
    report: Callable[[str], None],
) -> dict[str, str]:
    """The name of each lesson's file. Its first line is a digest of all that it was made from."""
    own_code = [
        *offered.FUNCTIONS,
        *offered.RULES,
    ]  # it may have changed in ways that we cannot see
    common = json.dumps([_code_digest(), [*map(version, _LIBRARIES)], budget, own_code])
    headings = {
        name: f"// Recorded from {files.digest(common + name + _as_text(lesson))}\n"
        for name, lesson in lessons.items()
    }
    known = {} if own_code else {_first_line(path): path.stem for path in older}
    packs = {name: known[heading] for name, heading in headings.items() if heading in known}
    callers = {name: Caller(time_limit=math.inf) for name in lessons if name not in packs}
    report(f"Lessons to record: {len(callers)}. Unchanged: {len(packs)}.")

    def recorded(name: str) -> str:
        with callers[name].in_charge():
            return in_worker(_recording, name, budget, shared=False)

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        names = {threads.submit(recorded, name): name for name in callers}
        try:
            for count, done in enumerate(as_completed(names), 1):
                name = names[done]
                packs[name] = _write_pack(folder, "lesson", done.result(), headings[name])
                report(f"Recorded {count} of {len(callers)}: {name}")
        finally:  # after a fault or Ctrl-C, the rest is not wanted
            for caller in callers.values():
                caller.stop()
    return packs


def _first_line(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        return file.readline()


def _code_digest() -> str:
    package = Path(__file__).resolve().parents[2]
    paths = [path for part in ("core", "dashboard") for path in (package / part).rglob("*.py")]
    paths += [*ASSETS.glob("*.txt"), *ASSETS.glob("*.csv")]
    return files.digest("".join(path.read_text(encoding="utf-8") for path in sorted(paths)))


def _as_text(lesson: Lesson) -> str:
    """All that its screens depend on. Its file may be renumbered or rewrapped."""
    parts: list[object] = [lesson.title, lesson.terms]
    for step in lesson.steps:
        parts += [step.title, step.names_method, step.doubts]
        parts += [line.text for line in (step.question, step.explanation, *step.checks)]
        parts += [(links.query(step.settings(each)), step.cue(each)) for each in (False, True)]
    return repr(parts)


def _recording(name: str, budget: Budget) -> str:
    """Each question and answer, as JSON. A check that is false stops it."""
    recording = Recording()
    with WatchedSession([("lesson", name)]) as session:
        for number, step in enumerate(library.named(name).steps, 1):
            texts(step, True)
            for answer in (False, True):
                place = {"lesson": name, "step": number, "answer": answer}
                with step.settings_line.blamed():
                    parts = session.opened(links.encoded(place))
                cue = elements.parsed(parts["banner"]).find(".//*[@id='cue']")
                named = [] if cue is None else cue.attrib["data-sliders"].split()
                possible = recordable(session.state, parts["sidebar"])
                keys = [key for key in named or slider_keys(parts) if key in possible][:MOST_LIVE]
                screen = record(recording, session, keys, budget, also=step.settings(not answer))
                recording.screens[f"{number} {answer:d}"] = screen
    return recording.as_json()
