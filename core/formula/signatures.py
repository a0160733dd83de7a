"""What a function in a formula is: its arguments, and how a call becomes a piece."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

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


Meaning = str | Callable[..., Piece]  # an operation, or what makes one piece from the arguments


def arguments(listed: str) -> tuple[Argument, ...]:
    """From a list such as "x mean|loc? log!", in which ? marks an option and ! a switch."""
    return tuple(
        Argument(tuple(word.rstrip("?!").split("|")), word[-1] not in "?!", word[-1] == "!")
        for word in listed.split()
    )


def plain(meaning: Meaning, template: str, listed: str = "x", remark: str = "") -> Function:
    """A function that computes with its arguments in order. See `tree.filled` for `template`."""
    taken = arguments(listed)
    make = partial(tree.of, meaning) if isinstance(meaning, str) else meaning

    def build(given: Given) -> Piece:
        parts = given.values.values()
        return make(*parts).shown(tree.filled(template, *parts))

    return Function(taken, build, len(taken), remark)


def named(name: str, meaning: Meaning = "", listed: str = "x", remark: str = "") -> Function:
    """A plain function that is typeset by its name, which is also its operation by default."""
    return plain(meaning or name, rf"\operatorname{{{name}}}\left(#*\right)", listed, remark)
