"""`chiquad --audit` runs a program as `python` would."""

import asyncio
import json
import math
import os
import re
import subprocess
import sys

import pytest

from chiquad.dashboard.cli import main
from tests.browser.harness import chiquad
from tests.dashboard.conftest import Guest
from tests.tables import ROOT

HEAD = "import math, os, sys\nfrom scipy.integrate import quad\n"
WRONG = "quad(lambda x: math.exp(-x * x), 0, 1e4)\n"
MAIN = "import sys; from chiquad.dashboard.cli import main; sys.exit(main())"


def run(folder, *arguments, program=("-c", MAIN)):
    options = {"capture_output": True, "text": True, "input": "typed", "check": False}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *program, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, **options)


def test_a_script_keeps_its_arguments_neighbours_input_output_and_traceback(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/core.py").write_text("MINE = 7")
    shown = "import core\nprint(__name__, __file__, sys.argv, core.MINE, input(), os.getcwd())\n"
    (tmp_path / "in/job.py").write_text(f"{HEAD}{WRONG}{shown}os.chdir('in')\n1 / 0\n")
    words = "in/job.py", "--port", "x", "--", "--audit"
    plain = run(tmp_path, *words, program=())
    audited = run(tmp_path, "--report", "found.json", "--audit", *words)
    assert audited.stdout == plain.stdout and "7 typed" in plain.stdout
    assert audited.stderr.startswith(plain.stderr) and audited.returncode == 1
    (fault,) = json.loads((tmp_path / "found.json").read_text())["faults"]
    assert fault["place"].endswith("job.py:3") and fault["place"] in audited.stderr
    assert fault["reference"] == pytest.approx(math.sqrt(math.pi) / 2, rel=1e-12)


@pytest.mark.parametrize(
    ("ending", "status"),
    [("", 0), ("sys.exit(3)", 3), ("raise KeyboardInterrupt", 130), (f"{WRONG}sys.exit(0)", 1)],
)
def test_the_status_is_the_scripts_unless_a_call_is_wrong(
    tmp_path, monkeypatch, capsys, ending, status
):
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "job.py").write_text(f"{HEAD}quad(math.sin, 0, 1)\n{ending}")
    assert main(["--audit", str(tmp_path / "job.py")]) == status
    assert (
        capsys.readouterr()
        .err.splitlines()[-1]
        .endswith(f"{int(status == 1)} wrong, 0 not judged.")
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--audit"], "write --audit SCRIPT"),
        (["--open"], "go before --audit"),
        (["--audit", "absent.py"], "no script 'absent.py'"),
        (["--report", "job.py", "--audit", __file__], "must end in .json"),
    ],
)
def test_a_bad_command_is_named(capsys, arguments, words):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert words in f"{stop.value.code} {capsys.readouterr().err}"


@pytest.mark.slow
def test_it_guards_a_suite_that_passes(tmp_path):
    (tmp_path / "test_it.py").write_text(f"{HEAD}def test_it():\n    {WRONG}")
    done = run(tmp_path, "--audit", "-m", "pytest", "-q")
    assert "1 passed" in done.stdout and done.returncode == 1
    assert done.stderr.startswith("test_it.py:4\n")


@pytest.mark.slow
def test_the_app_opens_on_each_call_as_it_was_made(tmp_path):
    late = "k = 4\nquad(lambda x: 1e-3 + math.exp(-k * x * x), -1, 2e4)\nk = None\n"
    (tmp_path / "job.py").write_text(HEAD + late + WRONG)
    with (
        chiquad("--open", "--audit", str(tmp_path / "job.py")) as server,
        asyncio.Runner() as runner,
    ):
        guest = Guest(runner, server.url).connect("")  # by now it has printed its links
        worst = re.search(r"dashboard\?(\S+)", server.log.read_text())[1]
        assert "the truth is 0.8862269255" in guest.open(worst).text()
        truth = 20.001 + math.sqrt(math.pi) / 4 * (1 + math.erf(2))
        assert f"the truth is {truth:.10g}" in guest.set(integrand="job-line-4").text()
        guest.close()
