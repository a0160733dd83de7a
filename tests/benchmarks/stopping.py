"""Work that stops: when its tabs close, and when the server is told to.

Run: python -m tests.benchmarks.stopping
"""

import asyncio
import os
import signal
import statistics
import sys
import time

from tests.benchmarks.measure import Report
from tests.browser.harness import (
    chiquad,
    family,
    is_listening,
    living,
    panel_serve,
    processor_time,
    seconds_until,
    wait_until_idle,
)
from tests.browser.wire import WireVisitor

ROUNDS = 5
SERVERS = {
    "chiquad": chiquad,
    "chiquad --processes 2": lambda: chiquad("--processes=2"),
    "panel serve": panel_serve,
    "panel serve --num-procs 2": lambda: panel_serve(options=["--num-procs=2"]),
}


async def two_slow_tabs(url, number):
    """Each has its own Dunnett problem, so that they share nothing with each other or the past."""
    link = "page=applications&application=dunnett&find=critical&df=2&control=1"
    groups = "1,2,3,5,9,17,40,90,200,400,700"
    tabs = [
        await WireVisitor(url).open(f"{link}&groups={groups},{999 - 2 * number - tab}")
        for tab in range(2)
    ]
    await asyncio.sleep(0.4)
    return tabs


async def still_working(tab):
    try:
        await tab.finished(0.05)
    except TimeoutError:
        return True
    return False


async def curves(server):
    """Seconds for a new coverage curve: as usual, beside the two tabs, and as they close."""
    visitor = await WireVisitor(server.url).open("page=applications&application=post-selection")
    await visitor.finished()
    rhos = iter(range(700, 800))

    async def curve():
        start = time.perf_counter()
        await visitor.set(rho=next(rhos) / 1000)
        await visitor.finished()
        return time.perf_counter() - start

    times, left_over = {"usual": [], "beside": [], "after": []}, []
    for number in range(ROUNDS):
        times["usual"].append(await curve())
        for case in ("beside", "after"):
            tabs = await two_slow_tabs(server.url, 2 * number + (case == "after"))
            assert await still_working(tabs[1]), "the Dunnett work is too brief to be in the way"
            if case == "beside":
                times[case].append(await curve())
            for tab in tabs:
                tab.close()
            if case == "after":
                times[case].append(await curve())
            else:
                before = processor_time(server)
                await asyncio.sleep(2)
                left_over.append(processor_time(server) - before)
    return {case: statistics.median(found) for case, found in times.items()}, max(left_over)


async def seconds_to_stop(server, number):
    tabs = await two_slow_tabs(server.url, 0)
    # Workers run at a low priority, and nothing else does.
    seconds_until(lambda: any(each.nice() > os.nice(0) for each in living(family(server))))
    assert await still_working(tabs[1])
    processes = family(server)
    server.process.send_signal(number)
    return seconds_until(lambda: not living(processes) and not is_listening(server), pause=0.01)


def main():
    report = Report()
    with chiquad() as server:
        wait_until_idle(server)
        times, left_over = asyncio.run(curves(server))
    usual = times["usual"]
    print(f"A coverage curve usually takes {usual:.2f} s. Times that, with two Dunnett tabs:")
    report.line("  just closed", times["after"] / usual, most=2)
    report.line("  still open and working", times["beside"] / usual)
    report.line("Processor seconds used in the 2 s after they close", left_over, most=0.5)
    for name, start in SERVERS.items() if hasattr(os, "fork") else ():
        for number in (signal.SIGINT, signal.SIGTERM):
            with start() as server:
                seconds = asyncio.run(seconds_to_stop(server, number))
            report.line(f"Seconds to end on {number.name}: {name}", seconds, most=2)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
