"""The paper's four tables, with our error under each printed one."""

from functools import cache

from markupsafe import Markup

from chiquad.core.catalogue import paper

from ...files import asset
from ...state import State
from ...state.labels.rules import METHOD_LABELS, METHOD_SUMMARIES
from ...ui.jumps import jump
from ...ui.markup import joined, row, tag

Cells = tuple[paper.Cell, ...]

MARKS: dict[paper.Mark, tuple[str, str]] = {
    "agrees": ("✓", "agree to three digits"),
    "rounding": ("≈", "differ by rounding alone"),
    "differs": ("≠", "differ"),
}


@cache
def recomputed(as_authors: bool) -> Cells:
    return tuple(paper.recompute(asset("published_errors.csv").splitlines(), as_authors))


def _cell(cell: paper.Cell) -> Markup:
    sign, _ = MARKS[cell.mark]
    case = {"page": "explore", "nu": cell.nu, "alpha": cell.alpha, "n": cell.n}
    case |= {"method": cell.method, "fitted": bool(cell.interval)}
    published, ours = (f"{error:.2e}" if error else "0" for error in (cell.published, cell.ours))
    return jump(
        joined(tag("span", tag("small", sign), " ", published), tag("span", ours)),
        State(),  # the defaults are the paper's own settings
        case,
        class_=f"cell {cell.mark}",
        aria_label=f"ν {cell.nu:g}, α {cell.alpha:g}: paper {published}, ours {ours}, {cell.mark}",
    )


def table_card(cells: list[paper.Cell]) -> Markup:
    sizes = {cell.nu: cell.n for cell in cells}
    headings = [
        tag("th", f"ν = {nu:g}", tag("small", f"n = {n}"), scope="col") for nu, n in sizes.items()
    ]
    by_case = {(cell.nu, cell.alpha): cell for cell in cells}
    rows = [
        row(f"{alpha:.2f}", *(_cell(by_case[nu, alpha]) for nu in sizes)) for alpha in paper.ALPHAS
    ]
    head = tag("thead", tag("tr", tag("th", "α", scope="col"), headings))
    whole = tag("table", head, tag("tbody", rows), style=f"--columns:{len(sizes)}")
    method = cells[0].method
    title = tag(
        "h2",
        f"Table {cells[0].table}. {METHOD_LABELS[method]}",
        tag("span", METHOD_SUMMARIES[method], class_="aside"),
    )
    note = tag("p", finding(cells), class_="note")
    return tag("section", title, tag("div", whole, class_="scrolls"), note, class_="card published")


def finding(cells: list[paper.Cell]) -> str:
    """What reproduces in one table, and what does not."""
    found = paper.agreement(cells)
    if found.reproduced == found.real:
        text = f"All {found.real} printed errors that are above rounding reproduce."
    else:
        text = (
            f"Of {found.real} printed errors that are above rounding, "
            f"{found.reproduced or 'none'} reproduce. Ours differ by a factor of up to "
            f"{found.worst_factor:.3g}."
        )
    if found.opposite:
        text += f" Signs differ at ν = {', '.join(f'{nu:g}' for nu in found.opposite)}."
    return text
