"""Zoom, pan, focus, pin and the data table: by mouse, keyboard and touch."""

from xml.etree import ElementTree

import numpy as np
import pytest

from tests.browser.test_controls import layer

_PLACE = """([name, x, y]) => {
    const view = [...Bokeh.index.all_views()].find((v) => v.model.name == name)
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


def width(tab, plot):
    return np.ptp(tab.drawn(plot)["x"])


def after_gesture(tab, action):
    before = tab.link.get("window", "")
    action()
    tab.page.wait_for_function(
        "(old) => (new URLSearchParams(location.search).get('window') ?? '') != old", arg=before
    )
    return tab.settle()


def test_a_zoom_is_shared_sampled_afresh_kept_and_reset(visit):
    tab = visit()
    whole, page = tab.drawn("weight")["x"], tab.page
    page.mouse.move(*page.evaluate(_PLACE, ["weight", 1, 0.3]))
    after_gesture(tab, lambda: page.mouse.wheel(0, -200))
    zoomed = tab.drawn("weight")["x"]
    assert np.ptp(zoomed) == pytest.approx(np.ptp(whole) / 1.6, rel=1e-2)
    assert tab.drawn("nodes")["x"] == zoomed
    samples = np.array(layer(tab, "weight", "psi_drawn")["x"])
    assert ((samples >= zoomed[0] - 1e-9) & (samples <= zoomed[1] + 1e-9)).mean() > 0.95
    assert tab.press("nu", "ArrowRight").drawn("weight")["x"] == zoomed

    page.focus("[data-slot=nodes]")
    after_gesture(tab, lambda: page.keyboard.press("Shift+ArrowRight"))
    panned = tab.drawn("weight")["x"]
    assert panned == pytest.approx(np.add(zoomed, 0.15 * np.ptp(zoomed)), abs=1e-2)
    after_gesture(tab, lambda: page.keyboard.press("+"))
    assert width(tab, "weight") == pytest.approx(np.ptp(zoomed) / 1.6, rel=1e-2)
    after_gesture(tab, lambda: page.click("#card-weight [data-zoom=reset]"))
    assert "window" not in tab.link and width(tab, "nodes") > np.ptp(zoomed)


def test_fingers_pinch_tap_a_point_and_bring_a_method_forward(visit):
    tab = visit("methods=trapezoid,laguerre", has_touch=True)
    page, points = tab.page, layer(tab, "convergence", "n")
    row = max(i for i, n in enumerate(points["n"]) if n == 87)
    x, y = page.evaluate(_PLACE, ["convergence", 87, points["y"][row]])
    page.touchscreen.tap(x, y)
    page.wait_for_url("**n=87**")

    fingers = tab.context.new_cdp_session(page)

    def pinch():
        for kind, gap in (("touchStart", 30), ("touchMove", 45), ("touchMove", 90)):
            touches = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1)]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    after_gesture(tab.settle(), pinch)
    assert width(tab, "convergence") == pytest.approx(138 / 3, rel=0.02)
    assert set(layer(tab, "convergence", "n")["n"]) > set(points["n"])

    page.locator("#card-convergence").get_by_role("button", name="Laguerre").tap()
    page.wait_for_url("**focus=laguerre**")
    points = layer(tab.settle(), "convergence", "n")
    opacity = {name: ink % 256 for name, ink in zip(points["method"], points["ink"], strict=True)}
    assert opacity["Laguerre"] == 255 > 2 * opacity["Trapezoid (Mori)"]


def test_a_pin_outlives_a_change_and_a_reload_and_reaches_the_slide(visit):
    tab = visit("methods=laguerre")
    before = layer(tab, "convergence", "n")["y"]
    tab.page.press("#pin", "Enter")
    tab.settle().type("nu", "7").page.reload()
    ghosts = """() => [...Bokeh.index.all_views()].find((v) => v.model.name == "convergence")
        .model.renderers.at(-1).data_source.data.ys.map((line) => [...line])"""
    assert tab.settle().page.evaluate(ghosts) == [before]
    assert layer(tab, "convergence", "n")["y"] != before
    slide = ElementTree.parse(tab.download("convergence.svg")).getroot()
    assert "pinned: ν = 2" in "".join(slide.itertext())

    assert "for Laguerre" in tab.page.get_attribute("[data-slot=convergence]", "aria-label")
    tab.page.click("#card-convergence .saves summary")
    tab.page.click("#card-convergence [data-table]")
    cells = tab.page.locator("dialog.data tbody tr", has_text="Laguerre").nth(30).inner_text()
    error = float(tab.text("tr[data-method=laguerre] td >> nth=1"))
    assert cells.split()[:2] == ["Laguerre", "33"]
    assert float(cells.split()[2]) == pytest.approx(error, rel=1e-2)


def test_the_data_table_gives_no_floor_as_an_error_and_its_menu_closes(visit):
    tab = visit("formula=exp(-x)&methods=trapezoid")
    menu = tab.page.locator("#card-convergence .saves")
    menu.locator("summary").click()
    tab.page.keyboard.press("Escape")
    assert not menu.locator("[data-table]").is_visible()
    menu.locator("summary").click()
    menu.locator("[data-table]").click()
    assert tab.page.locator("dialog.data tbody tr").last.inner_text().endswith("below the floor")
    assert not menu.locator("[data-table]").is_visible()


def test_the_first_screen_has_fewer_than_55_controls_and_links(visit):
    count = """() => [...document.querySelectorAll("a, button, input, select, textarea, summary")]
        .filter((element) => element.checkVisibility()).length"""
    assert 40 < visit().page.evaluate(count) < 55
