"""A user's own rules, raced beside ours on Explore."""

import math

import pytest

from tests.browser.harness import chiquad

# For a uniform X on (0, 1), under which E eˣ = e − 1.
RULES = """
import numpy as np

def simpson(n):
    if n % 2 == 0:
        raise ValueError("n must be odd")
    w = np.ones(n)
    w[1:-1:2], w[2:-1:2] = 4, 2
    return np.linspace(0, 1, n), w / w.sum()

def ragged(n):
    return np.linspace(0, 1, n), np.ones(n + 1)

two_point = ([0.5 - 12**-0.5, 0.5 + 12**-0.5], [0.5, 0.5])
"""
LINK = "dist=uniform&formula=exp(x)&methods=trapezoid,simpson,ragged,two_point"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    file = tmp_path_factory.mktemp("rules") / "work.py"
    file.write_text(RULES)
    with chiquad(*(f"--rule={file}:{name}" for name in ("simpson", "ragged", "two_point"))) as own:
        yield own
        assert "Traceback" not in own.log.read_text()


@pytest.mark.slow
def test_they_are_in_every_view_export_and_pin_and_one_that_fails_spoils_nothing(arrive, capsys):
    guest = arrive(f"{LINK}&n=17")
    table = {line["method"]: line for line in guest.sheet("table")}
    assert float(table["simpson"]["error"]) == pytest.approx((math.e - 1) / 180 / 16**4, rel=1e-2)
    gauss = math.exp(0.5) * math.cosh(12**-0.5)
    assert (float(table["two_point"]["value"]), table["two_point"]["n"]) == (
        pytest.approx(gauss),
        "2",
    )
    assert "ragged is left out" in guest.text() and "17 nodes x but 18 weights" in guest.text()
    exec(guest.file("script.py"), {})
    printed = capsys.readouterr().out
    assert all(f"{float(line['value']):#.16g}" in printed for line in table.values())
    assert "def expect" in guest.file("rule-simpson.py")

    guest.set(n=18)
    assert "simpson is shown at n = 17" in guest.text() and "n must be odd" in guest.text()
    assert guest.sheet("table")[1] == table["simpson"]
    for view in ("x", "plane", "y"):
        guest.set(view=view, focus="simpson", pin=LINK.replace("exp", "cos"))
        assert not guest.alerts and "simpson" in guest.text()
    assert "pinned: a(x) = cos(x)" in guest.text()
