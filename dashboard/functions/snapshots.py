"""A function as bytes, with the present values of all that it uses.

Every process works on a copy from the same bytes. So they agree, even if the function's data were
drawn at random, and whatever is changed afterwards in its file or notebook.
"""

import functools
import importlib
import io
import linecache
import marshal
import pickle
import sys
import warnings
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from chiquad.core.users_code import is_users

from .tracebacks import Sources

_CACHED_FUNCTION = type(functools.cache(abs))


class Snapshot(NamedTuple):
    pickled: bytes
    sources: Sources  # of its code, which a worker could not read from a notebook's cells


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: dict[str, list[str]] = {}
        # mpmath's functions and types belong to one context, which cannot be copied.
        members = getattr(sys.modules.get("mpmath"), "__dict__", {})
        self._in_mpmath = {id(member): name for name, member in members.items()}

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType):  # cloudpickle knows no subclass, such as mpmath's own
            plain = type(obj) is ModuleType
            return NotImplemented if plain else (importlib.import_module, (obj.__name__,))
        if id(obj) in self._in_mpmath:
            return getattr, (sys.modules["mpmath"], self._in_mpmath[id(obj)])
        if isinstance(obj, CodeType) and is_users(obj.co_filename):
            self.sources[obj.co_filename] = linecache.getlines(obj.co_filename)
            return marshal.loads, (marshal.dumps(obj),)  # cloudpickle would drop the file's name
        if isinstance(obj, _CACHED_FUNCTION) and _is_users_module(sys.modules.get(obj.__module__)):
            # It would be pickled as a name, which means nothing in another process.
            return functools.lru_cache(**obj.cache_parameters()), (obj.__wrapped__,)
        reduced = super().reducer_override(obj)
        if isinstance(obj, type) and reduced is not NotImplemented and len(reduced) > 2:
            # cloudpickle gives a class a number, and loading it in this process would then replace
            # the methods of the user's own class by their copies. With no number, it is a new one.
            make, (*arguments, _number, extra), *rest = reduced
            return make, (*arguments, None, extra), *rest
        return reduced


def _is_users_module(module: ModuleType | None) -> bool:
    members = getattr(module, "__dict__", {})
    file = members.get("__file__") or ""
    return members.get("__name__") == "__main__" or (file.endswith(".py") and is_users(file))


def snapshot(function: Callable[..., Any]) -> Snapshot:
    """The user's modules travel whole if they can, and by name if not. Raises if neither works.

    A package of theirs always travels by name, except for the module of the function itself.
    """
    home = getattr(getattr(function, "func", function), "__module__", None)
    modules = [
        module
        for name, module in list(sys.modules.items())
        if _is_users_module(module)
        and module.__name__ == name
        and (name == home or not (module.__package__ or hasattr(module, "__path__")))
    ]
    try:
        return _snapshot(function, modules)
    except Exception:
        return _snapshot(function, [])


def _snapshot(function: Callable[..., Any], whole: list[ModuleType]) -> Snapshot:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in whole if module.__name__ not in registered]
    file = io.BytesIO()
    pickler = _Pickler(file)
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        with warnings.catch_warnings(action="ignore"):  # pickle looks for a ufunc in every module
            pickler.dump(function)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    pickle.loads(file.getvalue())  # some things can be written, and not read back
    return Snapshot(file.getvalue(), pickler.sources)
