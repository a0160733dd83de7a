"""What a visitor asked for: a file from the page as it is drawn, a handout or a QR code."""

from typing import Any

from ..exports import scripts, sheets, slides
from ..lessons.handout import handout
from ..pages import Page
from ..state import State, links
from ..ui.formats import settings_text
from ..ui.legend import Chart
from ..work.jobs import explained
from . import qr


def download(name: str, page: Page, state: State, record: Any) -> dict[str, str]:
    """`name` is that of a sheet or a chart, or "script", with an extension."""
    stem, _, kind = name.rpartition(".")
    charts: list[Chart] = [*page.plots, *page.pictures]
    content = None
    if kind == "py":
        content = scripts.whole(page.script(state))
    elif kind == "csv" and (sheet := page.sheets(state, record).get(stem)):
        content = sheets.text(sheet)
    elif chart := next((c for c in charts if c.name == stem and kind in ("svg", "png")), None):
        settings = settings_text(state, page.shown_keys(state), whole=True)
        content = slides.slide(chart, settings, state["theme"] == "dark", kind == "svg")
    if content is None:
        raise ValueError(f"There is no {stem} to save: it is not on the screen yet")
    return {"name": f"chiquad_{state['page']}_{name}", "kind": kind, "content": content}


def fetch(request: str, state: State) -> dict[str, Any]:
    """A QR code or a handout, for `receive` in the browser. It may be slow, and never raises."""
    asked = dict(links.pairs(request))
    try:
        if asked.get("kind") == "qr":
            return {"kind": "qr", "html": str(qr.panel(asked.get("address", ""), state))}
        return {"kind": "handout", **handout(state["lesson"], asked.get("answers") == "1")}
    except Exception as error:
        return {"kind": "fault", "message": explained(error)}
