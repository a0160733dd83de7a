"""What surrounds a page: the header with its menus, and the notices."""

from collections.abc import Mapping
from functools import lru_cache

from markupsafe import Markup

from ..lessons import glossary, guide, library
from ..pages import PAGES, Page
from ..state import State, links
from ..state.fields import PAGE_NAMES
from ..ui.markup import alert, button, joined, tabs, tag

_SHEETS = {
    "table": "The table",
    "nodes": "Nodes and weights",
    "convergence": "Error against n",
    "verdict": "The verdict",
    "map": "The failure map",
    "levels": "The levels",
    "curve": "The curve",
}


def header(state: State) -> Markup:
    return _header(state.keeping("page", "map", *guide.KEPT), library.edition())


@lru_cache(maxsize=64)
def _header(state: State, lessons: object) -> Markup:
    page = PAGES[state["page"]]
    dark, projector = state["theme"] == "dark", state["projector"]
    downloads = [
        tag("button", f"{_SHEETS.get(name, name.capitalize())} (CSV)", data_save=f"{name}.csv")
        for name in page.downloads
        if name != "map" or state["map"]
    ]
    share = [
        tag("button", "Copy the link", data_copy=True, class_="primary"),
        tag("input", id="link", readonly=True, aria_label="The link to this view"),
        tag("p", id="copied", class_="note", role="status"),
        *downloads,
        tag("button", "A Python script for these numbers", data_save="script.py"),
        tag("p", "Each plot has its own menu, for its data and pictures.", class_="note"),
    ]
    return joined(
        tabs("Pages", "page", {name: name.title() for name in PAGE_NAMES}, state["page"]),
        tag(
            "div",
            guide.popover("Lessons", guide.menu(state)),
            guide.popover("Glossary", glossary.definitions(glossary.common_terms())),
            guide.popover("Share", share),
            button(
                "Projector",
                {"projector": not projector},
                aria_pressed=str(projector).lower(),
                id="projector",
            ),
            tag("button", "Reset", data_open="", title="Reset everything. Back undoes it."),
            button(
                "◐",
                {"theme": "light" if dark else "dark"},
                aria_label="Dark theme",
                aria_pressed=str(dark).lower(),
                title="Light or dark",
            ),
            class_="actions",
        ),
    )


def blurb(state: State, page: Page) -> Markup:
    invitation = guide.invitation(state) if state["page"] == "explore" else None
    return joined(
        tag("p", page.introduction(state), " ", invitation, class_="blurb"), guide.cue(state)
    )


def link_notice(faults: Mapping[str, links.Fault]) -> Markup:
    messages = [tag("li", fault.message) for fault in list(faults.values())[:8]]
    if len(faults) > len(messages):
        messages.append(tag("li", f"{len(faults) - len(messages)} more are not listed."))
    text = tag("div", "Part of the link was left out. The rest applies.", tag("ul", messages))
    return alert(text, tag("button", "Dismiss", data_dismiss=True))
