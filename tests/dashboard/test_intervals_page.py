import contextlib
import io
import re

import numpy as np
import pytest

from chiquad.core.applications import post_selection
from chiquad.dashboard.pages.applications.page import Applications
from chiquad.dashboard.state import State, links
from chiquad.dashboard.work.jobs import Scheduler


class ByHand:
    """A job that takes a step only when it is told to."""

    result = error = progress = None

    def want(self, work, *arguments):
        self.steps = work(*arguments)

    def status(self, doing):
        return ""


def drawn(page, query):
    state, faults = links.apply(State(), links.pairs(query))
    assert not faults
    return str(page.draw(state, page.compute(state)))


def curves_of(plot):
    sources = {r.name: r.data_source.data for r in plot.figure.renderers if r.name}
    return {name: data for name, data in sources.items() if len(data["x"])}


@pytest.fixture
def page(monkeypatch):
    for module in ("coverage", "design_work"):
        name = f"chiquad.dashboard.pages.applications.{module}.in_worker"
        monkeypatch.setattr(name, lambda function, *arguments, **_: function(*arguments))
    page = Applications(Scheduler(held=True))
    page.job = ByHand()
    return page


def finish(job):
    with pytest.raises(StopIteration) as end:
        while True:
            next(job.steps)
    job.result = end.value.value


def test_a_coarse_curve_comes_first_and_an_old_full_one_never_passes_for_new(page):
    html = drawn(page, "rho=0.75")
    assert "about 73%" in html and list(curves_of(page.plots[0])) == ["coarse first look"]
    finish(page.job)
    assert "coarse" not in drawn(page, "rho=0.75")
    true = curves_of(page.plots[0])["true"]
    assert true["y"] == pytest.approx(post_selection.coverage(true["x"], 0.75, 8, 0.05, 0.05))
    assert "73%" not in drawn(page, "rho=0.5")
    assert list(curves_of(page.plots[0])) == ["coarse first look"]


def test_a_zoom_is_sampled_afresh_and_leaves_the_verdict_alone(page):
    drawn(page, "window=gamma:4:5")
    finish(page.job)
    assert "can cover 73% of the time" in drawn(page, "window=gamma:4:5")
    for plot in page.plots[:2]:
        assert curves_of(plot)["true"]["x"] == pytest.approx(np.linspace(4, 5, 200))


def test_only_the_plots_of_the_open_tab_are_held(page):
    drawn(page, "application=optimised")
    assert [plot.name for plot in page.plots][-2:] == ["shift", "half-width"]
    drawn(page, "application=model-averaged")
    assert [plot.name for plot in page.plots] == ["coverage", "length", "redrawn"]


def test_a_design_is_not_shown_for_other_settings(page):
    query = "application=optimised&m=100&redraw=trapezoid&n=7"
    assert "Designing" in drawn(page, query)
    finish(page.job)
    assert "can cover only 94." in drawn(page, query)
    close = curves_of(page.plots[1])
    assert close["as the fixed rule sees it"]["y"].min() > 0.95 - 1e-9
    assert close["redone with the fixed rule"]["y"].min() < 0.9499
    assert "always covers 95% or more" in drawn(page, f"{query}&n=8")
    assert list(curves_of(page.plots[1])) == ["optimised"]
    html = drawn(page, f"{query}&rho=0.5")
    assert "Designing" in html and "after averaging (coarse)" in html
    assert not curves_of(page.plots[1])


@pytest.mark.slow
def test_the_script_and_the_sheets_hold_the_design_on_screen(arrive):
    guest = arrive("page=applications&application=optimised&m=100&redraw=trapezoid&n=7")
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(guest.file("script.py"), {})
    text, table = output.getvalue(), guest.sheet("table")
    knots = [[row["b"], row["s"]] for row in table if row["design"] == "optimised"]
    found = re.findall(r"b (\S+)  s (\S+)", text)
    # The optimum is flat, so rounding that varies with NumPy's threads moves its seventh digit.
    np.testing.assert_allclose(np.array(found, float), np.array(knots, float), atol=1e-6)
    curve = guest.sheet("curve")
    own = [row["scaled_length"] for row in curve if row["interval"] == "optimised"]
    found = re.findall(r"scaled length (\S+)", text)
    np.testing.assert_allclose(np.array(found, float), np.array(own, float), atol=1e-7)
    assert len({row["interval"] for row in curve}) == 4
    assert float(text.split()[-1]) == pytest.approx(float(table[-1]["minimum_coverage"]), abs=1e-8)
    assert all(gain in guest.text() for gain in re.findall(r"gain (\S+)", text))
