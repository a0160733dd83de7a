import doctest
import json
import math
import time

import holoviews as hv
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from scipy import integrate, optimize, special, stats

import chiquad
from chiquad import notebook
from chiquad.dashboard.ui.legend import method_key
from tests.tables import ROOT

# Run in the kernel after the example: a closure is shown, and then redefined and shown again.
VISITS = """
import json, re
from tests.browser.wire import WireVisitor

async def seen(shown):
    base, _, query = shown.url.partition("?")
    visitor = await (await WireVisitor(base).open(query)).finished()
    visitor.close()
    return re.sub("<[^>]*>", "", visitor.seen["notices"] + visitor.seen["stage"])

rate = 1.0
def decay(x):
    return 2.718281828459045 ** (-rate * x * x)
first = chiquad.show(decay, open=False)
rate = 3.0
second = chiquad.show(decay, open=False)
def decay(x):
    raise KeyError("redefined")
third = chiquad.show(decay, open=False)
found = {"pages": [await seen(shown) for shown in (first, second, third)]}
for shown in (app, first, second, third):
    shown.stop()
print(json.dumps(found | {"value": result.value, "kink": verdict.where}))
"""


def kink(x):
    return abs(x - 1.2)


def layer(plot, kind, label):
    (found,) = [each for each in plot.traverse(specs=[kind]) if each.label == label]
    return found


@pytest.mark.parametrize("method", ["trapezoid", "inverse-cdf"])
def test_nodes_and_errors_are_the_rules_own_in_the_apps_colours(method):
    key, rule = method_key(method), chiquad.rule(method, 2, 9)
    lane = layer(notebook.nodes(2, 9), hv.Scatter, key.label)
    assert np.array_equal(lane["x"], rule.x) and np.array_equal(lane["weight"], rule.w)
    line = layer(notebook.convergence(lambda x: np.exp(-x * x), 2), hv.Curve, key.label)
    assert line[9] == pytest.approx(abs(rule.integrate(lambda x: np.exp(-x * x)) - 0.5), rel=1e-6)
    assert lane.opts["color"] == line.opts["color"] == key.ink


def test_a_diagnosis_gives_the_verdict_and_draws_the_cure():
    plot = notebook.diagnosis(kink, 5, "laguerre", 33)
    (words,) = plot.traverse(specs=[hv.Div])
    assert "non-smooth (kink)" in words.data and "x = 1.2" in words.data
    assert layer(plot, hv.Curve, "Laguerre")[257] > 1e-7
    assert layer(plot, hv.Curve, "Legendre, split")[257] < 1e-14


def test_a_slow_function_is_sampled_sparingly_and_the_plot_says_so():
    calls = []

    def slow(x):
        calls.append(x)
        time.sleep(1e-4)
        return math.cos(x)

    assert "stand-in" in notebook.convergence(slow, 5).opts["title"]
    assert len(calls) < 4500


def midpoint(n):
    return (np.arange(n) + 0.5) / n, np.full(n, 1 / n)


def test_the_plots_follow_another_distribution():
    lane = layer(notebook.nodes(stats.norm(3, 2), 9), hv.Scatter, "Hermite")
    assert lane["x"] == pytest.approx(3 + 2 * np.polynomial.hermite_e.hermegauss(9)[0])

    def cluster(x):
        return 4060 * special.expit(3 * x - 1) ** 3 * special.expit(1 - 3 * x) ** 27

    plot = notebook.diagnosis(cluster, stats.norm(), "gauss", 20)
    (words,) = plot.traverse(specs=[hv.Div])
    assert "Hermite, n = 20, for normal" in words.data and "ν" not in words.data
    assert layer(plot, hv.Curve, "Hermite, recentred")[33] < 1e-9
    assert layer(plot, hv.Curve, "Hermite")[33] > 1e-3


def test_a_rule_of_ones_own_races_ours():
    methods = {"mine": midpoint, "two": midpoint(2), "gauss": "gauss"}
    plot = notebook.convergence(np.square, stats.uniform(), methods=methods)
    assert layer(plot, hv.Curve, "mine")[9] == pytest.approx(1 / (12 * 9**2))
    assert layer(plot, hv.Curve, "two")[2] == pytest.approx(1 / (12 * 2**2))
    plot = notebook.diagnosis(np.square, stats.uniform(), midpoint(7))
    assert layer(plot, hv.Curve, "your rule")[7] == pytest.approx(1 / (12 * 7**2))
    assert "the rule's fit" not in [curve.label for curve in plot.traverse(specs=[hv.Curve])]


def test_a_trace_draws_each_call_in_its_order():
    calls = []

    def call(f):
        calls.append([])
        return integrate.quad(lambda x: calls[-1].append(x) or f(x), 0, np.inf)

    plot = notebook.trace(call, lambda x: 1, stats.chi2(199))
    (words,) = plot.traverse(specs=[hv.Div])
    order = plot.traverse(specs=[hv.Scatter])[-1]
    assert "missed-mass" in words.data and len(order) > len(calls[0]) / 2
    assert list(order["x"]) == [calls[0][place - 1] for place in order["call"]]
    whole = layer(plot, hv.Curve, "integrand")
    assert whole["height"] == pytest.approx(stats.chi2.pdf(whole["x"], 199), abs=1e-14)
    hv.render(plot)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="simpson"):
        notebook.nodes(2, 9, methods=["simpson"])
    with pytest.raises(ValueError, match="eps"):
        notebook.convergence(kink, 2, eps=5)


def test_each_function_has_an_example_that_holds():
    assert all(">>>" in getattr(notebook, name).__doc__ for name in notebook.__all__)
    failed, tried = doctest.testmod(notebook)
    assert tried and not failed


def test_each_call_loads_the_scripts_and_takes_nu_too(monkeypatch):
    loaded = []
    monkeypatch.setattr(hv, "extension", lambda backend, **options: loaded.append(backend))
    older, newer = notebook.nodes(nu=3, n=5), notebook.nodes(dist=3, n=5)
    assert np.array_equal(older.Scatter.Laguerre["x"], newer.Scatter.Laguerre["x"])
    notebook.convergence(np.cos, nu=3, methods=["laguerre"])
    notebook.diagnosis(np.cos, nu=3, method="laguerre", n=5)
    notebook.trace(lambda f: integrate.quad(f, 0, 9), np.cos, nu=3)
    assert loaded == ["bokeh"] * 5


def true_coverage():
    """The example's kink and mean, by SciPy alone."""

    def level(half, se):
        return special.ndtr((half - 1) / se) - special.ndtr((-half - 1) / se)

    def term(x):
        half = optimize.brentq(lambda h: level(h, x) - 0.95, 0, 9, xtol=1e-15)
        return level(half, 1) * weight.pdf(x)

    weight = stats.chi(6, scale=6**-0.5)
    place = optimize.brentq(lambda x: level(3.5, x) - 0.95, 1, 2, xtol=1e-15)
    below = integrate.quad(term, 0, place, epsabs=1e-13, epsrel=0)[0]
    return place, below + level(3.5, 1) * weight.sf(place)


@pytest.mark.slow
def test_the_example_runs_in_a_kernel_and_show_serves_from_it():
    example = nbformat.read(ROOT / "docs/slow-integrand.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in example.cells)
    example.cells.append(nbformat.v4.new_code_cell(VISITS))
    NotebookClient(example, timeout=300, resources={"metadata": {"path": ROOT}}).execute()

    *cells, visits = [cell.outputs for cell in example.cells if cell.cell_type == "code"]
    assert not [output for outputs in cells for output in outputs if output.get("name") == "stderr"]
    for outputs in cells[2:4]:  # a plot's own cell loads Bokeh, whatever became of the import's
        assert any("cdn.bokeh.org" in str(output) for output in outputs[:-1])
    _, _, errors, why, verdict, _, app = [outputs[-1].get("data") for outputs in cells]
    assert "stand-in" in errors["text/html"] and "non-smooth (kink)" in why["text/html"]
    assert "<table" in verdict["text/html"] and "integrand=coverage" in app["text/html"]

    (printed,) = visits  # the servers put nothing else in the notebook
    found, (place, mean) = json.loads(printed.text), true_coverage()
    assert found["kink"] == pytest.approx(place, abs=1e-9)
    assert found["value"] == pytest.approx(mean, abs=1e-12)
    first, second, third = found["pages"]
    assert "0.50000000000000" in first or "0.49999999999999" in first  # 1/(1 + rate), at ν = 2
    assert "0.25000000000000" in second or "0.24999999999999" in second
    assert "of its cell: raise KeyError" in third
