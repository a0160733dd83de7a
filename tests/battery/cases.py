"""What a family is given, what it returns, and the case that is made of that."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from .truth import dense_mean


class TrueBreak(NamedTuple):
    place: float
    kind: str  # "kink", "jump", "cusp", "blow-up" or "higher derivative"


def breaks(kind, *places):
    return tuple(TrueBreak(float(place), kind) for place in places if place > 0)


class Example(NamedTuple):
    a: Callable
    breaks: tuple[TrueBreak, ...] = ()
    steep: tuple[float, ...] = ()  # where a is smooth, but turns quickly
    exact: float | None = None  # a closed form, if there is one
    noise: float = 0.0  # a bound on |a − clean|
    clean: Callable | None = None  # a without its noise
    by_distance: Callable | None = None  # a from x and x − c, which keeps its digits near a pole c


class Setting:
    """A ν, and random numbers that suit it."""

    def __init__(self, rng, nu):
        self.rng, self.nu = rng, nu
        # The mean is √(2/ν) Γ((ν + 1)/2)/Γ(ν/2), and E X² = 1.
        mean = math.sqrt(2 / nu) * special.poch(nu / 2, 0.5)
        self.sd = math.sqrt(1 - mean**2) if nu < 1e4 else math.sqrt(0.5 / nu)

    def uniform(self, low, high):
        return float(self.rng.uniform(low, high))

    def log_uniform(self, low, high):
        return float(low * (high / low) ** self.rng.random())

    def quantile(self, p):
        return float(np.sqrt(special.gammaincinv(self.nu / 2, p) * 2 / self.nu))

    def place(self):
        """A point in the bulk of X."""
        return self.quantile(self.uniform(0.03, 0.97))

    def places(self, count):
        return np.sort([self.place() for _ in range(count)])


@dataclass(frozen=True)
class Case:
    """`battery.case(family, seed)` makes it again."""

    family: str
    group: str
    seed: int
    nu: float
    example: Example = field(repr=False)

    @property
    def a(self):
        return self.example.a

    @property
    def breaks(self):
        """In ascending order. Some may lie so far out that they do not matter."""
        return tuple(sorted(self.example.breaks))

    @property
    def points(self):
        return tuple(place for place, _ in self.breaks)

    @property
    def noise(self):
        return self.example.noise

    @cached_property
    def exact(self):
        """E a(X), to about 1e-14 of E|a|. For a noisy a, that of the function under the noise."""
        if self.example.exact is not None:
            return float(self.example.exact)
        return dense_mean(self.example, self.nu)
