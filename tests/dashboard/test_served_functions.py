"""`chiquad --integrand`, from a visitor's side. The functions run in workers and in two forks."""

import asyncio
import math
import os
import runpy
import sys

import pytest

from tests.browser.harness import chiquad
from tests.browser.wire import WireVisitor

WORK = '''
import math, os, random, time
from rates import scaled

SHIFT = random.random()

def quick(x, rate=1.0, limit=1e3):
    """Falls as a Gaussian."""
    if x > limit:
        raise RuntimeError("<b>too far</b>")
    return math.exp(-scaled(rate, x))

def drawn(x):
    return SHIFT

def slow(x, rate=1.0, limit=1e3):
    time.sleep(5e-4)
    while rate == 9:
        time.sleep(1)
    if rate == 8:
        os._exit(1)
    return quick(x, rate, limit)

def bent(x, nu):
    time.sleep(1e-4)
    return math.fabs(x - 1.25) / nu
'''
# A lock cannot be pickled, so each worker has to run this file for itself.
GUARDED = """
import threading
from rates import scaled

LOCK = threading.Lock()

def guarded(x):
    with LOCK:
        return scaled(3, x)
"""


def lesson_text(name, mean):
    return f"""# Our own
A function from a file.

## Its mean
set: integrand={name}&let.rate=1
ask: The mean is {{value}}. What if the rate is 3?
show: let.rate=3
explain: It is {{value}}.
check: abs({{value}} - {mean}) < 1e-9
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("functions")
    files = {"work.py": WORK, "guarded.py": GUARDED, "own.md": lesson_text("slow", 0.25)}
    for name, text in (files | {"rates.py": "def scaled(k, x): return k * x * x"}).items():
        (folder / name).write_text(text, encoding="utf-8")
    options = [f"--integrand={folder}/work.py:{n}" for n in ("quick", "drawn", "slow", "bent")]
    options += [f"--integrand={folder}/guarded.py:guarded", f"--lessons={folder}"]
    with chiquad(*options, f"--processes={2 if hasattr(os, 'fork') else 1}") as running:
        yield running
        assert "Traceback" not in running.log.read_text()


def mean(guest):
    return float(guest.sheet("convergence")[0]["reference"])


def serves_every_page(arrive):
    guest = arrive("integrand=quick&let.rate=3")
    assert "Falls as a Gaussian." in guest.text("sidebar") and "stand-in" not in guest.text()
    assert mean(guest) == pytest.approx(0.25, abs=1e-15)
    for query in ("view=x", "view=plane", "page=diagnose", "page=refine", "lesson=own&answer=1"):
        assert not guest.open(f"integrand=quick&{query}").alerts, query
    assert mean(guest.open("integrand=guarded")) == pytest.approx(3)
    shifts = {mean(arrive("integrand=drawn")) for _ in range(3)}
    assert len(shifts) == 1


def keeps_the_last_plots_after_an_exception(arrive):
    for name in ("quick", "slow"):
        guest = arrive(f"integrand={name}").set(**{"let.limit": 1.5})
        (alert,) = guest.alerts
        assert f"{name} raised RuntimeError: <b>too far</b> (line 10 of work.py" in alert
        assert "At x = " in alert and "<b>" not in guest.html("notices")
        assert mean(guest) == pytest.approx(0.5, abs=1e-14)
    assert "died" in guest.set(**{"let.rate": 8}).alerts[0]
    assert not guest.set(**{"let.rate": 1, "let.limit": 1000}).alerts


def splits_pins_and_exports_a_slow_function(arrive, tmp_path, capsys):
    guest = arrive("page=diagnose&integrand=bent&method=legendre&n=81")
    assert "stand-in" in guest.text() and "kink in a(x) at x = 1.25" in guest.text()
    guest.set(points=1.25, pin="integrand=slow&let.rate=3&methods=legendre")
    assert guest.sheet("verdict")[0]["cause"] == "rounding" and "pinned: slow" in guest.text()
    (tmp_path / "script.py").write_text(guest.file("script.py"), encoding="utf-8")
    found = runpy.run_path(tmp_path / "script.py")
    truth = (1.25 - math.sqrt(math.pi) / 2 + math.sqrt(math.pi) * math.erfc(1.25)) / 2
    assert found["verdict"].value == pytest.approx(truth, abs=1e-14)
    assert found["max_nfev"] <= 4000 and "cause rounding" in capsys.readouterr().out
    assert "It is 0.25" in guest.open("lesson=own&answer=1").text("banner")


def maps_a_slow_function_over_n(arrive):
    cells = arrive("page=diagnose&integrand=bent&points=1.25&map=1").sheet("map")
    digits = {(c["method"], c["nu"], c["n"]): float(c["correct_digits"]) for c in cells}
    assert digits["legendre", "4", "257"] > 13 and digits["laguerre", "4", "257"] < 7


async def says_that_the_plots_are_stale_while_it_samples(url):
    visitor = await WireVisitor(url).open("integrand=slow")
    await visitor.send("set", "let.rate=9", wait=False)  # at which it never returns
    await visitor.until(lambda: "sampling" in visitor.flags)
    assert "Sampling" in visitor.seen["notices"] and "<progress" in visitor.seen["notices"]
    assert "Out of date: these results are for rate = 1." in visitor.seen["stage"]
    await visitor.set(**{"let.rate": 1, "n": 9})
    assert "sampling" not in visitor.flags and "data-stale" not in visitor.seen["stage"]
    await visitor.leave()


@pytest.mark.slow
def test_functions_from_files(server, arrive, tmp_path, capsys, monkeypatch):
    """The parts are one test, so that one server does for them when tests run in parallel."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    serves_every_page(arrive)
    keeps_the_last_plots_after_an_exception(arrive)
    splits_pins_and_exports_a_slow_function(arrive, tmp_path, capsys)
    maps_a_slow_function_over_n(arrive)
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:  # the guests keep theirs
        runner.run(says_that_the_plots_are_stale_while_it_samples(server.url))
