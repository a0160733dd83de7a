"""A step's page drawn with no browser, to check its plots and controls or to print them."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from markupsafe import Markup

from ..pages import PAGES, Page
from ..state import State
from ..ui import elements
from ..ui.controls import Controls
from ..ui.legend import Chart
from ..ui.markup import in_words
from ..work.jobs import Scheduler


class Rehearsal(NamedTuple):
    """What is on the screen, in its order there. `numbers` holds the cards that are not plots."""

    page: Page
    charts: dict[str, Chart]
    numbers: list[Markup]


def rehearse(state: State) -> Rehearsal:
    """This waits for the page's long work. Settings that cannot be drawn raise ValueError."""
    scheduler = Scheduler()
    page = PAGES[state["page"]](scheduler)
    record = page.compute(state)
    for plot in page.plots:
        plot.follow(state)
    html = page.draw(state, record)
    while scheduler.wait():
        html = page.draw(state, record)
    if page.job.error:
        raise ValueError(page.job.error)
    stage = _shown(in_words(html, state.typical.words) if page.follows_dist else html)
    charts = {name: page.charts[name] for name in _values(stage, "data-slot")}
    return Rehearsal(page, charts, _numbers(stage))


def control_keys(state: State) -> list[str]:
    page = PAGES[state["page"]](Scheduler())
    return _values(_shown(page.controls(state, Controls(state, {}))), "data-key")


def _shown(html: str) -> Element:
    tree = elements.parsed(html)
    elements.remove(tree, lambda element: "hidden" in element.attrib)
    return tree


def _values(tree: Element, attribute: str) -> list[str]:
    found = [element.attrib[attribute] for element in tree.iterfind(f".//*[@{attribute}]")]
    return list(dict.fromkeys(found))


def _numbers(parent: Element) -> list[Markup]:
    """Without their buttons, except those that are a table's cells."""
    cards = []
    for child in parent:
        if not elements.has_class(child, "card"):
            cards += _numbers(child)
        elif not _values(child, "data-slot"):
            elements.remove(
                child, lambda e: e.tag == "button" and not elements.has_class(e, "cell")
            )
            cards.append(elements.contents(child))
    return cards
