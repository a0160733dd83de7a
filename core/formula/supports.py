"""What a distribution's functions are at the ends of its support, and beyond them.

These values are built into the formula's tree, so doubles, proofs and the search for switches all
take them from here. Each arithmetic computes a standard form only inside the support.
"""

from collections.abc import Callable, Sequence

from .standard_forms import HALF_LINE, UNIT_INTERVAL
from .tree import INFINITY, ONE, PI, TWO, UNDEFINED, ZERO, Piece, number, of

_HALF, _R_FUZZ = number("0.5"), number("1e-7")


def _limit(shape: Piece, level: Piece, height: Piece = ONE) -> Piece:
    """The limit of d^(shape − level)·height as d falls to 0, which is 0, the height or ∞."""
    return of("*", height, of("^", ZERO, of("-", shape, level)))


def _noncentral(ncp: Piece) -> Piece:
    return of("exp", of("negative", of("/", ncp, TWO)))


# Each density at the lower end of its support, from its shapes. It is the limit from inside.
_DENSITY_AT_0: dict[str, Callable[..., Piece]] = {
    "gamma": lambda shape: _limit(shape, ONE),
    "weibull_min": lambda shape: _limit(shape, ONE),
    "chi": lambda df: _limit(df, ONE, of("sqrt", of("/", TWO, PI))),
    "chi2": lambda df: _limit(df, TWO, _HALF),
    "ncx2": lambda df, ncp: _limit(df, TWO, of("*", _HALF, _noncentral(ncp))),
    "f": lambda df1, df2: _limit(df1, TWO),
    "ncf": lambda df1, df2, ncp: _limit(df1, TWO, _noncentral(ncp)),
    "beta": lambda a, b: _limit(a, ONE, b),
    "expon": lambda: ONE,
    "uniform": lambda: ONE,
    "lognorm": lambda sdlog: ZERO,
    "rayleigh": lambda: ZERO,
}
# The values below the support and above it.
_BEYOND = {"pdf": (ZERO, ZERO), "cdf": (ZERO, ONE), "sf": (ONE, ZERO)}
_RECIPROCAL = {"cdf": "sf", "sf": "cdf", "pdf": "pdf", "ppf": "isf", "isf": "ppf"}


def standard_form(family: str, method: str, z: Piece, shapes: Sequence[Piece]) -> Piece:
    """The family's function with no location or scale. `method` is such as cdf or logsf."""
    kind = method.removeprefix("log")
    piece = _inside(family, method, z, shapes)
    if kind not in _BEYOND or family not in (*HALF_LINE, *UNIT_INTERVAL):
        return piece

    def fixed(value: Piece) -> Piece:
        for shape in shapes[:-1] if family.startswith("nc") else shapes:
            value = of("where", of("positive", shape), value, UNDEFINED)
        return value if kind == method else of("log", value)

    below, above = _BEYOND[kind]
    if family in UNIT_INTERVAL:  # 1 − Z has the same family, with its shapes swapped
        at_1 = _DENSITY_AT_0[family](*reversed(shapes)) if kind == "pdf" else above
        piece = of("by sign", of("-", ONE, z), fixed(above), fixed(at_1), piece)
    at_0 = _DENSITY_AT_0[family](*shapes) if kind == "pdf" else below
    return of("by sign", z, fixed(below), fixed(at_0), piece)


def _inside(family: str, method: str, z: Piece, shapes: Sequence[Piece]) -> Piece:
    """With infinite degrees of freedom, t and F are their limits, as they are in R."""
    infinite = [shape.value == INFINITY.value for shape in shapes]
    if family == "t" and infinite[0]:
        return of(f"norm.{method}", z)
    if family == "f" and all(infinite):
        return _all_at_one(method, z)
    if family == "f" and infinite[0]:
        return _of_reciprocal(method, z, shapes)
    if family in ("f", "ncf") and infinite[1]:  # the numerator's χ² over its degrees of freedom
        df, _, *ncp = shapes
        name = f"{'ncx2' if ncp else 'chi2'}.{method}"
        if method.endswith(("ppf", "isf")):
            return of("/", of(name, z, df, *ncp), df)
        return stretched(method, of(name, of("*", z, df), df, *ncp), of("/", ONE, df))
    return of(f"{family}.{method}", z, *shapes)


def stretched(method: str, piece: Piece, scale: Piece) -> Piece:
    """A density falls by the factor by which its variable is stretched, and a tail does not."""
    if method == "logpdf":
        return of("-", piece, of("log", scale))
    return of("/", piece, scale) if method == "pdf" else piece


def _of_reciprocal(method: str, z: Piece, shapes: Sequence[Piece]) -> Piece:
    """1/F has the F distribution too, with its degrees of freedom swapped."""
    kind = method.removeprefix("log")
    other = method.replace(kind, _RECIPROCAL[kind])
    if kind in ("ppf", "isf"):
        return of("/", ONE, _inside("f", other, z, shapes[::-1]))
    return stretched(method, _inside("f", other, of("/", ONE, z), shapes[::-1]), of("^", z, TWO))


def _all_at_one(method: str, z: Piece) -> Piece:
    kind = method.removeprefix("log")
    if kind == "pdf":
        raise ValueError("with both degrees of freedom infinite, F is 1, and has no density.")
    first, last = _BEYOND.get(kind) or ((ZERO, INFINITY) if kind == "ppf" else (INFINITY, ZERO))
    if kind in _BEYOND:
        tail = of("by sign", of("-", z, ONE), first, _HALF, last)
        return tail if kind == method else of("log", tail)
    p = z if kind == method else of("exp", z)
    return of("by sign", p, UNDEFINED, first, of("by sign", of("-", ONE, p), UNDEFINED, last, ONE))


def whole_in_r(count: Piece) -> Piece:
    """R 4.2 takes a count within 1e-7 of a whole number, relatively, as that number."""
    nearest = of("floor", of("+", count, _HALF))
    slack = of("*", _R_FUZZ, of("max", ONE, count))
    is_near = of("and", of("<=", ZERO, count), of("<=", of("abs", of("-", count, nearest)), slack))
    return of("where", is_near, nearest, count)


def raised_in_r(count: Piece) -> Piece:
    """R's discrete distribution functions add 1e-7 to a count before they round it down."""
    return of("where", of("<", count, ZERO), count, of("+", count, _R_FUZZ))
