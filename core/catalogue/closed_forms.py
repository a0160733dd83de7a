"""Exact expectations that double precision cannot evaluate, summed in decimal arithmetic.

Each is a power series in the moments m_j = E X^j, for which m_(j+2) = m_j (ν + j)/ν.
"""

import math
from decimal import Context, Decimal, localcontext


def _context(cancelled: float) -> Context:
    """Enough digits for terms that are e^cancelled times larger than their sum."""
    return Context(prec=32 + math.ceil(cancelled / math.log(10)))


def _half_series(square: Decimal, nu: Decimal, first: int) -> Decimal:
    """Σ b^j m_j/j! over j = first, first + 2, …, divided by its first term. `square` is b²."""
    total = term = Decimal(1)
    j, ratio = first, square / nu
    while True:
        term *= ratio * (nu + j) / ((j + 1) * (j + 2))
        if total + term == total:
            return total
        total, j = total + term, j + 2


def _mean(nu: Decimal) -> Decimal:
    """m_1 = √(2/ν) Γ((ν + 1)/2)/Γ(ν/2), to about 250 digits."""
    # Ramanujan: (Γ((x + 1)/4)/Γ((x + 3)/4))² = 4/(x + 1²/(2x + 3²/(2x + …))). It converges fast
    # for large x, so step ν up first, by Γ(z + 1) = zΓ(z).
    shift, ratio = 200, Decimal(1)
    for j in range(shift):
        ratio *= (nu + 2 * j) / (nu + 2 * j + 1)
    x, tail = 2 * (nu + 2 * shift) - 1, Decimal(0)
    for j in range(299, 0, -2):
        tail = j * j / (2 * x + tail)
    return ratio * ((x + tail) / (2 * nu)).sqrt()


def _exponential(b: Decimal, nu: Decimal) -> Decimal:
    return _half_series(b * b, nu, 0) + b * _mean(nu) * _half_series(b * b, nu, 1)


def mean_decay(rate: float, nu: float) -> float:
    """E exp(−rate·X), for rate ≤ 20."""
    with localcontext(_context(2 * rate + rate**2 / (2 * nu))):
        return float(_exponential(-Decimal(rate), Decimal(nu)))


def mean_cosine(frequency: float, nu: float) -> float:
    """E cos(ωX) = ₁F₁(ν/2; ½; −ω²/2ν), to 1e-30 absolutely."""
    with localcontext(_context(frequency + frequency**2 / (2 * nu))):
        return float(_half_series(-(Decimal(frequency) ** 2), Decimal(nu), 0))


def mean_bump(width: float, nu: float) -> float:
    """E exp(−(X − 1)²/2w²). The term in X² rescales the chi density, and leaves E exp(bX)."""
    with localcontext(_context(0)):
        precision, degrees = 1 / Decimal(width) ** 2, Decimal(nu)
        stretch = 1 + precision / degrees
        scale = (-precision / 2 - degrees / 2 * stretch.ln()).exp()
        return float(scale * _exponential(precision / stretch.sqrt(), degrees))
