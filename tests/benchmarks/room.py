"""A full room on one server on loopback, with a process for each core.

Run: python -m tests.benchmarks.room [30] [100]
"""

import asyncio
import os
import random
import sys

import numpy as np
import psutil

from chiquad import rule
from chiquad.dashboard.state import State, links
from chiquad.dashboard.state.fields import FIELDS
from chiquad.dashboard.ui.controls import stops
from chiquad.dashboard.ui.formats import value_text
from tests.benchmarks.measure import Report
from tests.browser.harness import chiquad, warm
from tests.browser.wire import WireVisitor

MOVES = 30
TARGETS = {30: 2, 100: 4}  # a room's size, and how many times one visitor's wait it may have
CORES = os.cpu_count() if hasattr(os, "fork") else 1


async def student(visitor, seed):
    """Throw a slider to a random stop about once a second. Returns the times and the last state."""
    rng, state, times = random.Random(seed), State(), []
    for _ in range(MOVES):
        await asyncio.sleep(max(rng.uniform(0.5, 1.5) - sum(times[-1:]), 0))
        key = rng.choice(["nu", "alpha", "eps", "n"])
        state = state.changed(**{key: rng.choice(stops(FIELDS[key]))})
        times.append(await visitor.set(**{key: links.written(state[key])}))
        assert visitor.seen["address"] == links.query(state), "another visitor's state"
        assert not visitor.seen.get("notices"), visitor.seen["notices"]
    return times, state


def check_last_state(visitor, state):
    a = chiquad.integrand("t-interval", state["nu"], alpha=state["alpha"])
    value = rule("laguerre", state["nu"], state["n"]).integrate(a)
    assert value_text(value) in visitor.seen["stage"], "the last state is not the one drawn"


async def mapper(url, busy):
    """Ask for one new failure map after another, for as long as the room is busy."""
    visitor, count = await WireVisitor(url).open("page=diagnose"), 0
    while not busy.done():
        await visitor.set(map=1, n=40 + count)
        await visitor.finished()
        assert "map-winner" in visitor.seen["stage"]
        count += 1
    return count


def processor_seconds(processes):
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


async def room(server, size):
    """Print how a room of this size fares, and return its median response in seconds."""
    visitors = [await WireVisitor(server.url).open() for _ in range(size)]
    first = psutil.Process(server.process.pid)
    serving = first.children() if CORES > 1 else [first]
    ports = {visitor.port for visitor in visitors}
    shares = [sum(c.raddr.port in ports for c in p.net_connections() if c.raddr) for p in serving]
    watched = [psutil.Process(), *serving]
    before = processor_seconds(watched)
    busy = asyncio.gather(*(student(visitor, seed) for seed, visitor in enumerate(visitors)))
    maps = await mapper(server.url, busy) if size > 1 else 0
    results = await busy
    ours, *theirs = 1e3 * (processor_seconds(watched) - before) / (size * MOVES)
    for visitor, (_, state) in zip(visitors, results, strict=True):
        check_last_state(visitor, state)
    median, late = np.percentile([times for times, _ in results], [50, 95])
    print(
        f"A room of {size}, shared out as {shares}, with {maps} maps: median {1e3 * median:.0f} ms,"
        f" 95th percentile {1e3 * late:.0f} ms. Processor time a redraw: server {sum(theirs):.1f}"
        f" ms, visitor {ours:.1f} ms."
    )
    return median


def response(size):
    with chiquad(f"--processes={CORES}") as server:
        warm(server, CORES)
        median = asyncio.run(room(server, size))
        log = server.log.read_text()
        assert "Traceback" not in log, log[-3000:]
    return median


def main(sizes):
    report, alone = Report(), response(1)
    for size in sizes:
        report.line("  median over that of one visitor", response(size) / alone, most=TARGETS[size])
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main([int(size) for size in sys.argv[1:]] or TARGETS))
