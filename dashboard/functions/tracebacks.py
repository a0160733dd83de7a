"""An exception from a user's code, as one line that says where in that code it arose."""

import linecache
import site
import sysconfig
import traceback
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from ..files import ROOT

Sources = Mapping[str, Sequence[str]]  # the lines of each file or notebook cell

_LONGEST = 300  # characters of an exception's message, and of a line of code


@cache
def is_users(filename: str) -> bool:
    """Whether this file belongs neither to Python, nor to an installed library, nor to chiquad."""
    if filename.startswith(("<frozen", "<dynamic-code>")):
        return False
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [*map(Path, libraries), ROOT / "chiquad", ROOT / "core", ROOT / "dashboard"]
    path = Path(filename).resolve()
    if "site-packages" in path.parts or path.suffix in (".pyx", ".c"):
        return False
    return not any(path.is_relative_to(folder.resolve()) for folder in folders)


def _in_one_line(text: str) -> str:
    plain = " ".join(text.split()).encode(errors="replace").decode()
    return plain if len(plain) <= _LONGEST else plain[:_LONGEST] + "…"


def described(error: BaseException, sources: Sources) -> str:
    """The exception, and the innermost line of the user's that led to it."""
    places = [
        (frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places.append((error.filename, error.lineno))
        message = error.msg
    text = type(error).__name__
    if message.strip():
        text += ": " + _in_one_line(message).removesuffix(".")
    own = [(filename, line) for filename, line in places if is_users(filename)]
    if not own:
        return text
    filename, line = own[-1]
    lines = sources.get(filename) or linecache.getlines(filename)
    code = _in_one_line("".join(lines[line - 1 : line]))
    in_cell = Path(filename).parent.name.startswith("ipykernel") or filename.startswith("<ipython")
    place = f"line {line} of {'its cell' if in_cell else Path(filename).name}"
    return f"{text} ({place}: {code})" if code else f"{text} ({place})"
