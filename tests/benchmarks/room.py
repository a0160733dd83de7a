"""A full room on one server on loopback: 30 visitors at once, then 200 who come and go.

Run: python -m tests.benchmarks.room
"""

import asyncio
import os
import random
import sys

import numpy as np
import psutil

import core
from dashboard.state import State, links
from dashboard.state.fields import FIELDS, PAGE_NAMES
from dashboard.ui.controls import stops
from dashboard.ui.formats import value_text
from tests.benchmarks.measure import Report
from tests.browser.harness import panel_serve
from tests.browser.wire import WireVisitor

VISITORS, MOVES, VISITS = 30, 40, 200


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
    a = core.integrand("t-interval", state["nu"], alpha=state["alpha"])
    value = core.rule("laguerre", state["nu"], state["n"]).integrate(a)
    assert value_text(value) in visitor.seen["stage"], "the last state is not the one drawn"


async def mapper(url, busy):
    """Ask for one new failure map after another, for as long as the room is busy."""
    visitor, count = await WireVisitor(url).open("page=diagnose"), 0
    while not busy.done():
        await visitor.set(map=1, n=40 + count)
        await visitor.until(lambda: "working" not in visitor.flags)
        assert "map-winner" in visitor.seen["stage"]
        count += 1
    return count


async def room(url, size):
    visitors = [await WireVisitor(url).open() for _ in range(size)]
    busy = asyncio.gather(*(student(visitor, seed) for seed, visitor in enumerate(visitors)))
    maps = await mapper(url, busy) if size > 1 else 0
    results = await busy
    for visitor, (_, state) in zip(visitors, results, strict=True):
        check_last_state(visitor, state)
    return 1e3 * np.concatenate([times for times, _ in results]), maps


async def come_and_go(url, process):
    """The server's resident megabytes after every 25 visits."""
    sizes = []
    for count in range(1, VISITS + 1):
        visitor = await WireVisitor(url).open(f"page={PAGE_NAMES[count % 5]}")
        await visitor.set(n=30 + count % 10)
        await visitor.set(page=PAGE_NAMES[count % 3])
        visitor.close()
        if count % 25 == 0:
            await asyncio.sleep(8)  # Panel collects garbage five seconds after a visit ends
            sizes.append(psutil.Process(process.pid).memory_info().rss / 2**20)
    return sizes


def on_a_fresh_server(scenario, *options):
    with panel_serve(options=options) as server:
        result = asyncio.run(scenario(server))
        log = server.log.read_text()
        assert "Traceback" not in log, log[-3000:]
    return result


def response(size, *options):
    """Print the response times of a room of this size, and return their median."""
    times, maps = on_a_fresh_server(lambda server: room(server.url, size), *options)
    median, late = np.percentile(times, [50, 95])
    name = " ".join([f"a room of {size}, with {maps} maps", *options])
    print(f"{name}: median {median:.0f} ms, 95th percentile {late:.0f} ms")
    return median


def main():
    report, alone = Report(), response(1)
    report.line("  median over that of one visitor", response(VISITORS) / alone, most=3)
    if hasattr(os, "fork"):
        forked = response(VISITORS, "--num-procs=2")
        report.line("  median over that of one visitor", forked / alone, most=3)

    prompt = "--check-unused-sessions=500", "--unused-session-lifetime=1000"
    sizes = on_a_fresh_server(lambda server: come_and_go(server.url, server.process), *prompt)
    print("MB after each 25 visits:", *(f"{size:.0f}" for size in sizes))
    report.line("  kB a visit, over the last 100", 1024 * (sizes[-1] - sizes[-5]) / 100, most=100)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
