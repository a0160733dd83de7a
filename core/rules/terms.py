"""The terms w_j·a(x_j) of a sum, for an a that may overflow where the weight has long vanished."""

import numpy as np

from ..checks import ROUNDOFF, Array
from ..sampling import BadValue, Integrand, Sampler

_VANISHED = 1e-100  # a weight far below any that a trimmed rule keeps
_SMALLEST_NORMAL = float(np.finfo(float).tiny)


def weighted_terms(a: Integrand, x: Array, w: Array, endless: bool = False) -> Array:
    """w·a(x) at rising x. See `products` for a value that is not finite."""
    sampler = Sampler(a)
    return products(sampler(x), x, w, sampler, endless)


def products(
    values: Array, x: Array, w: Array, sampler: Sampler | None = None, endless: bool = False
) -> Array:
    """w·values, where `values` has shape (..., len(x)).

    A value that is not finite counts as 0 if its weight has vanished and the terms before it have
    already died away, as those of exp(1.3x²) have at ν = 3. Any other raises, naming its x,
    and what `sampler` knows of the cause. The weights of a plain integral over an `endless` range
    never vanish, so there it is enough that the terms have died away.
    """
    finite = np.isfinite(values)
    all_finite = finite.all()
    try:
        with np.errstate(under="ignore", over="raise"):
            terms = (values if all_finite else np.where(finite, values, 0.0)) * w
    except FloatingPointError:
        raise ValueError(f"a(x) is too large: a weight of {w.max():.3g} overflows it") from None
    if not all_finite:
        for row in np.ndindex(values.shape[:-1]):
            _check_lost(values[row], np.abs(terms[row]), x, np.abs(w), sampler, endless)
    return terms


def _check_lost(
    values: Array, sizes: Array, x: Array, w: Array, sampler: Sampler | None, endless: bool
) -> None:
    finite = np.isfinite(values)
    lost, known = np.flatnonzero(~finite), np.flatnonzero(finite & (w >= _SMALLEST_NORMAL))
    harmful = w[lost] > _VANISHED
    reason = "it must be finite"
    if known.size == 0 or (endless and not sizes.any()):
        harmful[:] = True
    elif endless or not harmful.any():
        nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, lost)]
        harmful = sizes[nearest] > ROUNDOFF * sizes.sum()
        reason += f" until {'it' if endless else 'its product with the weight'} has died away"
    if harmful.any():
        j = lost[harmful][0]
        fault = f"a(x) is {values[j]} at x = {x[j]:.6g}"
        if sampler is not None:
            fault = sampler.fault_words(BadValue(float(x[j]), float(values[j])))
        raise ValueError(f"{fault}: {reason}")
