"""Distribution functions under their names in R, MATLAB and SciPy.

Each language has its own order of arguments, and its own choice between a rate and a scale. All are
brought to SciPy's shapes, loc and scale, and typeset with each argument named by its meaning.
"""

from functools import partial
from typing import NamedTuple

from .languages import MATLAB, PYTHON, R
from .signatures import Function, Given, arguments
from .standard_forms import DISCRETE
from .supports import raised_in_r, standard_form, stretched, whole_in_r
from .tree import ONE, ZERO, Piece, of


class NamedDistribution(NamedTuple):
    """Its name in each language, followed by the arguments after the first, in that order."""

    latex: str
    r: str
    matlab: str
    scipy: str


_MEAN_SD = "mean|loc|mu? sd|scale|sigma?"
_FAMILIES = {
    "norm": NamedDistribution("", f"norm {_MEAN_SD}", f"norm {_MEAN_SD}", _MEAN_SD),
    "t": NamedDistribution("t", "t df ncp?", "t df", "df loc? scale?"),
    "chi2": NamedDistribution(r"\chi^2", "chisq df ncp?", "chi2 df", "df loc? scale?"),
    "f": NamedDistribution("F", "f df1 df2 ncp?", "f df1 df2", "df1|dfn df2|dfd loc? scale?"),
    "nct": NamedDistribution("t", "", "nct df ncp", "df ncp|nc loc? scale?"),
    "ncx2": NamedDistribution(r"\chi^2", "", "ncx2 df ncp", "df ncp|nc loc? scale?"),
    "ncf": NamedDistribution("F", "", "ncf df1 df2 ncp", "df1|dfn df2|dfd ncp|nc loc? scale?"),
    "chi": NamedDistribution(r"\chi", "", "", "df loc? scale?"),
    "gamma": NamedDistribution(
        "gamma", "gamma shape rate? scale?", "gam shape scale?", "shape|a loc? scale?"
    ),
    "beta": NamedDistribution("beta", "beta a|shape1 b|shape2 ncp?", "beta a b", "a b loc? scale?"),
    "expon": NamedDistribution("exp", "exp rate?", "exp scale?", "loc? scale?"),
    "lognorm": NamedDistribution(
        "lognormal", "lnorm meanlog? sdlog?", "logn meanlog? sdlog?", "sdlog|s loc? scale?"
    ),
    "weibull_min": NamedDistribution(
        "Weibull", "weibull shape scale?", "wbl scale? shape?", "shape|c loc? scale?"
    ),
    "logistic": NamedDistribution("logistic", "logis loc|location? scale?", "", "loc? scale?"),
    "cauchy": NamedDistribution("Cauchy", "cauchy loc|location? scale?", "", "loc? scale?"),
    "laplace": NamedDistribution("Laplace", "", "", "loc? scale?"),
    "rayleigh": NamedDistribution("Rayleigh", "", "rayl scale?", "loc? scale?"),
    "uniform": NamedDistribution("uniform", "unif min? max?", "unif min? max?", "loc? scale?"),
    "poisson": NamedDistribution("Poisson", "pois mu|lambda", "poiss mu", "mu"),
    "binom": NamedDistribution("binomial", "binom size prob", "bino size prob", "size|n prob|p"),
}
_NONCENTRAL = {"t": "nct", "chi2": "ncx2", "f": "ncf"}
_SHAPES = ("df", "df1", "df2", "ncp", "shape", "a", "b", "sdlog", "mu", "size", "prob")  # in order
_DEFAULT_SHAPES = {"lognorm": {"sdlog": ONE}, "weibull_min": {"shape": ONE}}
# SciPy's fail even within the ranges of `standard_forms`.
_UNRELIABLE = {
    ("nct", "pdf"): "the noncentral t density",
    ("ncf", "isf"): "the upper quantile of the noncentral F",
}
_SYMBOLS = {"cdf": "F", "sf": r"\bar F", "pdf": "f", "ppf": "F^{-1}", "isf": r"\bar F^{-1}"}
_OTHER_TAIL = {"cdf": "sf", "ppf": "isf"}


def _location_and_scale(values: dict[str, Piece]) -> tuple[Piece | None, Piece | None]:
    if "min" in values or "max" in values:
        return values.get("min"), of("-", values.get("max", ONE), values.get("min", ZERO))
    if "meanlog" in values:
        return None, of("exp", values["meanlog"])
    if "rate" in values:
        return None, of("/", ONE, values["rate"])
    return values.get("loc", values.get("mean")), values.get("scale", values.get("sd"))


def _piece(family: str, method: str, point: Piece, given: dict[str, Piece]) -> Piece:
    """The standard form, shifted and scaled."""
    values = _DEFAULT_SHAPES.get(family, {}) | given
    shapes = [values[name] for name in _SHAPES if name in values]
    loc, scale = _location_and_scale(values)
    scale = of("positive", scale) if scale else None
    if method.endswith(("ppf", "isf")):
        piece = standard_form(family, method, point, shapes)
        piece = of("*", scale, piece) if scale else piece
        return of("+", loc, piece) if loc else piece
    point = of("-", point, loc) if loc else point
    piece = standard_form(family, method, of("/", point, scale) if scale else point, shapes)
    return stretched(method, piece, scale) if scale else piece


def _latex(family: str, method: str, point: Piece, rest: dict[str, Piece]) -> str:
    if (family, list(rest)) == ("t", ["df"]) and method in ("cdf", "sf"):
        relation = r"\le" if method == "cdf" else ">"
        return rf"P\left(T_{{{rest['df'].latex}}}{relation} {point.latex}\right)"
    if (family, list(rest), method) == ("t", ["df"], "ppf"):
        return rf"t_{{{rest['df'].latex},\,{point.latex}}}"
    symbol = _SYMBOLS[method]
    if family == "norm":
        symbol = r"\varphi" if method == "pdf" else symbol.replace("F", r"\Phi")
    else:
        symbol += rf"_{{\mathrm{{{_FAMILIES[family].latex}}}}}"
    listed = "".join(rf",\ \mathrm{{{name}}}={piece.latex}" for name, piece in rest.items())
    return rf"{symbol}\left({point.latex}{listed}\right)"


def _build(family: str, method: str, language: str, given: Given) -> Piece:
    """`method` is SciPy's name for it, such as cdf or logsf."""
    rest = dict(given.values)
    point = rest.pop("x")
    if "rate" in rest and "scale" in rest:
        raise ValueError("give a rate or a scale, and not both.")
    if "ncp" in rest and family == "beta":
        raise ValueError("the noncentral beta distribution is not offered.")
    if "ncp" in rest:
        family = _NONCENTRAL.get(family, family)
    logarithmic = method.startswith("log") or given.switches.get("log", False)
    method = method.removeprefix("log")
    if given.switches.get("upper") or not given.switches.get("lower.tail", True):
        method = _OTHER_TAIL[method]
    if (family, method) in _UNRELIABLE:
        raise ValueError(f"{_UNRELIABLE[family, method]} is not offered: SciPy's is unreliable.")
    if not logarithmic:
        latex = _latex(family, method, point, rest)
    elif method in ("ppf", "isf"):
        latex = _latex(family, method, point.shown(rf"\exp\left({point.latex}\right)"), rest)
    else:
        latex = rf"\left(\ln {_latex(family, method, point, rest)}\right)"
    if language == R and family in DISCRETE:
        point = whole_in_r(point) if method == "pdf" else raised_in_r(point)
        if "size" in rest:
            rest["size"] = whole_in_r(rest["size"])
    return _piece(family, "log" + method if logarithmic else method, point, rest).shown(latex)


def _function(family: str, method: str, listed: str, language: str) -> Function:
    taken = arguments(f"x|q|p|k {listed}" if family != "binom" else f"x|q|k {listed}")
    # R's pt(x,2,5) more likely has a decimal comma than a noncentrality, and pgamma takes a rate
    # or a scale.
    values = [argument.names[0] for argument in taken if not argument.is_switch]
    complete = len(values) - listed.count("ncp?") - listed.count("rate? scale?")

    def is_costly(given: Given) -> bool:
        """Those that take microseconds a point."""
        is_quantile = method in ("ppf", "isf") and family != "norm"
        return is_quantile or "ncp" in given.values or (family, method) == ("t", "cdf")

    build, takes_upper = partial(_build, family, method, language), language == MATLAB
    return Function(taken, build, complete, "", takes_upper and method == "cdf", is_costly)


def _all_functions() -> dict[str, Function]:
    table = {}
    tails = "lower.tail|lower! log|log.p!"
    for family, names in _FAMILIES.items():
        for method in ("cdf", "sf", "pdf", "ppf", "isf", "logcdf", "logsf", "logpdf"):
            spelt = method.replace("pdf", "pmf") if family in DISCRETE else method
            table[f"{family}.{spelt}"] = _function(family, method, names.scipy, PYTHON)
        if names.r:
            name, listed = names.r.split(" ", 1)
            table[f"d{name}"] = _function(family, "pdf", f"{listed} log!", R)
            table[f"p{name}"] = _function(family, "cdf", f"{listed} {tails}", R)
            table[f"q{name}"] = _function(family, "ppf", f"{listed} {tails}", R)
        if names.matlab:
            name, listed = names.matlab.split(" ", 1)
            table[f"{name}pdf"] = _function(family, "pdf", listed, MATLAB)
            table[f"{name}cdf"] = _function(family, "cdf", listed, MATLAB)
            table[f"{name}inv"] = _function(family, "ppf", listed, MATLAB)
    # Searching for a discrete quantile can take without end.
    for name in ("poisson.ppf", "poisson.isf", "qpois", "poissinv"):
        del table[name]
    for name in ("binom.ppf", "binom.isf", "qbinom", "binoinv"):
        del table[name]
    # scipy.special puts the degrees of freedom first.
    for name, like in {"stdtr": "tcdf", "stdtrit": "tinv", "chdtr": "chi2cdf"}.items():
        table[name] = table[like]._replace(arguments=arguments("df x"), takes_upper=False)
    for name, like in {"chdtrc": "chi2.sf", "chdtri": "chi2.isf"}.items():
        table[name] = table[like]._replace(arguments=arguments("df x"))
    return table


DISTRIBUTIONS = _all_functions()
