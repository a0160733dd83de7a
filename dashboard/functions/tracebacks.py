"""An exception from a user's code, as one line that says where in that code it arose."""

import linecache
import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path

from chiquad.core.users_code import is_users

Sources = Mapping[str, Sequence[str]]  # the lines of each file or notebook cell

_LONGEST = 300  # characters of an exception's message, and of a line of code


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
