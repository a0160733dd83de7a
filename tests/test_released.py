"""Programs written against a release keep working. Add to the record, but never alter it.

A function may gain optional arguments, and a returned record may gain attributes.
"""

import importlib
import inspect
import json
import math
import subprocess
import sys

import pytest

import core
from tests.tables import ROOT

RELEASED = json.loads((ROOT / "tests/reference/released.json").read_text(encoding="utf-8"))
RECORDS = {
    "result": lambda: core.expect(math.erf, 3),
    "level": lambda: core.expect(math.erf, 3).levels[0],
    "rule": lambda: core.rule("trapezoid", 3, 9),
    "interval": lambda: core.trimming_interval(3, 1e-9),
    "integrand": lambda: core.integrand("kink", 3),
    "formula": lambda: core.parse_formula("x"),
    "diagnosis": lambda: core.diagnose(math.erf, 2, "laguerre", 9),
    "advice": lambda: core.diagnose(math.erf, 2, "laguerre", 9).advice,
}


def described(function):
    """Each parameter as [name, kind, the repr of its default or None]."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("module", RELEASED["names"])
def test_released_names_are_still_exported(module):
    found = importlib.import_module(module)
    assert set(RELEASED["names"][module]) <= set(found.__all__)
    assert all(hasattr(found, name) for name in found.__all__)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_fits(name):
    module, _, function = name.rpartition(".")
    then = RELEASED["signatures"][name]
    now = described(getattr(importlib.import_module(module), function))
    positional = [p for p in then if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert all(parameter in now for parameter in then)
    added = [parameter for parameter in now if parameter not in then]
    assert all(default is not None or kind == "VAR_KEYWORD" for _, kind, default in added)


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_a_returned_record_keeps_its_attributes(name):
    record = RECORDS[name]()
    assert [key for key in RELEASED["attributes"][name] if not hasattr(record, key)] == []


def test_the_command_keeps_its_flags():
    command = [sys.executable, "-c", "from dashboard.cli import main; main()", "--help"]
    text = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout
    assert [flag for flag in RELEASED["flags"] if flag not in text] == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/reference/scripts").glob("*.txt")), ids=lambda path: path.stem
)
def test_a_script_exported_by_a_release_still_runs(path, capsys):
    exec(compile(path.read_text(encoding="utf-8"), path.name, "exec"), {})
    assert any(character.isdigit() for character in capsys.readouterr().out)
