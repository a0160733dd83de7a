"""Users' functions: sliders on a quick one, and on the stand-in of one that takes 10 ms a value.

The first visitor comes as soon as the server listens. The baseline is the same a(x) from the
catalogue, on the same server, move for move. A move is timed from the request to the server's
answer, which leaves out the painting that both have in common.

Run: python -m tests.benchmarks.slow_function
"""

import asyncio
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi
from chiquad.dashboard.state.fields import FIELDS
from chiquad.dashboard.ui.controls import stops
from tests.benchmarks.measure import Report
from tests.browser.harness import chiquad
from tests.browser.wire import WireVisitor

SOURCE = """
import time
import numpy as np

def quick(x, place=1.2):
    return np.minimum(x, place)

def slow(x, place=1.2):
    value = min(float(x), place)
    time.sleep(0.01)
    return value
"""
MOVES = {
    "n": [{"n": n} for n in range(34, 74)],
    "ε": [{"eps": 10 ** (power / 3)} for power in range(-50, -10)],
    "method": [{"method": method, "n": n} for n in range(80, 88) for method in methods_for(Chi(5))],
}
NEW_NU = {"new ν": [{"nu": nu} for nu in stops(FIELDS["nu"])]}
TARGET = 1.3  # times the catalogue's time


async def timed(action):
    start = time.perf_counter()
    await action
    return time.perf_counter() - start


def typical(times):
    """The mean of the medians of going first and of going second."""
    return (np.median(times[::2]) + np.median(times[1::2])) / 2


async def compare(report, kind, page, own, catalogue):
    for name, moves in (MOVES | NEW_NU if kind == "quick" else MOVES).items():
        if page == "explore" and name == "method":
            continue
        for visitor in (own, catalogue):
            await visitor.set(page=page, nu=5, method="trapezoid", n=33, eps=1e-17)
        times = {own: [], catalogue: []}
        for index, move in enumerate(moves):
            # They take turns to go first, since the first builds the rules that both use.
            for visitor in (own, catalogue) if index % 2 else (catalogue, own):
                times[visitor].append(1000 * await visitor.set(**move))
        ours, baseline = (typical(times[visitor]) for visitor in (own, catalogue))
        note = f"{ours:.1f} ms against {baseline:.1f} ms"
        report.line(
            f"{kind}, {page}, {name}, × the catalogue", ours / baseline, most=TARGET, note=note
        )


async def measure(report, url):
    slow, catalogue = WireVisitor(url), WireVisitor(url)
    first = await timed(slow.open("page=diagnose&method=trapezoid&nu=5&integrand=slow"))
    assert 'data-detail="kink"' in slow.seen["stage"] and "stand-in" in slow.seen["stage"]
    report.line("seconds to the first verdict", first, most=15)
    await catalogue.open("page=diagnose&method=trapezoid&nu=5&integrand=kink&place=1.2")
    quick = await WireVisitor(url).open("nu=5&integrand=quick")
    for kind, own in (("quick", quick), ("slow", slow)):
        for page in ("diagnose", "explore"):
            await compare(report, kind, page, own, catalogue)
    quick.close()
    report.line("seconds for a new ν", await slow.set(page="diagnose", nu=8))
    report.line("seconds to go back to the old ν", await slow.set(nu=5))
    await slow.set(map=1)
    report.line("seconds for the failure map", await timed(slow.finished()))
    assert "map-winner" in slow.seen["stage"]
    slow.close()
    catalogue.close()


def main():
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "work.py")
        file.write_text(SOURCE)
        with chiquad(f"--integrand={file}:slow", f"--integrand={file}:quick") as server:
            asyncio.run(measure(report, server.url))
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
