"""What reproduces, and where we differ from the paper."""

from functools import cache

from markupsafe import Markup

from chiquad.core import trimming_bound
from chiquad.core.catalogue import paper

from ...ui.markup import prose, tag
from .tables import finding, recomputed


@cache
def reproduction() -> Markup:
    """Tables 1 and 4 depend on the interval, so both are given whatever the switch says."""

    def about(table: int, as_authors: bool) -> str:
        return finding([cell for cell in recomputed(as_authors) if cell.table == table])

    findings = {
        "Table 1, on the authors' intervals.": about(1, True),
        "Table 2.": about(2, False),
        "Table 3.": about(3, False),
        "Table 4, on the authors' intervals.": about(4, True),
        "Table 1, on the intervals that the text describes.": about(1, False),
        "Table 4, on the intervals that the text describes.": about(4, False),
    }
    credit = (
        "The authors' intervals are those that their own routine returns, in the R package ciuupi2 "
        "by Ranathunga and Kabaila. Nothing is fitted to the print."
    )
    return tag(
        "section",
        tag("h2", "What reproduces, and what does not"),
        tag("ul", _items(findings)),
        tag("p", credit, class_="note"),
        class_="card",
        id="reproduction",
    )


def _items(points: dict[str, str]) -> list[Markup]:
    return [tag("li", tag("strong", name), " ", prose(text)) for name, text in points.items()]


@cache
def differences() -> Markup:
    misprint = next(c for c in recomputed(False) if c.table == 3 and c.mark == "differs")
    bound = trimming_bound(2, paper.AUTHORS_INTERVALS[2])
    modes = ", ".join(f"{mode:.3f} at ν = {nu}" for nu, mode in paper.modes().items())
    points = {
        "The step.": "The paper writes d = nh. Lemma 1 needs a node on each end of the interval, "
        "so we use h = d/(n − 1), which also gives the nested sizes 5, 9, 17, 33.",
        "The interval in Tables 1 and 4.": "The text asks for a trimming bound of 1e-20, and we "
        "solve for that. The authors' routine returns shorter intervals, with a bound near "
        f"{bound:.0e}, where 1 − cdf stops resolving. The switch puts those in.",
        "Rounding.": "Errors near 1e-14 and 1e-13 for ν ≥ 10 in Table 1, and ν ≥ 100 in Table 2, "
        "are rounding in the density's constant. A stable form of the density removes them.",
        "One entry.": f"Table 3 prints {misprint.published:.2e} at ν = {misprint.nu:g}, "
        f"α = {misprint.alpha:.2f}. We get {misprint.ours:.3e}, so it looks like a misprint.",
        "The mode of ψ.": f"It is near 0.85 only for large ν: it is {modes}.",
    }
    title = tag("h2", "Where we differ from the paper, and why")
    return tag("section", title, tag("ol", _items(points)), class_="card", id="differences")
