"""The Diagnose page's script and sheets."""

from dataclasses import asdict

import numpy as np

from chiquad.core.analysis.convergence import SIZES
from chiquad.core.analysis.failure_map import NUS
from chiquad.core.rules import METHODS

from ...exports import scripts, sheets
from ...state import State
from .case import DiagnosedCase, rule_keys
from .map_view import Mapped


def script(state: State) -> str:
    keys = rule_keys(state, state["method"])
    options = "".join(f", {key}={key}" for key in keys)
    return f"""{scripts.preamble(state, "eps", "n", "method", *keys)}
verdict = core.diagnose(a, nu, method, n, eps=eps, exact=exact, max_nfev=max_nfev{options})
print(f"error {{verdict.error:.2e}}, cause {{verdict.cause}}")
print(verdict.explanation)
"""


def case_sheets(state: State, case: DiagnosedCase) -> dict[str, sheets.Sheet]:
    method = state["method"]
    found = sheets.of_outcomes(state, case.problem, {method: case.outcome})
    verdict = asdict(case.verdict)
    del verdict["advice"], verdict["split"]
    verdict["split_at"] = case.verdict.split.points if case.verdict.split else None
    settings = state.only(*state.integrand_keys, "nu", "eps", "n", "method")
    found["verdict"] = sheets.with_settings(settings, [verdict])

    options = state.only(*rule_keys(state, method))
    found = {name: [line | options for line in sheet] for name, sheet in found.items()}
    if case.before is not None:
        unsplit = options | {"method": case.before.method, "points": ()}
        if "transform" in options and not METHODS[case.before.method].trimmed:
            unsplit["transform"] = None
        first = found["convergence"][0]
        errors = zip(SIZES, case.before.errors, strict=True)
        found["convergence"] += [first | unsplit | {"n": n, "error": e} for n, e in errors]
    return found


def map_sheet(mapped: Mapped) -> sheets.Sheet:
    state, key, found = mapped.state, mapped.parameter.key, mapped.map
    rows = []
    for method, table in found.digits.items():
        taken = rule_keys(state, method)
        options = {k: state[k] if k in taken else None for k in rule_keys(state, "trapezoid")}
        rows += [
            {"method": method, "nu": NUS[j], key: found.values[i], "correct_digits": digits}
            | options
            for (i, j), digits in np.ndenumerate(table)
        ]
    return sheets.with_settings(state.only(*state.integrand_keys, "eps", "n"), rows)
