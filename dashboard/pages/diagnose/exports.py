"""The Diagnose page's scripts and sheets."""

from typing import Any

import numpy as np

from chiquad.core.curves.convergence import SIZES

from ...exports import scripts, sheets
from ...state import State, offered
from ...state.labels.rules import QUAD
from ...ui.jumps import before_split
from ..comparing import sizing_keys
from .case import DiagnosedCase
from .map_view import Mapped, shared_options
from .settings import option_keys, quad_call
from .traced import TracedCase

_VERDICT_FACTS = (
    *("value", "reference", "error", "floor", "cause", "where", "confident", "explanation"),
    *("trimming_error", "discretisation_error", "detail", "relative_error", "reference_error"),
)
_TRACE_FACTS = (
    *("value", "claimed", "reference", "error", "honest", "nfev", "cause", "where", "explanation"),
    "reference_error",
)


def case_keys(state: State) -> tuple[str, ...]:
    """The settings, other than the method, that the case on the screen depends on."""
    sizes = () if state["method"] == QUAD else sizing_keys(state, [state["method"]])
    return *state.integrand_keys, *state.weight_keys, *sizes, *option_keys(state, state["method"])


def script(state: State) -> str:
    name = state["method"]
    options, n = state.rule_options(name), state.setting(name).fitting(state.weight, state["n"])
    keywords = "".join(f", {key}={key}" for key in options)
    lines = scripts.preamble(state, "eps", "n")
    if name in offered.RULES:
        lines += f"{scripts.own_rules([name])}method = own_rules[{name!r}]\n"
    else:
        lines += scripts.assignments({"method": name} | options)
    method = f"method, n{keywords}"
    if n != state["n"]:
        lines += f"n = {n}  # the nearest that this method takes\n"
    if "interval" in options:  # which `diagnose` takes only as part of a rule
        method = f"chiquad.rule(method, nu, n, eps=eps{keywords})"
    return f"""{lines}
verdict = chiquad.diagnose(a, nu, {method}, eps=eps, exact=exact, max_nfev=max_nfev)
print(f"error {{verdict.error:.2e}}, cause {{verdict.cause}}")
print(verdict.explanation)
{scripts.proved_error(state, "verdict.value")}"""


def quad_script(state: State) -> str:
    return f"""import numpy as np
from scipy.integrate import quad

{scripts.preamble(state)}
found = chiquad.trace(lambda f: {quad_call(state)}, a, nu)  # f is a(x) times the density
print(f"error {{found.error:.2e}}, cause {{found.cause}}")
print(found.explanation)
{scripts.proved_error(state, "found.value")}"""


def _options_of(state: State, method: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """A column for each of these keys, which is empty if this method takes no notice of it."""
    taken = option_keys(state, method)
    return {key: state[key] if key in taken else None for key in keys}


def case_sheets(state: State, case: DiagnosedCase) -> dict[str, sheets.Sheet]:
    method, verdict = state["method"], case.verdict
    keys = option_keys(state, method)
    found = sheets.of_outcomes(state, case.problem, {method: case.outcome}, *keys)
    facts = {name: getattr(verdict, name) for name in _VERDICT_FACTS}
    facts["split_at"] = verdict.split.points if verdict.split else None
    found["verdict"] = sheets.with_settings(state.only(*case_keys(state), "method"), [facts])
    if case.before is not None:
        then = before_split(state)
        plain = then.only("method", "eps") | _options_of(then, then["method"], keys)
        plain |= {key: () for key in ("points", "recentre") if key in keys}
        first = found["convergence"][0]
        errors = zip(SIZES, case.before.errors, strict=True)
        found["convergence"] += [first | plain | {"n": n, "error": e} for n, e in errors]
    return found


def trace_sheets(state: State, case: TracedCase) -> dict[str, sheets.Sheet]:
    found, settings = case.trace, state.only(*case_keys(state), "method")
    facts = {name: getattr(found, name) for name in _TRACE_FACTS}
    facts |= {"call": str(case.call), "advice": found.advice and str(found.advice)}
    calls = [{"number": number, "x": x} for number, x in enumerate(found.x, start=1)]
    return {
        "verdict": sheets.with_settings(settings, [facts]),
        "nodes": sheets.with_settings(settings, calls),
    }


def map_sheet(mapped: Mapped) -> sheets.Sheet:
    state, (across, up), found = mapped.state, mapped.plan.keys, mapped.map
    rows = []
    for method, table in found.digits.items():
        options = _options_of(state, method, shared_options(state))
        rows += [
            {"method": method, across: found.across[j], up: found.up[i], "correct_digits": digits}
            | options
            for (i, j), digits in np.ndenumerate(table)
        ]
    fixed = state.only(*state.integrand_keys, *state.weight_keys, "eps", "n")
    return sheets.with_settings(fixed, rows)
