"""A first answer that marks what it lacks, and a slow function's own values in place of a fit."""

import html
import math
import re
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from scipy import integrate, stats

import chiquad
from chiquad.dashboard.functions import pace
from chiquad.dashboard.server.channel import LocalChannel
from chiquad.dashboard.server.session import Session
from chiquad.dashboard.state import links
from tests.dashboard.test_offered import Watcher, shown, workers_that_stay  # noqa: F401


class Dragger(Watcher):
    def __init__(self, query):
        self.channel = LocalChannel()
        self.session = Session(self.channel, links.link_pairs(query), drafts=True)
        self.do("set", "")

    def first_answer(self, text):
        before = self.channel.shown["stage"]
        self.session.act([("set", text)])
        self.channel.run_until(
            lambda: (
                self.channel.shown["stage"] != before
                and "data-stale" not in self.channel.shown["stage"]
            )
        )
        return self.channel.shown["stage"]

    def plotted(self):
        return [
            repr([figure.y_range.start, figure.y_range.end, *map(dict, sources)])
            for figure in self.channel.figures
            for sources in [[renderer.data_source.data for renderer in figure.renderers]]
        ]


@pytest.mark.parametrize(("query", "change"), [("", "nu=7.123"), ("dist=beta", "dist.a=3.21")])
def test_a_new_shape_is_drawn_at_once_and_only_its_smallest_n_follows(query, change):
    dragger = Dragger(query)
    assert "data-pending" in dragger.first_answer(change)
    drafted = dragger.plotted()
    dragger.session.act([("save", "table.csv")])
    assert "still being computed" in dragger.channel.shown["notices"]
    dragger.channel.run_until(lambda: dragger.session.settled)
    assert dragger.channel.shown["stage"] == Watcher(f"{query}&{change}").channel.shown["stage"]
    assert dragger.plotted() == drafted
    assert "data-pending" not in dragger.first_answer("n=34")


def simulated(x):
    time.sleep(2 * pace.QUICK)
    return float(np.mean(np.abs(np.random.default_rng(1).normal(size=2000)) < 2 * x))


def test_the_sums_and_the_trace_of_a_slow_function_are_its_own():
    with shown(simulated) as app:
        dragger = Dragger(urlsplit(app.url).query)
        assert 'data-sums="pending"' in dragger.first_answer("n=9")
        assert 'data-sums="own"' in dragger.do("set", "")["stage"]
        for row in dragger.sheet("table"):
            assert float(row["value"]) == chiquad.rule(row["method"], 2, 9).integrate(simulated)
        stage = dragger.do("set", "page=diagnose&n=65")["stage"]
        own = chiquad.rule("laguerre", 2, 65).integrate(simulated)
        assert float(dragger.sheet("verdict")[0]["value"]) == own
        assert 'data-standing="right"' not in stage

        stage = dragger.do("set", "method=quad&quad.limit=8")["stage"]
        density = stats.chi(2, scale=math.sqrt(0.5)).pdf
        value, claim, info, _ = integrate.quad(
            lambda x: simulated(x) * density(x), 0, np.inf, limit=8, full_output=True
        )
        (row,) = dragger.sheet("verdict")
        found = [float(row[key]) for key in ("value", "claimed", "nfev")]
        assert found == pytest.approx([value, claim, info["neval"]], rel=1e-9)
        assert "quad is right" not in stage


def test_a_button_spends_more_values_on_a_slow_function():
    def decay(x):
        time.sleep(pace.QUICK)
        return math.exp(-x * x)

    with shown(decay, samples=100) as app:
        watcher = Watcher(urlsplit(app.url).query)
        before = watcher.sheet("table")[0]
        query = re.search(
            r'data-set="([^"]*)"[^>]*>Spend up to 400', watcher.channel.shown["stage"]
        )
        watcher.do("set", html.unescape(query[1]))
        after = watcher.sheet("table")[0]
        assert int(before["stand_in_values"]) <= 100 < int(after["stand_in_values"])
        assert float(after["error_floor"]) < float(before["error_floor"])


@pytest.mark.slow
def test_the_jumps_of_a_function_that_takes_a_few_seconds_are_not_taken_for_noise():
    def stock(x):
        return float(stats.poisson.ppf(0.9, 5 * x))

    with shown(stock, page="diagnose", samples=pace.DIAGNOSIS_VALUES) as app:
        (row,) = Watcher(urlsplit(app.url).query).sheet("verdict")
    assert (row["cause"], row["detail"]) == ("non-smooth", "jump")
    assert float(row["value"]) == chiquad.rule("laguerre", 2, 33).integrate(stock)
