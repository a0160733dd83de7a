"""The server's memory, and its workers', over visitors who come and go.

Run: python -m tests.benchmarks.visits
"""

import asyncio
import sys

from chiquad.dashboard.state.fields import PAGE_NAMES
from tests.benchmarks.measure import Report
from tests.browser.harness import family, living, panel_serve
from tests.browser.wire import WireVisitor

BATCH, BATCHES = 50, 4
# A closed visit is dropped after a second, not the usual half minute, so that the run is short.
PROMPT = "--check-unused-sessions=500", "--unused-session-lifetime=1000"


async def come_and_go(server):
    """After each batch, the megabytes of the server, and those that it and its workers own."""
    sizes = []
    for count in range(1, BATCH * BATCHES + 1):
        visitor = await WireVisitor(server.url).open(f"page={PAGE_NAMES[count % 5]}")
        await visitor.set(n=30 + count % 10)
        if count % 2:  # the others leave while their work is running
            await visitor.finished()
        await visitor.set(page=PAGE_NAMES[count % 3])
        visitor.close()
        if count % BATCH == 0:
            await asyncio.sleep(8)  # Panel collects garbage five seconds after a visit ends
            memory = [process.memory_full_info() for process in living(family(server))]
            sizes.append((memory[0].rss / 2**20, sum(each.uss for each in memory) / 2**20))
    return sizes


def main():
    with panel_serve(options=PROMPT) as server:
        alone, together = zip(*asyncio.run(come_and_go(server)), strict=True)
        log = server.log.read_text()
        assert "Traceback" not in log, log[-3000:]
    print(f"MB after each {BATCH} visits:", *(f"{size:.0f}" for size in alone))
    print("  with the workers:", *(f"{size:.0f}" for size in together))
    report = Report()
    growth = 1024 * (alone[-1] - alone[-3]) / (2 * BATCH)
    report.line(f"The server's kB a visit, over the last {2 * BATCH}", growth, most=100)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
