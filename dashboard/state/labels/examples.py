"""Words and sliders for the integrands with exact answers."""

from chiquad.core.catalogue import examples
from chiquad.core.catalogue.parameters import ALPHA

from ..kinds import Caption, Field, slider

CAPTIONS = {
    "t-interval": Caption(
        "t-interval (the paper's)",
        r"2\,\Phi(t_{\nu,\,1-\alpha/2}\,x) - 1",
        "Smooth, but for small ν it climbs steeply from x = 0.",
    ),
    "decay": Caption(
        "Smooth decay",
        r"e^{-s x}",
        "Gentle in x, but a square root to any rule that works in x².",
        "Smooth, until s makes it narrow beside X.",
    ),
    "even": Caption(
        "Even function",
        r"e^{-s x^2}",
        "Smooth in x², so Laguerre shines, until s makes it narrow.",
        "Smooth, until s makes it narrow beside X.",
    ),
    "oscillation": Caption(
        "Oscillation", r"\cos(k x)", "No rule gains a digit until it has nodes on every wave."
    ),
    "sigmoid": Caption(
        "Steep sigmoid",
        r"\Phi\big(s\,(x - 1)\big)",
        "Smooth, yet it acts as a jump until nodes fall on its slope.",
    ),
    "bump": Caption(
        "Narrow bump",
        r"e^{-(x-1)^2/(2w^2)}",
        "It can hide between two nodes, and no rule would know.",
    ),
    "kink": Caption(
        "Kink", r"\min(x,\ c)", "Its slope jumps at c, which holds every rule to a power of n."
    ),
    "jump": Caption(
        "Jump", r"\mathbf{1}[x < c]", "A rule only knows which two nodes the jump lies between."
    ),
    "root": Caption(
        "Root at 0",
        r"x^{p}\,e^{-x^2}",
        "No polynomial follows a root at 0. Mori's map sends it to −∞.",
        "No polynomial follows a root at 0.",
    ),
    "poles": Caption(
        "Pair of poles",
        r"\frac{1}{1 + ((x - c)/d)^2}",
        "Smooth for real x, but infinite at the complex points c ± id.",
    ),
}

FIELDS: tuple[Field, ...] = (
    slider(ALPHA, "α", "One minus the confidence level.", "log", usual=(0.001, 0.5)),
    slider(examples.PLACE, "c", "Where in x it happens."),
    slider(examples.RATE, "s", "How fast it decays.", "log"),
    slider(examples.EVEN_RATE, "s", "How fast it decays.", "log"),
    slider(examples.FREQUENCY, "k", "Radians per unit of x.", "log"),
    slider(examples.STEEPNESS, "s", "The rise is about 4/s wide.", "log"),
    slider(examples.WIDTH, "w", "Its standard deviation.", "log"),
    slider(examples.POWER, "p", "The power of x."),
    slider(examples.POLE_PLACE, "c", "The poles' real part."),
    slider(examples.POLE_HEIGHT, "d", "The poles' distance from the axis.", "log"),
)
