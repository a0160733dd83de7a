import gc
import re
import signal
import socket
import subprocess
import sys
import tomllib
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from chiquad.dashboard.cli import main
from chiquad.dashboard.server import launch
from chiquad.dashboard.work.workers import POOL
from tests.browser.harness import living
from tests.tables import ROOT


@pytest.mark.slow
def test_it_serves_on_loopback_alone_and_stops_quietly():
    code = "import sys; from dashboard.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
        try:
            home = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
            sockets = psutil.Process(process.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
            with build_opener(ProxyHandler({})).open(f"{home}?nu=5") as page:
                assert page.url == f"{home}dashboard?nu=5" and b"<title>chiquad" in page.read()
            started = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert process.returncode == 0 and started and not living(started)
        finally:
            process.kill()


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # Tornado leaves the refused socket open
def test_a_taken_port_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit) as stop:
        port = taken.getsockname()[1]
        main(["--port", str(port), "--no-browser"])
    assert re.fullmatch(rf"chiquad: cannot listen on .*{port}: .* in use.*", stop.value.code)
    del stop
    gc.collect()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--help"], 0, "--no-browser"),
        (["--port", "70000"], 2, "0 to 65535, not '70000'"),
        (["--time-limit", "0"], 2, "1 to 86400, not '0'"),
        (["--sliders", "nu"], 2, "need --publish"),
        (["--port", "²"], 2, "0 to 65535, not '²'"),
    ],
)
def test_help_and_bad_flags(capsys, arguments, status, words):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == status and words in "".join(capsys.readouterr())


def test_the_version_is_the_projects(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert capsys.readouterr().out == f"chiquad {project['version']}\n"


@pytest.mark.parametrize(("platform", "processes"), [("linux", 3), ("darwin", 1), ("win32", 1)])
def test_several_processes_are_forked_on_linux_alone(monkeypatch, capsys, platform, processes):
    asked = []
    monkeypatch.delenv("CHIQUAD_START_METHOD", raising=False)
    monkeypatch.setattr(launch, "serve", lambda *arguments: asked.append(arguments[3]))
    monkeypatch.setattr(POOL, "start", lambda: None)
    monkeypatch.setattr("chiquad.dashboard.work.calls.sys", SimpleNamespace(platform=platform))
    main(["--processes=3"])
    assert asked == [processes]
    assert ("one process will serve" in capsys.readouterr().err) == (processes == 1)
