"""The quantities that a user sets, with their ranges. Each key is also its name in a link."""

from dataclasses import dataclass
from typing import Any, Literal

from . import checks

Value = float | str | tuple[float, ...]


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high`. A slider covers `usual`, if that is given."""

    key: str
    label: str
    help: str
    default: float
    low: float
    high: float
    scale: Literal["linear", "log"] = "linear"
    whole: bool = False
    usual: tuple[float, float] | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.usual or (self.low, self.high)

    def checked(self, value: Any) -> float:
        if self.whole:
            return checks.whole(self.key, value, int(self.low), int(self.high))
        return checks.real(self.key, value, self.low, self.high)


@dataclass(frozen=True)
class Numbers:
    """A short list of numbers, each from `low` to `high`."""

    key: str
    label: str
    help: str
    default: tuple[float, ...]
    low: float
    high: float
    longest: int = 12

    def checked(self, value: Any) -> tuple[float, ...]:
        numbers = checks.reals(self.key, value, self.low, self.high).ravel()
        if not 1 <= numbers.size <= self.longest:
            raise ValueError(
                f"{self.key} must hold 1 to {self.longest} numbers, not {numbers.size}"
            )
        return tuple(numbers.tolist())


@dataclass(frozen=True)
class Choice:
    """One of `options`, which maps each value to its label."""

    key: str
    label: str
    help: str
    default: str
    options: dict[str, str]

    def checked(self, value: Any) -> str:
        return checks.choice(self.key, value, self.options)


Parameter = Number | Numbers | Choice

ALPHA = Number(
    "alpha", "α", "One minus the confidence level.", 0.05, 1e-6, 0.99, "log", usual=(0.001, 0.5)
)
