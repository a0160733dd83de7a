"""Where the app's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE.parent
# A wheel carries the assets inside the package, and a clone beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else ROOT / "assets"


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
