"""Each plot's matplotlib script is run, and what it draws is compared with the numbers."""

import re
from urllib.parse import quote

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

from chiquad.dashboard.ui.theme import method_style

matplotlib.use("agg")


@pytest.fixture
def redraw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: None)

    def run(guest, name):
        names = {}
        exec(guest.file(f"{name}.py"), names)
        assert (tmp_path / f"{name}.pdf").stat().st_size > 1000
        return names["ax"]

    yield run
    plt.close("all")


def test_the_error_plot_has_the_errors_on_a_log_axis_and_no_cursor(arrive, redraw):
    guest = arrive("theme=dark&n=201&methods=laguerre,trapezoid")
    ax = redraw(guest, "convergence")
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_title()) == ("linear", "log", "")
    rows = [row for row in guest.sheet("convergence") if row["method"] == "laguerre"]
    colour = method_style("laguerre")[0]
    line = next(line for line in ax.lines if to_hex(line.get_color()) == colour)
    np.testing.assert_allclose(line.get_xdata(), [float(row["n"]) for row in rows])
    np.testing.assert_allclose(line.get_ydata(), [abs(float(r["error"])) for r in rows], rtol=1e-6)
    assert "n = 201" not in [text.get_text() for text in ax.texts]
    assert [201, 201] not in [list(line.get_xdata()) for line in ax.lines]
    assert all(sum(matplotlib.colors.to_rgb(text.get_color())) < 1.5 for text in ax.texts)


def test_a_visitors_text_stays_text(arrive, redraw):
    formula = "exp(-x) # $\\oops$ '''\"\"\"\n"
    guest = arrive("loglog=1&pin=" + quote("formula=" + quote(formula))).set(formula=formula + " ")
    assert redraw(guest.set(formula="x # \rraise SystemExit"), "convergence").get_xscale() == "log"


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [
        "log=1&points=1&pin=nu%3D5",
        "view=x",
        "view=plane&integrand=poles",
        "maps=1",
        "page=diagnose&method=trapezoid",
        "page=diagnose",
        "page=diagnose&map=1",
        "page=refine",
        "page=applications",
        "page=applications&application=dunnett",
        "page=paper",
    ],
)
def test_every_plot_can_be_redrawn(arrive, redraw, query):
    guest = arrive(query)
    cards = re.findall(r'<figure[^>]* id="card-([\w-]+)"(?![^>]*hidden)', guest.html("stage"))
    cards = [name for name in cards if name.startswith("map") or "map=1" not in query]
    assert cards
    for name in cards:
        assert redraw(guest, name).has_data(), name
