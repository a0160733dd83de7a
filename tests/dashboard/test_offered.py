"""Users' distributions and rules, through `show` and the command line, as a visitor sees them."""

import csv
import doctest
import html
import io
import math
import os
import re
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from scipy import stats

import chiquad
from chiquad.dashboard.cli import main
from chiquad.dashboard.exports import scripts
from chiquad.dashboard.lessons import guide
from chiquad.dashboard.server import launch
from chiquad.dashboard.server.channel import LocalChannel
from chiquad.dashboard.server.session import Session
from chiquad.dashboard.state import links, offered


@pytest.fixture(scope="module", autouse=True)
def workers_that_stay():
    """The last server to stop ends the workers, which then take seconds to start again."""
    with chiquad.show(abs, open=False, block=False):
        yield


class Watcher:
    def __init__(self, query):
        self.channel = LocalChannel()
        self.session = Session(self.channel, links.link_pairs(query))
        self.do("set", "")

    def do(self, verb, text):
        self.session.act([(verb, text)])
        self.channel.run_until(lambda: self.session.settled)
        return self.channel.shown

    def sheet(self, name):
        shown = self.do("save", f"{name}.csv")
        assert 'role="alert"' not in shown["notices"], shown["notices"]
        return list(csv.DictReader(io.StringIO(shown["file"]["content"].removeprefix("\ufeff"))))


def shown(*arguments, **options):
    return chiquad.show(*arguments, open=False, block=False, **options)


def square(x, pause=0.0):
    if pause:
        time.sleep(pause)
        return float(x) ** 2
    return x * x


@pytest.mark.parametrize(
    ("nu", "link", "mean"),
    [
        (stats.norm(-3, 2), "dist=normal&dist.mean=-3&dist.sd=2", 13),
        (stats.weibull_min(2, scale=3), "dist=weibull_min", 9),
        (stats.gamma(2, loc=1), "dist=your-gamma", 11),
    ],
)
def test_a_function_and_its_stand_in_follow_the_distribution(nu, link, mean):
    with shown(square, nu) as app:
        assert app.url.endswith(link)
        watcher = Watcher(urlsplit(app.url).query)
        for pause in (0, 1e-4):
            assert ("stand-in" in watcher.do("set", f"let.pause={pause}")["stage"]) == (pause > 0)
            reference = float(watcher.sheet("convergence")[0]["reference"])
            assert reference == pytest.approx(mean, rel=1e-11)
    assert not offered.WEIGHTS


def test_what_show_cannot_serve_is_refused_and_leaves_nothing_on_offer():
    menu = offered.names_in_menu()
    for nu, rules, words in [
        (stats.poisson(3), (), "discrete"),
        (-1, (), "nu must"),
        (stats.laplace(), [3], r"function from n to \(x, w\)"),
        (2, {"a b": abs}, "one word"),
        (2, lambda n, width: n, "no default for width"),
    ]:
        with pytest.raises(ValueError, match=words):
            shown(square, nu, rules=rules)
    assert offered.names_in_menu() == menu and not offered.RULES and not offered.WEIGHTS


def test_rules_race_ours_and_run_in_workers():
    server = os.getpid()

    def Midpoint(n):
        assert os.getpid() != server
        if n == 12:
            raise KeyError("a dozen")
        return (np.arange(n) + 0.5) / n, np.full(n, 1 / n)

    with shown(square, stats.uniform(), rules=[Midpoint, ([0.25, 0.75], [0.5, 0.5])], n=9) as app:
        watcher = Watcher(urlsplit(app.url).query)
        errors = {row["method"]: float(row["error"]) for row in watcher.sheet("table")}
        assert errors["midpoint"] == pytest.approx(-1 / (12 * 81))
        assert errors["rule"] == pytest.approx(-1 / 48) and abs(errors["gauss"]) < 1e-14
        watcher.do("set", "page=diagnose")
        (verdict,) = watcher.sheet("verdict")
        assert float(verdict["error"]) == pytest.approx(-1 / (12 * 81))
        screen = watcher.do("set", "n=12")
        assert "midpoint raised KeyError" in screen["notices"] + screen["stage"]


def test_a_rule_from_a_file_may_follow_nu_and_takes_no_name_of_ours(tmp_path, monkeypatch, capsys):
    (tmp_path / "work.py").write_text(
        "import numpy as np\nfrom scipy import stats\n"
        "def trapezoid(n, nu):\n"
        "    return stats.chi.ppf((np.arange(n) + 0.5) / n, nu) / nu**0.5, 1 / n\n"
    )
    monkeypatch.setattr(launch, "serve", lambda *options: options[-1]("URL"))
    try:
        assert main([f"--rule={tmp_path}/work.py:trapezoid", "--no-browser"]) == 0
        query = capsys.readouterr().out.split("URL?")[1].strip()
        assert "method=work.trapezoid" in query
        rows = Watcher(f"{query}&nu=2&n=3").sheet("nodes")
        x = [float(row["x"]) for row in rows if row["method"] == "work.trapezoid"]
        assert x == pytest.approx([math.sqrt(-math.log(p)) for p in (5 / 6, 1 / 2, 1 / 6)])
    finally:
        offered.RULES.clear()


def far(x, dist=1.5):
    return x + dist


@pytest.mark.parametrize(
    ("arguments", "keywords", "query"),
    [
        ((square, 3), {}, "nu=3"),
        ((square,), {"nu": 3}, "nu=3"),
        ((square,), {"dist": 3}, "nu=3"),
        ((square,), {"dist": stats.norm(1, 2)}, "dist=normal&dist.mean=1&dist.sd=2"),
        ((square,), {"dist": "normal"}, "nu=2&dist=normal"),
        ((square, 3), {"dist": "normal"}, "nu=3&dist=normal"),
        ((square,), {"nu": 3, "dist": "normal"}, "nu=3&dist=normal"),
        ((far, 3), {"dist": 2}, "nu=3&let.dist=2"),
    ],
)
def test_show_takes_dist_in_its_old_senses_and_its_new_one(arguments, keywords, query):
    with shown(*arguments, **keywords) as app:
        assert app.url.partition("&")[2] == query


def test_show_refuses_two_distributions():
    with pytest.raises(TypeError, match="two distributions"):
        shown(square, nu=3, dist=stats.norm())


def test_a_script_runs_under_a_distribution_with_an_infinite_parameter():
    half = stats.truncnorm(0, np.inf)
    with shown(np.cos, half) as app:
        state, _ = guide.opened(links.link_pairs(app.url.partition("?")[2]))
        names = {}
        exec(scripts.whole(scripts.preamble(state)), names)
    assert chiquad.expect(names["a"], names["nu"]).value == pytest.approx(np.exp(-0.5))


def test_the_example_of_show_holds():
    failed, tried = doctest.testmod(chiquad.dashboard)
    assert tried and not failed


def test_a_rule_for_another_distribution_names_it():
    def hermite(n):
        x, w = np.polynomial.hermite_e.hermegauss(n)
        return 3 * x - 1, w / w.sum()

    with shown(square, rules=hermite) as app:
        watcher = Watcher(urlsplit(app.url).query)
        assert "choose that distribution" in watcher.do("set", "page=diagnose")["notices"]
        stage = watcher.do("set", "page=explore")["stage"]
        query = html.unescape(re.search(r'data-set="([^"]*)"[^>]*>Use it', stage)[1])
        assert query == "dist=normal&dist.mean=-1&dist.sd=3"
        assert "left out" not in watcher.do("set", query)["stage"]
        assert float(watcher.sheet("table")[-1]["value"]) == pytest.approx(10)


def test_a_line_of_the_users_source_is_quoted_as_it_is():
    def failing(x, nu):
        return {}[nu]

    with shown(failing) as app:
        assert "return {}[nu]" in Watcher(urlsplit(app.url).query).channel.shown["notices"]


def test_a_function_between_limits_is_called_only_in_workers():
    with shown(square, (0, 3)) as app:
        watcher = Watcher(urlsplit(app.url).query)
        assert "<td>2.0</td>" in watcher.do("set", "methods=trapezoid")["stage"]
        assert float(watcher.sheet("convergence")[0]["reference"]) == pytest.approx(9)


def test_a_functions_parameter_comes_before_a_link_key_of_the_same_name():
    def waves(x, samples=1.0, corner=2.0):
        return samples * x + corner

    with shown(waves, samples=3, corner=4) as app:
        assert app.url.endswith("integrand=waves&nu=2&let.samples=3&let.corner=4")
