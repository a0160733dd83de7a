"""Words and sliders for the nested procedures."""

from ..kinds import Choice, Field, Number

PROCEDURE_LABELS = {
    "tuned": "Tuned",
    "simple": "Simple (§3.1)",
    "exponential": "Exponential (§3.2)",
}
PROCEDURE_SUMMARIES = {
    "tuned": "Starts at the smallest n that integrates ψ alone, halves h, and splits at any break.",
    "simple": "Keeps one interval and halves h: n = 5, 9, 17, 33, …",
    "exponential": "Halves h and widens the interval by the first step at each end.",
}
SPLIT_SUMMARY = "Once split, any procedure doubles the nodes of each piece until it settles."

FIELDS: tuple[Field, ...] = (
    Choice("procedure", "simple", PROCEDURE_LABELS, "Procedure"),
    Number(
        "tol",
        1e-12,
        1e-17,
        0.01,
        label="Tolerance",
        help="The absolute error to stop at.",
        scale="log",
    ),
    Number("level", 2, 0, 1000, whole=True, label="Level"),
)
