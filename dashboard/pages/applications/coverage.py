"""The coverage curves' part of the Applications page."""

from collections.abc import Generator
from typing import NamedTuple

from markupsafe import Markup

from core.applications.helpers import curves
from core.applications.helpers.intervals import TOLERANCE, GammaCurve
from core.catalogue.entries import APPLICATIONS

from ...exports.sheets import Sheet, with_settings
from ...plots.coverage import Redrawn, coverage_pictures
from ...plots.picture import Picture
from ...state import State
from ...ui.formats import percent_text
from ...ui.markup import alert, button, tag
from ...ui.theme import Look
from ...work.jobs import Job
from ...work.workers import in_worker

_STORIES = {
    "post-selection": "A t test decides whether to drop a doubtful coefficient from a regression, "
    "and the interval for another is then computed as if no test had been made.",
    "model-averaged": "The regressions with and without a doubtful coefficient are weighted by "
    "AIC, and the interval for another comes from their averaged tail areas.",
}


class Covered(NamedTuple):
    state: State
    coverage: GammaCurve
    length: GammaCurve
    redrawn: Redrawn | None
    pictures: list[Picture]


def _setting_keys(state: State) -> tuple[str, ...]:
    return "rho", "m", "alpha", APPLICATIONS[state["application"]].parameters[-1].key


def keys(state: State) -> tuple[str, ...]:
    return *_setting_keys(state), "redraw", *(() if state["redraw"] == "none" else ("n", "eps"))


def setting(state: State) -> curves.Setting:
    return curves.Setting(state["application"], *state.only(*_setting_keys(state)).values())


def _work(state: State, look: Look) -> Generator[float, None, Covered]:
    chosen, method, n = setting(state), state["redraw"], state["n"]
    yield 0.0
    coverage = in_worker(curves.accurate, chosen, False)
    yield 0.4
    length, redrawn = in_worker(curves.accurate, chosen, True), None
    if method != "none":
        yield 0.6
        rule = method, n, state["eps"]
        both = [in_worker(curves.by_rule, chosen, is_length, *rule) for is_length in (False, True)]
        redrawn = Redrawn(method, n, *both)
    yield 0.8
    pictures = in_worker(coverage_pictures, chosen, coverage, length, redrawn, look, shared=False)
    return Covered(state, coverage, length, redrawn, pictures)


def request(job: Job[Covered], state: State) -> None:
    job.want(_work, state.keeping("application", *keys(state)), Look.of(state))


def summary(result: Covered) -> Markup:
    state, coverage = result.state, result.coverage
    gamma, lowest = curves.minimum(setting(state), coverage)
    nominal, error = percent_text(1 - state["alpha"]), max(coverage.error, result.length.error)
    headline = f"A nominal {nominal} interval can cover {percent_text(lowest)} of the time"
    if lowest > 1 - state["alpha"] - 1e-6:
        headline = f"This nominal {nominal} interval keeps its level"
    changes = {
        "page": "diagnose",
        "map": False,
        "integrand": state["application"],
        "nu": state["m"] + 1,
        "gamma": round(gamma, 2),
    }
    cost = (
        f"The {coverage.value.size} values of coverage shared {coverage.nfev} nodes. "
        f"Error estimate {error:.0e}."
    )
    return tag(
        "section",
        tag("h2", headline, class_="headline"),
        tag("p", f"{_STORIES[state['application']]} Coverage is lowest at γ = {gamma:.2f}."),
        error > TOLERANCE and alert(f"These curves missed their tolerance of {TOLERANCE:g}."),
        tag(
            "footer",
            button("Open the minimum's a(x) in Diagnose", changes, class_="primary"),
            tag("span", cost, class_="note"),
        ),
        class_="card summary",
        id="summary",
        aria_live="polite",
    )


def result_sheets(result: Covered) -> dict[str, Sheet]:
    chosen, settings = setting(result.state), result.state.only("application", *keys(result.state))
    columns = {
        "gamma": chosen.gamma,
        "coverage": result.coverage.value,
        "scaled_length": result.length.value,
    }
    if result.redrawn:
        columns["redrawn_coverage"] = result.redrawn.coverage
        columns["redrawn_length"] = result.redrawn.length
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    gamma, lowest = curves.minimum(chosen, result.coverage)
    found = {"gamma": gamma, "minimum_coverage": lowest, "error_estimate": result.coverage.error}
    return {"table": with_settings(settings, [found]), "curve": with_settings(settings, rows)}
