"""Remake the README's pictures, with the README's own function on the server.

Run: python -m tests.browser.screenshots
"""

import tempfile
from pathlib import Path

from tests.browser.harness import Visit, chiquad, chromium
from tests.tables import ROOT, readme_function

VIEWS = {
    "explore": "theme=light",
    "own-function": "page=diagnose&integrand=coverage&nu=6&method=trapezoid&n=65&theme=dark",
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "work.py")
        file.write_text(readme_function(), encoding="utf-8")
        with chiquad(f"--integrand={file}:coverage") as server, chromium() as browser:
            for name, query in VIEWS.items():
                visit = Visit(browser, server.url).open(query)
                assert not visit.complaints, visit.complaints
                visit.page.screenshot(path=ROOT / "assets" / "pictures" / f"{name}.png")


if __name__ == "__main__":
    main()
