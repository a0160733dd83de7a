"""What an entry of the catalogue is, and the kinds of parameter that it can take."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from .. import checks
from ..checks import Scalar as Scalar
from ..sampling import Integrand
from ..weight import Chi, Weight
from .matrices import Matrix, MatrixRows

Value = float | str | tuple[float, ...] | MatrixRows


@dataclass(frozen=True)
class Vector:
    """A short list of numbers, each from `low` to `high`."""

    key: str
    default: tuple[float, ...]
    low: float
    high: float
    shortest: int = 1
    longest: int = 12

    def checked(self, value: Any) -> tuple[float, ...]:
        numbers = checks.reals(self.key, value, self.low, self.high).ravel()
        if not self.shortest <= numbers.size <= self.longest:
            raise ValueError(
                f"{self.key} must hold {self.shortest} to {self.longest} numbers, "
                f"not {numbers.size}"
            )
        return tuple(numbers.tolist())


@dataclass(frozen=True)
class OneOf:
    """One of the names in `options`."""

    key: str
    default: str
    options: Collection[str]

    def checked(self, value: Any) -> str:
        return checks.choice(self.key, value, self.options)


Parameter = Scalar | Vector | OneOf | Matrix

ALPHA = Scalar("alpha", 0.05, 1e-6, 0.99)


@dataclass(frozen=True)
class Entry:
    """`build` gives a(x), and `exact` gives E a(X) or None. Both take `nu`, then the parameters.

    `nu` is a number for chi, and otherwise the weight. `serves` says for which weights a(x) makes
    sense, and `exact` is used under the family `exact_under` alone. A plain integrand has its
    usual `limits`.
    """

    parameters: tuple[Parameter, ...]
    build: Callable[..., Integrand]
    exact: Callable[..., float | None] | None = None
    serves: Callable[[Weight], bool] = lambda weight: isinstance(weight, Chi)
    exact_under: type[Weight] = Chi
    limits: tuple[float, float] | None = None
