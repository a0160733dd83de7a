"""A rule's error kernel over a rectangle of the complex plane, in digits: −log₁₀|K(z)|."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..rules import Rule
from ..weight import cauchy
from ..weight.cauchy import Complex

_COLUMNS, _ROWS = 128, 72
_NEGLIGIBLE_WEIGHT = 1e-25  # such a node changes no digit of K that rounding leaves


class Rectangle(NamedTuple):
    real: tuple[float, float]
    imaginary: tuple[float, float]

    def holds(self, z: complex) -> bool:
        (left, right), (bottom, top) = self
        return left <= z.real <= right and bottom <= z.imag <= top


@dataclass(frozen=True, eq=False)
class KernelMap:
    """`digits` has a row for each of `imaginary`. Past `most_digits`, K is rounding."""

    real: Array
    imaginary: Array
    digits: Array
    most_digits: int


def neighbourhood(nu: float, landmark: complex | None = None) -> Rectangle:
    """The plane above the bulk of the weight, grown up to fivefold if that takes in the landmark.

    It grows by steps, so that the contours keep still while a landmark moves a little.
    """

    def rectangle(reach: float) -> Rectangle:
        return Rectangle((max(1 - reach, -reach / 4), 1 + reach), (-0.06 * reach, 0.55 * reach))

    usual = min(7 / math.sqrt(2 * nu), 2.3)  # seven standard deviations of X, for large ν
    if landmark is not None:
        for growth in (1, 1.5, 2.25, 3.4, 5):
            if rectangle(0.95 * growth * usual).holds(landmark):
                return rectangle(growth * usual)
    return rectangle(usual)


def most_digits(nu: float) -> int:
    """Past this, K shows only how the nodes were rounded. The law is measured, up to ν = 1e6."""
    return math.floor(14.3 - 0.7 * math.log10(max(nu, 1)))


def kernel_map(rule: Rule, rectangle: Rectangle) -> KernelMap:
    real, imaginary, z, integral = _grid(rule.nu, rectangle)
    felt = rule.w > _NEGLIGIBLE_WEIGHT
    sizes = np.abs(integral - cauchy.pole_sum(z, rule.x[felt], rule.w[felt]))
    digits = -np.log10(np.maximum(sizes, 1e-20)).reshape(_ROWS, _COLUMNS)
    return KernelMap(real, imaginary, frozen(digits), most_digits(rule.nu))


@lru_cache(maxsize=32)
def _grid(nu: float, rectangle: Rectangle) -> tuple[Array, Array, Complex, Complex]:
    """The grid's lines, its points, and the part of K that all rules share."""
    real = np.linspace(*rectangle.real, _COLUMNS)
    imaginary = np.linspace(*rectangle.imaginary, _ROWS)
    # |K| is the same on both sides of the axis, and is not defined on it.
    heights = np.maximum(np.abs(imaginary), (imaginary[1] - imaginary[0]) / 8)
    z = (real + 1j * heights[:, None]).ravel()
    return frozen(real), frozen(imaginary), z, cauchy.transform(z, nu)
