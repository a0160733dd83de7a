"""Refine's numbers as CSV, and as a script."""

from collections.abc import Mapping

from chiquad.core.adaptive.results import Level
from chiquad.core.checks import Array
from chiquad.core.diagnosis import refinement
from chiquad.core.reference.problem import Problem

from ...exports import scripts
from ...exports.sheets import Sheet, against, with_settings
from ...state import State
from ..precision import digits_of, script_settings
from .precise import PreciseRun, first_eps


def procedure_of(state: State) -> str:
    return "tuned" if state.is_plain else state["procedure"]


def levels_sheet(state: State, problem: Problem, runs: Mapping[str, refinement.Run]) -> Sheet:
    rows = [
        {
            "procedure": name,
            "level": k,
            "n": level.n,
            "evaluations": level.nfev,
            "h": level.h,
            **level.interval._asdict(),
            "value": level.value,
            "estimated_error": level.error,
            "true_error": run.errors[k],
            "status": run.result.status if k == run.stop else None,
            **against(problem),
            "points": level.points or None,
        }
        | _in_digits(state, run, k)
        for name, run in runs.items()
        for k, level in enumerate(run.levels)
    ]
    return with_settings(state.only(*state.integrand_keys, *state.weight_keys, "tol"), rows)


def _in_digits(state: State, run: refinement.Run, k: int) -> dict[str, float | None]:
    if isinstance(run, PreciseRun):
        return {
            "digits": digits_of(state),
            "trimming_bound": run.bounds[k],
            "error_floor": run.floor,
        } | dict.fromkeys(("estimated_error", "status"))
    return {"digits": 0, "trimming_bound": None} if state["digits"] else {}


def nodes_sheet(state: State, level: Level, g: Array) -> Sheet:
    about = {"points": level.points or None, "h": level.h}
    nodes = zip(level.x, level.y, g, level.new, strict=True)
    rows = [about | {"x": x, "y": y, "g": value, "new": new} for x, y, value, new in nodes]
    settings = state.only(*state.integrand_keys, *state.weight_keys, "tol")
    return with_settings(settings | {"procedure": procedure_of(state)}, rows)


def precise_script(state: State) -> str:
    return f"""{scripts.preamble(state, "procedure")}{script_settings(state, "precise_levels")}
found = precise_levels(formula, nu, procedure, digits, eps={first_eps(state)!r})
for n, error in zip(found.sizes, found.errors):
    value = float(Decimal(found.value) + Decimal(error))
    true = f"{{error:.2e}}" if abs(error) > found.floor else f"below {{found.floor:.1e}}"
    print(f"{{n:5}} {{value:#.16g}}  true {{true}}")
"""


def script(state: State) -> str:
    keys, call = ["tol", "procedure"], "expect(a, nu, atol=tol, procedure=procedure"
    if state.is_plain:
        keys, call = ["tol"], "integrate(a, *nu, atol=tol, rtol=0"
    options = f"max_nfev={refinement.budget(procedure_of(state))}"
    if state["points"]:
        keys.append("points")
        options += ", points=points"
    return f"""{scripts.preamble(state, *keys)}{scripts.reference(state)}
result = chiquad.{call}, {options})
for level in result.levels:
    error = level.value - reference
    print(f"{{level.n:5}} {{level.value:#.16g}}  estimated {{level.error:.2e}}  true {{error:.2e}}")
print(result.message)
if result.points:
    print("breaks:", list(result.points))
"""
