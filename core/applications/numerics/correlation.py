"""Checking a correlation matrix, and making one from loadings."""

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import ROUNDOFF, Array

# Entries may be this far from symmetric, from a unit diagonal or from positive semi-definite. It
# is a hundred times the rounding that computing a correlation matrix leaves.
_SLACK = 1e-13


def checked_correlation(corr: ArrayLike) -> Array:
    """`corr` as an exactly symmetric matrix. An entry within rounding of ±1 becomes ±1."""
    matrix = np.atleast_2d(checks.reals("corr", corr))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"corr must be one square matrix, not of shape {np.shape(corr)}")
    diagonal = np.diagonal(matrix)
    if (wrong := np.abs(diagonal - 1) > _SLACK).any():
        raise ValueError(
            f"corr must have 1 on its diagonal, not {checks.shown(diagonal[wrong][0])}: "
            "divide a covariance matrix, and the limits, by the standard deviations"
        )
    if (wrong := np.abs(matrix) > 1 + _SLACK).any():
        raise ValueError(
            f"corr is not positive semi-definite: it holds {checks.shown(matrix[wrong][0])}, "
            "and a correlation lies from -1 to 1"
        )
    if (wrong := np.abs(matrix - matrix.T) > _SLACK).any():
        i, j = np.argwhere(wrong)[0]
        raise ValueError(
            f"corr is not symmetric: row {i + 1}, column {j + 1} holds "
            f"{checks.shown(matrix[i, j])}, and row {j + 1}, column {i + 1} holds "
            f"{checks.shown(matrix[j, i])}"
        )
    matrix = (matrix + matrix.T) / 2 / np.sqrt(np.outer(diagonal, diagonal))
    matrix = np.where(np.abs(matrix) >= 1 - 4 * ROUNDOFF, np.sign(matrix), matrix)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_SLACK * len(matrix):
        advice = ". If it is a singular matrix that was rounded, give all its digits"
        raise ValueError(
            f"corr is not positive semi-definite: its smallest eigenvalue is {smallest:.3g}"
            + (advice if smallest > -0.01 else "")
        )
    return matrix


def product_correlation(loadings: Array) -> Array:
    """The matrix whose correlations are b_i b_j."""
    corr = np.outer(loadings, loadings)
    np.fill_diagonal(corr, 1)
    return corr
