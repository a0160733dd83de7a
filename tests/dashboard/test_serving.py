"""The ways to start the app and to reach it."""

import asyncio
import http.client
import os
import shutil
import signal
from types import SimpleNamespace
from urllib.parse import urljoin, urlsplit

import pytest

from chiquad.dashboard.server import internals
from chiquad.dashboard.ui.bridge import Bridge
from tests.browser.harness import family, is_listening, living, panel_serve, seconds_until
from tests.browser.wire import WireVisitor
from tests.tables import ROOT

QUERY = "nu=5&amp;formula=1/(1+x^2)"


def get(url):
    """The address that the redirects lead to, and the text there."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    try:
        connection.request("GET", url.partition(parts.netloc)[2])
        answer = connection.getresponse()
        text = answer.read().decode()
    finally:
        connection.close()
    if answer.status == 302:
        return get(urljoin(url, answer.headers["Location"]))
    assert answer.status == 200
    return url, text


def seen(url, query):
    """What a visitor is sent who follows the link, and then moves n."""

    async def visit():
        visitor = await WireVisitor(url).open(query)
        await visitor.set(n=9)
        await visitor.leave()
        return visitor.seen

    return asyncio.run(visit())


def assert_links_survive(url, *others):
    for other in others:
        assert get(f"{other}?{QUERY}")[0] == f"{url}?{QUERY}"
    address = seen(url, QUERY)["address"]
    assert "nu=5" in address and "n=9" in address and "formula=1%2F%281%2Bx%5E2%29" in address


def test_the_root_and_a_trailing_slash_keep_the_settings(server):
    root = server.url.removesuffix("dashboard")
    assert_links_survive(server.url, root, f"{server.url}/")
    assert get(root)[0] == server.url


def test_only_a_refused_name_is_given_a_cure(server):
    assert get(f"{server.url}/origin?host={urlsplit(server.url).netloc}")[1] == ""
    cure = get(f"{server.url}/origin?host=lectern:5006")[1]
    assert "--allow-origin lectern:5006" in cure and "--allow-websocket-origin=lectern:5006" in cure


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="several processes need fork")
def test_panels_common_flags_together_and_sigterm_to_its_first_process():
    flags = "--warm --prefix=/maths --num-procs=2 --num-threads=2 --liveness --use-xheaders"
    with panel_serve(options=flags.split()) as server:
        prefix = server.url.replace("dashboard", "maths")
        url = f"{prefix}/dashboard"
        assert_links_survive(url, prefix, f"{prefix}/", f"{url}/")
        processes = family(server)
        assert len(processes) >= 3
        server.process.send_signal(signal.SIGTERM)
        seconds_until(lambda: not living(processes))
        assert not is_listening(server)
        assert "Traceback" not in server.log.read_text()


@pytest.mark.slow
def test_dev_serves_an_edit(tmp_path):
    for folder in ("chiquad", "core", "dashboard", "assets"):
        shutil.copytree(ROOT / folder, tmp_path / folder, symlinks=True)
    with panel_serve(tmp_path / "dashboard", options=["--dev"]) as server:
        assert "Edited" not in seen(server.url, "")["banner"]
        with (tmp_path / "dashboard/pages/__init__.py").open("a") as file:
            file.write("PAGES['explore'].blurb = 'Edited'\n")
        seconds_until(lambda: "Edited" in seen(server.url, "")["banner"], 60)
        assert "Traceback" not in server.log.read_text()


def test_a_name_that_panel_drops_is_reported_and_done_without(monkeypatch):
    assert internals.report_missing() == []
    monkeypatch.delattr("panel.models.esm.DataEvent")
    monkeypatch.delattr("panel.models.esm.ReactiveESM")
    monkeypatch.delattr("panel.io.resources.LOCAL_DIST")
    monkeypatch.setattr(internals, "_bokehjs", lambda: "")
    report = " ".join(internals.report_missing())
    assert "zoom.js" in report and "figures.js" in report
    assert all(name in report for name in ("DataEvent", "ReactiveESM.data", "LOCAL_DIST"))

    bridge, heard = Bridge(), []
    internals.updater(bridge, None)(flags="dark")
    monkeypatch.setattr(bridge, "on_msg", lambda listener: listener(SimpleNamespace(data="hello")))
    internals.on_message(bridge, None, heard.append)
    assert (bridge.flags, heard) == ("dark", ["hello"])
