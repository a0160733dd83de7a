"""Paper: the published tables and figures beside ours."""

from collections import Counter
from collections.abc import Generator
from functools import cache

from markupsafe import Markup

from core import trimming_bound
from core.catalogue import paper
from core.rules import METHODS

from ..exports import scripts, sheets
from ..files import asset
from ..plots.paper_figures import FIGURES
from ..plots.picture import Picture
from ..state import State
from ..state.labels.rules import METHOD_LABELS, METHOD_SUMMARIES
from ..ui.controls import Controls
from ..ui.legend import card
from ..ui.markup import button, joined, row, tag
from ..ui.theme import Look
from ..work.workers import in_worker
from .page import Page

Cells = tuple[paper.Cell, ...]

_MARKS: dict[paper.Mark, tuple[str, str]] = {
    "agrees": ("✓", "agree to three digits"),
    "rounding": ("≈", "differ by rounding alone"),
    "differs": ("≠", "differ"),
}


@cache
def _cells(fitted: bool) -> Cells:
    return tuple(paper.recompute(asset("published_errors.csv").splitlines(), fitted))


def _work(look: Look) -> Generator[float, None, dict[str, list[Picture]]]:
    figures = {}
    for done, (caption, draw) in enumerate(FIGURES.items()):
        yield done / len(FIGURES)
        figures[caption] = in_worker(draw, look)
    return figures


class Paper(Page):
    blurb = (
        "Kabaila and Ranathunga, “Computation of the expected value of a function of a "
        "chi-distributed random variable”, recomputed."
    )
    downloads = ("table",)

    @staticmethod
    def compute(state: State) -> Cells:
        return _cells(state["fitted"])

    def controls(self, state: State, controls: Controls) -> Markup:
        counts = Counter(cell.mark for cell in _cells(state["fitted"]))
        marks = [
            tag("li", tag("span", sign, class_=f"mark {mark}"), f"{counts[mark]} {meaning}")
            for mark, (sign, meaning) in _MARKS.items()
        ]
        parts = {"tables": "Tables 1–4", "differences": "Where we differ", "figures": "Figures 1–4"}
        return joined(
            controls("fitted"),
            tag("p", "Each cell has the published error above ours. Click one to explore it."),
            tag("ul", marks, class_="plain"),
            tag(
                "nav",
                [
                    tag("button", label, data_jump=part, class_="link")
                    for part, label in parts.items()
                ],
                class_="contents",
                aria_label="On this page",
            ),
        )

    def draw(self, state: State, record: Cells) -> Markup:
        self.job.want(_work, Look.of(state))
        figures = self.job.result or {}
        self.pictures = [picture for panels in figures.values() for picture in panels]
        tables = [_table([c for c in record if c.table == number]) for number in range(1, 5)]
        shown = [
            [tag("h2", caption), tag("div", [*map(card, panels)], class_="grid figures")]
            for caption, panels in figures.items()
        ]
        return tag(
            "div",
            tag("div", tables, id="tables", class_="stack"),
            _differences(),
            tag("div", self.job.status("Drawing the figures"), shown, id="figures", class_="stack"),
            class_="stack paper",
        )

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return ()

    def sheets(self, state: State, record: Cells) -> dict[str, sheets.Sheet]:
        return {"table": sheets.of_cells(record)}

    def script(self, state: State) -> str:
        return scripts.paper(_cells(state["fitted"]))


def _cell(cell: paper.Cell) -> Markup:
    sign, _ = _MARKS[cell.mark]
    case = {"page": "explore", "integrand": "t-interval", "nu": cell.nu, "alpha": cell.alpha}
    case |= {"n": cell.n, "eps": 1e-17, "method": cell.method, "methods": tuple(METHODS)}
    published, ours = (f"{error:.2e}" if error else "0" for error in (cell.published, cell.ours))
    return button(
        joined(tag("span", published), tag("span", f"{sign} {ours}")),
        case | {"fitted": bool(cell.interval)},
        class_=f"cell {cell.mark}",
        aria_label=f"ν {cell.nu:g}, α {cell.alpha:g}: paper {published}, ours {ours}, {cell.mark}",
    )


def _table(cells: list[paper.Cell]) -> Markup:
    sizes = {cell.nu: cell.n for cell in cells}
    fitted = {cell.nu for cell in cells if cell.interval}
    headings = [
        tag(
            "th", f"ν = {nu:g}", tag("small", "fitted" if nu in fitted else f"n = {n}"), scope="col"
        )
        for nu, n in sizes.items()
    ]
    by_case = {(cell.nu, cell.alpha): cell for cell in cells}
    rows = [
        row(f"α = {alpha:.2f}", *(_cell(by_case[nu, alpha]) for nu in sizes))
        for alpha in paper.ALPHAS
    ]
    whole = tag("table", tag("thead", tag("tr", tag("td"), headings)), tag("tbody", rows))
    method = cells[0].method
    title = tag(
        "h2",
        f"Table {cells[0].table}. {METHOD_LABELS[method]}",
        tag("span", METHOD_SUMMARIES[method], class_="aside"),
    )
    differing, why = sum(cell.mark == "differs" for cell in cells), None
    if differing and METHODS[method].trimmed:
        why = "The cells marked ≠ rest on another interval than the one that the paper states. "
    elif differing:
        why = "The cell marked ≠ looks like a misprint. "
    more = tag("button", "Where we differ", data_jump="differences", class_="link")
    note = why and tag("p", why, more, class_="note")
    return tag("section", title, tag("div", whole, class_="scrolls"), note, class_="card published")


@cache
def _differences() -> Markup:
    misprint = next(c for c in _cells(False) if c.table == 3 and c.mark == "differs")
    bound = trimming_bound(2, paper.FITTED[2])
    modes = ", ".join(f"{mode:.3f} at ν = {nu}" for nu, mode in paper.modes().items())
    points = {
        "The step.": "The paper writes d = nh. Lemma 1 needs a node on each end of the interval, "
        "so we use h = d/(n − 1), which also gives the nested sizes 5, 9, 17, 33.",
        "The interval in Tables 1 and 4.": "The text asks for a trimming bound of 1e-20, and we "
        f"solve for that. The printed errors fit shorter intervals, with a bound near {bound:.0e}, "
        "where 1 − cdf stops resolving. The switch puts those in for ν = 2 and 3.",
        "Rounding.": "Errors near 1e-14 and 1e-13 for ν ≥ 10 in Table 1, and ν ≥ 100 in Table 2, "
        "are rounding in the density's constant. A stable form of the density removes them.",
        "One entry.": f"Table 3 prints {misprint.published:.2e} at ν = {misprint.nu:g}, "
        f"α = {misprint.alpha:.2f}. We get {misprint.ours:.3e}.",
        "The mode of ψ.": f"It is near 0.85 only for large ν: it is {modes}.",
    }
    items = [tag("li", tag("strong", name), " ", text) for name, text in points.items()]
    title = tag("h2", "Where we differ from the paper, and why")
    return tag("section", title, tag("ol", items), class_="card", id="differences")
