"""A user's own method: fixed nodes and weights, or a function from n to them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..checks import Array
from ..rules import Rule, as_rule
from ..rules.rule_checks import looks_random
from ..sampling import Integrand
from ..weight import Weight


@dataclass(frozen=True)
class OwnMethod:
    """`build(n)` gives (x, w), or a Rule. If `fixed`, it gives the same whatever n is."""

    name: str
    build: Callable[[int], Any]
    fixed: bool = False

    @classmethod
    def of(cls, name: str, method: Any) -> "OwnMethod":
        """From a function of n, or from a pair (x, w) or a Rule."""
        if callable(method):
            return cls(name, method)
        return cls(name, lambda n: method, fixed=True)

    def rule(self, weight: Weight, n: int) -> Rule:
        """The checked rule. It is kept, so that all that is said of a random one is of one draw."""
        return _built(self, weight, 1 if self.fixed else n)

    def values(self, a: Integrand, weight: Weight, sizes: Sequence[int]) -> Array:
        """The sum at each n. It is NaN where there is no rule, as for Simpson's at an even n."""
        sums = np.full(len(sizes), np.nan)
        for j, n in enumerate(sizes):
            with suppress(Exception):  # of any kind, as it is the user's way to refuse this n
                chosen = self.rule(weight, n)
                if not self.fixed or chosen.x.size == n:
                    sums[j] = chosen.integrate(a)
        return sums

    def is_random(self, weight: Weight, n: int) -> bool:
        chosen = self.rule(weight, n)
        return looks_random(chosen.x, chosen.w, weight)


@lru_cache(maxsize=128)
def _built(method: OwnMethod, weight: Weight, n: int) -> Rule:
    return as_rule(method.build, weight, n, method.name)
