"""Keeping a library's warnings from the user, when what they say is read or tested anyway."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOCK = threading.RLock()  # `catch_warnings` changes the state of the whole process


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """The warnings of this thread. Those of other threads are shown as usual."""
    caught: list[warnings.WarningMessage] = []
    thread = threading.get_ident()
    with _LOCK, warnings.catch_warnings(action="always"):
        show = warnings.showwarning

        def keep_or_show(*warning: Any) -> None:
            if threading.get_ident() == thread:
                caught.append(warnings.WarningMessage(*warning))
            else:
                show(*warning)

        warnings.showwarning = keep_or_show  # type: ignore[assignment]
        yield caught
