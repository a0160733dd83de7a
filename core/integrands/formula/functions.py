"""The whitelist: every operation that a formula can perform."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Function(NamedTuple):
    """`latex` has #1, #2, … for single arguments, or #* for all of them."""

    compute: Callable[..., Any]
    latex: str
    fewest: int = 1
    most: int = 1
    keywords: tuple[
        tuple[str, ...], ...
    ] = ()  # the names allowed for the arguments after the first
    costly: bool = False


def _named(name: str, compute: Callable[..., Any], *rest: Any, **options: Any) -> Function:
    return Function(compute, rf"\operatorname{{{name}}}\left(#*\right)", *rest, **options)


def _standard(x: Any, mean: Any, sd: Any) -> Any:
    return np.where(sd > 0, (x - mean) / sd, np.nan)


def _normal(symbol: str, compute: Callable[[Any, Any, Any], Any]) -> Function:
    return Function(
        lambda x, mean=0.0, sd=1.0: compute(x, mean, sd),
        rf"{symbol}\left(#*\right)",
        most=3,
        keywords=(("mean", "loc"), ("sd", "scale")),
    )


def _where(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


_PLAIN = ("exp", "expm1", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")
_INVERSES = ("arcsin", "arccos", "arctan", "arcsinh")
_DF = (("df",),)

FUNCTIONS: dict[str, Function] = {
    **{name: _named(name, getattr(np, name)) for name in _PLAIN + _INVERSES},
    **{name: _named(name, getattr(special, name)) for name in ("erf", "erfc", "expit")},
    "sqrt": Function(np.sqrt, r"\sqrt{#1}"),
    "cbrt": Function(np.cbrt, r"\sqrt[3]{#1}"),
    "abs": Function(np.abs, r"\left|#1\right|"),
    "floor": Function(np.floor, r"\left\lfloor #1\right\rfloor"),
    "ceil": Function(np.ceil, r"\left\lceil #1\right\rceil"),
    "log": Function(np.log, r"\ln\left(#1\right)"),
    "log2": Function(np.log2, r"\log_{2}\left(#1\right)"),
    "log10": Function(np.log10, r"\log_{10}\left(#1\right)"),
    "pow": Function(np.power, r"\left(#1\right)^{#2}", 2, 2),
    "gamma": Function(special.gamma, r"\Gamma\left(#1\right)"),
    "lgamma": Function(special.gammaln, r"\ln\Gamma\left(#1\right)"),
    "j0": Function(special.j0, r"J_0\left(#1\right)"),
    "j1": Function(special.j1, r"J_1\left(#1\right)"),
    "min": _named("min", lambda *values: reduce(np.minimum, values), 2, 20),
    "max": _named("max", lambda *values: reduce(np.maximum, values), 2, 20),
    "where": Function(_where, r"\left(#2\text{ if }#1\text{, else }#3\right)", fewest=3, most=3),
    "pnorm": _normal(r"\Phi", lambda x, m, s: special.ndtr(_standard(x, m, s))),
    "norm.sf": _normal(r"\bar\Phi", lambda x, m, s: special.ndtr(-_standard(x, m, s))),
    "dnorm": _normal(
        r"\varphi",
        lambda x, m, s: np.exp(-np.square(_standard(x, m, s)) / 2) / (s * math.sqrt(2 * math.pi)),
    ),
    "qnorm": _normal(
        r"\Phi^{-1}", lambda p, m, s: np.where(s > 0, m + s * special.ndtri(p), np.nan)
    ),
    "qt": Function(lambda p, df: special.stdtrit(df, p), r"t_{#2,\,#1}", 2, 2, _DF, costly=True),
    "pt": Function(
        lambda t, df: special.stdtr(df, t), r"P\left(T_{#2}\le #1\right)", 2, 2, _DF, costly=True
    ),
}

_OTHER_NAMES = {
    "log": "ln",
    "abs": "fabs absolute",
    "ceil": "ceiling",
    "pow": "power",
    "min": "minimum pmin",
    "max": "maximum pmax",
    "where": "ifelse",
    "lgamma": "gammaln",
    "expit": "plogis",
    "pnorm": "phi ndtr norm.cdf",
    "dnorm": "norm.pdf",
    "qnorm": "ndtri norm.ppf",
    "qt": "t.ppf",
    "pt": "t.cdf",
    **{name: "a" + name.removeprefix("arc") for name in _INVERSES},
}
FUNCTIONS |= {
    other: FUNCTIONS[name] for name, others in _OTHER_NAMES.items() for other in others.split()
}

# The value, where it is fixed, and the LaTeX of each name that is not a function.
SYMBOLS: dict[str, tuple[float | None, str]] = {
    "x": (None, "x"),
    "nu": (None, r"\nu "),
    "alpha": (None, r"\alpha "),
    "pi": (math.pi, r"\pi "),
    "e": (math.e, "e"),
}

COMPARISONS = {
    "<": (np.less, "<"),
    ">": (np.greater, ">"),
    "<=": (np.less_equal, r"\le"),
    ">=": (np.greater_equal, r"\ge"),
    "==": (np.equal, "="),
    "!=": (np.not_equal, r"\ne"),
}
