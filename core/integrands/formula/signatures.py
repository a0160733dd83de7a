"""What a function in a formula is: its arguments, and how a call becomes a piece."""

from collections.abc import Callable
from typing import Any, NamedTuple

from . import tree
from .tree import Piece


class Argument(NamedTuple):
    """It goes by any of `names`, and is filed under the first. A switch is TRUE or FALSE."""

    names: tuple[str, ...]
    required: bool = True
    is_switch: bool = False


class Given(NamedTuple):
    """The arguments of one call, in the function's own order. MATLAB's 'upper' is a switch."""

    values: dict[str, Piece]
    switches: dict[str, bool]


class Function(NamedTuple):
    """`build` may refuse a call with a ValueError.

    `complete` is the count of values at which a comma between digits, as in pnorm(x,0,1), is taken
    to part them although fewer would do. `remark` is shown where languages differ on the name.
    """

    arguments: tuple[Argument, ...]
    build: Callable[[Given], Piece]
    complete: int = 0
    remark: str = ""
    takes_upper: bool = False
    is_costly: Callable[[Given], bool] = lambda given: False


def arguments(listed: str) -> tuple[Argument, ...]:
    """From a list such as "x mean|loc? log!", in which ? marks an option and ! a switch."""
    return tuple(
        Argument(tuple(word.rstrip("?!").split("|")), word[-1] not in "?!", word[-1] == "!")
        for word in listed.split()
    )


def plain(
    compute: Callable[..., Any], template: str, listed: str = "x", remark: str = ""
) -> Function:
    """A function that computes with its arguments in order. See `tree.applied` for `template`."""
    taken = arguments(listed)

    def build(given: Given) -> Piece:
        return tree.applied(compute, template, *given.values.values())

    return Function(taken, build, len(taken), remark)


def named(name: str, compute: Callable[..., Any], listed: str = "x", remark: str = "") -> Function:
    """A plain function that is typeset by its name."""
    return plain(compute, rf"\operatorname{{{name}}}\left(#*\right)", listed, remark)
