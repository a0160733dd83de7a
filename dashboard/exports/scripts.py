"""Python scripts that print a page's numbers, using only the public names of `core`.

A visitor's text enters a script through `repr` alone, as a string for `core.parse_formula`.
"""

import re
from typing import Any

from core.analysis.refinement import BUDGET
from core.catalogue.entries import APPLICATIONS

from ..state import State


def whole(body: str) -> str:
    """The script as it is saved. It prints ν and the like safely on a console that lacks them."""
    return f'''"""The numbers on a page of chiquad. Run this where it is installed."""

import io
import sys

if isinstance(sys.stdout, io.TextIOWrapper):  # a console may have no Greek letters
    sys.stdout.reconfigure(errors="backslashreplace")

{body}'''


def literal(value: Any) -> str:
    """Numbers and the names of choices, as Python."""
    return re.sub(r"\binf\b", 'float("inf")', repr(value))


def assignments(values: dict[str, Any]) -> str:
    return "".join(f"{key} = {literal(value)}\n" for key, value in values.items())


def preamble(state: State, *keys: str) -> str:
    """Sets `a`, `exact`, ν and the given keys."""
    lines = f"import core\n\n{assignments(state.only('nu', *keys))}"
    if state.typed:
        arguments = f"{state['formula']!r}, nu=nu, alpha={state['alpha']!r}"
        if state.free_values:  # in a dict, since one may be called lambda
            arguments += f", **{state.free_values!r}"
        return f"{lines}a = core.parse_formula({arguments})\nexact = None\n"
    own = "".join(f", {p.key}={literal(state[p.key])}" for p in state.parameters)
    return f"{lines}a = core.integrand({state['integrand']!r}, nu{own})\nexact = a.exact\n"


REFERENCE = 'reference = core.diagnose(a, nu, "trapezoid", 33, exact=exact).reference\n'


def diagnose(state: State) -> str:
    return f"""{preamble(state, "eps", "n", "method")}
verdict = core.diagnose(a, nu, method, n, eps=eps, exact=exact)
print(f"error {{verdict.error:.2e}}, cause {{verdict.cause}}")
print(verdict.explanation)
"""


def refine(state: State) -> str:
    return f"""{preamble(state, "tol", "procedure")}{REFERENCE}
result = core.expect(a, nu, atol=tol, procedure=procedure, max_nfev={BUDGET})
for level in result.levels:
    error = level.value - reference
    print(f"{{level.n:5}} {{level.value:#.16g}}  estimated {{level.error:.2e}}  true {{error:.2e}}")
print(result.message)
"""


def calculator(state: State) -> str:
    name, critical = state["application"], state["find"] == "critical"
    module, (point, *rest) = name.replace("-", "_"), (p.key for p in APPLICATIONS[name].parameters)
    given = "probability" if critical else point
    lines = f"from core.applications import {module}\n\n"
    lines += assignments(state.only(given, "df", *(key for key in rest if key != "tail")))
    if name == "multivariate-t":
        return _box(lines, critical)
    upper = name == "dunnett" or state["tail"] == "upper"
    function = ("isf" if upper else "ppf") if critical else ("sf" if upper else "cdf")
    arguments = {
        "noncentral-t": "df, nc",
        "studentized-range": "means, df",
        "dunnett": "control, groups, df, alternative",
    }
    return f'{lines}print(f"{{{module}.{function}({given}, {arguments[name]}):.13g}}")\n'


def _box(lines: str, critical: bool) -> str:
    found = "brentq(lambda c: inside(c) - probability, 0, 1000, xtol=1e-300, maxiter=2000)"
    imports = "import math\n\n" + "from scipy.optimize import brentq\n\n" * critical
    return f"""{imports}{lines}

def inside(c):
    limits = [[v if math.isinf(v) else c * v for v in ends] for ends in (lower, upper)]
    return multivariate_t.probability(*limits, loadings, df, delta)


result = {found if critical else "inside(scale)"}
print(f"{{result:.13g}}")
"""
