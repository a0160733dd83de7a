"""Controls are worked by keyboard and mouse, and what is drawn is checked against SciPy."""

import csv

import numpy as np
import pytest
from scipy import special, stats

from tests.browser.harness import free_port, panel_serve


def layer(tab, plot, column):
    return next(found for found in tab.drawn(plot)["layers"] if column in found)


def current_errors(tab):
    """The large markers at the present n."""
    return [found for found in tab.drawn("convergence")["layers"] if "marker" in found][-1]


def assert_explore_shows(tab, nu, alpha, eps, n):
    assert [float(tab.link[key]) for key in ("nu", "alpha", "eps", "n")] == [nu, alpha, eps, n]
    t = stats.t.isf(alpha / 2, nu)

    def x_of(y):
        return np.exp(np.divide(y, 2) - np.exp(np.negative(y)))

    def a(x):
        return special.erf(t * x / np.sqrt(2))

    curves, chi = layer(tab, "weight", "psi_drawn"), stats.chi(nu, scale=nu**-0.5)
    x = x_of(curves["x"])
    psi = chi.pdf(x) * x * (0.5 + np.exp(np.negative(curves["x"])))
    np.testing.assert_allclose(curves["psi_drawn"], psi, rtol=1e-6, atol=1e-30)
    np.testing.assert_allclose(curves["g_drawn"], a(x) * psi, rtol=1e-6, atol=1e-30)

    band = layer(tab, "weight", "left")
    (lower,), (upper,) = band["left"], band["right"]
    assert chi.cdf(x_of(lower)) + chi.sf(x_of(upper)) == pytest.approx(eps / 1e3, rel=1e-6, abs=0)
    np.testing.assert_allclose(layer(tab, "weight", "base")["x"], np.linspace(lower, upper, n))
    assert len(layer(tab, "nodes", "w")["x"]) == 5 * n

    v, w = special.roots_genlaguerre(n, nu / 2 - 1)
    error = w @ a(np.sqrt(2 * v / nu)) / w.sum() - (1 - alpha)
    assert f"{error:.2e}" in tab.text("tr[data-method=laguerre]")
    marks = current_errors(tab)
    assert (marks["x"][1], marks["y"][1]) == (n, pytest.approx(np.log10(abs(error)), abs=1e-4))


def test_each_slider_works_by_keyboard_and_redraws(visit):
    tab = visit()
    assert_explore_shows(tab, 2, 0.05, 1e-17, 33)
    assert_explore_shows(tab.press("nu", "ArrowRight"), 3, 0.05, 1e-17, 33)
    assert_explore_shows(tab.press("alpha", "ArrowLeft"), 3, 0.04, 1e-17, 33)
    assert_explore_shows(tab.press("eps", "End"), 3, 0.04, 0.1, 33)
    assert_explore_shows(tab.press("n", "Home"), 3, 0.04, 0.1, 3)
    assert tab.page.evaluate("document.activeElement.dataset.key") == "n"


def test_a_fast_drag_ends_on_its_last_state(visit):
    tab = visit()
    box, mouse = tab.slider("n").bounding_box(), tab.page.mouse
    left, right, y = box["x"], box["x"] + box["width"], box["y"] + box["height"] / 2
    mouse.move(left + 2, y)
    mouse.down()
    for x in (right, left, right + 5):
        mouse.move(x, y, steps=30)
    mouse.up()
    assert_explore_shows(tab.settle(), 2, 0.05, 1e-17, 257)
    assert tab.page.input_value("#box-n") == "257"


def test_typed_values_survive_a_fault_and_a_reload(visit):
    tab = visit().type("nu", "2.5").type("n", "20").type("alpha", "lots")
    assert "'lots'" in tab.text("#control-alpha .fault")
    assert tab.page.input_value("#box-alpha") == "lots"
    assert_explore_shows(tab, 2.5, 0.05, 1e-17, 20)
    tab.page.reload()
    assert_explore_shows(tab.settle(), 2.5, 0.05, 1e-17, 20)


def test_the_log_switches_and_the_method_boxes(visit):
    tab = visit()
    for label in ("Log scale for ψ and g", "Log–log error plot", "Legendre (Mori)"):
        tab.page.get_by_label(label, exact=True).click()
    curves = layer(tab.settle(), "weight", "psi_drawn")
    np.testing.assert_allclose(curves["psi_drawn"], np.log10(curves["psi"]))
    assert current_errors(tab)["x"] == [pytest.approx(np.log10(33))] * 4
    assert "Legendre" not in tab.text(".sheet tbody th >> nth=3")


def test_a_typed_formula_is_typeset_and_a_typo_leaves_the_plots(visit):
    tab = visit("page=diagnose").choose("integrand", "formula").type("formula", "abs(x − 0.8)")
    assert "kink in a(x) at x = 0.8" in tab.text(".verdict")
    assert tab.page.locator(".formula svg").bounding_box()["width"] > 50
    before = tab.drawn("seen")
    tab.type("formula", "abs(x) + <img src=x>")
    assert tab.text(".fault code") == "abs(x) + <img src=x>"
    assert tab.text(".fault mark") == "img"
    assert tab.drawn("seen") == before


def test_following_the_advice_lowers_the_error(visit):
    tab = visit("page=diagnose")
    assert "2.04e-03" in tab.text(".split h2")
    tab.page.click("#follow-advice")
    assert "2.04e-03" not in tab.settle().text(".split h2")
    value = tab.download("verdict.csv").read_text(encoding="utf-8-sig")
    assert abs(float(next(csv.DictReader(value.splitlines()))["error"])) < 1e-12


def test_reset_and_back(visit):
    tab = visit("page=refine&nu=7&projector=1")
    kept = tab.link
    assert_explore_shows(tab.click("Reset"), 2, 0.05, 1e-17, 33)
    assert "projector" not in tab.link
    tab.page.go_back()
    tab.page.wait_for_selector("#page-refine")
    assert tab.settle().link == kept


def test_refine_steps_and_plays(visit):
    tab = visit("page=refine&procedure=exponential&level=0")
    first = layer(tab, "level", "left")
    second = layer(tab.click("Step forward →"), "level", "left")
    assert second["left"] < first["left"] and second["right"] > first["right"]
    assert "12 new nodes and reuses 9" in tab.text("#card-level h2")
    tab.click("Play").page.wait_for_selector("text=Level 4 of 4")
    tab.page.wait_for_selector("body:not(.plays)")
    assert tab.click("← Step back").link["level"] == "3"


def test_a_cell_of_the_paper_opens_in_explore(visit):
    tab = visit("page=paper")
    assert tab.page.locator("#figures canvas").count() >= 4
    tab.page.get_by_role("button", name="ν 3, α 0.1: paper 1.63e-04").click()
    assert_explore_shows(tab.settle(), 3, 0.1, 1e-17, 33)


def test_a_cell_of_the_map_opens_its_case(visit):
    tab = visit("page=diagnose&map=1&allmaps=1")
    x, y = tab.page.evaluate(
        """() => {
            const view = [...Bokeh.index.all_views()].find((v) => v.model.name == "map-legendre")
            const {left, top} = view.el.getBoundingClientRect()
            return [left + view.frame.x_scale.compute(2), top + view.frame.y_scale.compute(0)]
        }"""
    )
    tab.type("n", "many").page.evaluate(
        "dispatchEvent(new CustomEvent('chiquad-set', {detail: 'n=9'}))"
    )
    assert tab.type("eps", "1e-17").link["n"] == "33", "a map that is out of date takes no click"
    tab.type("n", "33").page.mouse.click(x, y)
    tab.page.wait_for_selector(".verdict")
    link = tab.settle().link
    assert (link["nu"], link["alpha"], link["method"]) == ("3", "0.001", "legendre")


@pytest.mark.parametrize("name", ["dunnett", "post-selection"])
def test_an_application_opens_in_diagnose(visit, name):
    tab = visit(f"page=applications&application={name}")
    tab.page.get_by_role("button", name="in Diagnose").click()
    assert tab.settle().page.input_value("#box-integrand") == name
    assert tab.text(".verdict h2")


def test_a_lesson_goes_forth_and_back_and_leaves_the_sliders_free(visit):
    tab = visit("lesson=mori-map")
    box = tab.page.locator("#box-n")
    assert box.input_value() == "9" and "Why:" not in tab.text(".lesson")
    assert "Why:" in tab.click("Next →").text(".lesson") and box.input_value() == "17"
    assert tab.press("n", "ArrowRight").link["n"] == "18"
    assert "n" not in tab.click("Restore this step").link and box.input_value() == "17"
    assert tab.click("← Back").link["answer"] == "0" and box.input_value() == "9"
    tab.click("Lessons").page.get_by_role("button", name="Laguerre").first.click()
    assert tab.settle().link["lesson"] == "laguerre"
    assert "lesson" not in tab.click("Close the lesson").link


def test_a_dropped_connection_says_so_and_a_reload_restores_the_view(visit_at):
    port = free_port()
    with panel_serve(port=port) as server:
        tab = visit_at(server.url).type("nu", "4")
    tab.page.wait_for_selector("#offline:has-text('connection to the server is lost')")
    with panel_serve(port=port), tab.page.expect_navigation():
        tab.page.get_by_role("button", name="Reload").click()
        tab.page.wait_for_selector("#offline", state="hidden")
        assert_explore_shows(tab.settle(), 4, 0.05, 1e-17, 33)
    tab.page.close()
    tab.complaints[:] = [text for text in tab.complaints if "not connected" not in text]
