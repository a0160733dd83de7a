"""The error kernel of a rule, which Takahasi and Mori call its characteristic function."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..weight import cauchy
from ..weight.cauchy import Complex
from .methods import Rule

NEAREST = 1e-250  # to the axis. Nearer than this, 1/(z − x) could overflow.


def error_kernel(rule: Rule, z: ArrayLike) -> Complex:
    """K(z) = ∫ f_ν(x)/(z − x) dx − Σ w_j/(z − x_j), for z of any shape off the positive real axis.

    A simple pole of a at z, with residue r, adds r·K(z) to the rule's value less the truth.

    >>> from core import rule
    >>> print(f"{error_kernel(rule('gauss-chi', 5, 17), 1.1 + 0.3j):.7e}")
    -1.3030039e-03-4.3220960e-04j
    """
    if not isinstance(rule, Rule):
        raise TypeError(f"rule must be made by core.rule, not {checks.shown(rule)}")
    places = _checked(z)
    flat = places.ravel()
    with np.errstate(under="ignore"):
        kernel = cauchy.transform(flat, rule.nu) - cauchy.pole_sum(flat, rule.x, rule.w)
    return kernel.reshape(places.shape)[()]


def _checked(z: ArrayLike) -> Complex:
    try:
        places = np.asarray(z)
    except ValueError:  # a ragged list
        places = np.asarray(None)
    if places.dtype.kind not in "iufc":
        raise checks.NotANumberError(f"z must hold complex numbers, not {checks.shown(z)}")
    places = places.astype(complex)
    on_axis = (np.abs(places.imag) < NEAREST) & (places.real > -NEAREST)
    refused = ~np.isfinite(places) | on_axis
    if refused.any():
        raise ValueError(
            "z must be finite and off the real axis from 0 to ∞, across which K jumps, "
            f"not {checks.shown(places[refused][0])}"
        )
    return places
