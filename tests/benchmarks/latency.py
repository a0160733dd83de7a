"""Slider change to paint, and first paint, in Chromium, beside two floor apps in the same run.

Run: python -m tests.benchmarks.latency [WORD]. It takes the cases that have a target, or else those
that have the word in their name, and a comma is in every name.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.browser.harness import LIGHT_CHROMIUM, Visit, chromium, panel_serve, warm

FLOORS = Path(__file__).parent / "floors"
MOVES, LOADS = 11, 3
TAB = "page=applications&application="


class Case(NamedTuple):
    name: str
    query: str
    key: str
    target: float | None  # in multiples of the floor
    paint: str = "painted"  # the last paint that a move causes, or "first"
    typed: bool = False  # whether values between the slider's stops are typed into its box


# Each slider steps through values that no earlier case has asked of the process that computes it.
# A server builds the Gauss rules for the stops of ν's slider as it starts, so a typed ν costs more.
CASES = [
    Case("Explore, α", "alpha=0.01", "alpha", 1.3),
    Case("Explore, ε", "", "eps", 1.3),
    Case("Explore, n", "", "n", 1.3),
    Case("Explore, new ν", "", "nu", 1.5),
    Case("Explore, typed ν", "", "nu", 1.5, typed=True),
    Case("normal, n", "dist=normal", "n", 1.3),
    Case("normal, ε", "dist=normal", "eps", 1.3),
    Case("normal, a(x)'s effect", "dist=normal&effect=0.5", "effect", 1.3),
    Case("normal, new sd", "dist=normal&dist.sd=0.3", "dist.sd", 1.5),
    Case("lognormal, new sdlog", "dist=lognormal&dist.sdlog=0.1", "dist.sdlog", 1.5),
    Case("gamma, new shape", "dist=gamma", "dist.shape", 1.5),
    Case("inverse gamma, new shape", "dist=inverse-gamma", "dist.shape", 1.5),
    Case("beta, new a", "dist=beta", "dist.a", 1.5),
    Case("t, new df", "dist=t", "dist.df", 1.5),
    Case("uniform, new upper end", "dist=uniform", "dist.upper", 1.5),
    Case("interval, n", "dist=interval&n=50", "n", 1.3),
    Case("interval, f's sharpness", "dist=interval&sharpness=2", "sharpness", 1.3),
    Case("interval, typed limit", "dist=interval", "dist.upper", 1.5, typed=True),
    Case("Diagnose, interval, n", "page=diagnose&dist=interval&n=12", "n", 2),
    Case("Diagnose, interval, f", "page=diagnose&dist=interval&sharpness=2", "sharpness", 2),
    Case("Diagnose, normal, new sd", "page=diagnose&dist=normal&dist.sd=0.3", "dist.sd", 2),
    Case("Diagnose, gamma, new shape", "page=diagnose&dist=gamma", "dist.shape", 2),
    Case("x view, n", "view=x&n=70", "n", None),
    Case("plane view, n", "view=plane&n=20", "n", 3),
    Case("plane view, new ν", "view=plane", "nu", 3),
    Case("Diagnose, α", "page=diagnose&alpha=0.01", "alpha", 2),
    Case("Diagnose, new ν", "page=diagnose", "nu", 2),
    Case("Diagnose, trapezoid, ε", "page=diagnose&method=trapezoid", "eps", 2),
    Case("Diagnose, trapezoid, n", "page=diagnose&method=trapezoid&n=12", "n", 2),
    Case("Refine, tolerance", "page=refine&tol=1e-17", "tol", None),
    Case("coverage, ρ, first paint", "page=applications&rho=0.3", "rho", 3, "first"),
    Case("coverage, ρ, full curve", "page=applications&rho=0.3", "rho", None),
    Case("averaged, ρ, first paint", f"{TAB}model-averaged&rho=0.3", "rho", 3, "first"),
    Case("optimised, ρ, full design", f"{TAB}optimised&rho=0.3", "rho", None),
    Case("calculator, t", f"{TAB}noncentral-t", "t", None),
]

# Bokeh clears a canvas whenever it paints on it. A paint counts once its frame has been rendered.
_WATCH = """
window.marks = {pressed: 0, painted: 0}
addEventListener("keydown", (event) => (marks.pressed = event.timeStamp), true)
const clear = CanvasRenderingContext2D.prototype.clearRect
CanvasRenderingContext2D.prototype.clearRect = function (...area) {
    clear.apply(this, area)
    const channel = new MessageChannel()
    channel.port1.onmessage = () => {
        marks.painted = performance.now()
        if (!(marks.first > marks.pressed)) marks.first = marks.painted
    }
    requestAnimationFrame(() => channel.port2.postMessage(0))
}
"""
_LAST_PAINT = """async (quiet) => {
    const done = () => marks.painted > marks.pressed && performance.now() - marks.painted > quiet
        && document.body.ariaBusy != "true" && !document.documentElement.matches(".busy, .working")
    for (let tries = 0; !done(); tries++) {
        if (tries > 1200) throw new Error("nothing was painted")
        await new Promise((resolve) => setTimeout(resolve, 25))
    }
    return marks.painted - marks.pressed
}"""


def load(browser, url):
    """A fresh tab with an empty cache, and the milliseconds until its plots were all painted."""
    visit = Visit(browser, url)
    visit.page.add_init_script(_WATCH)
    visit.page.goto(url)
    return visit, visit.page.evaluate(_LAST_PAINT, 700)


def moves(visit, selector, paint="painted", typed=False):
    """The median of milliseconds from a key press on the slider to a paint that it causes."""
    visit.page.focus(selector)
    times = []
    for move in range(MOVES):
        if typed:
            visit.page.fill(selector, str(2.5 + move))
        visit.page.keyboard.press("Enter" if typed else "ArrowRight")
        visit.page.evaluate(_LAST_PAINT, 400)  # long enough for what follows a draft
        times.append(visit.page.evaluate(f"marks.{paint} - marks.pressed"))
    assert not visit.complaints, visit.complaints
    return np.median(times)


def moves_at(browser, url, selector):
    visit, _ = load(browser, url)
    with visit.context:
        return moves(visit, selector)


def drag(browser, url):
    """Milliseconds from the end of a fast drag over every n to its last paint."""
    visit, _ = load(browser, url)
    box, mouse = visit.slider("n").bounding_box(), visit.page.mouse
    mouse.move(box["x"] + 2, box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"] + box["width"] - 30, box["y"] + box["height"] / 2, steps=120)
    visit.page.evaluate("addEventListener('input', (event) => (marks.pressed = event.timeStamp))")
    mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2)
    mouse.up()
    late = visit.page.evaluate(_LAST_PAINT, 700)
    assert len(visit.drawn("nodes")["layers"][1]["x"]) == 5 * 257
    visit.context.close()
    return late


def slider(key):
    return f'input[type=range][data-key="{key}"]'


def timed(visit, case):
    """The tab goes to the case as Back would, which spares it loading the app again."""
    opening = (
        "(q) => { history.pushState(null, '', `?${q}`); dispatchEvent(new Event('popstate')) }"
    )
    visit.page.evaluate(opening, case.query)
    control = f'[id="box-{case.key}"]' if case.typed else slider(case.key)
    return moves(visit.settle(), control, case.paint, case.typed)


def main(word=""):
    missed = False
    with (
        panel_serve("dashboard", *sorted(FLOORS.glob("*.py"))) as server,
        chromium(LIGHT_CHROMIUM) as browser,
    ):
        app = server.url
        stock, shell = (app.replace("dashboard", name) for name in ("stock", "shell"))
        warm(server)
        floor, bare = (
            moves_at(browser, stock, ".noUi-handle"),
            moves_at(browser, shell, slider("n")),
        )
        print(f"{'slider change to paint':28}    ms  × floor  target  × floor in our shell")
        print(f"{'floor':28} {floor:5.0f}\n{'floor in our shell':28} {bare:5.0f}")
        visit, _ = load(browser, app)
        for case in (case for case in CASES if (word in case.name if word else case.target)):
            median = timed(visit, case)
            missed |= case.target is not None and median > case.target * floor
            ratios = f"{median / floor:8.2f} {case.target or '':7} {median / bare:8.2f}"
            print(f"{case.name:28} {median:5.0f} {ratios}", flush=True)
        visit.context.close()
        if word:
            return int(missed)
        print(f"{'last paint after a fast drag':28} {drag(browser, app):5.0f}")

        times = {shell: [], app: []}
        for url in [shell, app] * LOADS:
            visit, time = load(browser, url)
            times[url].append(time)
            visit.context.close()
        least, ours = (np.median(values) for values in times.values())
        print(f"first paint {ours:.0f} ms, floor in our shell {least:.0f} ms: ", end="")
        print(f"{ours / least:.2f}×, target 2")
    return int(missed or ours > 2 * least)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
