"""How far a function is from a polynomial on a short stretch: the tail of its Chebyshev series."""

import numpy as np

from ..checks import Array

DEGREE = 16
_j = np.arange(DEGREE + 1)

# Both ends are among these points, so a jump cannot hide between two neighbouring stretches.
POINTS = -np.cos(np.pi * _j / DEGREE)
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(POINTS, DEGREE))
# Clenshaw–Curtis weights on (−1, 1): ∫ T_j = 2/(1 − j²) for even j.
WEIGHTS = (2 / (1 - _j[::2] ** 2.0)) @ _TO_SERIES[::2]

# For a stretch whose end must not be evaluated.
OPEN_POINTS = -np.cos(np.pi * (_j + 0.5) / (DEGREE + 1))
_OPEN_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(OPEN_POINTS, DEGREE))


def roughness(values: Array, open_ended: bool = False) -> Array:
    """The size of the last four coefficients, for each row of values at the points."""
    matrix = _OPEN_TO_SERIES if open_ended else _TO_SERIES
    centred = values - values[..., DEGREE // 2, None]
    return np.abs(centred @ matrix[-4:].T).sum(axis=-1)
