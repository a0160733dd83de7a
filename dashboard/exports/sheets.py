"""Numbers as CSV, at full precision. Every row carries the settings that it was computed with."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from chiquad.core.curves.comparison import Outcome
from chiquad.core.curves.convergence import SIZES
from chiquad.core.reference.problem import Problem

from ..state import State
from ..state.labels.families import PLAIN
from ..state.links import written
from ..ui.formats import in_one_line

Sheet = list[dict[str, Any]]


def text(sheet: Sheet) -> str:
    """The byte-order mark lets a spreadsheet see that this is UTF-8."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerows(sheet[:1])
    writer.writerows([_cell(value) for value in row.values()] for row in sheet)
    return "\ufeff" + file.getvalue()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple):
        return f"[{written(value)}]"
    return value if isinstance(value, str) else written(value)


def with_settings(settings: dict[str, Any], rows: Iterable[dict[str, Any]]) -> Sheet:
    if "formula" in settings:
        # Led by a letter, it cannot be run as a spreadsheet's formula or be turned into a date.
        name = "f(x): " if settings.get("dist") == PLAIN else "a(x): "
        settings = settings | {"formula": name + in_one_line(settings["formula"])}
    return [settings | row for row in rows]


def _about(state: State, *keys: str) -> dict[str, Any]:
    return state.only(*state.integrand_keys, *state.weight_keys, *keys)


def against(problem: Problem) -> dict[str, float]:
    fitted = {"stand_in_values": problem.stand_in.nfev} if problem.stand_in else {}
    return {"reference": problem.value, "error_floor": problem.floor} | fitted


def of_outcomes(
    state: State, problem: Problem, outcomes: Mapping[str, Outcome], *keys: str
) -> dict[str, Sheet]:
    """`keys` are any further settings that each row should carry."""
    table, nodes, convergence = [], [], []
    for method, found in outcomes.items():
        name = {"method": method}
        results = {"value": found.value, "error": found.error, "correct_digits": found.digits}
        table.append(name | results | {"smallest_n": found.enough} | against(problem))
        points = zip(found.rule.x, found.y, found.rule.w, strict=True)
        nodes += [name | {"x": x, "y": y, "weight": w} for x, y, w in points]
        errors: Iterable[tuple[int, float]] = zip(SIZES, found.curve.errors, strict=True)
        if found.rule.textbook:  # it lacks some sizes
            errors = ((n, error) for n, error in errors if not math.isnan(error))
        convergence += [name | {"n": n, "error": error} | against(problem) for n, error in errors]
    return {
        "table": with_settings(_about(state, "eps", "n", *keys), table),
        "nodes": with_settings(_about(state, "eps", "n", *keys), nodes),
        "convergence": with_settings(_about(state, "eps", *keys), convergence),
    }
