"""Recorded HTML, less all that only a server could answer, and less any code or path."""

import re
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from ..ui import elements
from .watching import REGIONS, Parts

# How functions/tracebacks.py quotes the user's file and line, to the end of the message.
_QUOTED_CODE = re.compile(r" \(line \d+ of .*", re.DOTALL)
_INVITATION = re.compile(r" (Drag|Click|Choose|Type) [^.]*\.")  # to use what may not be live
_UNRECORDED = ("data-set", "data-open", "data-save", "data-play", "data-handout", "data-copy")
_TURNS = ("lesson-back", "lesson-next")


class Live(NamedTuple):
    """A control that was recorded at `stops`, of the `total` that it has in the app."""

    label: str
    stops: list[str]
    total: int


class Pruner:
    def __init__(self, live: dict[str, Live], in_lesson: bool) -> None:
        self._live, self._in_lesson = live, in_lesson
        self._pruned = cache(self._prune)

    def __call__(self, parts: Parts) -> Parts:
        return parts | {region: self._pruned(region, parts[region]) for region in REGIONS}

    def _prune(self, region: str, html: str) -> str:
        tree = elements.parsed(_without_paths(html))
        if region == "header":
            self._prune_header(tree)
        else:
            self._prune_buttons(tree)
            self._prune_controls(tree)
        for element in tree.iter():
            element.text = element.text and _QUOTED_CODE.sub(".", element.text)
            for name in ("data-across", "data-up", "data-magnify"):  # each asks for a redraw
                element.attrib.pop(name, None)
        for cue in tree.iterfind(".//*[@id='cue']"):
            cue.set("data-sliders", " ".join(self._live) or "nothing")
        for button in tree.iter("button"):
            if button.get("id") in _TURNS:  # replay.js knows which lessons come before and after
                button.attrib = {name: button.get(name, "") for name in ("id", "class")}
                button.text = None
        if region == "sidebar":
            tree.insert(0, self._note())
        return str(elements.contents(tree))

    def _prune_header(self, tree: Element) -> None:
        menus = ["menu-share"] if self._in_lesson else ["menu-share", "menu-lessons"]
        elements.remove(tree, lambda e: e.get("id", e.get("popovertarget")) in menus)
        elements.remove(tree, lambda e: e.tag == "nav" or e.get("data-open") == "")
        for menu in tree.iterfind(".//*[@id='menu-lessons']"):
            del menu[:]  # replay.js fills it, so that no lesson's file depends on another lesson
        if self._in_lesson:
            index = Element("a", href="index.html", id="index")
            index.text = "All the lessons"
            tree.insert(0, index)

    def _prune_buttons(self, tree: Element) -> None:
        """A button that shows something, such as a legend's entry, becomes text. The others go."""

        def is_dead(element: Element) -> bool:
            asks = any(name in element.attrib for name in _UNRECORDED)
            return asks and element.get("id") not in (*_TURNS, "lesson-restore")

        for button in filter(is_dead, tree.iter("button")):
            classes = set(button.get("class", "").split())
            if classes & {"focus", "cell"} or "aria-current" in button.attrib:
                button.tag, button.attrib = "span", {"class": " ".join(["fixed", *sorted(classes)])}
        handout = "menu-handout"
        elements.remove(tree, lambda e: handout in (e.get("id"), e.get("popovertarget")))
        elements.remove(tree, lambda e: is_dead(e) or elements.has_class(e, "zooms"))
        elements.remove(tree, lambda e: e.get("id") == "step-forward")
        for table in tree.iter("table"):
            _drop_empty_last_column(table)
        for blurb in tree.iterfind(".//*[@class='blurb']"):
            blurb.text = _INVITATION.sub("", blurb.text or "")

    def _prune_controls(self, tree: Element) -> None:
        live = self._live
        elements.remove(tree, lambda e: "data-stops" in e.attrib and e.get("data-key") not in live)
        for control in tree.findall(".//*[@data-key]"):
            key = control.attrib["data-key"]
            stops = live[key].stops if key in live else []
            if not stops:
                del control.attrib["data-key"]
                control.set("disabled", "")
            if "data-stops" in control.attrib:
                value = control.attrib["aria-valuetext"]
                control.set("data-stops", " ".join(stops))
                control.set("max", str(len(stops) - 1))
                control.set("value", str(stops.index(value) if value in stops else 0))
            if control.tag == "select":
                _keep_options(control, stops)

    def _note(self) -> Element:
        note = Element("p", {"class": "note", "id": "recorded"})
        SubElement(note, "strong").text = "This is a recording. "
        sentences = [
            f"{each.label} has {len(each.stops)} of its {each.total} stops."
            if len(each.stops) < each.total
            else f"{each.label} has all its stops."
            for each in self._live.values()
        ]
        note[0].tail = " ".join([*sentences, "The other settings are fixed. "])
        SubElement(note, "button", {"class": "link", "popovertarget": "licences"}).text = "Licences"
        return note


def _drop_empty_last_column(table: Element) -> None:
    """It held buttons."""
    cells = [row[-1] for row in table.iterfind("tbody/tr")]
    if cells and not any(cell.text or len(cell) for cell in cells):
        for row in table.iter("tr"):
            row.remove(row[-1])


def _keep_options(select: Element, values: list[str]) -> None:
    def is_unwanted(element: Element) -> bool:
        kept = element.get("value") in values or "selected" in element.attrib
        return element.tag == "option" and not kept

    elements.remove(select, is_unwanted)
    elements.remove(select, lambda element: element.tag == "optgroup" and len(element) == 0)


def _without_paths(html: str) -> str:
    """The line that says how a user's function is called also names its file."""
    return re.sub(r'(<p class="call"><code>[^<]*</code>)[^<]*', r"\1", html)
