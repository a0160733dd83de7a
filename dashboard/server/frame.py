"""What surrounds a page: the header with its menus, and the notices."""

from collections.abc import Mapping
from functools import lru_cache

from markupsafe import Markup

from ..lessons import guide, library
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


def _menu(label: str, *content: Markup | list[Markup]) -> Markup:
    name = f"menu-{label.lower()}"
    popover = tag("div", *content, id=name, popover=True, class_="menu")
    return joined(tag("button", label, popovertarget=name), popover)


def header(state: State) -> Markup:
    return _header(state.keeping("page", "map", "theme", "projector"), library.edition())


@lru_cache(maxsize=64)
def _header(state: State, lessons: object) -> Markup:
    page = PAGES[state["page"]]
    dark, projector = state["theme"] == "dark", state["projector"]
    downloads = [
        tag("button", f"{_SHEETS[name]} (CSV)", data_save=f"{name}.csv")
        for name in page.downloads
        if name != "map" or state["map"]
    ]
    share = [
        tag("button", "Copy the link", data_copy=True, class_="primary"),
        tag("input", id="link", readonly=True, aria_label="The link to this view"),
        tag("p", id="copied", class_="note", role="status"),
        *downloads,
        tag("button", "A Python script for these numbers", data_save="script.py"),
        tag("p", "Each plot has its own SVG and PNG buttons.", class_="note"),
    ]
    return joined(
        tabs("Pages", "page", {name: name.title() for name in PAGE_NAMES}, state["page"]),
        tag(
            "div",
            _menu("Lessons", guide.menu(state)),
            _menu("Share", share),
            button("Projector", {"projector": not projector}, aria_pressed=str(projector).lower()),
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
    return tag("p", page.blurb, " ", invitation, class_="blurb")


def link_notice(faults: Mapping[str, links.Fault]) -> Markup:
    messages = [tag("li", fault.message) for fault in list(faults.values())[:8]]
    more = len(faults) > 8 and tag("li", f"{len(faults) - 8} more are not listed.")
    text = tag("div", "Part of the link was left out. The rest applies.", tag("ul", messages, more))
    return alert(text, tag("button", "Dismiss", data_dismiss=True))
