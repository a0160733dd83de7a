import numpy as np
import pytest

import chiquad
from chiquad.core.catalogue import paper
from tests.tables import ROOT

LINES = (ROOT / "assets" / "published_errors.csv").read_text(encoding="utf-8").splitlines()


def test_tables_2_and_3_reproduce_but_for_one_misprint():
    cells = [cell for cell in paper.recompute(LINES) if cell.table in (2, 3)]
    assert len(cells) == 54
    for cell in cells:
        if (cell.table, cell.nu, cell.alpha) == (3, 4, 0.1):
            assert cell.mark == "differs" and f"{cell.ours:.3e}" == "2.086e-05"
        elif abs(cell.published) > 1e-13:
            assert cell.mark == "agrees" and cell.ours == pytest.approx(cell.published, rel=5e-3)
        else:
            assert cell.mark == "rounding" and abs(cell.ours) < 1e-15


def test_on_the_authors_intervals_table_1_reproduces_and_table_4_comes_near():
    cells = [cell for cell in paper.recompute(LINES, as_authors=True) if cell.interval]
    assert len(cells) == 48
    for cell in cells:
        assert 2e-17 < chiquad.trimming_bound(cell.nu, cell.interval) < 5e-16
        if cell.table == 1:
            assert cell.mark != "differs"
        elif cell.nu < 1000:
            assert 1 / 3 < cell.ours / cell.published < 3
    first, fourth = (paper.agreement(c for c in cells if c.table == t) for t in (1, 4))
    assert (first.real, first.reproduced, first.opposite) == (4, 4, ())
    assert fourth.reproduced < fourth.real and fourth.opposite == (1000,)
    assert fourth.worst_factor == pytest.approx(3.23 / 1.15, abs=0.01)


def test_the_stated_interval_gives_other_errors():
    cells = {(c.table, c.nu, c.alpha): c for c in paper.recompute(LINES)}
    assert f"{cells[1, 1, 0.02].ours:.2e} {cells[1, 2, 0.02].ours:.2e}" == "-6.61e-10 2.81e-10"
    assert cells[1, 2, 0.02].mark == "differs" and cells[1, 1000, 0.02].mark == "rounding"


def test_the_papers_node_counts():
    first, second = paper.figure_nodes().values()
    assert [(first.across > 50).sum(), (second.across > 50).sum()] == [30, 9]
    assert [(first.across <= 0.1).sum(), (second.across <= 1).sum()] == [2, 3]
    assert first.up.sum() == pytest.approx(np.sqrt(np.pi))


def test_the_figures_rise_from_0_towards_their_limits():
    panels = [(paper.figure_a(), 1), *((p, 1) for p in paper.figure_d().values())]
    panels += [(p, 0.5) for p in paper.figure_b().values()]
    for lines, limit in panels:
        for line in lines.values():
            assert np.all(np.diff(line.up) >= 0) and 0.95 * limit < line.up[-1] <= limit
    assert paper.figure_a()[np.inf].up[-1] == pytest.approx(0.999911424)  # 2Φ(3.92) − 1
