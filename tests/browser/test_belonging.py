"""What is on the screen belongs to the settings on the screen, and a jump can be undone."""

from tests.browser.harness import Visit

COUNT = """() => [...document.querySelectorAll("button, a[href], input, select, textarea, summary")]
    .filter((e) => e.checkVisibility({visibilityProperty: true})).length"""
DIMMED = "(selector) => getComputedStyle(document.querySelector(selector)).opacity < 0.5"


def test_the_first_screen_is_calm(visit):
    tab = visit(size=(1280, 800))
    assert tab.page.evaluate(COUNT) < 55
    for key in ("nu", "alpha", "eps", "n"):
        assert tab.slider(key).is_visible()
    for plot in ("weight", "nodes", "convergence"):
        assert tab.page.locator(f"[data-slot={plot}]").is_visible()


def test_results_of_other_settings_are_dimmed_and_cannot_be_acted_on(visit):
    tab = visit("page=diagnose&formula=abs(x-1)").type("formula", "exp(2x^2)")
    assert "a(x) = abs(x-1)" in tab.text(".outdated") and tab.text("#notices .alert")
    tab.page.wait_for_function(DIMMED, arg=".verdict")
    split = tab.page.locator("#split-here")
    assert split.is_disabled() and tab.page.locator("[data-save='script.py']").is_disabled()
    split.click(force=True)
    assert "points" not in tab.settle().link

    tab.type("formula", "abs(x-2)")
    assert not tab.page.locator(".outdated, #notices .alert").count()
    assert not tab.page.evaluate(DIMMED, ".verdict")
    assert tab.click("Split here").link["points"] == "2"


def test_a_matrix_acts_while_it_has_the_focus_and_a_refused_one_dims_the_answer(visit):
    tab = visit("page=applications&application=box")
    tab.page.fill("#box-corr", "1   0.5\n0.5 1")
    tab.page.wait_for_url("**corr=1,0.5*")
    assert tab.settle().page.input_value("#box-corr") == "1   0.5\n0.5 1"
    tab.page.fill("#box-corr", "1 2\n2 1")
    assert "Correlation matrix" in tab.text(".page > .results > .status .outdated")
    assert tab.text("#control-corr .fault").startswith("Correlation matrix")
    assert tab.page.evaluate("document.activeElement.id") == "box-corr"
    tab.page.wait_for_function(DIMMED, arg="#summary")
    assert not tab.click("Dunnett's test").page.locator("[data-stale]").count()


def test_a_split_is_undone_whole_by_its_button_and_by_back(visit):
    tab = visit("page=diagnose&formula=abs(x-1)&n=9&transform=log&eps=1e-12")
    before = tab.link
    split = tab.click("Split here").link
    assert split["points"] == "1" and split["n"] != "9"
    assert tab.click("Undo the split").link == before
    for link in (split, before):
        tab.page.go_back()
        assert tab.settle().link == link
    assert "points" not in tab.click("Split here").type("formula", "abs(x-2)").link


def test_a_pasted_formula_keeps_its_lines_and_a_long_one_is_shown_whole(visit):
    tab = visit("formula=x").type("formula", "x # first\n+ 1")
    assert tab.link["formula"] == "x # first\n+ 1"
    tab.type("formula", "choose(30,3)*plogis(3*x-1)^3*(1-plogis(3*x-1))^27 + abs(x-1)*max(x,2)")
    frame = tab.page.locator(".formula").bounding_box()
    parts = [svg.bounding_box() for svg in tab.page.locator(".formula > svg").all()]
    assert len(parts) > 1 and not tab.page.locator(".formula [data-mjx-error]").count()
    assert max(part["x"] + part["width"] for part in parts) <= frame["x"] + frame["width"] + 1


def test_copied_goes_when_the_link_changes(visit):
    tab = visit(permissions=["clipboard-read", "clipboard-write"])
    tab.click("Share").click("Copy the link").page.wait_for_selector("#copied:has-text('Copied')")
    assert tab.press("n", "ArrowRight").page.locator("#copied").text_content() == ""


def test_a_page_whose_requests_get_no_answer_says_so(browser, server):
    tab, held, line = Visit(browser, server.url), [], {}

    def relay(socket):
        line["server"] = socket.connect_to_server()
        socket.on_message(lambda m: held.append(m) if line.get("cut") else line["server"].send(m))

    tab.page.route_web_socket("**/ws*", relay)
    tab.open()
    line["cut"] = True
    tab.slider("n").press("ArrowRight")
    tab.page.wait_for_selector("#offline:has-text('not answering')")
    line["cut"] = False
    for message in held:
        line["server"].send(message)
    assert tab.settle().link["n"] == "34" and tab.page.locator("#offline").is_hidden()
    tab.context.close()
