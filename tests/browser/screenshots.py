"""Remake the README's pictures.

Run: python -m tests.browser.screenshots
"""

from tests.browser.harness import Visit, chromium, panel_serve
from tests.tables import ROOT

VIEWS = {
    "explore": "theme=light",
    "diagnose": "page=diagnose&method=laguerre&zoom=1&loglog=1&theme=dark",
}


def main():
    with panel_serve() as server, chromium() as browser:
        for name, query in VIEWS.items():
            visit = Visit(browser, server.url).open(query)
            assert not visit.complaints, visit.complaints
            visit.page.screenshot(path=ROOT / "assets" / "pictures" / f"{name}.png")


if __name__ == "__main__":
    main()
