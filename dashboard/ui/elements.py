"""A page's own HTML as a tree, for a handout or a published page that keeps only part of it."""

from collections.abc import Callable
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, TreeBuilder, tostring

from markupsafe import Markup

_VOID = ("input", "br", "img", "hr", "col")


class _Reader(HTMLParser):
    def __init__(self, builder: TreeBuilder) -> None:
        super().__init__()
        self._builder = builder

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._builder.start(tag, {name: value or "" for name, value in attrs})
        if tag in _VOID:
            self._builder.end(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag not in _VOID:
            self._builder.end(tag)

    def handle_data(self, data: str) -> None:
        self._builder.data(data)


def parsed(html: str) -> Element:
    """A div that holds this HTML, in which every element must be closed."""
    builder = TreeBuilder()
    _Reader(builder).feed(f"<div>{html}</div>")
    return builder.close()


def contents(element: Element) -> Markup:
    """The HTML inside the element."""
    holder = Element("div")
    holder.text = element.text
    holder.extend(element)
    html = tostring(holder, encoding="unicode", method="html")
    return Markup(html.removeprefix("<div>").removesuffix("</div>"))


def has_class(element: Element, name: str) -> bool:
    return name in element.get("class", "").split()


def remove(parent: Element, unwanted: Callable[[Element], bool]) -> None:
    """Take out each unwanted element, at any depth. The text that follows it stays."""
    previous = None
    for child in list(parent):
        if not unwanted(child):
            remove(child, unwanted)
            previous = child
            continue
        parent.remove(child)
        if previous is None:
            parent.text = (parent.text or "") + (child.tail or "")
        else:
            previous.tail = (previous.tail or "") + (child.tail or "")
