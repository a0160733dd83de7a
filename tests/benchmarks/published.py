"""Publishing: the time that it takes, a view's size, and its slider beside the app's.

Run: python -m tests.benchmarks.published
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from chiquad.dashboard.publishing import site, view
from tests.benchmarks.latency import moves_at, slider
from tests.benchmarks.measure import Report, seconds
from tests.browser.harness import chromium, panel_serve

VIEWS = [("n=3", ["n"], 5), ("page=diagnose&n=3", ["nu", "n"], 12)]  # each with its most MB


def quiet(progress):
    pass


def main():
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.html") for number in range(len(VIEWS))]
        for path, (link, sliders, most) in zip(paths, VIEWS, strict=True):
            start = time.monotonic()
            view.write_view(path, link, sliders, quiet)
            report.line(f"{link}, with {sliders}: seconds", time.monotonic() - start, most=60)
            report.line("  MB", path.stat().st_size / 1e6, most=most)
        for link in ("page=paper", "page=diagnose&map=1"):
            took = seconds(partial(view.write_view, Path(folder, "more.html"), link, [], quiet))
            report.line(f"{link}: seconds", took, most=30)
        for name in ("the site", "the site again"):
            took = seconds(partial(site.write_site, Path(folder, "site"), quiet))
            report.line(f"{name}: seconds", took, most=120)
        with panel_serve() as server, chromium() as browser:
            for path, (link, _, _) in zip(paths, VIEWS, strict=True):
                live = moves_at(browser, f"{server.url}?{link}", slider("n"))
                replayed = moves_at(browser, path.as_uri(), slider("n"))
                report.line(f"{link}: n's time over the app's", replayed / live, most=1)
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
