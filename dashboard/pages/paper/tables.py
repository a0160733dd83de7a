"""The paper's four tables, with our error under each printed one."""

from functools import cache

from markupsafe import Markup

from chiquad.core.catalogue import paper
from chiquad.core.rules import METHODS

from ...files import asset
from ...state.labels.rules import METHOD_LABELS, METHOD_SUMMARIES
from ...ui.markup import button, joined, row, tag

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
    case = {"page": "explore", "integrand": "t-interval", "nu": cell.nu, "alpha": cell.alpha}
    case |= {
        "n": cell.n,
        "eps": 1e-17,
        "method": cell.method,
        "methods": tuple(METHODS),
        "transform": "mori",
        "points": (),
    }
    published, ours = (f"{error:.2e}" if error else "0" for error in (cell.published, cell.ours))
    return button(
        joined(tag("span", published), tag("span", f"{sign} {ours}")),
        case | {"fitted": bool(cell.interval)},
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
