"""What `chiquad` holds in a clone, where the code lies beside the package and not in it."""

import importlib
import shutil
import subprocess
import sys

import pytest

from tests.tables import ROOT


@pytest.mark.parametrize("name", ["tests", "chiquad", "docs", "assets", "site"])
def test_the_rest_of_a_clone_is_not_in_the_package(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(f"chiquad.{name}")


def test_a_clone_with_no_symbolic_links_works(tmp_path):
    """Where git cannot make a link, as on Windows, it writes the link's target in a file."""
    (tmp_path / "chiquad").mkdir()
    shutil.copy(ROOT / "chiquad/__init__.py", tmp_path / "chiquad")
    for folder in ("core", "dashboard"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
        (tmp_path / "chiquad" / folder).write_text(f"../{folder}")
    code = "import core, chiquad; print(core.expect is chiquad.expect, core.__file__)"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.strip() == f"True {tmp_path / 'core/__init__.py'}"
