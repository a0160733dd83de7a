"""The app as a user gets it: from a wheel, from a git URL, and in a clone that is not installed.

Most copies borrow this environment's libraries. The one from a git URL takes the newest of all,
on the Python that CHIQUAD_NEWEST_PYTHON names, or else on this one. Installs need uv and an index.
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
    return done.stdout


@pytest.fixture(autouse=True)
def _nothing_else_on_the_path(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    copy = tmp_path_factory.mktemp("install") / "clone"
    caches = shutil.ignore_patterns("__pycache__")
    for folder in ("chiquad", "core", "dashboard", "assets"):
        shutil.copytree(ROOT / folder, copy / folder, symlinks=True, ignore=caches)
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(clone):
    run("uv", "build", "--out-dir", clone.parent / "dist", cwd=clone)
    (built,) = (clone.parent / "dist").glob("*.whl")
    return built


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


def install(python, package, *options):
    run("uv", "pip", "install", "--python", python, "--no-deps", package, *options)


def site_packages(python):
    return Path(run(python, "-c", "import site; print(site.getsitepackages()[0])").strip())


def printed(python, code, cwd):
    return run(python, "-c", code, cwd=cwd).split()


OLD_PROGRAM = """
import core, dashboard, chiquad
from core.applications.dunnett import sf
from dashboard import notebook
same = core.expect is chiquad.expect and sf is chiquad.applications.dunnett.sf
print(same and notebook is chiquad.notebook, round(core.expect(lambda x: x * x, 3).value, 9))
"""
BESIDE = """
import chiquad, core, dashboard.mine
from chiquad.dashboard.server import app
print(core.MINE, dashboard.mine.MINE, round(chiquad.expect(lambda x: x * x, 3).value, 9))
"""


def write_users_own(folder):
    """A module called core, and a folder called dashboard with no __init__.py."""
    (folder / "dashboard").mkdir(parents=True)
    (folder / "core.py").write_text("MINE = 1")
    (folder / "dashboard/mine.py").write_text("MINE = 2")


def test_an_install_adds_only_chiquad_and_keeps_the_old_names(python, wheel, tmp_path):
    before = set(site_packages(python).iterdir())
    install(python, wheel)
    added = {path.name for path in set(site_packages(python).iterdir()) - before}
    assert {name.split("-")[0] for name in added} == {"chiquad", "chiquad.pth"}
    assert printed(python, OLD_PROGRAM, tmp_path) == ["True", "1.0"]


@pytest.mark.parametrize("place", ["project", "site-packages", "editable"])
@pytest.mark.parametrize("source", ["wheel", "clone"])
def test_a_users_own_core_and_dashboard_come_first(python, wheel, clone, tmp_path, place, source):
    packages = site_packages(python)
    write_users_own(packages if place == "site-packages" else tmp_path / place)
    if place == "editable":  # its .pth file is read after ours
        (packages / "theirs.pth").write_text(str(tmp_path / place))
    install(python, *([wheel] if source == "wheel" else ["--editable", clone]))
    folder = tmp_path / "project" if place == "project" else tmp_path
    assert printed(python, BESIDE, folder) == ["1", "2", "1.0"]
    run("uv", "pip", "uninstall", "--python", python, "chiquad")
    assert printed(python, "import core; print(core.MINE)", folder) == ["1"]


def test_upgrading_from_the_second_release(python, wheel, tmp_path):
    if subprocess.run(["git", "cat-file", "-e", "ab3c28c"], cwd=ROOT, check=False).returncode:
        pytest.skip("this copy has no history")
    run("git", "archive", "--prefix=old/", "-o", tmp_path / "old.zip", "ab3c28c", cwd=ROOT)
    install(python, tmp_path / "old.zip", "--compile-bytecode")
    assert (site_packages(python) / "core").is_dir()
    install(python, wheel)
    assert printed(python, OLD_PROGRAM, tmp_path) == ["True", "1.0"]
    assert "0.1.0" not in run(python.with_name("chiquad"), "--version")


@pytest.fixture(scope="module")
def tool(clone):
    """The command, installed as the README says, with no lock."""
    git = "git", "-c", "user.name=chiquad", "-c", "user.email="
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "A copy"]):
        run(*git, *command, cwd=clone)
    newest = os.environ.get("CHIQUAD_NEWEST_PYTHON", sys.executable)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UV_TOOL_DIR", str(clone.parent / "tools"))
        patch.setenv("UV_TOOL_BIN_DIR", str(clone.parent / "bin"))
        run("uv", "tool", "install", "--python", newest, f"git+{clone.as_uri()}", cwd=clone.parent)
    return clone.parent / "bin/chiquad"


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_the_readme_goes_from_a_file_to_a_cure(visit_at, tool, tmp_path, monkeypatch, start_method):
    monkeypatch.setenv("CHIQUAD_START_METHOD", start_method)
    write_users_own(tmp_path)
    uses_them = "import core, dashboard.mine\nassert (core.MINE, dashboard.mine.MINE) == (1, 2)\n"
    (tmp_path / "work.py").write_text(uses_them + readme_function(), encoding="utf-8")
    port = free_port()
    command = [tool, "--port", str(port), "--no-browser", "--integrand", "work.py:coverage"]
    with running(command, port, path="", cwd=tmp_path) as server:
        tab = visit_at(server.url)
        assert_whole(tab)
        tab.click("Explore").open("integrand=coverage&nu=6&n=64").press("n", "ArrowRight")
        tab.click("Diagnose").choose("method", "trapezoid")
        # There the half-width reaches its cap: Φ(2.5/x) − Φ(−4.5/x) = 0.95.
        assert "kink in a(x) at x = 1.50717974" in tab.text(".verdict")
        assert tab.link["n"] == "65"
        tab.page.click("#split-here")
        assert "kink" not in tab.settle().text(".verdict h2")
        assert tab.link["points"].startswith("1.50717974")
        tab.page.close()  # before the server goes, or the page complains of that
        assert "Traceback" not in server.log.read_text()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="several processes need fork")
def test_several_processes_serve_a_link_whichever_takes_its_socket(visit_at):
    with chiquad("--processes=2") as server:
        for _ in range(4):
            tab = visit_at(server.url, "nu=3").type("alpha", "0.1")
            assert "1.63e-04" in tab.text("tr[data-method=laguerre]")
            tab.page.close()
        assert len(psutil.Process(server.process.pid).children()) == 2
        assert server.log.read_text().count("chiquad is at") == 1
