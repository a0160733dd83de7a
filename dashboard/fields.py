"""Every key that a link can hold, with its default and its range.

Shared links rely on these keys, ranges and defaults. A range may grow, and nothing else may change.
"""

from dataclasses import dataclass

from core import checks
from core.applications.entries import APPLICATIONS
from core.catalogue import ENTRIES
from core.parameters import Choice, Number, Parameter
from core.procedures import PROCEDURES
from core.rules import METHODS


@dataclass(frozen=True)
class Switch:
    key: str
    label: str
    help: str = ""
    default: bool = False


@dataclass(frozen=True)
class Subset:
    """Some of `options`, kept in their order."""

    key: str
    label: str
    options: dict[str, str]

    @property
    def default(self) -> tuple[str, ...]:
        return tuple(self.options)


@dataclass(frozen=True)
class Text:
    key: str
    label: str
    help: str
    default: str


Field = Parameter | Switch | Subset | Text

TYPED = "formula"  # the value of `integrand` when a(x) is typed
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
PAGE_NAMES = ("explore", "diagnose", "refine", "applications", "paper")

_OWN: tuple[Field, ...] = (
    Choice("page", "Page", "", "explore", {name: name.title() for name in PAGE_NAMES}),
    Choice(
        "integrand",
        "Integrand a(x)",
        "",
        "t-interval",
        {name: entry.label for name, entry in ENTRIES.items()} | {TYPED: "Type your own…"},
    ),
    Text("formula", "a(x) =", "Use x, ν (nu) and α (alpha). Enter applies it.", "exp(-x) sin(5x)"),
    Number(
        "nu",
        "ν",
        "Degrees of freedom of R.",
        2,
        *checks.NU_RANGE,
        "log",
        usual=(1, 1000),
    ),
    Number(
        "eps", "ε", "Target error. The tails cut off cost ε/1000.", 1e-17, *checks.EPS_RANGE, "log"
    ),
    Number("n", "n", "Nodes, or evaluations of a(x).", 33, 3, 257, whole=True),
    Choice("method", "Method", "", "laguerre", METHOD_LABELS),
    Subset("methods", "Methods", METHOD_LABELS),
    Switch("log", "Log scale for ψ and g"),
    Switch("loglog", "Log–log error plot"),
    Switch("fitted", "Use the fitted intervals", "For Tables 1 and 4, at ν = 2 and 3."),
    Switch("zoom", "Zoom to where it goes wrong"),
    Switch("map", "Failure map"),
    Choice("procedure", "Procedure", "", "simple", {k: p.label for k, p in PROCEDURES.items()}),
    Number("tol", "Tolerance", "The absolute error to stop at.", 1e-12, 1e-17, 0.01, "log"),
    Number("level", "Level", "", 2, 0, 40, whole=True),
    Choice(
        "application",
        "Application",
        "",
        "post-selection",
        {name: entry.label for name, entry in APPLICATIONS.items()},
    ),
    Choice(
        "find",
        "Find",
        "",
        "probability",
        {"probability": "A probability", "critical": "A critical value"},
    ),
    Number(
        "probability",
        "P",
        "The probability to solve for.",
        0.05,
        1e-300,
        1 - 1e-12,
        "log",
        usual=(1e-4, 0.99),
    ),
    Number(
        "df",
        "df",
        "Degrees of freedom; inf is fine.",
        10,
        0.5,
        float("inf"),
        "log",
        usual=(1, 1000),
    ),
    Number("m", "m", "Residual degrees of freedom.", 8, 1, 1e5, "log", True, (1, 1000)),
    Choice(
        "redraw",
        "Redraw with",
        "See what a fixed rule does to the curves.",
        "none",
        {"none": "No fixed rule"} | METHOD_LABELS,
    ),
    Text("lesson", "Lesson", "", ""),
    Number("step", "Step", "", 1, 1, 99, whole=True),
    Switch("answer", "Show the answer"),
    Choice("theme", "Theme", "", "auto", {"auto": "Auto", "light": "Light", "dark": "Dark"}),
    Switch("projector", "Projector"),
)


def _by_key(*fields: Field) -> dict[str, Field]:
    table: dict[str, Field] = {}
    for field in fields:
        if table.setdefault(field.key, field) is not field:
            raise ValueError(f"two different parameters have the key {field.key!r}")
    return table


FIELDS = _by_key(*_OWN, *(p for entry in ENTRIES.values() for p in entry.parameters))
