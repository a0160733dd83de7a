"""Telling a user's own files from those of Python, of installed libraries and of chiquad."""

import site
import sysconfig
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


@cache
def is_users(filename: str) -> bool:
    """Whether this file belongs neither to Python, nor to an installed library, nor to chiquad."""
    if filename.startswith(("<frozen", "<dynamic-code>")):
        return False
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [*map(Path, libraries), _ROOT / "chiquad", _ROOT / "core", _ROOT / "dashboard"]
    path = Path(filename).resolve()
    if path.parent == Path(sysconfig.get_path("scripts")).resolve():  # such as our own command
        return False
    if "site-packages" in path.parts or path.suffix in (".pyx", ".c"):
        return False
    return not any(path.is_relative_to(folder.resolve()) for folder in folders)
