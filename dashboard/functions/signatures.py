"""What a callable says about itself: its name, its summary, and the arguments after x."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_FOLLOWED = {"nu": "nu", "ν": "nu", "alpha": "alpha", "α": "alpha"}
_LONGEST_SUMMARY = 300
_LARGEST_DEFAULT = 2**53  # beyond it, a link's number is not exactly the whole number

_Kind = inspect.Parameter


class Keyword(NamedTuple):
    """An argument that a slider sets. `follows` is "nu" or "alpha" if it has none of its own."""

    name: str
    default: float | None
    follows: str | None
    whole: bool  # it is annotated int, and takes nothing else
    counts: bool  # it is written as an int, so a whole value is passed as one

    def passed(self, value: float) -> float:
        return int(value) if self.counts and value % 1 == 0 else float(value)


def _innermost(function: Callable[..., Any]) -> Callable[..., Any]:
    while isinstance(function, functools.partial):
        function = function.func
    return function


def name_of(function: Any, otherwise: str) -> str:
    if not callable(function):
        return otherwise
    inner = _innermost(function)
    name = getattr(inner, "__name__", type(inner).__name__)
    return name if isinstance(name, str) and name.isidentifier() else otherwise


def summary_of(function: Callable[..., Any]) -> str:
    """The first line of its docstring. For an object, that of `__call__` comes first."""
    inner = _innermost(function)
    call = type(inner).__call__
    text = call.__doc__ if inspect.isfunction(call) and "__doc__" not in _own(inner) else None
    lines = (text or inspect.getdoc(inner) or "").strip().splitlines()
    return lines[0][:_LONGEST_SUMMARY] if lines else ""


def _own(instance: Any) -> dict[str, Any]:
    return getattr(instance, "__dict__", {})


def keywords_of(function: Callable[..., Any], name: str, rule: bool = False) -> tuple[Keyword, ...]:
    """Raises ValueError if it needs more than these and x. A rule takes n, and at most ν."""
    variable, followed = ("n", "nu") if rule else ("x", "nu and alpha")
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # as for many functions that are written in C
        return ()
    if not parameters or parameters[0].kind in (_Kind.KEYWORD_ONLY, _Kind.VAR_KEYWORD):
        raise ValueError(f"{name} must take {variable} as its first argument")
    first, *others = parameters
    keywords = []
    for parameter in others:
        if parameter.kind in (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD):
            continue
        keyword = _keyword(parameter)
        if keyword is not None and (keyword.follows == "nu" or not rule):
            keywords.append(keyword)
        elif parameter.default is _Kind.empty:
            raise ValueError(
                f"{name} has no default for {parameter.name}. Its first argument, {first.name}, "
                f"is taken as {variable}, and every other but {followed} needs a default"
            )
    return tuple(keywords)


def _keyword(parameter: inspect.Parameter) -> Keyword | None:
    default, follows = parameter.default, _FOLLOWED.get(parameter.name)
    if parameter.kind is _Kind.POSITIONAL_ONLY or parameter.name.startswith("_"):
        return None
    counts = isinstance(default, numbers.Integral)
    number: float | None
    if isinstance(default, bool) or not isinstance(default, numbers.Real):
        number = None
    elif isinstance(default, numbers.Integral):
        number = int(default) if abs(int(default)) <= _LARGEST_DEFAULT else None
    else:
        number = float(default) if math.isfinite(default) else None
    if number is None and follows is None:
        return None
    whole = parameter.annotation in (int, "int") and (counts or number is None)
    if parameter.annotation in (float, "float"):
        counts = False
    return Keyword(parameter.name, number, follows, whole, counts or whole)
