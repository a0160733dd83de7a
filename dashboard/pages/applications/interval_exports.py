"""The scripts and the rows of CSV that the intervals' tabs hand over."""

from collections.abc import Mapping
from typing import Any

from chiquad.core.applications.numerics.curves import POINTS, whole_span
from chiquad.core.checks import Array

from ...exports.scripts import assignments
from ...state import State
from . import settings

_PRINT_CURVES = """for row in zip(gamma, coverage, length):
    print("gamma %.4f  coverage %.9f  scaled length %.9f" % row)
"""


def rows(columns: Mapping[str, Array]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _gamma(state: State) -> str:
    return f"gamma = np.linspace(0, {whole_span(state['m'])[1]:g}, {POINTS})"


def coverage_script(state: State) -> str:
    name, fixed = state["application"], settings.fixed_rule(state)
    module, key = name.replace("-", "_"), settings.own_key(name)
    package = "import chiquad\n" if fixed else ""
    lines = f"""import numpy as np

{package}from chiquad.applications import {module}

{assignments(state.only(*settings.REGRESSION_KEYS, key))}
{_gamma(state)}
coverage = {module}.coverage(gamma, rho, m, alpha, {key})
length = {module}.scaled_length(gamma, rho, m, alpha, {key})
{_PRINT_CURVES}worst = gamma[coverage.argmin()]
print(f"minimum coverage {{coverage.min():.1%}} at gamma {{worst:.2f}}")
"""
    if not fixed:
        return lines
    return f"""{lines}
a = chiquad.integrand({name!r}, m + 1, gamma=worst, rho=rho, alpha=alpha, {key}={key})
redrawn = chiquad.rule({fixed.method!r}, m + 1, {fixed.n}, eps={fixed.eps!r}).integrate(a)
print(f"there the fixed rule gives {{redrawn:.9f}}")
"""


def design_script(state: State) -> str:
    lines = f"""import numpy as np

from chiquad.applications import optimised

{assignments(state.only(*settings.REGRESSION_KEYS))}
design = optimised.design(rho, m, alpha)
for v in np.linspace(0, design.d, 7):
    print(f"v {{v:.4f}}  b {{design.b(v):.9f}}  s {{design.s(v):.9f}}")
{_gamma(state)}
coverage, length = design.coverage(gamma), design.scaled_length(gamma)
{_PRINT_CURVES}print(f"gain {{design.gain:.4f}}  loss {{design.loss:.4f}}")
# For your own data: design.interval(theta, se_theta, tau, se_tau)
"""
    if not (fixed := settings.fixed_rule(state)):
        return lines
    rule = f"method={fixed.method!r}, n={fixed.n}, eps={fixed.eps!r}"
    return f"""{lines}
redone = optimised.design_by_rule(rho, m, alpha, {rule})
print(f"redone: gain {{redone.gain:.4f}}  lowest coverage {{redone.minimum_coverage:.9f}}")
"""
