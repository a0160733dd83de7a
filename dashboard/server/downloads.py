"""The file that a visitor asked for, from the page as it is drawn."""

from typing import Any

from ..exports import scripts, sheets, slides
from ..pages import Page
from ..state import State
from ..state.fields import FIELDS
from ..state.links import written
from ..ui.legend import Chart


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
        settings = _settings(state, page.shown_keys(state))
        content = slides.slide(chart, settings, state["theme"] == "dark", kind == "svg")
    if content is None:
        raise ValueError(f"There is no {stem} to save: it is not on the screen yet")
    return {"name": f"chiquad_{state['page']}_{name}", "kind": kind, "content": content}


def _settings(state: State, keys: tuple[str, ...]) -> str:
    """A line that says what a figure shows."""

    def setting(key: str) -> str:
        field, value = FIELDS[key], state[key]
        if key == "formula":
            return f"a(x) = {value[:60]}" + "…" * (len(value) > 60)
        if options := getattr(field, "options", None):
            return options[value]
        return f"{field.label} = {written(value)}"

    return ",  ".join(setting(key) for key in keys if state[key] not in ("formula", "none"))
