"""A published view: its size, the time to make it, and its slider beside the app's.

Run: python -m tests.benchmarks.published
"""

import sys
import tempfile
import time
from pathlib import Path

from chiquad.dashboard.publishing import view
from tests.benchmarks.latency import moves, slider
from tests.benchmarks.measure import Report
from tests.browser.harness import chromium, panel_serve

VIEWS = [("n=3", ["n"], 5), ("page=diagnose&n=3", ["nu", "n"], 12)]  # each with its most MB


def main():
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.html") for number in range(len(VIEWS))]
        for path, (link, sliders, most) in zip(paths, VIEWS, strict=True):
            start = time.monotonic()
            view.write_view(path, link, sliders, lambda share: None)
            report.line(f"{link}, with {sliders}: seconds", time.monotonic() - start, most=60)
            report.line("  MB", path.stat().st_size / 1e6, most=most)
        with panel_serve() as server, chromium() as browser:
            for path, (link, _, _) in zip(paths, VIEWS, strict=True):
                live = moves(browser, f"{server.url}?{link}", slider("n"))
                replayed = moves(browser, path.as_uri(), slider("n"))
                report.line(f"{link}: n's time over the app's", replayed / live, most=1)
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
