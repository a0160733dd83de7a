"""The kinds of field. Each is a value's range, with the words and the slider that show it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple

from chiquad.core.catalogue.parameters import OneOf, Parameter, Scalar, Vector


@dataclass(frozen=True, kw_only=True)
class Number(Scalar):
    """Its slider covers `usual`, if that is given, and otherwise the whole range.

    With `counts`, the slider stops at whole numbers only, though the box may take any.
    """

    label: str
    help: str = ""
    scale: Literal["linear", "log"] = "linear"
    usual: tuple[float, float] | None = None
    counts: bool = False
    is_limit: bool = False  # of an integral. It has no slider, and its box takes pi.

    @property
    def span(self) -> tuple[float, float]:
        return self.usual or (self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class Numbers(Vector):
    label: str
    help: str = ""


@dataclass(frozen=True)
class Choice(OneOf):
    """`options` maps each value to its label."""

    options: dict[str, str] = field(hash=False)
    label: str
    help: str = ""


@dataclass(frozen=True)
class Switch:
    key: str
    label: str
    help: str = ""
    default: bool = False


@dataclass(frozen=True)
class Subset:
    """Some of `options`, kept in their order."""

    key: str
    default: tuple[str, ...]
    options: dict[str, str] = field(hash=False)
    label: str


@dataclass(frozen=True)
class Text:
    key: str
    label: str
    help: str
    default: str


@dataclass(frozen=True)
class Rows:
    """Rows of numbers, pasted as text of several lines. `checked` reads it, or raises ValueError.

    It must also read a link's form, which is "1,0.5;0.5,1".
    """

    key: str
    default: tuple[tuple[float, ...], ...]
    checked: Callable[[str], tuple[tuple[float, ...], ...]]
    label: str
    help: str = ""


Field = Number | Numbers | Choice | Switch | Subset | Text | Rows

LET = "let."  # with a name after it, the key of a parameter of the visitor's own a(x)
DIST = "dist."  # and of a parameter of the distribution


class Caption(NamedTuple):
    """How an integrand is presented. `hard` says what makes it hard.

    `hard_beyond_chi` takes its place under another distribution, if it speaks of chi's rules.
    """

    label: str
    latex: str = ""
    hard: str = ""
    hard_beyond_chi: str = ""


def slider(
    parameter: Scalar,
    label: str,
    help: str = "",
    scale: Literal["linear", "log"] = "linear",
    usual: tuple[float, float] | None = None,
) -> Number:
    return Number(**asdict(parameter), label=label, help=help, scale=scale, usual=usual)


def free_parameter(
    name: str, default: float, label: str = "", whole: bool = False, counts: bool = False
) -> Number:
    """A parameter of the visitor's own a(x). Its box takes any number.

    Its slider runs from a tenth of a positive default to ten times it, and otherwise through 0.
    One that `counts`, or is `whole`, steps through whole numbers up to twice the default.
    """
    counts = counts or whole
    largest = 2.0**53 if whole else 1e300
    scale: Literal["linear", "log"]
    if 1 / largest < default < largest / 10 and not counts:
        scale, usual = "log", (float(f"{default / 10:.12g}"), float(f"{default * 10:.12g}"))
    else:
        reach = min(max(5, 2 * abs(default)), largest)
        scale, usual = "linear", (1 if counts and default > 0 else -reach, reach)
    bounds = Scalar(LET + name, default, -largest, largest, whole)
    return Number(**asdict(bounds), label=label or name, scale=scale, usual=usual, counts=counts)


def list_box(parameter: Vector, label: str, help: str = "") -> Numbers:
    return Numbers(**asdict(parameter), label=label, help=help)


def menu(parameter: OneOf, label: str, options: dict[str, str]) -> Choice:
    """An option that has no label here is shown by its name."""
    labels = {name: options.get(name, name) for name in parameter.options}
    return Choice(parameter.key, parameter.default, labels, label)


def unlabelled(parameter: Parameter) -> Field:
    """The field of a parameter that nobody has written words for."""
    if isinstance(parameter, Scalar):
        return slider(parameter, parameter.key)
    if isinstance(parameter, Vector):
        return list_box(parameter, parameter.key)
    if isinstance(parameter, OneOf):
        return menu(parameter, parameter.key, {})
    return Rows(parameter.key, parameter.default, parameter.checked, parameter.key)
