"""What each operation of a formula computes, in doubles.

A condition is 1 where it holds, 0 where it does not, and NaN where that is unknown. Two other
tables have the same keys: `switches` says where an operation jumps or has a kink, and
`proof.operations` computes it with a proof. `DOMAINS` serves both arithmetics, as `supports` does
for distributions.
"""

from collections.abc import Callable
from math import e, inf, pi
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .standard_forms import STANDARD_FORMS

Operation = Callable[..., Any]

TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
EPSILON = 2.0**-52


class Domain(NamedTuple):
    """A monotone function runs from `first` at `low` to `last` at `high`, and is NaN beyond."""

    low: float
    high: float
    first: float
    last: float


DOMAINS = {
    "exp": Domain(-inf, inf, 0, inf),
    "expm1": Domain(-inf, inf, -1, inf),
    "log": Domain(0, inf, -inf, inf),
    "log1p": Domain(-1, inf, -inf, inf),
    "sqrt": Domain(0, inf, 0, inf),
    "sinh": Domain(-inf, inf, -inf, inf),
    "tanh": Domain(-inf, inf, -1, 1),
    "arcsin": Domain(-1, 1, -pi / 2, pi / 2),
    "arccos": Domain(-1, 1, pi, 0),
    "arctan": Domain(-inf, inf, -pi / 2, pi / 2),
    "arcsinh": Domain(-inf, inf, -inf, inf),
    "arccosh": Domain(1, inf, 0, inf),
    "arctanh": Domain(-1, 1, -inf, inf),
    "erf": Domain(-inf, inf, -1, 1),
    "erfc": Domain(-inf, inf, 2, 0),
    "erfcx": Domain(-inf, inf, inf, 0),
    "erfi": Domain(-inf, inf, -inf, inf),
    "erfcinv": Domain(0, 2, inf, -inf),
    "exp1": Domain(0, inf, inf, 0),
}


def _within(domain: Domain, compute: Operation) -> Operation:
    low, high, first, last = domain

    def value(u: Any) -> Any:
        inside = (low < u) & (u < high)
        if inside.all():
            return compute(u)
        return np.select([inside, u == low, u == high], [compute(u), first, last], np.nan)

    return value


def _by_sign(u: Any, negative: Any, zero: Any, positive: Any) -> Any:
    return np.where(u > 0, positive, np.where(u < 0, negative, np.where(u == 0, zero, np.nan)))


def _comparison(holds: Operation) -> Operation:
    return lambda u, v: np.where(np.isnan(u) | np.isnan(v), np.nan, holds(u, v))


def _both(u: Any, v: Any) -> Any:
    """One false condition decides, even if the other is unknown, as in R."""
    return np.where((u == 0) | (v == 0), 0.0, u * v)


def _either(u: Any, v: Any) -> Any:
    return np.where((u == 1) | (v == 1), 1.0, u + v)


def _where(test: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


def _root(x: Any, n: Any) -> Any:
    """The real root, which a negative number has if n is odd."""
    return _where(n % 2 - 1, np.power(x, 1 / n), np.sign(x) * np.abs(x) ** (1 / n))


def _round_away(x: Any) -> Any:
    whole = np.trunc(x)
    return np.where(np.abs(x - whole) >= 0.5, whole + np.sign(x), whole)


def _forgiving(remainder: Operation) -> Operation:
    """MATLAB takes 0.3 for a multiple of 0.1, although their doubles are not quite so."""

    def compute(x: Any, y: Any) -> Any:
        multiple = np.rint(x / y)
        is_multiple = (y != np.rint(y)) & (np.abs(x / y - multiple) < EPSILON * np.abs(multiple))
        return np.where(is_multiple, 0.0, remainder(x, y))

    return compute


def _choose(n: Any, k: Any) -> Any:
    """SciPy's has no value at a negative whole n, where the polynomial in n has one."""
    is_whole = (n < 0) & (n == np.rint(n)) & (k == np.rint(k))
    reflected = np.where(k < 0, 0.0, (-1.0) ** k * special.binom(k - n - 1, k))
    return np.where(is_whole, reflected, special.binom(n, k))


def _trigamma(x: Any) -> Any:
    reflected = (np.pi / np.sin(np.pi * (x - np.rint(x)))) ** 2 - special.zeta(2, 1 + np.abs(x))
    return np.where(x > 0, special.zeta(2, np.abs(x)), reflected)


_FROM_NUMPY = """exp expm1 exp2 log log1p log2 log10 logaddexp sqrt cbrt square hypot arctan2 sinc
    abs sign floor ceil trunc mod fmin fmax heaviside"""
_FROM_SCIPY = """erf erfc erfcx erfi erfinv erfcinv expit logit xlogy gamma digamma beta zeta exp1
    expi owens_t jv yv iv kv ive kve j0 j1 y0 y1 i0 i1 k0 k1"""

OPERATIONS: dict[str, Operation] = {
    "pi": lambda: pi,
    "e": lambda: e,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    "==": _comparison(np.equal),
    "and": _both,
    "or": _either,
    "not": lambda u: 1 - u,
    "surely": lambda u: np.where(u == 1, 1.0, 0.0),
    "where": _where,
    "by sign": _by_sign,
    "positive": lambda u: np.where(u > 0, u, np.nan),
    **{name: getattr(np, name) for name in (*_FROM_NUMPY.split(), *TRIGONOMETRIC)},
    **{f"arc{name}": getattr(np, f"arc{name}") for name in TRIGONOMETRIC},
    **{name: getattr(special, name) for name in _FROM_SCIPY.split()},
    "nthroot": _root,
    "min": np.minimum,
    "max": np.maximum,
    "round": np.rint,
    "round away": _round_away,
    "rem": np.fmod,
    "forgiving mod": _forgiving(lambda x, y: np.where(y == 0, x, np.mod(x, y))),
    "forgiving rem": _forgiving(np.fmod),
    "lgamma": special.gammaln,
    "trigamma": _trigamma,
    "lbeta": special.betaln,
    "choose": _choose,
    **STANDARD_FORMS,
}
# On the whole line there is no end that a library could take in another way.
OPERATIONS |= {name: _within(d, OPERATIONS[name]) for name, d in DOMAINS.items() if d.low > -inf}
