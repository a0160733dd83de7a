"""Paper: the published tables and figures beside ours."""

from collections import Counter
from collections.abc import Generator
from dataclasses import asdict
from typing import NamedTuple

from markupsafe import Markup

from chiquad.core.proof import TheoremOne

from ...exports import sheets
from ...plots.paper_figures import FIGURES
from ...plots.picture import Picture
from ...plots.theorem import TheoremPlot
from ...state import State
from ...ui.controls import Controls
from ...ui.legend import card
from ...ui.markup import joined, tag
from ...ui.theme import Look
from ...work.jobs import Interim, Scheduler
from ...work.workers import in_worker
from ..page import Page
from .differences import differences, reproduction
from .tables import MARKS, Cells, recomputed, table_card
from .theorem import checked_theorem, theorem_section, theorem_sheet

Figures = dict[str, list[Picture]]  # the panels of each, by its caption


class Recomputed(NamedTuple):
    cells: Cells
    theorem: TheoremOne


def _work(look: Look) -> Generator[Interim, None, Figures]:
    figures: Figures = {}
    for done, (caption, draw) in enumerate(FIGURES.items()):
        yield Interim(dict(figures), done / len(FIGURES))
        figures[caption] = in_worker(draw, look)
    return figures


class Paper(Page):
    blurb = (
        "Kabaila and Ranathunga, “Computation of the expected value of a function of a "
        "chi-distributed random variable”, recomputed."
    )
    downloads = ("table", "theorem")

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler)
        self._figures: Figures = {}
        self._theorem = TheoremPlot()
        self.plots = (self._theorem,)

    @staticmethod
    def compute(state: State) -> Recomputed:
        return Recomputed(recomputed(state["fitted"]), checked_theorem())

    def controls(self, state: State, controls: Controls) -> Markup:
        counts = Counter(cell.mark for cell in recomputed(state["fitted"]))
        marks = [
            tag("li", tag("span", sign, class_=f"mark {mark}"), f"{counts[mark]} {meaning}")
            for mark, (sign, meaning) in MARKS.items()
        ]
        parts = {
            "reproduction": "What reproduces",
            "tables": "Tables 1–4",
            "theorem": "Theorem 1",
            "differences": "Where we differ",
            "figures": "Figures 1–4",
        }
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

    def draw(self, state: State, record: Recomputed) -> Markup:
        self.job.want(_work, Look.of(state))
        # A figure in the old theme keeps its place until the new one is ready.
        figures = self._figures = self._figures | (self.job.result or {})
        self.pictures = [picture for panels in figures.values() for picture in panels]
        tables = [
            table_card([c for c in record.cells if c.table == number]) for number in range(1, 5)
        ]
        shown = [
            [tag("h2", caption), tag("div", [*map(card, panels)], class_="grid figures")]
            for caption, panels in figures.items()
        ]
        return tag(
            "div",
            reproduction(),
            tag("div", tables, id="tables", class_="stack"),
            theorem_section(record.theorem, self._theorem),
            differences(),
            tag("div", self.job.status("Drawing the figures"), shown, id="figures", class_="stack"),
            class_="stack paper",
        )

    def shown_keys(self, state: State) -> tuple[str, ...]:
        return ()

    def sheets(self, state: State, record: Recomputed) -> dict[str, sheets.Sheet]:
        table = [asdict(cell) | {"mark": cell.mark} for cell in record.cells]
        return {"table": table, "theorem": theorem_sheet(record.theorem)}

    def script(self, state: State) -> str:
        return _script(recomputed(state["fitted"]))


def _script(cells: Cells) -> str:
    tables = {
        method: list(dict.fromkeys((int(c.nu), c.n) for c in cells if c.method == method))
        for method in dict.fromkeys(cell.method for cell in cells)
    }
    intervals = {int(c.nu): tuple(c.interval) for c in cells if c.interval}
    listed = "".join(f"    {method!r}: {cases},\n" for method, cases in tables.items())
    return f"""import chiquad

tables = {{
{listed}}}
intervals = {intervals}

for method, cases in tables.items():
    print(method)
    for alpha in (0.10, 0.05, 0.02):
        for nu, n in cases:
            a = chiquad.integrand("t-interval", nu, alpha=alpha)
            value = chiquad.rule(method, nu, n, interval=intervals.get(nu)).integrate(a)
            print(f"{{value - a.exact:10.2e}}", end="")
        print()
"""
