"""The Paper page: its cells, its figures and its verdict on Theorem 1."""

import html
import re

import pytest

from dashboard.pages.paper import page
from dashboard.state import State, links
from dashboard.ui.theme import Look

LEFT_OVER = "maps=1&window=n:200:250&view=plane&methods=laguerre&transform=log&points=1&eps=1e-3"


@pytest.mark.parametrize("fitted", [False, True])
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
