"""Work that stops: when its tabs close, and when the server is told to. It needs Linux or macOS.

Run: python -m tests.benchmarks.stopping
"""

import asyncio
import itertools
import os
import signal
import sys
import time

import numpy as np

from chiquad.dashboard.state import links
from tests.benchmarks.measure import Report
from tests.browser.harness import (
    chiquad,
    family,
    is_listening,
    living,
    panel_serve,
    processor_time,
    seconds_until,
    warm,
)
from tests.browser.wire import WireVisitor

ROUNDS = 3
SERIALS = itertools.count()
SERVERS = {
    "chiquad": chiquad,
    "chiquad --processes 2": lambda: chiquad("--processes=2"),
    "panel serve": panel_serve,
    "panel serve --num-procs 2": lambda: panel_serve(options=["--num-procs=2"]),
}


def dunnett(number):
    """Twelve unequal groups at df = 2. Each `number` gives a problem that shares no work."""
    groups = 1, 2, 3, 5, 9, 17, 40, 90, 200, 400, 700, 999 - number
    return {"application": "dunnett", "find": "critical", "df": 2, "control": 1, "groups": groups}


def all_pairs(number):
    """The ten differences of five unequal means, which takes tens of seconds."""
    contrasts = np.array([a - b for a, b in itertools.combinations(np.eye(5), 2)])
    contrasts /= np.sqrt([2, 3, 5, 9, 17])
    contrasts /= np.linalg.norm(contrasts, axis=1, keepdims=True)
    rows = np.round(contrasts @ contrasts.T, 15).tolist()
    corr = ";".join(",".join(map(str, row)) for row in rows)
    return {"application": "box", "df": 2, "corr": corr, "delta": 0.3 + number / 100}


async def two_tabs(url, problem):
    queries = [{"page": "applications"} | problem(next(SERIALS)) for _ in range(2)]
    return [await WireVisitor(url).open(links.encoded(query)) for query in queries]


async def still_working(tab):
    try:
        await tab.finished(0.05)
    except TimeoutError:
        return True
    return False


async def curves(server):
    """Seconds for a new coverage curve: as usual, and with two other tabs in three ways."""
    visitor = await WireVisitor(server.url).open("page=applications&application=post-selection")
    await visitor.finished()
    rhos = iter(range(700, 800))

    async def curve():
        start = time.perf_counter()
        await visitor.set(rho=next(rhos) / 1000)
        await visitor.finished()
        return time.perf_counter() - start

    async def with_two_tabs(problem, closed):
        tabs = await two_tabs(server.url, problem)
        if problem is all_pairs:
            await asyncio.sleep(0.5)
            assert await still_working(tabs[0]), "the work is too brief to be in the way"
        beside = None if closed else await curve()
        for tab in tabs:
            tab.close()
        return beside or await curve()

    times, left_over = [], []
    for _ in range(ROUNDS):
        usual = await curve()
        cases = (dunnett, True), (all_pairs, True), (all_pairs, False)
        times.append([usual, *[await with_two_tabs(*case) for case in cases]])
        before = processor_time(server)
        await asyncio.sleep(2)
        left_over.append(processor_time(server) - before)
    return np.median(times, axis=0), max(left_over)


async def seconds_to_stop(server, number):
    tabs = await two_tabs(server.url, all_pairs)
    # Workers run at a low priority, and nothing else does.
    seconds_until(lambda: any(each.nice() > os.nice(0) for each in living(family(server))))
    assert await still_working(tabs[1])
    processes = family(server)
    server.process.send_signal(number)
    return seconds_until(lambda: not living(processes) and not is_listening(server), pause=0.01)


def main():
    report = Report()
    with chiquad() as server:
        warm(server)
        (usual, after_dunnett, after_pairs, beside), left_over = asyncio.run(curves(server))
    print(f"A coverage curve usually takes {usual:.2f} s. Times that, with two other tabs:")
    report.line("  of Dunnett on twelve groups, just closed", after_dunnett / usual, most=2)
    report.line("  of all pairs of five means, just closed", after_pairs / usual, most=2)
    report.line("  of all pairs of five means, still working", beside / usual)
    report.line("Processor seconds used in the 2 s after they close", left_over, most=0.5)
    for name, start in SERVERS.items():
        for number in (signal.SIGINT, signal.SIGTERM):
            with start() as server:
                seconds = asyncio.run(seconds_to_stop(server, number))
            report.line(f"Seconds to end on {number.name}: {name}", seconds, most=2)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
