"""The Paper page: its cells, its figures and its verdict on Theorem 1."""

import html
import math
import re
from dataclasses import replace

import pytest

from chiquad.dashboard.pages.paper import page
from chiquad.dashboard.state import State, links
from chiquad.dashboard.ui.theme import Look
from chiquad.dashboard.work.jobs import Scheduler
from tests.dashboard.test_diagnose_page import click, link

LEFT_OVER = (
    "dist=lognormal&maps=1&window=n:200:250&view=plane&methods=gauss&transform=none"
    "&points=1&eps=1e-3"
)


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.slow
def test_a_cell_opens_the_number_that_it_shows_whatever_was_left_over(arrive, fitted):
    cells = page.recomputed(fitted)
    guest = arrive(f"{LEFT_OVER}&formula=abs(x-1)")
    for table, method in ((1, "trapezoid"), (2, "laguerre")):
        own = [cell for cell in cells if cell.table == table]
        buttons = re.findall(r'data-set="([^"]*)"[^>]*ours (\S+),', page.table_card(own))
        query, ours = buttons[-len(own) // 3 + 1]  # ν = 2 and α = 0.02
        guest.open(f"{LEFT_OVER}&formula=abs(x-1)").send("set", html.unescape(query))
        (row,) = [row for row in guest.sheet("table") if row["method"] == method]
        assert float(row["error"]) == pytest.approx(float(ours), rel=5e-3, abs=0)
        assert ours in guest.text()
        state, _ = links.apply(State(), links.pairs(guest.html("address")))
        assert (state["window"], state["maps"], state["view"]) == ("", False, "y")


def test_each_figure_is_shown_when_it_is_ready(monkeypatch):
    monkeypatch.setattr(page, "in_worker", lambda draw, look: [draw.__name__])
    assert [len(step.result) for step in page._work(Look())] == [0, 1, 2, 3]


def test_theorem_one_gets_a_computed_verdict_and_its_plot():
    paper, state = page.Paper(Scheduler(held=True)), State().changed(page="paper")
    record = paper.compute(state)
    assert "Theorem 1 is borne out" in paper.draw(state, record)
    drawn = {r.name: r.data_source.data for r in paper.plots[0].figure.renderers if r.name}
    assert drawn["Exponential (§3.2)"]["error"][-1] == pytest.approx(-2.22e-96, rel=2e-3, abs=0)
    assert drawn["Simple (§3.1)"]["y"][-1] == pytest.approx(math.log10(2.28e-21), abs=1e-3)
    assert len(paper.sheets(state, record)["theorem"]) == 12
    refuted = record._replace(theorem=replace(record.theorem, holds=False))
    assert "is not borne out" in paper.draw(state, refuted)


def test_the_paper_and_the_applications_are_about_chi_whatever_was_left_over(arrive):
    left_over = "dist=normal&method=gauss&recentre=0,0.5&formula=cos(x)"
    for view in ("application=noncentral-t", "application=post-selection&redraw=laguerre&n=5"):
        guest = arrive(f"page=applications&{view}")
        plain, controls = guest.text(), guest.text("sidebar")
        guest.open(f"{left_over}&page=applications&{view}")
        assert (guest.text(), guest.text("sidebar")) == (plain, controls)
        click(guest, "Open [^<]* in Diagnose")
        assert "dist" not in link(guest) and not guest.alerts and "Laguerre" in guest.text()
    state, _ = links.apply(State(), links.pairs(f"{left_over}&page=paper"))
    paper = page.Paper(Scheduler(held=True))
    assert paper.draw(state, paper.compute(state)) == paper.draw(State(), paper.compute(State()))
