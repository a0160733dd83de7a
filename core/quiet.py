"""Keeping a library's warnings from the user, when what they say is read or tested anyway."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.RLock()  # `catch_warnings` changes the state of the whole process


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with _LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught
