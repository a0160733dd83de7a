"""Users' code runs in workers alone, however they are started, and cannot harm the server."""

import asyncio
import os
import sys

import psutil
import pytest

from chiquad.dashboard.cli import main
from tests.browser.harness import chiquad, living, seconds_until
from tests.browser.wire import WireVisitor

WORK = """
import ctypes, os, pathlib, time
import mpmath, numpy as np
import core
from dashboard.rates import RATE

os.chdir(pathlib.Path(__file__).parent)
mpmath.mp.dps = 40

def note(name):
    with open(name, "a") as file:
        print(os.getpid(), file=file)

def fickle(x, mood=1):
    note("calls")
    assert mpmath.mp.dps == 40
    if mood == 3:
        ctypes.string_at(0)
    if mood in (4, 5):
        note("stuck")
    while mood == 4:
        pass
    if mood == 5:
        time.sleep(600)
    return np.exp(-core.scaled(RATE * mood, x))

note("calls")
"""
VIEWS = ["view=x", "view=plane", "maps=1", "page=refine", "page=diagnose", "page=diagnose&zoom=1"]


def processes_in(file):
    return set(map(int, file.read_text().split())) if file.exists() else set()


async def visits(server, folder, views):
    tab = await WireVisitor(server.url).open("integrand=fickle")
    assert "0.25000000000000" in tab.seen["stage"] or "0.24999999999999" in tab.seen["stage"]
    for view in views:
        await tab.send("open", f"integrand=fickle&let.mood=2&{view}")
        assert 'role="alert"' not in tab.seen["notices"] + tab.seen["stage"], view
        for name in ("script.py", "nodes.csv"):
            await tab.send("save", name)
            assert dict(tab.seen["file"]["entries"])["name"].endswith(name), tab.seen["notices"]

    await tab.set(**{"let.mood": 3})
    assert "died twice" in tab.seen["notices"]
    for mood in (4, 5):
        (folder / "stuck").unlink(missing_ok=True)
        await tab.send("set", f"let.mood={mood}", wait=False)
        await asyncio.to_thread(seconds_until, lambda: processes_in(folder / "stuck"))
        stuck = [psutil.Process(number) for number in processes_in(folder / "stuck")]
        other = await WireVisitor(server.url).open("integrand=fickle")
        assert "data-slot" in other.seen["stage"] and living(stuck)
        other.close()
        await tab.set(**{"let.mood": 1})
        assert 'role="alert"' not in tab.seen["notices"] and not living(stuck)

    await tab.send("open", "page=applications&application=noncentral-t")
    assert "P(" in (await tab.finished()).seen["stage"]
    await tab.leave()


@pytest.mark.slow
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_function_that_turns_bad_harms_nobody(start, tmp_path, monkeypatch):
    """Its folder has a `core` and a `dashboard` of its own."""
    if start == "fork" and sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setenv("CHIQUAD_START_METHOD", start)
    (tmp_path / "dashboard").mkdir()
    files = {"work.py": WORK, "dashboard/__init__.py": "", "dashboard/rates.py": "RATE = 3"}
    for name, text in (files | {"core.py": "def scaled(k, x): return k * x * x"}).items():
        (tmp_path / name).write_text(text)
    with chiquad(f"--integrand={tmp_path}/work.py:fickle") as server:
        asyncio.run(visits(server, tmp_path, VIEWS if start == "fork" else VIEWS[-1:]))
        assert server.process.pid not in processes_in(tmp_path / "calls")
        assert "Traceback" not in server.log.read_text()
        commands = [" ".join(p.cmdline()) for p in psutil.Process().children(recursive=True)]
        assert any("spawn_main" in command for command in commands) == (start == "spawn")


def test_a_file_that_crashes_python_gets_one_line(tmp_path):
    (tmp_path / "work.py").write_text(
        f"import os\nassert os.getpid() != {os.getpid()}\nos._exit(9)"
    )
    with pytest.raises(SystemExit, match=r"^chiquad: Python crashed while it was importing work"):
        main(["--integrand", f"{tmp_path}/work.py:f", "--no-browser"])
