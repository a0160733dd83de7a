"""The whitelist: every function that a formula can call, by its name in lower case."""

from functools import partial, reduce

from . import tree
from .distributions import DISTRIBUTIONS
from .languages import MATLAB, PYTHON, R
from .operations import TRIGONOMETRIC
from .signatures import Function, Given, arguments, named, plain
from .tree import ONE, PI, ZERO, Piece, of


def _reciprocal(name: str, operation: str) -> Function:
    return named(name, lambda x: of("/", ONE, of(operation, x)))


def _log(given: Given) -> Piece:
    x, base = given.values["x"], given.values.get("base")
    if base is None:
        return of("log", x).shown(rf"\ln\left({x.latex}\right)")
    latex = tree.filled(r"\log_{#2}\left(#1\right)", x, base)
    return of("/", of("log", x), of("log", base)).shown(latex)


def _rounded(operation: str, x: Piece, places: Piece | None = None) -> Piece:
    if places is None:
        return of(operation, x)
    scale = of("^", tree.number("10"), of("round", places))
    return of("/", of(operation, of("*", x, scale)), scale)


def _round(operation: str) -> Function:
    listed = "x digits|decimals|ndigits?"
    return named("round", partial(_rounded, operation), listed)._replace(complete=0)


def _clip(given: Given) -> Piece:
    x, least, most = (given.values.get(name) for name in ("x", "min", "max"))
    assert x is not None
    piece = of("max", x, least) if least else x
    piece = of("min", piece, most) if most else piece
    shown = x, least or tree.negated(tree.INFINITY), most or tree.INFINITY
    return piece.shown(tree.filled(r"\operatorname{clip}\left(#*\right)", *shown))


def _factorial(x: Piece) -> Piece:
    return of("gamma", of("+", x, ONE))


def _zero_unless(low: Piece, high: Piece, value: Piece) -> Piece:
    """The value where low ≤ high."""
    return of("where", of("<=", low, high), value, ZERO)


def _comb(n: Piece, k: Piece) -> Piece:
    return _zero_unless(ZERO, k, _zero_unless(k, n, of("choose", n, k)))


def _choose_in_r(given: Given) -> Piece:
    """R rounds k, and the typeset formula shows it wherever that could matter."""
    n, k = given.values.values()
    if k.varies or (k.operation == "number" and k.value is not None and k.value % 1):
        k = of("round", k).shown(rf"\operatorname{{round}}\left({k.latex}\right)")
    return of("choose", n, of("round", k)).shown(tree.filled(_CHOOSE, n, k))


def _filled_like(value: Piece) -> Function:
    return plain(lambda x: value, value.latex)


def _truth(given: Given) -> Piece:
    return tree.as_condition(given.values["x"])


def _differ(given: Given) -> Piece:
    return tree.comparison(["!="], [tree.as_condition(part) for part in given.values.values()])


def _where(given: Given) -> Piece:
    test, yes, no = given.values.values()
    return tree.cases([(test, yes)], no)


def _connected(joint: str, given: Given) -> Piece:
    if not all(piece.condition for piece in given.values.values()):
        raise ValueError("it joins two comparisons, such as x > 1 and x < 2.")
    return tree.connected(joint, *given.values.values())


def _extreme(name: str, skips_nan: bool = False) -> Function:
    def build(given: Given) -> Piece:
        operation = f"f{name}" if skips_nan or given.switches.get("na.rm") else name
        parts = given.values.values()
        piece = reduce(lambda u, v: of(operation, u, v), parts)
        return piece.shown(tree.filled(rf"\operatorname{{{name}}}\left(#*\right)", *parts))

    more = " ".join(f"{place}?" for place in range(3, 21))
    return Function(arguments(f"1 2 {more} na.rm!"), build)


_SCALED_BESSEL = {"I": "e^{-|z|}", "K": "e^{z}"}


def _bessel(letter: str, scaled: bool, given: Given) -> Piece:
    parts = given.values["nu"], given.values["x"]
    operation, template = f"{letter.lower()}v", rf"{letter}_{{#1}}\left(#2\right)"
    if scaled or given.switches.get("expon.scaled"):
        operation += "e"
        template = rf"\left[{_SCALED_BESSEL[letter]}{letter}_{{#1}}(z)\right]_{{z=#2}}"
    return of(operation, *parts).shown(tree.filled(template, *parts))


def _bessel_functions() -> dict[str, Function]:
    """R's besselJ(x, nu) and MATLAB's besselj(nu, x) differ in a capital, and in their order."""
    table = {}
    for letter in "JYIK":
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
            table[small + order] = plain(small + order, template)
    for letter in _SCALED_BESSEL:
        table[f"{letter.lower()}ve"] = Function(arguments("nu x"), partial(_bessel, letter, True))
    return table


def _incomplete(like: str, listed: str, takes_upper: bool = False) -> Function:
    """A regularised incomplete gamma or beta function, which is a distribution function."""
    return DISTRIBUTIONS[like]._replace(arguments=arguments(listed), takes_upper=takes_upper)


_BY_NAME = "exp expm1 log1p sign trunc erf erfc erfcx erfi erfinv erfcinv expit logit"
_RECIPROCALS = {"csc": "sin", "sec": "cos", "cot": "tan"}
_RECIPROCALS |= {"csch": "sinh", "sech": "cosh", "coth": "tanh"}
_FACTORIAL, _CHOOSE = r"\left(#1\right)!", r"{{#1}\choose{#2}}"

FUNCTIONS: dict[str, Function] = {
    **{name: named(name) for name in (*_BY_NAME.split(), *TRIGONOMETRIC)},
    **{f"arc{name}": named(f"arc{name}") for name in TRIGONOMETRIC},
    **{name: _reciprocal(name, operation) for name, operation in _RECIPROCALS.items()},
    "sinpi": plain(lambda x: of("sin", of("*", PI, x)), r"\sin\left(\pi\left(#1\right)\right)"),
    "cospi": plain(lambda x: of("cos", of("*", PI, x)), r"\cos\left(\pi\left(#1\right)\right)"),
    "sinc": named("sinc", remark="sinc(x) is sin(πx)/(πx), as in NumPy and MATLAB."),
    "arctan2": named("atan2", "arctan2", "y x"),
    "hypot": named("hypot", listed="x y"),
    "sqrt": plain("sqrt", r"\sqrt{#1}"),
    "cbrt": plain("cbrt", r"\sqrt[3]{#1}"),
    "nthroot": plain("nthroot", r"\sqrt[{#2}]{#1}", "x n"),
    "square": plain("square", r"{\left(#1\right)^{2}}"),
    "pow": plain("^", r"{\left(#1\right)^{#2}}", "x y"),
    "exp2": plain("exp2", r"\left(2^{#1}\right)"),
    "abs": plain("abs", r"\left|#1\right|"),
    "floor": plain("floor", r"\left\lfloor #1\right\rfloor"),
    "ceil": plain("ceil", r"\left\lceil #1\right\rceil"),
    "round": _round("round"),
    "mod": named("mod", listed="x y"),
    "rem": named("rem", listed="x y"),
    "clip": Function(arguments("x min|a_min? max|a_max?"), _clip, complete=3),
    "heaviside": named(
        "heaviside", lambda x, at_0=None: of("heaviside", x, at_0 or tree.number("0.5")), "x x2?"
    )._replace(complete=0),
    "log": Function(arguments("x base?"), _log),
    "log2": plain("log2", r"\log_{2}\left(#1\right)"),
    "log10": plain("log10", r"\log_{10}\left(#1\right)"),
    "xlogy": named("xlogy", listed="x y"),
    "logaddexp": named("logaddexp", listed="x y"),
    "min": _extreme("min"),
    "max": _extreme("max"),
    "fmin": _extreme("min", skips_nan=True),
    "fmax": _extreme("max", skips_nan=True),
    "where": Function(arguments("test|condition yes no"), _where),
    "logical_and": Function(arguments("1 2"), partial(_connected, "and")),
    "logical_or": Function(arguments("1 2"), partial(_connected, "or")),
    "logical_xor": Function(arguments("1 2"), _differ),
    "logical_not": Function(arguments("x"), lambda given: tree.denied(_truth(given))),
    "logical": Function(arguments("x"), _truth),
    "as.numeric": Function(arguments("x"), lambda given: given.values["x"]),
    "ones_like": _filled_like(ONE),
    "zeros_like": _filled_like(ZERO),
    "gamma": plain("gamma", r"\Gamma\left(#1\right)"),
    "lgamma": plain("lgamma", r"\ln\Gamma\left(#1\right)"),
    "factorial": plain(_factorial, _FACTORIAL),
    "digamma": plain("digamma", r"\psi\left(#1\right)"),
    "trigamma": plain("trigamma", r"\psi_1\left(#1\right)"),
    "beta": plain("beta", r"\mathrm{B}\left(#*\right)", "a b"),
    "lbeta": plain("lbeta", r"\ln\mathrm{B}\left(#*\right)", "a b"),
    "choose": plain("choose", _CHOOSE, "n k"),
    "zeta": plain("zeta", r"\zeta\left(#1\right)"),
    "exp1": plain("exp1", r"E_1\left(#1\right)"),
    "expi": named("Ei", "expi"),
    "owens_t": plain("owens_t", r"T_{\mathrm{Owen}}\left(#*\right)", "h a"),
    "gammaincc": _incomplete("gamma.sf", "shape x"),
    **_bessel_functions(),
    **DISTRIBUTIONS,
}

_OTHER_NAMES = {
    "log": "ln",
    "abs": "fabs absolute",
    "sign": "sgn",
    "ceil": "ceiling",
    "trunc": "fix as.integer",
    "round": "rint",
    "mod": "remainder",
    "logical": "as.logical bool",
    "logical_xor": "xor",
    "rem": "fmod",
    "pow": "power",
    "min": "minimum pmin",
    "max": "maximum pmax",
    "where": "ifelse",
    "as.numeric": "as.double double float float64 asarray array",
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

# What a name means in one language alone. gammainc and betainc have no other meaning, since their
# order of arguments differs, so the text must show which language it is in.
BY_LANGUAGE = {
    "gammainc": {
        PYTHON: _incomplete("gamma.cdf", "shape x"),
        MATLAB: _incomplete("gamma.cdf", "x shape", takes_upper=True),
    },
    "betainc": {
        PYTHON: _incomplete("beta.cdf", "a b x"),
        MATLAB: _incomplete("beta.cdf", "x a b", takes_upper=True),
    },
    "round": {MATLAB: _round("round away")},
    "mod": {MATLAB: named("mod", "forgiving mod", "x y")},
    "rem": {MATLAB: named("rem", "forgiving rem", "x y")},
    "factorial": {PYTHON: plain(lambda x: _zero_unless(ZERO, x, _factorial(x)), _FACTORIAL)},
    "comb": {PYTHON: plain(_comb, _CHOOSE, "n k")},
    "choose": {R: Function(arguments("n k"), _choose_in_r, complete=2)},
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
