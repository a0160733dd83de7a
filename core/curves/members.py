"""How rules fare on the members of a family a(x, **parameters), across its ranges."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..adaptive.procedures import expect, integrate
from ..adaptive.results import Result
from ..checks import ROUNDOFF, Array
from ..rules import Rule
from ..sampling import Hints
from ..tailoring.family import along

Ranges = Mapping[str, tuple[float, float]]

_ALONG_ONE_RANGE = 201
_SOBOL_POWER = 8  # several ranges are sampled at 2⁸ points, and at their corners


class Members(NamedTuple):
    """`errors` has a row for each rule, and `floors` says how far each member's can be trusted."""

    parameters: dict[str, Array]
    references: Array
    floors: Array
    errors: Array


def spread_over(ranges: Ranges) -> dict[str, Array]:
    """Values of each parameter that together fill the ranges, with their corners."""
    if len(ranges) == 1:
        shares = np.linspace(0, 1, _ALONG_ONE_RANGE)[:, None]
    else:
        from scipy.stats import qmc  # slow to import

        corners = list(itertools.product((0.0, 1.0), repeat=len(ranges)))
        shares = np.vstack([corners, qmc.Sobol(len(ranges), rng=1).random_base2(_SOBOL_POWER)])
    return {
        name: np.array([along(*ends, share) for share in column])
        for (name, ends), column in zip(ranges.items(), shares.T, strict=True)
    }


def errors_over(
    a: Callable[..., Any],
    rules: Sequence[Rule],
    parameters: dict[str, Array],
    atol: float,
    progress: Callable[[float], None] = lambda share: None,
) -> Members:
    """Each member's reference is found to `atol`, and owes nothing to the rules."""
    count, weight = len(next(iter(parameters.values()))), rules[0].weight
    references, floors, errors = np.empty(count), np.empty(count), np.empty((len(rules), count))
    for index in range(count):
        progress(index / count)
        values = {name: float(each[index]) for name, each in parameters.items()}
        member = Hints.of(a).given_to(partial(a, **values))
        if weight.plain:
            result: Result = integrate(member, *weight.support, atol=atol, rtol=0)
        else:
            result = expect(member, weight, atol=atol)
        references[index] = result.value
        floors[index] = max(float(result.error), 8 * ROUNDOFF * abs(references[index]), 1e-300)
        errors[:, index] = [rule.integrate(member) - references[index] for rule in rules]
    return Members(parameters, references, floors, errors)
