"""The whitelist: every function that a formula can call, by its name in lower case."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special

from . import tree
from .distributions import DISTRIBUTIONS
from .signatures import Function, Given, arguments, named, plain
from .tree import Piece


def _reciprocal(name: str, of: Callable[[Any], Any]) -> Function:
    return named(name, lambda x: 1 / of(x))


def _root(x: Any, n: Any) -> Any:
    """The real root, which a negative number has if n is odd."""
    return np.where(n % 2 == 1, np.sign(x) * np.abs(x) ** (1 / n), np.power(x, 1 / n))


def _log(given: Given) -> Piece:
    if "base" not in given.values:
        return tree.applied(np.log, r"\ln\left(#1\right)", given.values["x"])
    template = r"\log_{#2}\left(#1\right)"
    return tree.applied(lambda x, base: np.log(x) / np.log(base), template, *given.values.values())


def _where(given: Given) -> Piece:
    test, yes, no = given.values.values()
    return tree.cases([(test, yes)], no)


def _connected(joint: str, given: Given) -> Piece:
    if not all(piece.condition for piece in given.values.values()):
        raise ValueError("it joins two comparisons, such as x > 1 and x < 2.")
    return tree.connected(joint, *given.values.values())


def _extreme(name: str, of_two: Callable[[Any, Any], Any]) -> Function:
    listed = "1 2 " + " ".join(f"{place}?" for place in range(3, 21))
    return named(name, lambda *values: reduce(of_two, values), listed)


_BESSEL = {"J": special.jv, "Y": special.yv, "I": special.iv, "K": special.kv}
_SCALED_BESSEL = {"I": (special.ive, "e^{-|z|}"), "K": (special.kve, "e^{z}")}


def _bessel(letter: str, scaled: bool, given: Given) -> Piece:
    order, point = given.values["nu"], given.values["x"]
    if scaled or given.switches.get("expon.scaled"):
        compute, factor = _SCALED_BESSEL[letter]
        template = rf"\left[{factor}{letter}_{{#1}}(z)\right]_{{z=#2}}"
        return tree.applied(compute, template, order, point)
    return tree.applied(_BESSEL[letter], rf"{letter}_{{#1}}\left(#2\right)", order, point)


def _bessel_functions() -> dict[str, Function]:
    """R's besselJ(x, nu) and MATLAB's besselj(nu, x) differ in a capital, and in their order."""
    table = {}
    for letter in _BESSEL:
        small, build = letter.lower(), partial(_bessel, letter, False)
        order_first = Function(arguments("nu|v|n x|z"), build)
        table[f"{small}v"] = order_first
        table[f"bessel{small}"] = order_first._replace(
            remark=f"bessel{small}(order, x) is MATLAB's. R's is bessel{letter}(x, order)."
        )
        table[f"bessel{letter}"] = Function(
            arguments("x nu expon.scaled!" if letter in _SCALED_BESSEL else "x nu"),
            build,
            remark=f"bessel{letter}(x, order) is R's. MATLAB's is bessel{small}(order, x).",
        )
        for order in "01":
            template = rf"{letter}_{order}\left(#1\right)"
            table[small + order] = plain(getattr(special, small + order), template)
    for letter in _SCALED_BESSEL:
        table[f"{letter.lower()}ve"] = Function(arguments("nu x"), partial(_bessel, letter, True))
    return table


def _incomplete(like: str, listed: str, takes_upper: bool = False) -> Function:
    """A regularised incomplete gamma or beta function, which is a distribution function."""
    return DISTRIBUTIONS[like]._replace(arguments=arguments(listed), takes_upper=takes_upper)


TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FROM_NUMPY = ("exp", "expm1", "log1p", "sign", "trunc", "round", *TRIGONOMETRIC)
_FROM_SCIPY = ("erf", "erfc", "erfcx", "erfi", "erfinv", "erfcinv", "expit", "logit")
_RECIPROCALS = {"csc": np.sin, "sec": np.cos, "cot": np.tan}
_RECIPROCALS |= {"csch": np.sinh, "sech": np.cosh, "coth": np.tanh}

FUNCTIONS: dict[str, Function] = {
    **{name: named(name, getattr(np, name)) for name in _FROM_NUMPY},
    **{f"arc{name}": named(f"arc{name}", getattr(np, f"arc{name}")) for name in TRIGONOMETRIC},
    **{name: named(name, getattr(special, name)) for name in _FROM_SCIPY},
    **{name: _reciprocal(name, of) for name, of in _RECIPROCALS.items()},
    "sinpi": plain(lambda x: np.sin(np.pi * x), r"\sin\left(\pi\left(#1\right)\right)"),
    "cospi": plain(lambda x: np.cos(np.pi * x), r"\cos\left(\pi\left(#1\right)\right)"),
    "sinc": named("sinc", np.sinc, remark="sinc(x) is sin(πx)/(πx), as in NumPy and MATLAB."),
    "arctan2": named("atan2", np.arctan2, "y x"),
    "hypot": named("hypot", np.hypot, "x y"),
    "sqrt": plain(np.sqrt, r"\sqrt{#1}"),
    "cbrt": plain(np.cbrt, r"\sqrt[3]{#1}"),
    "nthroot": plain(_root, r"\sqrt[{#2}]{#1}", "x n"),
    "square": plain(np.square, r"{\left(#1\right)^{2}}"),
    "pow": plain(np.power, r"{\left(#1\right)^{#2}}", "x y"),
    "exp2": plain(np.exp2, r"\left(2^{#1}\right)"),
    "abs": plain(np.abs, r"\left|#1\right|"),
    "floor": plain(np.floor, r"\left\lfloor #1\right\rfloor"),
    "ceil": plain(np.ceil, r"\left\lceil #1\right\rceil"),
    "mod": named("mod", np.mod, "x y"),
    "rem": named("rem", np.fmod, "x y"),
    "clip": named("clip", np.clip, "x min|a_min max|a_max"),
    "heaviside": named("heaviside", lambda x, at_0=0.5: np.heaviside(x, at_0), "x x2?")._replace(
        complete=0
    ),
    "log": Function(arguments("x base?"), _log),
    "log2": plain(np.log2, r"\log_{2}\left(#1\right)"),
    "log10": plain(np.log10, r"\log_{10}\left(#1\right)"),
    "xlogy": named("xlogy", special.xlogy, "x y"),
    "min": _extreme("min", np.minimum),
    "max": _extreme("max", np.maximum),
    "where": Function(arguments("test|condition yes no"), _where),
    "logical_and": Function(arguments("1 2"), partial(_connected, "and")),
    "logical_or": Function(arguments("1 2"), partial(_connected, "or")),
    "as.numeric": Function(arguments("x"), lambda given: given.values["x"]),
    "gamma": plain(special.gamma, r"\Gamma\left(#1\right)"),
    "lgamma": plain(special.gammaln, r"\ln\Gamma\left(#1\right)"),
    "factorial": plain(lambda x: special.gamma(x + 1), r"\left(#1\right)!"),
    "digamma": plain(special.digamma, r"\psi\left(#1\right)"),
    "trigamma": plain(
        lambda x: special.zeta(2, np.where(x > 0, x, np.nan)), r"\psi_1\left(#1\right)"
    ),
    "beta": plain(special.beta, r"\mathrm{B}\left(#*\right)", "a b"),
    "lbeta": plain(special.betaln, r"\ln\mathrm{B}\left(#*\right)", "a b"),
    "choose": plain(special.binom, r"{{#1}\choose{#2}}", "n k"),
    "zeta": plain(special.zeta, r"\zeta\left(#1\right)"),
    "exp1": plain(special.exp1, r"E_1\left(#1\right)"),
    "expi": named("Ei", special.expi),
    "owens_t": plain(special.owens_t, r"T_{\mathrm{Owen}}\left(#*\right)", "h a"),
    "gammaincc": _incomplete("gamma.sf", "shape x"),
    **_bessel_functions(),
    **DISTRIBUTIONS,
}

_OTHER_NAMES = {
    "log": "ln",
    "abs": "fabs absolute",
    "sign": "sgn",
    "ceil": "ceiling",
    "trunc": "fix",
    "rem": "fmod",
    "pow": "power",
    "min": "minimum pmin fmin",
    "max": "maximum pmax fmax",
    "where": "ifelse",
    "as.numeric": "as.double double float",
    "csc": "cosec",
    "arctan2": "atan2",
    "lgamma": "gammaln loggamma",
    "digamma": "psi",
    "lbeta": "betaln",
    "choose": "nchoosek comb binom",
    "exp1": "expint",
    "expit": "sigmoid",
    "jv": "jn",
    "pnorm": "phi ndtr",
    "qnorm": "ndtri probit",
    "norm.logcdf": "log_ndtr",
    **{f"arc{name}": f"a{name}" for name in TRIGONOMETRIC},
}
FUNCTIONS |= {
    other: FUNCTIONS[name] for name, others in _OTHER_NAMES.items() for other in others.split()
}

# One name, and two orders of arguments. The rest of the text must show which language it is in.
BY_LANGUAGE = {
    "gammainc": {
        "SciPy": _incomplete("gamma.cdf", "shape x"),
        "MATLAB": _incomplete("gamma.cdf", "x shape", takes_upper=True),
    },
    "betainc": {
        "SciPy": _incomplete("beta.cdf", "a b x"),
        "MATLAB": _incomplete("beta.cdf", "x a b", takes_upper=True),
    },
}

# What a power of −1 on a function's name means.
INVERSES = {name: f"arc{name}" for name in TRIGONOMETRIC} | {
    "pnorm": "qnorm",
    "phi": "qnorm",
    "norm.sf": "norm.isf",
    "erf": "erfinv",
    "erfc": "erfcinv",
    "logit": "expit",
}
