"""What surrounds a page: the header with its menus, and the notices."""

from collections.abc import Mapping
from functools import lru_cache

from markupsafe import Markup

from ..lessons import glossary, guide, library
from ..pages import Page
from ..state import State, links
from ..state.fields import PAGE_NAMES
from ..state.labels.rules import method_label
from ..ui.markup import alert, button, joined, tabs, tag
from .downloads import LANGUAGES

_SHEETS = {
    "table": "The table",
    "nodes": "Nodes and weights",
    "convergence": "Error against n",
    "verdict": "The verdict",
    "map": "The failure map",
    "levels": "The levels",
    "curve": "The curve",
    "members": "Errors over the ranges",
}


def header(state: State, page: Page) -> Markup:
    share = _share(page.offers(state), _rule_labels(state, page))
    return _header(state.keeping("page", *guide.KEPT), share, library.edition())


def _rule_labels(state: State, page: Page) -> tuple[tuple[str, str], ...]:
    weight, transform = state.typical, state["transform"]
    return tuple(
        (name, method_label(name, weight, transform)) for name in page.offered_rules(state)
    )


@lru_cache(maxsize=64)
def _share(sheets: tuple[str, ...], rules: tuple[tuple[str, str], ...]) -> Markup:
    """`rules` has the name and label of each."""
    downloads = [
        tag("button", f"{_SHEETS.get(name, name.capitalize())} (CSV)", data_save=f"{name}.csv")
        for name in sheets
    ]
    code = [_code_buttons(name, label) for name, label in rules]
    return joined(
        tag("button", "Copy the link", data_copy=True, class_="primary"),
        tag("input", id="link", readonly=True, aria_label="The link to this view"),
        tag("p", id="copied", class_="note", role="status"),
        downloads,
        tag("button", "A Python script for these numbers", data_save="script.py"),
        tag("button", "Web page", data_web_page=True, title="One file that needs no server"),
        [tag("h2", "The rule as code, to use without chiquad"), code] if code else None,
        tag("p", "Each plot has its own menu, for its data and pictures.", class_="note"),
    )


def _code_buttons(name: str, label: str) -> Markup:
    buttons = [
        tag("button", words, data_save=f"rule-{name}.{kind}", aria_label=f"{label} in {words}")
        for kind, words in LANGUAGES.items()
    ]
    return tag("div", tag("span", label), buttons, class_="code")


@lru_cache(maxsize=64)
def _header(state: State, share: Markup, lessons: object) -> Markup:
    dark, projector = state["theme"] == "dark", state["projector"]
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
