"""A server on loopback and Chromium to visit it, for the tests, benchmarks and screenshots."""

import contextlib
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from urllib.request import urlopen

import psutil

from tests.tables import ROOT

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)

# The same engine with no window around it. It opens a page with half the processor time.
LIGHT_CHROMIUM = shutil.which("chromium-headless-shell") or CHROMIUM

_SETTLED = """() => document.body.ariaBusy == "false"
    && !document.documentElement.matches(".busy, .working, .proving")
    && !document.querySelector("[data-latex]:empty, [data-zoom-unsent]")
    && [...document.querySelectorAll("[data-slot]")].every(
        (slot) => !slot.checkVisibility() || slot.childElementCount == 1)
    && Bokeh.index.roots.every((view) => view.has_finished())
    && document.getElementById("link").value == location.href"""
_DRAWN = """(name) => {
    const plot = [...Bokeh.index.all_views()].find((view) => view.model.name == name).model
    return {
        x: [plot.x_range.start, plot.x_range.end],
        y: [plot.y_range.start, plot.y_range.end],
        layers: plot.renderers.map(({glyph, data_source}) => ({
            glyph: glyph.type,
            ...Object.fromEntries(Object.entries(data_source.data).map(([k, v]) => [k, [...v]])),
        })),
    }
}"""


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def running(command, port, path="dashboard", cwd=ROOT):
    """Run a command that serves on this port of loopback, until the block ends."""
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=cwd, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 60
            while True:
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"no server: {Path(log.name).read_text()}")
                time.sleep(0.05)
            yield Server(f"http://127.0.0.1:{port}/{path}", process, Path(log.name))
        finally:
            process.kill()  # its forks and workers leave with it
            process.wait()


def panel_serve(*apps, options=(), port=None):
    """`panel serve dashboard`, or other apps. The URL is the first one's."""
    apps, port = apps or ("dashboard",), port or free_port()
    command = [sys.executable, "-m", "panel", "serve", *map(str, apps), *options]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    return running(
        [*command, f"--allow-websocket-origin=127.0.0.1:{port}"], port, Path(apps[0]).stem
    )


def chiquad(*options):
    """The `chiquad` command."""
    port, code = free_port(), "import sys; from dashboard.cli import main; sys.exit(main())"
    return running([sys.executable, "-c", code, f"--port={port}", "--no-browser", *options], port)


def family(server):
    """The server's process and all that it has started, and they in turn."""
    first = psutil.Process(server.process.pid)
    return [first, *first.children(recursive=True)]


def living(processes):
    """Those that still run. One that has ended stays a zombie until it is waited for."""
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def processor_time(server):
    total = 0.0
    for process in family(server):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])  # with that of its children that have ended
    return total


def wait_until_idle(server):
    """Wait until the server and its workers have used under a tenth of a core for a second."""
    before = -1.0
    while (now := processor_time(server)) - before > 0.1:
        before = now
        time.sleep(1)


def warm(server, processes=1):
    """A process fills its caches after its first visitor, which would slow what is measured."""
    for _ in range(3 * processes):
        urlopen(server.url).close()
    wait_until_idle(server)


def is_listening(server):
    try:
        socket.create_connection(("127.0.0.1", urlsplit(server.url).port)).close()
    except ConnectionError:
        return False
    return True


def seconds_until(condition, limit=120, pause=0.1):
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < limit, "it did not come about"
        time.sleep(pause)
    return time.monotonic() - start


@contextlib.contextmanager
def chromium(program=CHROMIUM or LIGHT_CHROMIUM):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


class Visit:
    """A tab on the app. `complaints` gathers console errors and requests to any other host."""

    def __init__(self, browser, url, size=(1440, 900), **options):
        self.url, self.complaints = url, []
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, **options)
        self.page = page = self.context.new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda m: m.type == "error" and self.complaints.append(m.text))
        page.on("pageerror", lambda error: self.complaints.append(error.stack or str(error)))
        page.on("request", lambda request: self._check_host(request.url))
        page.on("websocket", lambda websocket: self._check_host(websocket.url))

    def _check_host(self, url):
        if urlsplit(url).netloc not in ("", urlsplit(self.url).netloc):
            self.complaints.append(f"request to {url}")

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}")
        return self.settle()

    def settle(self):
        """Wait until the server has answered, all work is done and it is all painted."""
        for _ in range(2):
            self.page.wait_for_function(_SETTLED)
            self.page.evaluate("new Promise((r) => requestAnimationFrame(() => setTimeout(r)))")
        return self

    def slider(self, key):
        return self.page.locator(f"input[type=range][data-key='{key}']")

    def press(self, key, button):
        self.slider(key).press(button)
        return self.settle()

    def type(self, key, text):
        self.page.fill(f"[id='box-{key}']", text)
        self.page.press(f"[id='box-{key}']", "Enter")
        return self.settle()

    def choose(self, key, value):
        self.page.select_option(f"#box-{key}", value)
        return self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settle()

    def download(self, name):
        """Press a save button, and return the path of the file."""
        button = self.page.locator(f'[data-save="{name}"]')
        menu = self.page.locator("details", has=button).locator("summary")
        if not button.is_visible():
            (menu if menu.count() else self.page.get_by_role("button", name="Share")).click()
        with self.page.expect_download() as download:
            button.click()
        return download.value.path()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    @property
    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query, keep_blank_values=True))

    def drawn(self, name):
        """A figure's ranges, and the data of each of its glyphs, as the browser holds them."""
        return self.page.evaluate(_DRAWN, name)

    def overflow(self):
        """How far the page scrolls, across and down, in pixels."""
        return self.page.evaluate(
            """() => [document.documentElement, ...document.querySelectorAll("main, #drawer")]
                .map((e) => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight])
                .reduce((a, b) => [Math.max(a[0], b[0]), Math.max(a[1], b[1])])"""
        )
