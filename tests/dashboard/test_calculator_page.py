"""The calculator's screen, script and CSV give the same number."""

import re
from urllib.parse import quote

import pytest

from tests.dashboard.test_exports import printed

FROM_R = "     [,1] [,2] [,3]\n[1,]  1.0 -0.5  0.0\n[2,] -0.5  1.0 -0.5\n[3,]  0.0 -0.5  1.0"


@pytest.mark.parametrize(
    ("query", "exact"),
    [
        ("noncentral-t&find=density&t=-1&df=8&nc=16", 1.53279959794465e-61),
        ("noncentral-t&find=noncentrality&t=56&df=1e6&probability=0.025", 54.038486026721),
        ("noncentral-t&find=noncentrality&t=56&df=1e6&probability=.025&tail=lower", 57.96148601480),
        ("dunnett&find=density&t=-6.81&control=20&groups=20,20&df=57", 1.31569191834485e-08),
        ("equivalence&difference=-0.0513&se=0.11&df=8", 0.215667470142394),
        (f"box&scale=1.25&df=20&corr={quote(FROM_R)}", 0.94397682821),
        ("box&find=critical&df=20&probability=0.94397682821", 1.25),
    ],
)
@pytest.mark.slow
def test_a_reported_case(arrive, query, exact):
    guest = arrive(f"page=applications&application={query}")
    headline = re.search(r'class="headline">[^<]* = (\S+)</h2>', guest.html("stage"))
    [row] = guest.sheet("table")
    solved = row["find"] in ("critical", "noncentrality")
    saved = row["point"] if solved else list(row.values())[-4]
    for shown in (headline[1], printed(guest), saved):
        assert float(shown) == pytest.approx(exact, rel=1e-10, abs=0)
    assert "in Explore" in guest.text()


def test_a_box_lost_in_its_error_shows_no_false_digits(arrive):
    guest = arrive("page=applications&application=box&lower=7&upper=inf&df=inf")
    assert "= 0 ± " in guest.text()


def test_a_refused_matrix_leaves_no_bright_answer_and_is_called_by_its_label(arrive):
    guest = arrive("page=applications&application=box&df=inf")
    assert "data-stale" not in guest.html("stage")
    guest.set(corr="1 2\n2 1").set(scale=1.5)
    assert "data-stale" in guest.html("stage") and "Out of date" in guest.text()
    assert not re.search(r"\bcorr\b", guest.text("sidebar") + guest.text())
    assert "data-stale" not in guest.set(corr="1 .5\n.5 1").html("stage")


@pytest.mark.parametrize(
    ("application", "changes", "message"),
    [
        ("box", {"lower": "-1,-2"}, "for each of the 3 rows of “Correlation matrix”"),
        ("box", {"lower": 3, "upper": 1}, "A lower limit of 3 is above its upper limit of 1"),
        ("multivariate-t", {"delta": "1,2"}, "“Noncentralities δ” has 2 numbers"),
        ("equivalence", {"margins": "1,0"}, "The margin l must be below u"),
    ],
)
def test_settings_that_fail_dim_the_answer_and_name_the_boxes(
    arrive, application, changes, message
):
    guest = arrive(f"page=applications&application={application}&df=inf").set(**changes)
    assert message in guest.alerts[0] and "data-stale" in guest.html("stage")
    assert "from chiquad.applications import" in guest.file("script.py")
