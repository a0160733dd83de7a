"""Words for the methods and the maps. One that has none here is shown by its name."""

import math

from chiquad.core.rules import METHODS, entry_for, gauss_name, methods_for
from chiquad.core.weight import DEFAULT_MAP, Chi, Weight

from ..kinds import Choice, Field, Number, Numbers, Subset, Switch

QUAD = "quad"  # the value of `method` that traces SciPy's own integrator
QUAD_KEYS = ("quad.limits", "quad.epsabs", "quad.epsrel", "quad.limit")

PLAIN_METHODS = ("midpoint", "trapezoid", "simpson", "clenshaw-curtis", "gauss")  # ticked at first

_LABELS = {
    "inverse-cdf": "Inverse cdf",
    "gauss-chi": "Gauss-chi",
    "newton-cotes": "Newton–Cotes",
    "clenshaw-curtis": "Clenshaw–Curtis",
    "monte-carlo": "Monte Carlo",
    QUAD: "SciPy's quad",
}
_SUMMARIES = {
    "laguerre": "Generalized Gauss–Laguerre: exact for polynomials in x².",
    "inverse-cdf": "Gauss–Legendre on the probability scale z = 2F(x) − 1.",
    "legendre": "Gauss–Legendre in y, on the trapezoid's own interval.",
    "gauss-chi": "The Gauss rule for the chi density itself: exact for polynomials in x.",
    "midpoint": "A rectangle on each of n equal steps.",
    "trapezoid": "A straight line across each equal step.",
    "simpson": "A parabola across each two equal steps.",
    "romberg": "Trapezoid sums, extrapolated to a step of 0.",
    "newton-cotes": "One polynomial through equal steps.",
    "clenshaw-curtis": "One polynomial through Chebyshev points.",
    "tanh-sinh": "Equal steps in y after the tanh-sinh map.",
    "monte-carlo": "Random nodes of equal weight, from a fixed seed.",
    QUAD: "The adaptive integrator that most people call, on a(x) times the density.",
}
_PLAIN_GAUSS = {
    "Legendre": "One polynomial, exact up to degree 2n − 1.",
    "Laguerre": "Exact for e⁻ˣ times a polynomial.",
    "Hermite": "Exact for exp(−x²) times a polynomial.",
}
_GAUSS_VARIABLES = {"lognormal": "log x", "inverse-gamma": "1/x"}


def short_label(method: str, weight: Weight) -> str:
    """A Gauss rule is called what people call it. A user's own rule keeps its name."""
    if method == "gauss":
        name = gauss_name(weight)
        return "Gauss–Legendre" if name == "Legendre" else name
    return _LABELS.get(method, method.capitalize() if method in METHODS else method)


def method_label(method: str, weight: Weight, transform: str | None = None) -> str:
    """With its map, if it works after one, so that it is not taken for the textbook's rule."""
    name = short_label(method, weight)
    if method not in ("trapezoid", "legendre") or not entry_for(method, weight, transform).trimmed:
        return name
    chosen = weight.map_named(transform)
    if method == "trapezoid" and weight.plain and chosen == weight.map:
        return "Double exponential"
    shown = {"mori": "Mori", "none": "no map"}.get(chosen.name, chosen.name)
    return f"{name} ({shown})"


def method_labels(weight: Weight, transform: str | None = None) -> dict[str, str]:
    """Of the built-in methods that this weight has."""
    return {method: method_label(method, weight, transform) for method in methods_for(weight)}


def method_summary(method: str, weight: Weight, transform: str = DEFAULT_MAP) -> str:
    if weight.plain and method in ("gauss", QUAD):
        usual = _SUMMARIES[QUAD].partition(",")[0] + "."
        return usual if method == QUAD else _PLAIN_GAUSS[gauss_name(weight)]
    if method == "trapezoid" and entry_for(method, weight, transform).trimmed:
        as_published = isinstance(weight, Chi) and transform == DEFAULT_MAP
        ending = ": the paper's method." if as_published else "."
        return f"Equal steps in y {map_phrase(transform, weight)}{ending}"
    if method == "gauss":
        variable = _GAUSS_VARIABLES.get(weight.name, "x")
        return f"Gauss–{gauss_name(weight)}, the usual rule: exact for polynomials in {variable}."
    return _SUMMARIES.get(method, "" if method in METHODS else "Your own nodes and weights.")


def map_label(transform: str, weight: Weight) -> str:
    title = weight.map_named(transform).title.removeprefix("the ")
    return title[0].upper() + title[1:]


def map_labels(weight: Weight) -> dict[str, str]:
    """By the values of `transform`, in which DEFAULT_MAP stands for the weight's own map."""
    names = [DEFAULT_MAP, *list(weight.maps)[1:]]
    return {name: map_label(name, weight) for name in names}


def map_phrase(transform: str, weight: Weight) -> str:
    """Such as "after the log map"."""
    chosen = weight.map_named(transform)
    return f"{'with' if chosen.name == 'none' else 'after'} {chosen.title}"


# For what is about chi alone, as the Applications and Paper pages are.
_CHI = Chi(2.0)
METHOD_LABELS = {method: short_label(method, _CHI) for method in methods_for(_CHI)}
METHOD_SUMMARIES = {method: method_summary(method, _CHI) for method in METHOD_LABELS}

VIEW_LABELS = {
    "y": "After the map",
    "x": "On the x axis",
    "plane": "Complex plane",
    "tailor": "Tailor a rule",
}

# A link that leaves out `methods` means these five, however many more there come to be.
_FIRST_METHODS = ("trapezoid", "laguerre", "inverse-cdf", "legendre", "gauss-chi")

FIELDS: tuple[Field, ...] = (
    Choice("method", "laguerre", METHOD_LABELS, "Method"),
    Subset("methods", _FIRST_METHODS, METHOD_LABELS, "Methods"),
    Choice(
        "transform",
        DEFAULT_MAP,
        map_labels(_CHI),
        "Map",
        "The change of variable before Trapezoid and Legendre.",
    ),
    Choice(
        "unsplit",
        "same",
        {"same": "The same method"} | METHOD_LABELS,
        "Method before the split",
    ),
    Switch("maps", "Compare the maps"),
    Choice("view", "y", VIEW_LABELS, "View"),
    Numbers(
        "quad.limits",
        (),
        -math.inf,
        math.inf,
        shortest=0,
        longest=2,
        label="Limits",
        help="Two numbers, and inf is fine. With none, quad runs over the whole support.",
    ),
    Number(
        "quad.epsabs",
        1.49e-8,
        0,
        1,
        label="epsabs",
        help="The absolute error at which quad stops. The box takes 0.",
        scale="log",
        usual=(1e-16, 0.01),
    ),
    Number(
        "quad.epsrel",
        1.49e-8,
        0,
        1,
        label="epsrel",
        help="The relative error at which quad stops, if that comes first.",
        scale="log",
        usual=(1e-13, 0.01),
    ),
    Number(
        "quad.limit",
        50,
        1,
        10_000,
        whole=True,
        label="limit",
        help="The most subintervals that quad may use.",
        scale="log",
    ),
)
