"""The verdict on the paper's one theorem, which speaks of errors too small for doubles."""

from functools import cache

from markupsafe import Markup

from chiquad.core.proof import MOST_DIGITS, TheoremOne, theorem_one

from ...exports.sheets import Sheet
from ...plots.theorem import TheoremPlot
from ...state import State
from ...ui.jumps import jump
from ...ui.legend import card
from ...ui.markup import prose, tag

CASE = {"nu": 2.0, "alpha": 0.05, "eps": 1e-17}
_CLAIM = (
    "The theorem says that the error of §3.2 falls exponentially with n, so each level should "
    "about double the correct digits. Doubles cannot show that, so these errors are computed in "
    f"{MOST_DIGITS} digits, on the paper's integrand at ν = {CASE['nu']:g} and α = {CASE['alpha']}."
)


@cache
def checked_theorem() -> TheoremOne:
    return theorem_one(**CASE)


def theorem_section(found: TheoremOne, plot: TheoremPlot) -> Markup:
    plot.update(found)
    case = {"page": "refine", "nu": CASE["nu"], "alpha": CASE["alpha"], "tol": CASE["eps"]}
    case |= {"procedure": "exponential", "digits": MOST_DIGITS}
    verdict = tag(
        "section",
        tag("h2", f"Theorem 1 {'is borne out' if found.holds else 'is not borne out here'}"),
        tag("p", prose(_CLAIM)),
        tag("p", prose(found.verdict)),
        tag("p", "One integrand illustrates the theorem, and does not prove it.", class_="note"),
        tag("footer", jump("Try other integrands on Refine", State(), case)),
        class_="card stack",
    )
    return tag("div", verdict, card(plot), class_="grid theorem", id="theorem")


def theorem_sheet(found: TheoremOne) -> Sheet:
    runs = {"simple": found.simple, "exponential": found.exponential}
    return [
        CASE | {"procedure": name, "n": n, "error": error, "trimming_bound": bound}
        for name, run in runs.items()
        for n, error, bound in zip(run.sizes, run.errors, run.bounds, strict=True)
    ]
