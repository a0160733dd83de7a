"""The error kernel of a rule, which Takahasi and Mori call its characteristic function."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..weight import cauchy
from ..weight.cauchy import Complex
from .base import Rule

NEAREST = 1e-250  # to the axis. Nearer than this, 1/(z − x) could overflow.


def error_kernel(rule: Rule, z: ArrayLike) -> Complex:
    """A rule's error kernel, K(z) = ∫ density(x)/(z − x) dx − Σ w_j/(z − x_j).

    A simple pole of the integrand at z, with residue r, adds r·K(z) to the rule's value less the
    truth. Between finite limits the density is 1. For chi, K is good to 1e-12, or to 1e-14 of |K|
    if that is larger, even next to the axis.

    Parameters
    ----------
    rule : Rule
        For a native distribution or a finite range. No other has a kernel.
    z : array_like of complex
        Of any shape, and off the part of the real axis that the rule is for.

    Returns
    -------
    complex or ndarray
        K, with the shape of z.

    Examples
    --------
    >>> from chiquad import rule
    >>> print(f"{error_kernel(rule('gauss-chi', 5, 17), 1.1 + 0.3j):.7e}")
    -1.3030039e-03-4.3220960e-04j
    """
    if not isinstance(rule, Rule):
        raise TypeError(f"rule must be made by chiquad.rule, not {checks.shown(rule)}")
    if rule.weight.total == np.inf:
        raise ValueError(f"there is no error kernel on {rule.weight.title}: ∫ dx/(z − x) diverges")
    if not cauchy.has_transform(rule.weight):
        raise ValueError(
            f"the error kernel needs the density at complex x, and that of {rule.weight.title} "
            "is known only on the real axis"
        )
    places = _checked(z, rule.weight.support)
    flat = places.ravel()
    with np.errstate(under="ignore"):
        kernel = cauchy.transform(flat, rule.weight) - cauchy.pole_sum(flat, rule.x, rule.w)
    return kernel.reshape(places.shape)[()]


def _checked(z: ArrayLike, support: tuple[float, float]) -> Complex:
    try:
        places = np.asarray(z)
    except ValueError:  # a ragged list
        places = np.asarray(None)
    if places.dtype.kind not in "iufc":
        raise checks.NotANumberError(f"z must hold complex numbers, not {checks.shown(z)}")
    places = places.astype(complex)
    along = (places.real >= support[0] - NEAREST) & (places.real <= support[1] + NEAREST)
    on_axis = (np.abs(places.imag) < NEAREST) & along
    refused = ~np.isfinite(places) | on_axis
    if refused.any():
        lower, upper = (checks.spelt(end) for end in support)
        raise ValueError(
            f"z must be finite and off the real axis from {lower} to {upper}, across which "
            f"K jumps, not {checks.shown(places[refused][0])}"
        )
    return places
