"""The app as a user gets it: from a wheel, from a git URL, and in a clone that is not installed.

Each copy borrows this environment's libraries. The installs fetch the build back end, so they run
only if CI is set.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import psutil
import pytest

from tests.browser.harness import chiquad, free_port, running
from tests.tables import ROOT, readme_function


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def clone(tmp_path):
    copy = tmp_path / "clone"
    for folder in ("core", "dashboard", "assets"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "chiquad", copy / "chiquad", symlinks=True)
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


@pytest.fixture
def python(tmp_path):
    """An interpreter that has the libraries, but not chiquad."""
    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home})
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return Path(paths["scripts"], Path(sys.executable).name)


def assert_whole(tab):
    """The styles, the lessons, the published tables and the workers' figures are all there."""
    assert "2.04e-03" in tab.text("tr[data-method=laguerre]")
    assert tab.overflow() == [0, 0]
    assert "Predict" in tab.click("New here? Start the first lesson.").text(".lesson")
    assert tab.click("Paper").page.locator("button.cell").count() == 102
    assert tab.page.locator("#figures canvas").count() >= 4


def test_panel_serve_works_in_a_clone_that_is_not_installed(visit_at, clone, python):
    port = free_port()
    panel = "from panel.command import main; main()"  # -P leaves the clone off sys.path
    command = [python, "-P", "-c", panel, "serve", "dashboard", "--address", "127.0.0.1"]
    command += ["--port", str(port), f"--allow-websocket-origin=127.0.0.1:{port}"]
    with running(command, port, cwd=clone) as server:
        tab = visit_at(server.url)
        assert_whole(tab)
        tab.page.close()


@pytest.mark.skipif(not os.environ.get("CI"), reason="needs uv and a package index: set CI=1")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_serves_the_app(visit_at, clone, python, source, tmp_path):
    if source == "wheel":
        run("uv", "build", "--out-dir", tmp_path / "dist", cwd=clone)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        git = "git", "-c", "user.name=chiquad", "-c", "user.email="
        for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "A copy"]):
            run(*git, *command, cwd=clone)
        package = f"git+{clone.as_uri()}"
    run("uv", "pip", "install", "--python", python, "--no-deps", package, cwd=tmp_path)
    clone.rename(tmp_path / "gone")
    port = free_port()
    command = [python.with_name("chiquad"), "--port", str(port), "--no-browser"]
    (python.parent / "work.py").write_text(readme_function(), encoding="utf-8")
    command += ["--integrand", "work.py:coverage"]
    with running(command, port, path="", cwd=python.parent) as server:
        tab = visit_at(server.url)
        assert_whole(tab)
        tab.open("page=diagnose&integrand=coverage&nu=6&method=trapezoid&n=65")
        # There the half-width reaches its cap: Φ(2.5/x) − Φ(−4.5/x) = 0.95.
        assert "kink in a(x) at x = 1.50717974" in tab.text(".verdict")
        tab.page.close()  # before the server goes, or the page complains of that


@pytest.mark.skipif(not hasattr(os, "fork"), reason="several processes need fork")
def test_several_processes_serve_a_link_whichever_takes_its_socket(visit_at):
    with chiquad("--processes=2") as server:
        for _ in range(4):
            tab = visit_at(server.url, "nu=3").type("alpha", "0.1")
            assert "1.63e-04" in tab.text("tr[data-method=laguerre]")
            tab.page.close()
        assert len(psutil.Process(server.process.pid).children()) == 2
        assert server.log.read_text().count("chiquad is at") == 1
