"""A pass over each page, what a redraw leaves alone, the history's limit, and a refusal."""

from chiquad.dashboard.state.fields import PAGE_NAMES
from tests.browser.harness import Visit
from tests.tables import ROOT

REDRAW = "(text) => dispatchEvent(new CustomEvent('chiquad-set', {detail: text}))"


def test_each_page_draws_its_plots_and_follows_a_slider(visit):
    tab = visit()
    for name in PAGE_NAMES:
        before = tab.click(name.title()).text("#stage")
        assert tab.page.locator("[data-slot]:visible canvas").count(), name
        assert not tab.page.locator("[role=alert]:visible").count(), name
        assert tab.overflow()[0] == 0, name
        if name != "paper":  # whose settings are the paper's
            tab.page.locator("#sidebar [type=range]:visible").first.press("ArrowRight")
            assert tab.settle().text("#stage") != before, name


def test_a_redraw_keeps_typed_text_focus_menus_plots_and_a_drag(visit):
    tab = visit("formula=exp(-x)")
    page = tab.page

    def redraw(text):
        page.evaluate(REDRAW, text)
        tab.settle()

    page.evaluate("window.plot = document.querySelector('[data-slot]').firstElementChild")
    page.fill("#box-formula", "sin(x")
    page.press("#box-formula", "ArrowLeft")
    redraw("n=9&formula=exp(-alpha x)")  # α's control appears among the others
    typing = "[document.activeElement.value, document.activeElement.selectionStart]"
    assert page.evaluate(typing) == ["sin(x", 4]
    assert page.input_value("#box-n") == "9"
    page.fill("#box-formula", "exp(-x)")

    page.get_by_role("button", name="Share").click()
    redraw("theme=dark")
    assert page.locator("#menu-share").is_visible()
    page.keyboard.press("Escape")
    page.evaluate("document.querySelector('#sidebar details').open = true")
    redraw("n=11")
    assert page.evaluate("document.querySelector('#sidebar details').open")

    tab.slider("n").scroll_into_view_if_needed()
    box = tab.slider("n").bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + box["width"] / 2, middle)
    page.mouse.down()
    redraw("nu=4")
    page.mouse.move(box["x"] + box["width"] + 20, middle)
    page.mouse.up()
    assert tab.settle().link["n"] == "257"
    assert page.evaluate("window.plot.isConnected")


def test_a_long_drag_stays_within_safaris_limit_on_the_history(visit):
    tab = visit()
    tab.page.clock.install()
    tab.page.evaluate(
        """() => {
            window.changes = []
            const replace = history.replaceState.bind(history)
            history.replaceState = (...all) => (changes.push(performance.now()), replace(...all))
        }"""
    )
    # The script on its own, so that a minute's drag need not wait for the server.
    tab.page.evaluate(
        f"""() => {{
            {(ROOT / "assets/client/address.js").read_text(encoding="utf-8")}
            for (let n = 1; n <= 400; n++) setTimeout(showAddress, 150 * n, `n=${{n}}`)
        }}"""
    )
    tab.page.clock.run_for(70_000)
    times = tab.page.evaluate("changes")
    assert len(times) > 100 and tab.link == {"n": "400"}
    assert min(last - first for first, last in zip(times, times[100:], strict=False)) > 30_000


def test_a_refused_browser_is_told_which_flag_lets_it_in(browser, server):
    url = server.url.replace("127.0.0.1", "localhost")
    tab = Visit(browser, url)
    tab.page.goto(url)
    notice = tab.page.wait_for_selector("#banner [role=alert]").inner_text()
    tab.context.close()
    assert f"--allow-origin {url.split('/')[2]}" in notice
