"""Words for the methods and the maps. One that has none here is shown by its name."""

import math

from chiquad.core.rules import METHODS
from chiquad.core.weight.maps import TRANSFORMS

from ..kinds import Choice, Field, Number, Numbers, Subset, Switch

_LABELS = {
    "trapezoid": "Trapezoid",
    "laguerre": "Laguerre",
    "inverse-cdf": "Inverse cdf",
    "legendre": "Legendre",
    "gauss-chi": "Gauss-chi",
}
_SUMMARIES = {
    "trapezoid": "Equal steps in y after Mori's map: the paper's method.",
    "laguerre": "Generalized Gauss–Laguerre: exact for polynomials in x².",
    "inverse-cdf": "Gauss–Legendre on the probability scale z = 2F(x) − 1.",
    "legendre": "Gauss–Legendre in y, on the trapezoid's own interval.",
    "gauss-chi": "The Gauss rule for the chi density itself: exact for polynomials in x.",
}

METHOD_LABELS = {name: _LABELS.get(name, name.capitalize()) for name in METHODS}
METHOD_SUMMARIES = {name: _SUMMARIES.get(name, "") for name in METHODS}

_MAP_NAMES = {"mori": "Mori's map", "log": "Log map", "exp-sinh": "Exp-sinh map", "none": "No map"}
MAP_LABELS = {name: _MAP_NAMES.get(name, name.capitalize()) for name in TRANSFORMS}
_MAP_PHRASES = {"mori": "after Mori's map", "none": "with no map"}
MAP_PHRASES = {name: _MAP_PHRASES.get(name, f"after the {name} map") for name in TRANSFORMS}
VIEW_LABELS = {"y": "After the map", "x": "On the x axis", "plane": "Complex plane"}

# A link that leaves out `methods` means these five, however many more there come to be.
_FIRST_METHODS = ("trapezoid", "laguerre", "inverse-cdf", "legendre", "gauss-chi")

FIELDS: tuple[Field, ...] = (
    Choice("method", "laguerre", METHOD_LABELS, "Method"),
    Subset("methods", _FIRST_METHODS, METHOD_LABELS, "Methods"),
    Choice(
        "transform",
        "mori",
        MAP_LABELS,
        "Map",
        "The change of variable before Trapezoid and Legendre.",
    ),
    Choice(
        "unsplit", "same", {"same": "The same method"} | METHOD_LABELS, "Method before the split"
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
