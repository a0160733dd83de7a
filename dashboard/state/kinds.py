"""The kinds of field. Each is a value's range, with the words and the slider that show it."""

from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

from core.catalogue.parameters import OneOf, Parameter, Scalar, Vector


@dataclass(frozen=True, kw_only=True)
class Number(Scalar):
    """Its slider covers `usual`, if that is given, and otherwise the whole range."""

    label: str
    help: str = ""
    scale: Literal["linear", "log"] = "linear"
    usual: tuple[float, float] | None = None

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

    options: dict[str, str]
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
    options: dict[str, str]
    label: str


@dataclass(frozen=True)
class Text:
    key: str
    label: str
    help: str
    default: str


Field = Number | Numbers | Choice | Switch | Subset | Text


class Caption(NamedTuple):
    """How an integrand is presented. `hard` says what makes it hard."""

    label: str
    latex: str = ""
    hard: str = ""


def slider(
    parameter: Scalar,
    label: str,
    help: str = "",
    scale: Literal["linear", "log"] = "linear",
    usual: tuple[float, float] | None = None,
) -> Number:
    return Number(**asdict(parameter), label=label, help=help, scale=scale, usual=usual)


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
    return menu(parameter, parameter.key, {})
