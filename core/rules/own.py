"""A user's own rule: a Rule, a pair (x, w), or a function from n to either."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..sampling import Integrand
from ..weight import Distribution, Weight, as_weight
from .base import Rule

OWN_NAME = "your rule"
MOST_NODES = 10**7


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


@lru_cache(maxsize=128)
def _built(method: OwnMethod, weight: Weight, n: int) -> Rule:
    return as_rule(method.build, weight, n, method.name)


def own_rule(x: Any, w: Any, nu: Distribution, name: str = OWN_NAME) -> Rule:
    """The Rule with Σ w·a(x) ≈ E a(X), sorted by x. One number for w serves every node."""
    weight, nodes = as_weight(nu), _column(x, f"the nodes x of {name}")
    weights = _column(w, f"the weights w of {name}")
    if np.isscalar(w) or (isinstance(w, np.ndarray) and w.ndim == 0):
        weights = np.full(nodes.size, weights[0])
    if nodes.size != weights.size:
        raise ValueError(
            f"{name} has {nodes.size} nodes x but {weights.size} weights w. It needs one weight "
            "for each node."
        )
    nodes = _inside_support(nodes, weight, name)
    order = np.argsort(nodes, kind="stable")
    return Rule(name, weight, checks.frozen(nodes[order]), checks.frozen(weights[order]), own=True)


def as_rule(given: Any, nu: Distribution, n: int | None = None, name: str | None = None) -> Rule:
    """The Rule that a user passed. A function is called with n, which the others ignore.

    A Rule for this distribution comes back as it is. One for another is taken as its x and w.
    """
    weight = as_weight(nu)
    if callable(given):
        name = name or name_of(given)
        if n is None:
            raise ValueError(f"n is needed, since {name} is a function from n to (x, w)")
        given = given(checks.whole("n", n, 1, MOST_NODES))
        expected = f"{name}({n}) must return a pair (x, w) of nodes and weights"
    else:
        expected = "method must be a name, a Rule, a pair (x, w), or a function from n to (x, w)"
    if isinstance(given, Rule):
        if given.weight == weight and name is None:
            return given
        return own_rule(given.x, given.w, weight, name or given.method)
    is_sequence = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim)
    if not is_sequence or len(given) != 2:
        raise ValueError(f"{expected}, not {checks.shown(given)}")
    return own_rule(given[0], given[1], weight, name or OWN_NAME)


def name_of(function: Callable[..., Any]) -> str:
    name = getattr(function, "__name__", "")
    return name if isinstance(name, str) and name.isidentifier() else OWN_NAME


def _column(values: Any, what: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO" or values is None:
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise checks.NotANumberError(
            f"{what} must be real numbers, not {checks.shown(values)}"
        ) from None
    if array.squeeze().ndim > 1 or not 0 < array.size <= MOST_NODES:
        raise ValueError(
            f"{what} must be one list of 1 to {MOST_NODES:,} numbers, not of shape {array.shape}"
        )
    array = array.ravel()
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(
            f"{what} must be finite, but {array[bad[0]]} stands at index {bad[0]}"
            + (f", and {bad.size - 1} more are not finite" if bad.size > 1 else "")
        )
    return array


def _inside_support(x: Array, weight: Weight, name: str) -> Array:
    """x, with any node that rounding put just past an end moved on to that end."""
    lower, upper = weight.support
    slack = 8 * checks.ROUNDOFF * np.abs(x).max()
    outside = (x < lower - slack) | (x > upper + slack)
    if outside.any():
        raise ValueError(
            f"{name} has {outside.sum()} of its {x.size} nodes outside the support of "
            f"{weight.title}, which runs from {checks.spelt(lower)} to {checks.spelt(upper)}. One "
            f"is x = {x[outside][0]:.6g}. Nodes must be values of X itself, after any change of "
            "variable."
        )
    return np.clip(x, lower, upper)
