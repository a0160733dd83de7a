"""A rule's error kernel over a rectangle of the complex plane, in digits: −log₁₀|K(z)|."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Array, frozen
from ..rules import Rule
from ..weight import Distribution, Weight, as_weight, cauchy
from ..weight.cauchy import Complex

_COLUMNS, _ROWS = 128, 72
_SCALES_SHOWN = 7  # on each side of the centre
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


def neighbourhood(nu: Distribution, landmark: complex | None = None) -> Rectangle:
    """The plane above the bulk of the weight, grown up to fivefold if that takes in the landmark.

    It grows by steps, so that the contours keep still while a landmark moves a little.
    """
    weight = as_weight(nu)
    if weight.plain:  # the whole range matters, wherever the mass is
        weight = as_weight(weight.support)
    (lower, upper), centre = weight.support, weight.centre

    def rectangle(reach: float) -> Rectangle:
        left, right = max(centre - reach, lower - reach / 4), min(centre + reach, upper + reach / 4)
        return Rectangle((left, right), (-0.06 * reach, 0.55 * reach))

    longer_side = max(centre - lower, upper - centre)
    usual = min(_SCALES_SHOWN * weight.scale, 1.25 * longer_side)
    if lower == 0:  # a skewed weight's long tail would leave its bulk a corner of the picture
        usual = min(usual, max(2.3 * centre, 3 * weight.scale))
    if landmark is not None:
        for growth in (1, 1.5, 2.25, 3.4, 5):
            if rectangle(0.95 * growth * usual).holds(landmark):
                return rectangle(growth * usual)
    return rectangle(usual)


def most_digits(nu: Distribution) -> int:
    """Past this, K shows only how the nodes were rounded.

    K goes as 1/scale, and rounding moves a node by more of a scale the farther it is from 0. The
    constants are measured on chi, up to ν = 1e6.
    """
    weight = as_weight(nu)
    if weight.plain:  # K has no unit
        remoteness = max(max(map(abs, weight.support)) / weight.total, 1)
        return math.floor(14.6 - math.log10(remoteness))
    remoteness = max(abs(weight.centre) / weight.scale, 1)
    return math.floor(14.6 + math.log10(weight.scale) - 0.4 * math.log10(remoteness))


def kernel_map(rule: Rule, rectangle: Rectangle) -> KernelMap:
    real, imaginary, z, integral = _grid(rule.weight, rectangle)
    felt = np.abs(rule.w) > _NEGLIGIBLE_WEIGHT
    sizes = np.abs(integral - cauchy.pole_sum(z, rule.x[felt], rule.w[felt]))
    digits = -np.log10(np.maximum(sizes, 1e-20)).reshape(_ROWS, _COLUMNS)
    return KernelMap(real, imaginary, frozen(digits), most_digits(rule.weight))


@lru_cache(maxsize=32)
def _grid(weight: Weight, rectangle: Rectangle) -> tuple[Array, Array, Complex, Complex]:
    """The grid's lines, its points, and the part of K that all rules share."""
    real = np.linspace(*rectangle.real, _COLUMNS)
    imaginary = np.linspace(*rectangle.imaginary, _ROWS)
    # |K| is the same on both sides of the axis, and is not defined on it.
    heights = np.maximum(np.abs(imaginary), (imaginary[1] - imaginary[0]) / 8)
    z = (real + 1j * heights[:, None]).ravel()
    return frozen(real), frozen(imaginary), z, cauchy.transform(z, weight)
