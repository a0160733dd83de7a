"""Explore and Refine under the other distributions."""

import re
from urllib.parse import quote

import numpy as np
import pytest
from scipy import stats

from chiquad.core.weight import FAMILIES, as_weight
from chiquad.dashboard.exports import scripts
from chiquad.dashboard.pages.explore.page import Explore
from chiquad.dashboard.pages.refine import Refine
from chiquad.dashboard.state import State, links, offered
from chiquad.dashboard.ui.controls import Controls
from chiquad.dashboard.work.jobs import Scheduler
from tests.dashboard.test_explore import lines_of, plain_text, points_in_frame
from tests.dashboard.test_explore_truth import pinned_labels, sent_by

OTHERS = [name for name in FAMILIES if name != "chi"]
VIEWS = ["view=y", "maps=1&log=1", "view=x", "view=plane", "page=refine"]


def opened(query):
    """The page that this link draws, its state, its record, and its HTML with its controls."""
    state, faults = links.apply(State(), links.pairs(query))
    assert not faults
    page = (Refine if state["page"] == "refine" else Explore)(Scheduler(held=True))
    record = page.compute(state)
    for plot in page.plots:
        plot.follow(state)
    markup = page.draw(state, record) + page.controls(state, Controls(state, {}))
    return page, state, record, markup + page.introduction(state)


def assert_sound(query):
    page, state, record, markup = opened(query)
    markup = re.sub("<option value=.chi.>.*?</option>", "", str(markup))
    labels = [str(axis.axis_label) for plot in page.plots for axis in (plot.across, plot.up)]
    words = " ".join([plain_text(markup), *labels, *(plot.summary for plot in page.plots)])
    assert not re.search(r"\b(nan|None(?!: a plain))\b|ν|Gauss-chi", words), query
    assert "Mori" not in words or "gamma" in state["dist"], query
    for plot in page.plots:
        assert points_in_frame(plot) >= 2, (plot.name, query)
    for sheet in page.sheets(state, record).values():
        assert all(line["dist"] == state["dist"] and "nu" not in line for line in sheet)
    assert "dist" in page.shown_keys(state) and "nu" not in page.shown_keys(state)


@pytest.mark.parametrize(("dist", "view"), list(zip(OTHERS, VIEWS * 2, strict=False)))
def test_a_family_is_drawn_in_its_own_terms(dist, view):
    assert_sound(f"dist={dist}&{view}")


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("dist", OTHERS)
def test_every_view_draws_every_family_after_every_map(dist, view):
    for transform in State().under(dist).options("transform"):
        assert_sound(f"dist={dist}&{view}&transform={transform}&n=9")


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "weight",
    [
        "dist=normal&dist.mean=-1e4&dist.sd=0.01",
        "dist=t&dist.df=1&dist.location=-3&points=-3.5",
        "dist=beta&dist.a=0.3&dist.b=0.4",
        "dist=beta&dist.a=300&dist.b=2",
        "dist=gamma&dist.shape=0.3&dist.scale=1000",
        "dist=inverse-gamma&dist.shape=0.6",
        "dist=lognormal&dist.sdlog=3",
        "dist=uniform&dist.lower=-7&dist.upper=-2&points=-3",
    ],
)
def test_every_view_draws_an_awkward_member_of_a_family(weight, view):
    assert_sound(f"{weight}&{view}&formula={quote('atan(x + 1)')}")


def test_the_mixed_model_shows_hermites_error_and_its_cure():
    text = plain_text(opened("dist=normal&n=20")[-1])
    assert re.search(r"Hermite Gauss–Hermite.*? 1\.75e-02", text)
    page, state, record, markup = opened("dist=normal&n=20&recentre=-0.3836,0.1953")
    line = page.sheets(state, record)["table"][-1]
    assert abs(line["error"] / 0.043702298682577) == pytest.approx(1.9e-7, rel=0.1)
    assert line["recentre"] == (-0.3836, 0.1953) and "recentre" in page.shown_keys(state)
    assert "recentred at x = -0.3836" in markup


def test_where_there_is_no_gauss_rule_the_page_says_why():
    assert "moments, and here they run out" in plain_text(opened("dist=t")[-1])


@pytest.mark.parametrize(
    ("query", "frozen"),
    [
        ("dist=t&dist.df=1", stats.t(1)),
        ("dist=normal&dist.mean=-50&dist.sd=2", stats.norm(-50, 2)),
        ("dist=beta&dist.a=0.5&dist.b=3", stats.beta(0.5, 3)),
    ],
)
def test_the_x_axis_shows_the_density_with_its_bulk_in_view(query, frozen):
    found = opened(f"{query}&view=x&formula=cos(x/100)")[2].details
    assert found.curves.f == pytest.approx(frozen.pdf(found.curves.x), rel=1e-9)
    (left, right), (low, high) = found.ruler.whole, frozen.ppf([0.1, 0.9])
    assert left < low < high < right and high - low > (right - left) / 12


@pytest.mark.parametrize(
    "query",
    [
        "dist=normal&n=20&recentre=-0.4,0.2",
        "dist=t&formula=abs(x%2B1)&points=-1&maps=1",
        "dist=uniform&view=plane&formula=1/(0.1%2Bx^2)",
    ],
)
def test_the_script_prints_the_numbers_of_the_sheet(query, capsys):
    page, state, record, _ = opened(query)
    exec(scripts.whole(page.script(state)), {})
    printed = capsys.readouterr().out
    assert all(f"{line['value']:#.16g}" in printed for line in page.sheets(state, record)["table"])


def test_refine_finds_a_negative_break_and_says_what_scipy_integrated(capsys):
    page, state, record, markup = opened("page=refine&dist=normal&formula=abs(x%2B0.5)")
    assert "a break at x = -0.5" in markup and "quad(f, -inf, inf" in markup
    assert "Theorem" not in markup
    exec(scripts.whole(page.script(state)), {})
    assert f"{record.runs['simple'].result.value:#.16g}" in capsys.readouterr().out


def test_a_pin_outlives_a_change_of_distribution():
    page, _, _, markup = opened("dist=normal&dist.sd=2&formula=cos(x)&methods=gauss")
    pin = sent_by(markup, 'id="pin"')
    later = opened(f"dist=gamma&formula=cos(x)&{pin}")[0]
    assert np.array_equal(lines_of(later.plots[-1])[1]["ys"], lines_of(page.plots[-1])[0]["ys"])
    assert re.match("pinned: Normal.*= 2", pinned_labels(later)[0])
    assert pinned_labels(later)[1:] == ["pinned Hermite"]


@pytest.mark.parametrize(
    "view", [VIEWS[0], *(pytest.param(v, marks=pytest.mark.slow) for v in VIEWS[1:])]
)
def test_any_scipy_distribution_is_drawn_and_the_plane_says_that_it_is_not(view, monkeypatch):
    monkeypatch.setitem(offered.WEIGHTS, "weibull", as_weight(stats.weibull_min(2)))
    assert_sound(f"dist=weibull&formula=cos(x)&{view}")
    assert "no complex plane" in opened("dist=weibull&formula=cos(x)&view=plane")[-1]
