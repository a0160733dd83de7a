"""What a visitor asked for: a file from the page as it is drawn, a handout or a QR code."""

from collections.abc import Callable, Sequence
from typing import Any

from chiquad.core.weight.words import MEAN

from ..exports import printing, scripts, sheets, slides
from ..lessons.handout import handout
from ..pages import Page
from ..state import State, links
from ..ui.formats import settings_text
from ..work.jobs import explained
from . import qr

LANGUAGES = {"py": "Python", "R": "R"}  # of a rule's code, by the extension of its file

# From a link's query and its live sliders, to a web page. It drives a session of its own, so it
# lies above this folder, and `main.py` hands it in.
Publisher = Callable[[str, Sequence[str]], str]


def download(name: str, page: Page, state: State, record: Any) -> dict[str, str]:
    """`name` is that of a sheet or a chart, "script" or "rule-METHOD", with an extension."""
    stem, _, kind = name.rpartition(".")
    charts = page.charts
    content = None
    if name == "script.py":
        content = scripts.whole(page.script(state))
    elif stem.startswith("rule-") and kind in LANGUAGES:
        method = stem.removeprefix("rule-")
        if rule := page.rules(state, record).get(method):
            content = rule.code(LANGUAGES[kind].lower(), note=page.rule_note(state, record, method))
    elif kind == "csv" and (sheet := page.sheets(state, record).get(stem)):
        content = sheets.text(sheet)
    elif stem in charts and kind in ("svg", "png", "py"):
        settings = settings_text(state, page.shown_keys(state), whole=True)
        words, dark = state.typical.words if page.follows_dist else MEAN, state["theme"] == "dark"
        if kind == "py":
            content = printing.matplotlib_script(charts[stem], settings, words)
        else:
            content = slides.slide(charts[stem], settings, dark, kind == "svg", words)
    if content is None:
        raise ValueError(f"There is no {stem} to save: it is not on the screen yet")
    return {"name": f"chiquad_{state['page']}_{name}", "kind": kind, "content": content}


def fetch(request: str, state: State, publisher: Publisher | None = None) -> dict[str, Any]:
    """A QR code, web page or handout, for `receive` in the browser. It never raises."""
    asked = dict(links.pairs(request))
    try:
        if asked.get("kind") == "qr":
            return {"kind": "qr", "html": str(qr.panel(asked.get("address", ""), state))}
        if asked.get("kind") == "page":
            if publisher is None:
                raise ValueError("This session cannot save a web page")
            keys = [key for key in asked.get("sliders", "").split(",") if key]
            html = publisher(links.query(state), keys)
            return {"kind": "page", "name": f"chiquad_{state['page']}.html", "html": html}
        return {"kind": "handout", **handout(state["lesson"], asked.get("answers") == "1")}
    except Exception as error:
        return {"kind": "fault", "message": explained(error)}
