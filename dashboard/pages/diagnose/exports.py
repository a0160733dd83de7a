"""The Diagnose page's script and sheets."""

from dataclasses import asdict

import numpy as np

from chiquad.core.analysis.convergence import SIZES

from ...exports import scripts, sheets
from ...state import State
from ...ui.jumps import before_split
from .case import DiagnosedCase, rule_keys, rule_options
from .map_view import Mapped


def script(state: State) -> str:
    options = rule_options(state, state["method"])
    interval = options.pop("interval", None)
    start = scripts.preamble(state, "eps", "n", "method", *options)
    keywords = "".join(f", {key}={key}" for key in options)
    if interval:
        return f"""{start}{scripts.REFERENCE}
rule = chiquad.rule(method, nu, n, eps=eps, interval={tuple(interval)}{keywords})
print(f"error {{rule.integrate(a) - reference:.2e}}")
"""
    return f"""{start}
verdict = chiquad.diagnose(a, nu, method, n, eps=eps, exact=exact, max_nfev=max_nfev{keywords})
print(f"error {{verdict.error:.2e}}, cause {{verdict.cause}}")
print(verdict.explanation)
"""


def case_sheets(state: State, case: DiagnosedCase) -> dict[str, sheets.Sheet]:
    method = state["method"]
    found = sheets.of_outcomes(state, case.problem, {method: case.outcome})
    verdict = asdict(case.verdict)
    del verdict["advice"], verdict["split"]
    verdict["split_at"] = case.verdict.split.points if case.verdict.split else None
    settings = state.only(*state.integrand_keys, *state.weight_keys, "eps", "n", "method")
    found["verdict"] = sheets.with_settings(settings, [verdict])

    options = state.only(*rule_keys(state, method))
    found = {name: [line | options for line in sheet] for name, sheet in found.items()}
    if case.before is not None:
        then = before_split(state)
        taken = (*rule_keys(then, then["method"]), "points")
        unsplit = then.only("method", "eps") | {k: then[k] if k in taken else None for k in options}
        first = found["convergence"][0]
        errors = zip(SIZES, case.before.errors, strict=True)
        found["convergence"] += [first | unsplit | {"n": n, "error": e} for n, e in errors]
    return found


def map_sheet(mapped: Mapped) -> sheets.Sheet:
    state, (across, up), found = mapped.state, mapped.plan.keys, mapped.map
    rows = []
    for method, table in found.digits.items():
        taken = rule_keys(state, method)
        options = {k: state[k] if k in taken else None for k in rule_keys(state, "trapezoid")}
        rows += [
            {"method": method, across: found.across[j], up: found.up[i], "correct_digits": digits}
            | options
            for (i, j), digits in np.ndenumerate(table)
        ]
    fixed = state.only(*state.integrand_keys, *state.weight_keys, "eps", "n")
    return sheets.with_settings(fixed, rows)
