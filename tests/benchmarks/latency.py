"""Slider change to paint, and first paint, in Chromium, beside two floor apps on the same server.

Run: python -m tests.benchmarks.latency
"""

import sys
from pathlib import Path

import numpy as np

from tests.browser.harness import Visit, chromium, panel_serve

FLOORS = Path(__file__).parent / "floors"
MOVES, LOADS = 15, 7

# Bokeh clears a canvas whenever it paints on it. A paint counts once its frame has been rendered.
_WATCH = """
window.marks = {pressed: 0, painted: 0}
addEventListener("keydown", (event) => (marks.pressed = event.timeStamp), true)
const clear = CanvasRenderingContext2D.prototype.clearRect
CanvasRenderingContext2D.prototype.clearRect = function (...area) {
    clear.apply(this, area)
    const channel = new MessageChannel()
    channel.port1.onmessage = () => (marks.painted = performance.now())
    requestAnimationFrame(() => channel.port2.postMessage(0))
}
"""
_LAST_PAINT = """async (quiet) => {
    const done = () => marks.painted > marks.pressed && performance.now() - marks.painted > quiet
        && document.body.ariaBusy != "true" && !document.documentElement.matches(".busy")
    for (let tries = 0; !done(); tries++) {
        if (tries > 300) throw new Error("nothing was painted")
        await new Promise((resolve) => setTimeout(resolve, 100))
    }
    return marks.painted - marks.pressed
}"""


def load(browser, url):
    """A fresh tab with an empty cache, and the milliseconds until its plots were all painted."""
    visit = Visit(browser, url)
    visit.page.add_init_script(_WATCH)
    visit.page.goto(url)
    return visit, visit.page.evaluate(_LAST_PAINT, 700)


def moves(browser, url, selector, key="ArrowRight"):
    """The median of milliseconds from a key press on the slider to the last paint it causes."""
    visit, _ = load(browser, url)
    visit.page.focus(selector)
    times = []
    for _ in range(MOVES):
        visit.page.keyboard.press(key)
        times.append(visit.page.evaluate(_LAST_PAINT, 250))
    assert not visit.complaints, visit.complaints
    visit.context.close()
    return np.median(times)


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
    return f"input[type=range][data-key={key}]"


def main():
    # Each slider steps through values that the server has not seen. The pages start from
    # different settings, so that neither finds the other's work in a cache.
    cases = [
        ("Explore, α", "alpha=0.01", "alpha", 2),
        ("Explore, ε", "", "eps", 2),
        ("Explore, n", "", "n", 2),
        ("Explore, new ν", "nu=2", "nu", 2.5),
        ("Diagnose, α", "page=diagnose&nu=2.1&alpha=0.01", "alpha", 3),
        ("Diagnose, new ν", "page=diagnose&nu=25", "nu", 3),
        ("Diagnose, trapezoid, ε", "page=diagnose&method=trapezoid&nu=2.2", "eps", 3),
        ("Diagnose, trapezoid, n", "page=diagnose&method=trapezoid&nu=2.3&n=12", "n", 3),
    ]
    missed = False
    with panel_serve("dashboard", *sorted(FLOORS.glob("*.py"))) as server, chromium() as browser:
        app = server.url
        stock, shell = (app.replace("dashboard", name) for name in ("stock", "shell"))
        floor, bare = moves(browser, stock, ".noUi-handle"), moves(browser, shell, slider("n"))
        print(f"{'slider change to paint':28}    ms  × floor  target  × floor in our shell")
        print(f"{'floor':28} {floor:5.0f}\n{'floor in our shell':28} {bare:5.0f}")
        for name, query, key, target in cases:
            median = moves(browser, f"{app}?{query}", slider(key))
            missed |= median > target * floor
            print(f"{name:28} {median:5.0f} {median / floor:8.2f} {target:7} {median / bare:8.2f}")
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
    sys.exit(main())
