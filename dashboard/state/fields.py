"""Every key that a link can hold, with its default and its range.

Shared links rely on these keys, ranges and defaults. A range may grow, and nothing else may change.
"""

from chiquad.core import checks
from chiquad.core.catalogue.entries import APPLICATIONS, ENTRIES

from .kinds import Caption, Choice, Field, Number, Numbers, Switch, Text, unlabelled
from .labels import distributions, examples, families, intervals, procedures, rules

TYPED = "formula"  # the value of `integrand` when a(x) is typed
PAGE_NAMES = ("explore", "diagnose", "refine", "applications", "paper")
# These change how results are shown, and never put them out of date.
LOOK_KEYS = ("theme", "projector", "magnify")
PRESENTATION_KEYS = (*LOOK_KEYS, "plot", "window", "focus", "lesson", "step", "answer")

_CAPTIONS = examples.CAPTIONS | distributions.CAPTIONS | intervals.CAPTIONS | families.CAPTIONS
CAPTIONS = {name: _CAPTIONS.get(name, Caption(name)) for name in ENTRIES}

_OWN: tuple[Field, ...] = (
    Choice("page", "explore", {name: name.title() for name in PAGE_NAMES}, "Page"),
    Choice(
        "integrand",
        "t-interval",
        {name: caption.label for name, caption in CAPTIONS.items()} | {TYPED: "Type your own…"},
        "Integrand a(x)",
    ),
    Text(
        "formula",
        "a(x) =",
        "As on paper, or in LaTeX, R, MATLAB or Python. A letter such as k gets a slider. "
        "Or paste a whole integral, such as a call of quad.",
        "exp(-x) sin(5x)",
    ),
    Text("pasted", "The integral as it was pasted", "", ""),
    Number(
        "nu",
        2,
        *checks.NU_RANGE,
        label="ν",
        help="Degrees of freedom of R.",
        scale="log",
        usual=(1, 1000),
    ),
    Number(
        "eps",
        1e-17,
        *checks.EPS_RANGE,
        label="ε",
        help="Target error. The tails cut off cost ε/1000.",
        scale="log",
    ),
    Number("n", 33, 3, 257, whole=True, label="n", help="Nodes, or evaluations of a(x)."),
    Numbers(
        "points",
        (),
        1e-300,
        1e300,
        shortest=0,
        longest=100,
        label="Split at x =",
        help="Where a(x) has a kink, jump or cusp.",
    ),
    Numbers(
        "recentre",
        (),
        -1e300,
        1e300,
        shortest=0,
        longest=2,
        label="Recentre at",
        help="A centre and a scale for Hermite's nodes, such as -0.4, 0.2.",
    ),
    Text("before", "Rule before the split", "", ""),
    Number(
        "digits",
        0,
        0,
        120,
        whole=True,
        label="Digits",
        help="Recompute the errors with this many digits, and at least 20. 0 is doubles.",
    ),
    Number("samples", 0, 0, 10**6, whole=True, label="Values for a stand-in"),  # 0 is by its pace
    Text("ranges", "Ranges", "", ""),
    Number(
        "tailor_tol",
        1e-10,
        1e-13,
        1e-3,
        label="Tolerance",
        help="The absolute error allowed anywhere in the ranges.",
        scale="log",
    ),
    Switch("log", "Log scale for ψ and g"),
    Switch("loglog", "Log–log error plot"),
    Switch("fitted", "Use the authors' intervals", "Those behind the paper's Tables 1 and 4."),
    Switch("zoom", "Zoom to where it goes wrong"),
    Switch("whole", "Show the whole range"),
    Switch("map", "Failure map"),
    # The keys of the settings on the map's axes. One that cannot be varied is passed over.
    Text("map.across", "Across", "", ""),
    Text("map.up", "Up", "", ""),
    Switch("allmaps", "Compare every method"),
    Choice("focus", "none", {"none": "No method"}, "Bring forward"),  # `choices` adds the methods
    Text("window", "Zoomed ranges", "", ""),
    Text("pin", "Pinned settings", "", ""),
    Choice(
        "application",
        "post-selection",
        {name: CAPTIONS[name].label for name in APPLICATIONS} | intervals.DESIGNED,
        "Application",
    ),
    Text("lesson", "Lesson", "", ""),
    Number("step", 1, 1, 999, whole=True, label="Step"),
    Switch("answer", "Show the answer"),
    Choice("theme", "auto", {"auto": "Auto", "light": "Light", "dark": "Dark"}, "Theme"),
    Switch("projector", "Projector"),
    Text("plot", "Plot shown alone", "", ""),
    Number("magnify", 1.55, 1, 5, label="Size of a plot's text and marks on the projector"),
)


def _all_fields() -> dict[str, Field]:
    table: dict[str, Field] = {}
    modules = (rules, procedures, examples, distributions, intervals, families)
    for field in (*_OWN, *(field for module in modules for field in module.FIELDS)):
        if table.setdefault(field.key, field) is not field:
            raise ValueError(f"two different fields have the key {field.key!r}")
    for entry in ENTRIES.values():
        for parameter in entry.parameters:
            if parameter.key not in table:
                table[parameter.key] = unlabelled(parameter)
    return table


FIELDS = _all_fields()
