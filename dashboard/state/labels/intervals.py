"""Words and sliders for the confidence intervals, and for their curves."""

from chiquad.core.catalogue import intervals
from chiquad.core.weight import Chi

from ..kinds import Caption, Choice, Field, Number, slider
from .rules import method_labels

_COVERAGE_LATEX = r"1 - \alpha + \text{gain in coverage}(x)"
_COVERAGE_NOTE = "From ν = 2 on, its mean is the coverage with m = ν − 1."

CAPTIONS = {
    "post-selection": Caption("Coverage after a t test", _COVERAGE_LATEX, _COVERAGE_NOTE),
    "model-averaged": Caption("Coverage after averaging", _COVERAGE_LATEX, _COVERAGE_NOTE),
}

TAB_LABELS = {
    "post-selection": "After a t test",
    "model-averaged": "After averaging",
    "optimised": "Optimised",
}
# Tabs of the Applications page that have no entry in the catalogue, with their labels.
DESIGNED = {"optimised": "Optimised interval"}

FIELDS: tuple[Field, ...] = (
    Number(
        "m",
        8,
        1,
        1e5,
        whole=True,
        label="m",
        help="Residual degrees of freedom.",
        scale="log",
        usual=(1, 1000),
    ),
    Choice(
        "redraw",
        "none",
        {"none": "No fixed rule"} | method_labels(Chi(2.0)),
        "Redraw with",
        "See what a fixed rule does to the curves, or to the design.",
    ),
    slider(intervals.GAMMA, "γ", "The doubtful coefficient, in standard errors.", usual=(0, 10)),
    slider(intervals.RHO, "ρ", "Correlation of the two estimators."),
    slider(intervals.TEST_SIZE, "Test size", "Of the preliminary t test.", "log"),
    slider(intervals.COEFFICIENTS, "p", "Coefficients in the full model.", "log", usual=(2, 50)),
)
