"""axe-core on every page and view, in both themes: WCAG 2.2 AA, and its own best practices."""

from axe_playwright_python.sync_playwright import Axe

# Each view is a query, and the keys that are then pressed.
VIEWS = [
    ("focus=laguerre&nu=two", ""),
    ("view=x", ""),
    ("view=plane&integrand=poles", ""),
    ("maps=1", ""),
    ("page=diagnose&method=trapezoid&formula=abs(x-1)", ""),
    ("page=diagnose&map=1", ""),
    ("page=refine", ""),
    ("page=applications&application=multivariate-t", ""),
    ("page=applications", ""),
    ("page=applications&application=optimised", ""),
    ("page=paper", ""),
    ("lesson=trimming&plot=all", ""),
    ("lesson=laguerre&answer=1&projector=1", "l g ? q"),
]
# Of axe's rules for WCAG 2.2 AA, this is the one that it leaves off unless asked.
OPTIONS = {"resultTypes": ["violations"], "rules": {"target-size": {"enabled": True}}}
RUN = "async (options) => (await axe.run(options)).violations"
# The root's class holds the theme of all but the plots' canvases, which axe cannot judge.
OTHER_THEME = "document.documentElement.classList.toggle('dark')"


def violations(tab):
    found = tab.page.evaluate(RUN, OPTIONS)
    tab.page.evaluate(OTHER_THEME)
    colours = {"resultTypes": ["violations"], "runOnly": ["color-contrast", "link-in-text-block"]}
    found += tab.page.evaluate(RUN, colours)
    tab.page.evaluate(OTHER_THEME)
    return [
        f"{tab.page.url} {rule['id']} {node['html'][:120]} {node['failureSummary']}"
        for rule in found
        for node in rule["nodes"][:3]
    ]


def go(tab, query):
    """As the browser's Back button does, which is quicker than loading the page again."""
    tab.page.evaluate(
        "(query) => (history.pushState(null, '', query), dispatchEvent(new Event('popstate')))",
        f"?{query}",
    )
    return tab.settle()


def test_axe_finds_no_violation(visit):
    tab, found = visit(), []
    tab.page.evaluate(Axe().axe_script)
    for query, keys in VIEWS:
        found += violations(go(tab, query))
        for key in keys.split():
            tab.page.keyboard.press(key)
            if key == "q":
                tab.page.wait_for_selector("#fetched .code")
            found += violations(tab)
            tab.page.keyboard.press("Escape")
    tab.page.locator(".saves summary:visible").press("Enter")
    found += violations(tab)
    tab.page.get_by_role("button", name="Show as a table").press("Enter")
    found += violations(tab)
    tab.page.keyboard.press("Escape")
    tab.page.set_viewport_size({"width": 320, "height": 640})  # the narrowest that WCAG names
    found += violations(go(tab, "lesson=why"))
    assert tab.overflow()[0] == 0
    assert not found, "\n".join(found)

    tab.page.evaluate("document.querySelector('#pane').labels[0].remove()")
    assert any("select-name" in violation for violation in violations(tab)), (
        "axe must be able to fail"
    )


def test_the_focus_survives_a_redraw_that_removes_its_button(visit):
    tab = visit()
    tab.page.get_by_role("button", name="Diagnose Laguerre").press("Enter")
    assert tab.settle().link["page"] == "diagnose"
    assert tab.page.evaluate("document.activeElement.matches('#stage :focus-visible')")
    assert tab.text(".verdict h2") in tab.text("#announcer")
