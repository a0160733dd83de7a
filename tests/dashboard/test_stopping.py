"""Work ends with its tab, with a newer request, and with the server."""

import asyncio
import os
import pickle
import re
import signal
import subprocess
import sys

import cloudpickle
import psutil
import pytest

from chiquad.dashboard.pages import PAGES
from chiquad.dashboard.server.computing import compute
from chiquad.dashboard.state import State
from chiquad.dashboard.work.jobs import Scheduler
from tests.browser.harness import family, free_port, is_listening, living, running, seconds_until
from tests.browser.wire import WireVisitor
from tests.tables import ROOT


def workers(server):
    """Those that have begun the endless work, and still run."""
    numbers = map(int, re.findall(r"endless work in process (\d+)\n", server.log.read_text()))
    return living([psutil.Process(number) for number in numbers if psutil.pid_exists(number)])


async def come_about(condition):
    await asyncio.to_thread(seconds_until, condition)


async def endless_work(server):
    tab = await WireVisitor(server.url).open("page=diagnose&n=77", wait=False)
    await come_about(lambda: workers(server))

    other = await WireVisitor(server.url).open("nu=3&alpha=0.1")
    assert "1.63e-04" in other.seen["stage"]
    other.close()

    await tab.set(n=9)  # it is drawn from a record that a worker made
    assert "data-cause" in tab.seen["stage"]
    # If another process took the socket, the one that sent the page stops when that expires.
    await come_about(lambda: not workers(server))
    await tab.set(n=78)
    assert "died twice" in tab.seen["notices"] and "data-cause" in tab.seen["stage"]

    await tab.send("set", "n=77", wait=False)
    await come_about(lambda: workers(server))
    tab.close()
    await come_about(lambda: not workers(server))

    tab = await WireVisitor(server.url).open("page=diagnose&n=77", wait=False)
    await come_about(lambda: workers(server))
    processes = family(server)
    server.process.send_signal(signal.SIGTERM)
    await come_about(lambda: not living(processes))
    await tab.leave()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="several processes need fork")
def test_endless_work_stalls_nobody_and_ends_with_its_request_its_tab_and_the_server():
    port = free_port()
    command = [sys.executable, "-m", "tests.dashboard.endless", f"--port={port}", "--no-browser"]
    with running([*command, "--processes=2"], port) as server:
        asyncio.run(endless_work(server))
        assert server.process.wait(60) == 0 and not is_listening(server)
        log = server.log.read_text()
    assert log.count("the script began") == log.count("chiquad is at") == 1
    assert "Traceback" not in log, log


SCRIPT = """
import asyncio, psutil
from chiquad.dashboard.server.launch import BackgroundServer
from tests.browser.harness import is_listening, living
from tests.browser.wire import WireVisitor

async def visit():
    tab = await WireVisitor(server.url).open("page=applications&application=noncentral-t")
    assert "P(" in (await tab.finished()).seen["stage"]
    started = psutil.Process().children(recursive=True)
    server.stop()
    server.stop()
    assert started and not living(started) and not is_listening(server)
    try:
        await tab.until(lambda: False)
    except AssertionError as error:
        print(error)

server = BackgroundServer()
asyncio.run(visit())
"""


@pytest.mark.slow
def test_a_script_serves_from_a_thread_and_its_stop_ends_everything(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert (done.stdout, done.stderr) == ("the server closed the connection\n", "")


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("integrand", ["formula", "noncentral-t"])
def test_a_record_is_drawn_alike_after_its_way_from_a_worker(page, integrand):
    state = State().changed(page=page, integrand=integrand, nu=5)
    computed = compute(state)
    assert computed.problem is None
    drawn = []
    for record in (computed.record, pickle.loads(cloudpickle.dumps(computed)).record):
        shown = PAGES[page](Scheduler(held=True))  # its long work is not wanted here
        for plot in shown.plots:
            plot.follow(state)
        drawn.append(shown.draw(state, record))
    assert drawn[0] == drawn[1]
