"""The Python script that prints the calculator's answer."""

from ...exports.scripts import assignments
from ...state import State

# The call that gives each answer. The noncentral t and the range have one for each tail.
_CALLS = {
    ("noncentral-t", "probability", "upper"): "sf(t, df, nc)",
    ("noncentral-t", "probability", "lower"): "cdf(t, df, nc)",
    ("noncentral-t", "critical", "upper"): "isf(probability, df, nc)",
    ("noncentral-t", "critical", "lower"): "ppf(probability, df, nc)",
    ("noncentral-t", "density", None): "pdf(t, df, nc)",
    ("noncentral-t", "noncentrality", "upper"): "noncentrality(-t, df, probability) * -1",
    ("noncentral-t", "noncentrality", "lower"): "noncentrality(t, df, probability)",
    ("studentized-range", "probability", "upper"): "sf(q, means, df)",
    ("studentized-range", "probability", "lower"): "cdf(q, means, df)",
    ("studentized-range", "critical", "upper"): "isf(probability, means, df)",
    ("studentized-range", "critical", "lower"): "ppf(probability, means, df)",
    ("dunnett", "probability", None): "pvalue(t, control, groups, df, alternative)",
    ("dunnett", "critical", None): "isf(probability, control, groups, df, alternative)",
    ("equivalence", "probability", None): "power(difference, se, df, *margins, alpha)",
}
_BOX_CALLS = {
    "multivariate-t": "probability(*limits, loadings, df, delta)",
    "box": "box(*limits, corr, df, delta)",
}


def script(state: State, keys: tuple[str, ...]) -> str:
    """`keys` are the settings that the answer depends on."""
    name = state["application"]
    settings = assignments(state.only(*(key for key in keys if key != "tail")))
    if name in _BOX_CALLS:
        return _box_script(settings, _BOX_CALLS[name], state["find"] == "critical")
    module = name.replace("-", "_")
    call = _CALLS[name, state["find"], state["tail"] if "tail" in keys else None]
    return f"""from chiquad.applications import {module}

{settings}
result = {module}.{call}
print(f"{{result:.13g}}")
"""


def _box_script(settings: str, call: str, is_critical: bool) -> str:
    imports, result = "import math\n\n", "inside(scale)"
    if is_critical:
        imports += "from scipy.optimize import brentq\n\n"
        result = "brentq(lambda c: inside(c) - probability, 0, 1000, xtol=1e-300, maxiter=2000)"
    return f"""{imports}from chiquad.applications import multivariate_t

{settings}

def inside(c):
    limits = [[v if math.isinf(v) else c * v for v in ends] for ends in (lower, upper)]
    return multivariate_t.{call}


result = {result}
print(f"{{result:.13g}}")
"""
