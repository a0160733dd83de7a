"""A plain integral on the screen, against closed forms and SciPy's rules."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, special

from chiquad import integrand, rule
from chiquad.core.catalogue.plain import PLAIN
from chiquad.core.catalogue.problems import catalogue_problem
from chiquad.core.curves.shapes import shapes
from chiquad.core.rules import methods_for
from chiquad.core.weight import as_weight
from chiquad.dashboard.functions.own import from_callable
from chiquad.dashboard.pages.diagnose.traced import traced_case
from chiquad.dashboard.pages.explore.common import results_of
from chiquad.dashboard.pages.explore.table import results_table
from chiquad.dashboard.publishing.recording import recordable
from chiquad.dashboard.state import State, edits, links, offered
from chiquad.dashboard.state.pasting import paste_notes
from chiquad.dashboard.ui.controls import Controls
from tests.tables import ROOT

RUNGE = 0.4 * math.atan(5)
FINITE = methods_for(as_weight((0, 1)))


def opened(query):
    state, faults = links.apply(State(), links.link_pairs(f"dist=interval&{query}"))
    assert not faults
    return state


def edited(state, **changes):
    return edits.edited(state, [(key.replace("_", "."), text) for key, text in changes.items()])


@pytest.mark.parametrize("name", PLAIN)
def test_an_exact_value_is_exact_between_any_limits(name):
    for lower, upper in PLAIN[name].limits, (0.25, 2.5 if name != "distant-peak" else 101):
        f = integrand(name, (lower, upper))
        top = min(upper, 200)
        points = [x for x in (0.3, 100) if lower < x < top]
        value = integrate.quad(f, lower, top, points=points, epsabs=1e-12, epsrel=1e-12)[0]
        assert f.exact == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize(
    ("method", "limits"),
    [(method, (-1, 1)) for method in FINITE]
    + [(m, (lower, math.inf)) for m in ("gauss", "trapezoid") for lower in (0, -math.inf)],
)
def test_the_shapes_have_the_rules_sum_as_their_area(method, limits):
    problem, chosen = catalogue_problem("runge-function", limits, {}), rule(method, limits, 9)
    drawn = shapes(problem, chosen, (-1, 1))
    assert np.trapezoid(drawn.y, drawn.x) == pytest.approx(chosen.integrate(problem.a), abs=1e-4)


def test_limits_take_inf_and_pi_and_follow_a_named_integrand():
    state, faults = edited(opened(""), dist_lower="-pi/2", dist_upper="inf")
    assert state.limits == (-math.pi / 2, math.inf) and not faults
    assert edited(state, integrand="formula")[0].limits == state.limits
    assert edited(state, integrand="periodic-function")[0].limits == (0, 2 * math.pi)
    for text, words in ("-3", "less than the upper"), ("2x", "not '2x'"), ("nan", "dist.upper"):
        kept, faults = edited(state, dist_upper=text)
        assert kept.limits == state.limits and words in faults["dist.upper"].message


def test_the_methods_follow_the_range_and_come_back():
    finite = opened("method=simpson")
    endless = edited(finite, dist_upper="inf")[0]
    assert (endless["method"], endless["methods"]) == ("trapezoid", ("trapezoid", "gauss"))
    assert endless.options("methods")["trapezoid"] == "Double exponential"
    assert dict(edited(endless, dist_upper="1")[0]) == dict(finite)
    for state in finite, endless:
        assert dict(links.apply(State(), links.link_pairs(links.query(state)))[0]) == dict(state)


def test_under_a_distribution_a_label_names_its_map_and_no_rule_is_there_twice():
    uniform = State().under("uniform")
    labels = [uniform.options("methods")[method] for method in uniform.methods]
    assert labels == ["Trapezoid (tanh-sinh)", "Legendre (tanh-sinh)", "Gauss–Legendre"]
    assert uniform.changed(transform="none").methods == ("trapezoid", "gauss")
    assert uniform.changed(methods=("inverse-cdf",)).methods == ("inverse-cdf",)


def test_explore_opens_on_runges_integral_with_five_textbook_rules(arrive):
    guest = arrive().set(dist="interval", n=20)
    rows, x = {row["method"]: row for row in guest.sheet("table")}, np.linspace(-1, 1, 19)
    assert len(rows) == 5 and float(rows["gauss"]["reference"]) == pytest.approx(RUNGE, abs=1e-15)
    simpson = integrate.simpson(1 / (1 + 25 * x * x), x=x)
    assert float(rows["simpson"]["value"]) == pytest.approx(simpson, abs=1e-15)
    assert "Simpson has 19 nodes, the most up to 20" in guest.text()
    assert "ε" not in guest.text("sidebar") and not guest.alerts
    assert not re.search(r"a\(x\)|a\(X\)", guest.text() + guest.text("sidebar"))
    assert "ε" in guest.set(methods="tanh-sinh").text("sidebar")


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("exponential-function", (2, 2, 4)),
        ("square-root", (1.5, 1.5, 1.5)),
        ("runge-function", (2, 2, 4)),
    ],
)
def test_each_observed_order_stands_beside_the_textbooks(arrive, name, orders):
    text = arrive(f"dist=interval&integrand={name}&methods=midpoint,trapezoid,simpson").text()
    seen, usual = np.array(re.findall(r"(\d\.\d) (\d) Why\?", text), dtype=float).T
    assert seen == pytest.approx(orders, abs=0.11) and usual.tolist() == [2, 2, 4]


@pytest.mark.parametrize(
    ("query", "order"),
    [
        ("integrand=runge-function&methods=newton-cotes", "none: it grows"),
        ("integrand=square-root&methods=romberg", "1.5"),
        ("integrand=periodic-function&methods=trapezoid", "exponential"),
        ("formula=abs(x-0.5)&methods=midpoint", "2.0"),  # though every even n is exact
        ("integrand=distant-peak&methods=trapezoid", "none yet"),
        ("formula=1/sqrt(x)&methods=midpoint", "0.5"),
        ("formula=1/(2+cos(x))&dist.upper=2pi&methods=clenshaw-curtis", "exponential"),
        ("integrand=runge-function&sharpness=4&methods=clenshaw-curtis", "exponential"),
        ("formula=x^2.5&methods=clenshaw-curtis", "7.2"),  # 2p + 2, in the limit
    ],
)
def test_an_observed_order_that_is_not_the_textbooks(query, order):
    state = opened(query)
    assert f"<td>{order}</td>" in results_table(state, results_of(state))


def test_a_rule_with_a_node_on_a_pole_is_left_out_and_the_others_stay(arrive):
    guest = arrive("dist=interval&formula=1/sqrt(x)&methods=simpson,tanh-sinh&n=65")
    assert re.search(r"Simpson is left out.*f\(x\) is inf at x = 0", guest.text())
    (row,) = guest.sheet("table")
    assert float(row["value"]) == pytest.approx(2, abs=1e-14)


def test_the_poles_of_runges_function_predict_each_error(arrive):
    rows = arrive("dist=interval&view=plane&n=17").sheet("table")
    for row in rows:
        assert float(row["error_predicted_by_poles"]) == pytest.approx(
            float(row["error"]), rel=1e-8
        )
    assert len(rows) == 5


@pytest.mark.slow
@pytest.mark.parametrize("query", ["n=20", "page=diagnose&method=simpson&n=20"])
def test_a_script_prints_the_pages_error(arrive, query, tmp_path):
    guest = arrive(f"dist=interval&{query}")
    (script := tmp_path / "script.py").write_text(guest.file("script.py"), encoding="utf-8")
    printed = subprocess.check_output([sys.executable, script], cwd=ROOT, text=True)
    x = np.linspace(-1, 1, 19)
    error = f"{integrate.simpson(1 / (1 + 25 * x * x), x=x) - RUNGE:.2e}"
    assert error in printed and error in guest.text()


def test_a_rules_code_gives_the_integral():
    names = {}
    exec(code := rule("simpson", (1, 3), 5).code(), names)
    assert names["integral"](lambda x: x**3) == pytest.approx(20) and "a(X)" not in code


def test_one_paste_on_diagnose_gives_the_verdict_on_that_call(arrive):
    guest = arrive("page=diagnose&formula=x&nu=5")
    guest.set(formula="quad(lambda x: np.exp(-x**2), 0, 1e4, epsabs=1e-9, epsrel=1e-3, limit=80)")
    value, claim = integrate.quad(lambda x: np.exp(-(x**2)), 0, 1e4, (), 0, 1e-9, 1e-3, 80)
    (verdict,) = guest.sheet("verdict")
    assert (float(verdict["value"]), float(verdict["claimed"])) == pytest.approx((value, claim))
    assert float(verdict["reference"]) == pytest.approx(math.sqrt(math.pi) / 2)
    assert verdict["call"] == "quad(f, 0, 10000, epsabs=1e-09, epsrel=0.001, limit=80)"
    assert verdict["cause"] == "missed-mass" and not guest.alerts


def test_the_plot_of_quads_calls_marks_where_the_integral_lies():
    case = traced_case(opened("formula=exp(-x^2)&dist.upper=1e4&method=quad"))
    assert case.looks.mass[1] == pytest.approx(special.erfcinv(1e-3), rel=0.1)


@pytest.mark.parametrize(
    ("text", "whose"),
    [
        ("integrate(function(t) exp(-2*t), lower = 0, upper = Inf)", "R's integrate"),
        ("integral(@(x) exp(-2.*x), 0, Inf)", "MATLAB's integral"),
        (r"\int_0^\infty e^{-2t} \,dt", None),
    ],
)
def test_a_pasted_integral_sets_f_and_the_limits(text, whose):
    state, faults = edited(State().changed(page="diagnose", points=(1.0,)), formula=text)
    assert not faults and state.limits == (0, math.inf) and state["points"] == ()
    assert state.problem.value == pytest.approx(0.5) and state["method"] != "quad"
    assert [whose in note for note in paste_notes(state)] == [True] * bool(whose)
    assert dict(links.apply(State(), links.link_pairs(links.query(state)))[0]) == dict(state)
    assert not paste_notes(edited(state, dist_upper="3")[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("quad(np.sin, 0, 1, weight='cos')", "weight"),
        ("quad(np.sin, 1, 1)", "the limits are equal"),
        ("quad(np.sin, 0, 1, limit=1000000)", "quad.limit"),
    ],
)
def test_a_paste_that_is_refused_changes_nothing(text, words):
    before = State().changed(integrand="formula")
    state, faults = edited(before, formula=text)
    assert state == before and words in faults["formula"].message


def test_a_node_on_a_pole_gets_a_verdict_with_a_cure(arrive):
    guest = arrive("dist=interval&page=diagnose&method=simpson&formula=1/sqrt(x)")
    assert "The sum is not finite" in guest.text() and "Use Tanh-sinh" in guest.text()


def test_refine_follows_the_levels_of_integrate(arrive):
    guest = arrive("dist=interval&page=refine&integrand=distant-peak&tol=1e-9")
    last = guest.sheet("levels")[-1]
    assert float(last["value"]) == pytest.approx(math.sqrt(2 * math.pi), abs=1e-9)
    assert last["status"] == "converged" and "need a distribution" in guest.text("sidebar")


def test_a_saved_page_can_keep_n_live_but_not_a_limit():
    state = opened("")
    sidebar = Controls(state, {})("dist.lower", "dist.upper", "n")
    assert recordable(state, sidebar) == ["n"]


@pytest.mark.parametrize("name", ["runge", "exponential", "periodic", "corner", "waves", *PLAIN])
def test_a_users_function_keeps_the_name_that_old_links_give_it(name):
    def function(x):
        return x

    function.__name__ = name.replace("-", "_")
    assert from_callable(function, offered.names_in_menu()).name == function.__name__


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("quad(lambda x, k: k*x + 1, 1, 0, args=(4,))", -3),
        ("quad(np.exp, 0, -np.inf)", -1),
        ("integrate(function(t) t > 0.25, 1, 0)", -0.75),
        ("integral(@(x) -x.^2 + 1, 3, 0)", 6),
        (r"\int_2^1 \frac{dt}{t}", -math.log(2)),
        (r"\int_\pi^0 \sin x \,dx", -2),
    ],
)
def test_a_paste_with_reversed_limits_keeps_its_sign(text, value):
    state, faults = edited(State(), formula=text)
    assert not faults and state.problem.value == pytest.approx(value)
    assert any("swapped" in note for note in paste_notes(state))


def test_nothing_of_one_call_is_left_over_for_the_next():
    call = "quad(lambda x, k: np.exp(-k*x), 0, 9, args=(7,))"
    first = edited(State().changed(page="diagnose"), formula=call)[0]
    advised = edited(first, quad_limits="0,6")[0]
    assert (advised["method"], advised["let.k"], advised["quad.limits"]) == ("quad", 7, (0, 6))
    assert edited(advised, dist_upper="1")[0]["quad.limits"] == ()
    second = edited(advised, formula=r"\int_0^2 e^{-kx} dx")[0]
    assert (second["method"], second["let.k"], second["quad.limits"]) == ("gauss", 1, ())


def test_a_limit_with_no_value_is_explained_once_and_has_a_verdict(arrive):
    text = arrive("dist=interval&formula=sin(x)/x").text()
    assert text.count("is left out") == 3 and text.count("must be finite") == 1
    guest = arrive("dist=interval&page=diagnose&method=simpson&formula=sin(x)/x")
    assert "The sum is not finite" in guest.text()


@pytest.mark.parametrize("kind", ["py", "svg"])
def test_a_saved_plot_speaks_of_f(arrive, kind):
    saved = arrive("dist=interval&view=plane").file(f"plane.{kind}")
    assert "pole of f(x)" in saved and "pole of a(x)" not in saved
