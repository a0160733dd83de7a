"""Finding the function that FILE.py:NAME names. Only the command line leads here, never a link."""

import difflib
import itertools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from chiquad.core.users_code import is_users

from .tracebacks import described

_numbers = itertools.count(1)
_folders_used: set[Path] = set()


class Origin(NamedTuple):
    """`attribute` may have dots, as in `model.power`."""

    path: Path
    attribute: str

    @property
    def package(self) -> tuple[str, ...]:
        """The names of the packages that hold the file, from the outermost."""
        holders = itertools.takewhile(lambda p: (p / "__init__.py").is_file(), self.path.parents)
        return tuple(reversed([folder.name for folder in holders]))

    @property
    def folders(self) -> tuple[Path, ...]:
        """Where its neighbours are imported from: its own folder, and the one above its package."""
        return tuple(dict.fromkeys([self.path.parent, self.path.parents[len(self.package)]]))


def split_specification(text: str, flag: str = "integrand") -> tuple[str, str]:
    """FILE and NAME. The last colon divides them, since a path on Windows has one too."""
    file, _, name = text.rpartition(":")
    if not file or not all(part.isidentifier() for part in name.split(".")):
        raise ValueError(f"--{flag} takes FILE.py:NAME, such as work.py:f, not {text!r}")
    return file, name


def origin_of(text: str, flag: str = "integrand") -> Origin:
    file, name = split_specification(text, flag)
    return Origin(Path(file).expanduser().resolve(), name)


def load(origin: Origin) -> Any:
    """Run the file, once in each process, and take the object. Any fault is a ValueError."""
    found: Any = _run(origin._replace(attribute=""))
    for part in origin.attribute.split("."):
        if not hasattr(found, part):
            raise ValueError(f"{origin.path.name} has no {origin.attribute}{_hint(found, part)}")
        found = getattr(found, part)
    return found


def _hint(holder: Any, wanted: str) -> str:
    members = getattr(holder, "__dict__", {})
    names = [name for name, value in members.items() if callable(value) and name[0] != "_"]
    if guesses := difflib.get_close_matches(wanted, names, n=1):
        return f" (is it {guesses[0]}?)"
    home = getattr(holder, "__name__", None)
    own = [name for name in names if getattr(members[name], "__module__", None) == home]
    return f". It defines {', '.join(own[:8])}" if own else ""


@cache
def _run(origin: Origin) -> ModuleType:
    """Its module has a name of its own, so a file called random.py or core.py hides nothing."""
    path = origin.path
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if path.suffix == ".ipynb":
        raise ValueError(f"{path.name} is a notebook. Call chiquad.show in one of its cells")
    module = ModuleType(".".join([*origin.package, f"_chiquad_file_{next(_numbers)}"]))
    module.__file__, module.__package__ = str(path), ".".join(origin.package)
    sys.modules[module.__name__] = module
    arguments, sys.argv = sys.argv, [str(path)]  # its own argparse should not see our flags
    try:
        with importing_from(origin.folders):
            exec(compile(decode_source(source), path, "exec"), vars(module))
    except SystemExit as error:
        raise ValueError(
            f"{path.name} exited while it was imported, with {described(error, {})}. "
            'Put what it runs as a script under `if __name__ == "__main__":`'
        ) from None
    except Exception as error:
        raise ValueError(f"importing {path.name} raised {described(error, {})}") from None
    finally:
        sys.argv = arguments
    return module


@contextmanager
def importing_from(folders: tuple[Path, ...]) -> Iterator[None]:
    """These folders come first, as a script's own does. Afterwards they come last, so that an
    import inside a function still works, and nothing in them hides a library that the app needs."""
    _forget_namesakes(folders)
    entries = list(map(str, folders))
    sys.path[:0] = entries
    try:
        yield
    finally:
        for entry in entries:
            if entry in sys.path:
                sys.path.remove(entry)
            if entry not in sys.path:
                sys.path.append(entry)


def _forget_namesakes(folders: tuple[Path, ...]) -> None:
    """Two files may each have a helpers.py beside them, and each must get its own."""
    others = _folders_used - set(folders)
    _folders_used.update(folders)
    for name, module in list(sys.modules.items()) if others else []:
        top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if not (file and is_users(file)):
            continue
        homes = [home for other in others for home in (other / top, other / f"{top}.py")]
        has_namesake = any((f / top).is_dir() or (f / f"{top}.py").is_file() for f in folders)
        if has_namesake and any(map(Path(file).is_relative_to, homes)):
            del sys.modules[name]
