"""E a(X) for a chi or any other distribution: rules, an integrator, a diagnosis and an app.

The names in `__all__` are the public interface. The code is in `chiquad.core` and
`chiquad.dashboard`, and docs/architecture.md says how a clone and an install each find it.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

_HERE = Path(__file__).resolve().parent
_IS_CLONE = not (_HERE / "dashboard" / "assets").is_dir()
_SOURCE = _HERE.parent if _IS_CLONE else _HERE  # the folder that holds `core` and `dashboard`


class _BesideInAClone(MetaPathFinder):
    """Finds `core` and `dashboard`, and nothing else, at the top of a clone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in ("chiquad.core", "chiquad.dashboard"):
            return PathFinder.find_spec(name, [str(_SOURCE)])
        return None


if _IS_CLONE:
    __path__ = []  # the symbolic links here are for mypy and editors, and a clone may lack them
    sys.meta_path.insert(0, _BesideInAClone())


class _SecondNames(MetaPathFinder, Loader):
    """Lets a package, and every module in it, be imported under a second name with no copy."""

    def __init__(self, real_names: dict[str, str]) -> None:
        self.real_names = real_names

    def _real_name(self, name: str) -> str | None:
        for second, real in self.real_names.items():
            if name == second or name.startswith(second + "."):
                return real + name.removeprefix(second)
        return None

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        real = self._real_name(name)
        found = find_spec(real) if real else None
        if found is None:
            return None
        spec = ModuleSpec(name, self, origin=found.origin, loader_state=real)
        spec.submodule_search_locations = found.submodule_search_locations
        return spec

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


_SECOND_NAMES = _SecondNames(
    {
        "chiquad.applications": "chiquad.core.applications",
        "chiquad.notebook": "chiquad.dashboard.notebook",
    }
)
sys.meta_path.insert(0, _SECOND_NAMES)


def _is_fallback() -> bool:
    """Whether our folder is on the path through an install, and not by the user's choice."""
    for entry in map(Path, sys.path):
        if entry.resolve() == _SOURCE:
            return False
        if entry.name in ("site-packages", "dist-packages"):
            return True
    return False


def _users_own(name: str) -> ModuleSpec | None:
    """A module that ours would hide: a later editable install, or a folder with no __init__.py."""
    elsewhere = [entry for entry in sys.path if Path(entry).resolve() != _SOURCE]
    for finder in sys.meta_path:
        spec = finder.find_spec(name, elsewhere if finder is PathFinder else None)
        if spec is None:
            continue
        folders = spec.submodule_search_locations or ()
        if spec.origin or any(any(Path(folder).rglob("*.py")) for folder in folders):
            return spec
    return None


def _answer_to(name: str) -> None:
    """`import core` or `import dashboard`, as in the first releases, has reached our folder."""
    spec = _users_own(name) if _is_fallback() else None
    if spec is None:
        _SECOND_NAMES.real_names[name] = f"chiquad.{name}"
        sys.modules[name] = importlib.import_module(f"chiquad.{name}")
        return
    sys.modules[name] = module = module_from_spec(spec)
    if spec.loader:
        spec.loader.exec_module(module)


from . import core  # noqa: E402 (a clone needs the finder above)
from .core import *  # noqa: E402, F403
from .core import applications  # noqa: E402
from .dashboard import show  # noqa: E402

__all__ = [*core.__all__, "applications", "show"]


def __getattr__(name: str) -> ModuleType:
    if name == "notebook":  # it loads the plotting libraries, which takes a second or two
        return importlib.import_module("chiquad.notebook")
    raise AttributeError(f"module 'chiquad' has no attribute {name!r}")
