"""Every page at the ends of its ranges: the most that one request takes of the event loop.

Run: python -m tests.benchmarks.ranges
"""

import asyncio
import contextlib
import math
import random
import re
import sys
import time

from chiquad.core.catalogue.entries import entries_for
from chiquad.core.catalogue.plain import PLAIN
from chiquad.dashboard.server.channel import BrowserChannel
from chiquad.dashboard.server.launch import BackgroundServer
from chiquad.dashboard.state import State, links
from chiquad.dashboard.state.fields import FIELDS
from chiquad.dashboard.state.kinds import Number, Numbers, Subset, Switch
from tests.benchmarks.measure import Report
from tests.browser.wire import WireVisitor

WAIT = 0.4  # seconds for a case's long work, after which the next case replaces it
FORMULAS = "sin(1/x)", "abs(sin(40x))^0.3 / sqrt(x)", " + ".join(["erf(sin(90x))"] * 30)
LONG_LINKS = {
    "5,000 unknown keys": "&".join(f"key{i}=1" for i in range(5000)),
    "a formula of 50,000 characters": "formula=" + "x*" * 25000 + "x",
    "a list of 20,000 numbers": "groups=" + "4," * 20000 + "4",
}


def views():
    for page in ("explore", "diagnose", "refine"):
        yield from ({"page": page, "integrand": name} for name in entries_for(State().weight))
        yield from ({"page": page, "formula": formula} for formula in FORMULAS)
        plain = {"page": page, "dist": "interval"}
        yield from (plain | {"integrand": name} for name in PLAIN)
        yield plain | {"formula": FORMULAS[0], "dist.lower": 0, "dist.upper": math.inf}
    for dist in ("chi", "interval", "normal", "gamma", "beta", "t"):
        yield from ({"dist": dist, "view": view} for view in ("x", "plane"))
    for name in FIELDS["application"].options:
        yield {"page": "applications", "application": name}
    yield {"page": "diagnose", "map": True}
    yield {"page": "paper"}


def end(field, high):
    """The field's value at one end, or None for a field that has no ends."""
    if isinstance(field, Number) and not field.is_limit:
        return field.high if high else field.low
    if isinstance(field, Numbers) and field.low > 0:
        return tuple(min(max(0.2 * i * i, field.low), field.high) for i in range(1, 13))
    if isinstance(field, Subset):
        return tuple(field.options)
    return high if isinstance(field, Switch) else None


def corners(view, keys, rng):
    """All at the top, all at the bottom but for n, and a mixture."""
    state, _ = links.apply(State(), links.pairs(links.encoded(view)))
    for is_high in (lambda key: True, lambda key: key == "n", lambda key: rng.random() < 0.5):
        ends = {key: end(state.field(key), is_high(key)) for key in keys if key in state}
        yield {key: value for key, value in ends.items() if value is not None}


def watch_the_loop(spells):
    """Add to the list the processor time of each spell that a session has on the event loop."""
    send = BrowserChannel._as_one_message

    def timed(channel, callback):
        start = time.thread_time()
        send(channel, callback)
        spells.append(time.thread_time() - start)

    BrowserChannel._as_one_message = timed


async def sweep(url):
    spells, longest, rng = [], {}, random.Random(0)
    watch_the_loop(spells)
    visitor = await WireVisitor(url).open()

    async def visit(name, query):
        spells.clear()
        with contextlib.suppress(TimeoutError):
            await visitor.send("open", query, wait=False)
            await visitor.finished(WAIT)
        await asyncio.sleep(0.005)  # the answer can arrive before its spell has been noted
        longest[name] = max(spells, default=0)

    async def save_all(name):
        buttons = visitor.seen["header"] + visitor.seen["stage"]
        for file in re.findall(r'data-save="([^"]+\.(?:csv|py|svg))"', buttons):
            spells.clear()
            await visitor.send("save", file, wait=False)
            await asyncio.sleep(0.005)
            longest[f"{file} of {name}"] = max(spells, default=0)

    for view in views():
        await visit(links.encoded(view), links.encoded(view))
        keys = dict.fromkeys(re.findall(r'data-key="([^"]+)"', visitor.seen["sidebar"]))
        for number, corner in enumerate(corners(view, keys, rng)):
            query = links.encoded(corner | view)
            await visit(query, query)
            if number == 0 and view.get("integrand") in (None, "t-interval", "runge-function"):
                await save_all(query)
    for name, query in LONG_LINKS.items():
        await visit(name, query)
    return longest


def main():
    server = BackgroundServer()
    try:
        longest = asyncio.run(sweep(server.url))
    finally:
        server.stop()
    worst = sorted(longest, key=longest.get, reverse=True)
    for name in worst[:12]:
        print(f"{1e3 * longest[name]:5.0f} ms  {name[:200]}")
    report = Report()
    report.line(f"The longest of {len(longest)} cases, ms", 1e3 * longest[worst[0]], most=400)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
