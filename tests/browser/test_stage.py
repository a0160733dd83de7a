"""The projector's stage: what fits on it, and what a clicker and the lecturer's keys do."""

import io

import numpy as np
import pytest
from PIL import Image

from chiquad.dashboard.lessons import library
from chiquad.dashboard.state.fields import PAGE_NAMES
from tests.browser.test_access import go

SCREENS = [(1024, 768), (1280, 720), (1920, 1080)]
# Sizes are shares of the screen: of its area for the plots, and of its height for text.
MEASURES = """() => {
    const shown = (selector) =>
        [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility())
    const slots = shown("[data-slot]")
    const {slot: name} = slots[0].dataset
    const plot = [...Bokeh.index.all_views()].find((view) => view.model.name == name)
    const outside = (e) => {
        const {left, top, right, bottom} = e.getBoundingClientRect()
        return left < -1 || top < -1 || right > innerWidth + 1 || bottom > innerHeight + 1
    }
    const scrolls = (e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1
    const height = (e) => parseFloat(getComputedStyle(e).fontSize) * e.currentCSSZoom / innerHeight
    return {
        plots: slots.map((slot) => slot.offsetWidth * slot.offsetHeight / innerWidth / innerHeight),
        cut: [
            ...shown("button, input, select, .card").filter(outside),
            ...shown("html, #banner, #drawer, #stage, .scrolls").filter(scrolls),
            ...shown(".number [type=text]").filter(scrolls),
        ].map((e) => e.outerHTML.slice(0, 60)),
        text: Math.min(...shown(".lesson p, figure h2").map(height)),
        ticks: parseFloat(plot.model.below[0].major_label_text_font_size) / innerHeight,
    }
}"""


def press(tab, *keys):
    for key in keys:
        tab.page.keyboard.press(key)
    return tab.settle()


def place(tab):
    return tab.link["lesson"], int(tab.link["step"]), tab.link.get("answer") == "1"


def shown(tab):
    return tab.page.locator("[data-slot]:visible").evaluate_all(
        "all => all.map(e => e.dataset.slot)"
    )


def assert_fills_the_stage(tab):
    found = tab.page.evaluate(MEASURES)
    assert len(found["plots"]) == 1 and found["plots"][0] >= 0.35, (tab.link, found)
    assert not found["cut"], tab.link
    assert found["text"] > 0.025 and found["ticks"] > 0.024, (tab.link, found)


def resize(tab, size):
    tab.page.set_viewport_size({"width": size[0], "height": size[1]})
    return tab.settle()


def test_every_page_and_a_long_step_fill_each_screen(visit):
    tab = visit("projector=1", size=SCREENS[0])
    assert_fills_the_stage(tab.click("Paper"))  # its figures are drawn afresh for each size
    views = [f"page={page}" for page in PAGE_NAMES if page != "paper"]
    for view in (*views, "lesson=why&step=2", "page=diagnose&formula=abs(x-1)"):
        go(tab, f"{view}&projector=1")
        for size in reversed(SCREENS):
            assert_fills_the_stage(resize(tab, size))
    assert_fills_the_stage(press(tab, "c"))


def test_a_clicker_goes_through_the_lessons(visit):
    tab = visit("lesson=why&projector=1", size=SCREENS[0])
    for name in list(library.lessons())[:2]:
        for number, step in enumerate(library.named(name).steps, start=1):
            for answer in (False, True):
                assert place(tab) == (name, number, answer)
                assert shown(tab) == [step.cue(answer).plot]
                assert ("Why:" in tab.text(".lesson")) == answer
                assert_fills_the_stage(tab)
                press(tab, "PageDown")
    assert place(press(tab, "PageUp", "ArrowLeft", "PageUp")) == ("mori-map", 2, True)


def test_the_lecturers_keys(visit):
    tab = visit("lesson=mori-map&projector=1", size=SCREENS[0])
    assert shown(press(tab, "p")) == ["nodes"] and tab.link["plot"] == "nodes"
    assert shown(press(tab, "p")) == ["weight"], "the error curve would give the answer away"

    assert tab.press("n", "ArrowRight").link["n"] == "10" and not place(tab)[2]
    assert tab.click("Restore this step").page.input_value("#box-n") == "9"
    assert tab.page.evaluate("document.activeElement.matches('.lesson button')")
    assert tab.press("n", "PageDown").page.input_value("#box-n") == "17" and place(tab)[2]

    assert not tab.slider("eps").is_visible()
    assert press(tab, "C").slider("eps").is_visible()
    assert_fills_the_stage(tab)

    with Image.open(io.BytesIO(press(tab, "c", "b").page.screenshot())) as image:
        assert not np.asarray(image.convert("RGB")).any()
    assert place(press(tab, "PageDown")) == ("mori-map", 1, True), "that key only ends the blank"
    press(tab, "f").page.wait_for_function("document.fullscreenElement")
    assert "Blank the screen" in press(tab, "f", "?").text("dialog[open]")

    press(tab, "Escape", "q").page.wait_for_selector("#fetched .code svg")
    assert "--allow-origin" in tab.text("#fetched .alert")
    assert tab.text("#fetched .address") == f"{tab.url}?lesson=mori-map&step=1&answer=1"


@pytest.mark.parametrize("size", [(1440, 900), (390, 844)], ids=str)
def test_a_student_sees_the_plot_and_the_terms_but_not_the_answer(visit, size):
    tab = visit("lesson=trimming", size=size, has_touch=True)
    assert shown(tab) == ["seen"] and tab.overflow()[0] == 0
    box = tab.page.locator("[data-slot=seen]").bounding_box()
    assert box["y"] + box["height"] / 2 < tab.page.locator("main").bounding_box()["height"] + 80

    term = tab.page.locator(".term", has_text="trimming")
    for use in (term.hover, term.focus, term.tap):
        use()
        assert "far tails" in tab.text("#tip:popover-open")
        tab.page.keyboard.press("Escape")
        assert not tab.page.locator("#tip").is_visible()

    tab.page.select_option("#pane", "all")
    assert "residual" in shown(tab.settle()) and "convergence" not in shown(tab)
    assert not tab.page.locator(".verdict h2").is_visible()
    assert "lesson" not in tab.click("Close the lesson").link
    assert tab.page.locator(".verdict h2").is_visible()
    assert tab.text(".verdict h2") in tab.text("#announcer")


def test_a_handout_is_one_file_with_its_figures(visit, tmp_path):
    tab = visit("lesson=legendre&theme=dark").click("Handout")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="With the answers").click()
    download.value.save_as(tmp_path / "handout.html")  # which waits until it is whole
    handout = tab.context.new_page()
    handout.goto((tmp_path / "handout.html").as_uri())
    assert handout.inner_text("main").count("Why:") == 2
    images = handout.locator("img").all()
    assert len(images) == 4
    with Image.open(io.BytesIO(images[-1].screenshot())) as image:
        pixels = np.asarray(image.convert("RGB"), dtype=int)
    assert np.median(pixels) > 240 and (np.ptp(pixels, axis=-1) > 60).sum() > 200


@pytest.mark.parametrize("projector", [0, 1])
def test_no_box_cuts_off_an_exponent(visit, projector):
    tab = visit(f"lesson=quad&step=3&projector={projector}", size=SCREENS[0])
    box = tab.page.locator("[id='box-quad.epsabs']")
    for text in ("1.49e-8", "2.5e-9", "1.2345678901234567e-100"):
        assert tab.type("quad.epsabs", text).page.input_value("[id='box-quad.epsabs']") == text
        assert box.evaluate("(box) => box.scrollWidth <= box.clientWidth")
