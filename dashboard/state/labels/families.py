"""Words and sliders for the distributions of X, and for the example that each opens on."""

import math
from dataclasses import replace
from functools import cache
from typing import Literal

from chiquad.core.catalogue import models, plain
from chiquad.core.weight import FAMILIES

from ..kinds import DIST, Caption, Choice, Field, Number, slider

PLAIN = "interval"  # the value of `dist` for a plain integral
_LABELS = {
    "chi": "Chi, as R/√ν",
    "inverse-gamma": "Inverse gamma",
    "t": "Student's t",
}
FAMILY_LABELS = {name: _LABELS.get(name, name.capitalize()) for name in FAMILIES}
FAMILY_LABELS[PLAIN] = "None: a plain integral"

_WORDS: dict[str, tuple[str, Literal["linear", "log"], tuple[float, float]]] = {
    "mean": ("The mean of X.", "linear", (-5, 5)),
    "sd": ("Its standard deviation.", "log", (0.1, 10)),
    "meanlog": ("The mean of log X.", "linear", (-2, 2)),
    "sdlog": ("The standard deviation of log X.", "log", (0.05, 3)),
    "shape": ("A larger shape is nearer to normal.", "log", (0.2, 100)),
    "scale": ("It multiplies X.", "log", (0.1, 10)),
    "a": ("The shape at x = 0.", "log", (0.2, 100)),
    "b": ("The shape at x = 1.", "log", (0.2, 100)),
    "df": ("Degrees of freedom.", "log", (1, 100)),
    "location": ("The median of X.", "linear", (-5, 5)),
    "lower": ("The lower end.", "linear", (-2, 0.95)),
    "upper": ("The upper end.", "linear", (1, 5)),
}


def _sliders(family: str) -> tuple[Number, ...]:
    return tuple(
        slider(replace(each, key=DIST + each.key), each.key, *_WORDS.get(each.key, ("", "linear")))
        for each in FAMILIES[family].parameters
    )


# The fields of each family's `dist.NAME` keys. Chi has none, since it follows `nu`.
PARAMETERS = {name: _sliders(name) for name in FAMILIES if name != "chi"}


@cache
def limit_boxes(limits: tuple[float, float] | None) -> tuple[Number, ...]:
    """The fields of a plain integral's limits. They start at the integrand's own, or at 0 and 1."""
    boxes = zip(("lower", "upper"), ("From", "To"), limits or (0.0, 1.0), strict=True)
    return tuple(
        Number(DIST + key, usual, -math.inf, math.inf, label=label, is_limit=True)
        for key, label, usual in boxes
    )


CAPTIONS = {
    "mixed-model": Caption(
        "Logistic mixed model",
        r"{{m \choose k}\,p^k\,(1 - p)^{m - k},}\,\ {p = \mathrm{expit}(\beta + \sigma x)}",
        "One cluster's likelihood. It is narrow beside X, so most nodes miss it.",
    ),
    "call-option": Caption(
        "Option's payoff", r"\max(x - K,\ 0)", "A call on a share of price x. It has a kink at K."
    ),
    "frailty": Caption(
        "Count with a frailty",
        r"e^{-\lambda x}\,(\lambda x)^k / k!",
        "The chance of k events, given a subject's frailty x. A high rate makes it narrow.",
    ),
    "unknown-variance": Caption(
        "Unknown variance",
        r"e^{-z^2/(2x)} / \sqrt{2 \pi x}",
        "The normal density of z, given its variance x. A far z draws on the tail of X.",
    ),
    "unknown-mean": Caption(
        "Unknown mean",
        r"\varphi(z - x)",
        "The normal density of z, given its mean x. Far out, nodes are too sparse for it.",
    ),
    "welch": Caption(
        "Size of Welch's test",
        r"P(\text{Welch's test rejects} \mid x)",
        "The samples have 2a and 2b degrees of freedom, and x compares their variances.",
    ),
    "end-root": Caption("Root at an end", r"x^{p}", "No polynomial follows a root at x = 0."),
    "runge-function": Caption(
        "Runge's function", r"\frac{1}{1 + k x^2}", "Smooth, but with poles at ±i/√k."
    ),
    "exponential-function": Caption(
        "Exponential", r"e^{x}", "As smooth as can be, so each rule shows its textbook order."
    ),
    "square-root": Caption("Square root", r"x^{p}", "No polynomial follows a root at x = 0."),
    "periodic-function": Caption(
        "Periodic function", r"e^{k \cos x}", "Over a whole period, equal steps are hard to beat."
    ),
    "sharp-corner": Caption(
        "Corner", r"|x - c|", "Its slope jumps at c, which holds every rule to order 2."
    ),
    "cosine-waves": Caption(
        "Waves", r"\cos(k x)", "No rule gains a digit until it has nodes on each wave."
    ),
    "distant-peak": Caption(
        "Distant peak", r"e^{-(x - c)^2/2}", "A rule that is not told where it is steps over it."
    ),
}

FIELDS: tuple[Field, ...] = (
    Choice("dist", "chi", FAMILY_LABELS, "Distribution"),
    slider(plain.SHARPNESS, "k", "A larger k brings the poles nearer.", "log"),
    slider(plain.SWING, "k", "A larger k makes a narrower crest.", "log"),
    slider(plain.CORNER, "c", "Where the corner is."),
    slider(plain.DISTANCE, "c", "Where the peak is.", "log"),
    slider(models.TRIALS, "m", "Trials in the cluster.", "log"),
    slider(models.SUCCESSES, "k", "Successes among them.", usual=(0, 30)),
    slider(models.INTERCEPT, "β", "The log odds at x = 0.", usual=(-5, 5)),
    slider(models.EFFECT, "σ", "The random effect's size.", "log"),
    slider(models.STRIKE, "K", "The strike price.", "log", usual=(0.1, 10)),
    slider(models.EVENTS, "k", "The number of events."),
    slider(models.HAZARD, "λ", "Their rate at x = 1.", "log"),
    slider(models.OBSERVATION, "z", "The observation.", usual=(-10, 10)),
    slider(models.SHARE, "Share", "The first sample's part of the variance of the difference."),
)
