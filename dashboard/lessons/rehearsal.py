"""A step's page drawn with no browser, to check its plots and controls or to print them."""

import threading
from html.parser import HTMLParser
from typing import NamedTuple

from ..pages import PAGES, Page
from ..state import State
from ..ui.controls import Controls
from ..ui.legend import Chart

_VOID = ("input", "br", "img", "hr", "col")


class Rehearsal(NamedTuple):
    """`charts` holds those that are on the screen, in their order there."""

    page: Page
    charts: dict[str, Chart]
    controls: list[str]


class _Shown(HTMLParser):
    """Gathers the values of an attribute, from the elements that nothing hides."""

    def __init__(self, attribute: str, html: str) -> None:
        super().__init__()
        self.values: list[str] = []
        self._attribute, self._hidden = attribute, [False]
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        hidden = self._hidden[-1] or "hidden" in attributes
        value = attributes.get(self._attribute)
        if value and not hidden and value not in self.values:
            self.values.append(value)
        if tag not in _VOID:
            self._hidden.append(hidden)

    def handle_endtag(self, tag: str) -> None:
        if tag not in _VOID:
            self._hidden.pop()


def rehearse(state: State) -> Rehearsal:
    """This waits for the page's long work. Settings that cannot be drawn raise ValueError."""
    news = threading.Event()
    page = PAGES[state["page"]](news.set)
    record = page.compute(state)
    for plot in page.plots:
        plot.follow(state)
    while True:
        news.clear()
        html = page.draw(state, record)
        if page.job.progress is not None:
            news.wait(1)
        elif page.job.error:
            raise ValueError(page.job.error)
        elif not news.is_set():  # else the work ended while the page was being drawn
            break
    every: list[Chart] = [*page.plots, *page.pictures]
    charts = {chart.name: chart for chart in every}
    return Rehearsal(
        page,
        {name: charts[name] for name in _Shown("data-slot", html).values},
        _Shown("data-key", page.controls(state, Controls(state, {}))).values,
    )
