"""No case of the battery gets a worse verdict than the release ab3c28c gave it.

tests/reference/verdicts.csv has the causes that it is right to name, and that release's grades, in
full and on a budget. A grade is 2 if right, 1 if wrong but unsure, and 0 if wrong with confidence.
"""

import pytest

from tests import battery
from tests.benchmarks.verdicts import BUDGET, score, setting_for
from tests.tables import reference_rows

ROWS = reference_rows("verdicts")


def grade(found):
    return 2 if found.right else 0 if found.confident else 1


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(
            row, id=f"{row['family']}-{row['seed']}", marks=[pytest.mark.slow] * bool(j % 53)
        )
        for j, row in enumerate(ROWS)
    ],
)
def test_a_pinned_verdict_is_no_worse(row):
    case = battery.case(row["family"], int(row["seed"]))
    setting, causes = setting_for(case), set(row["causes"].split())
    full, budgeted = (score(case, setting, causes, budget) for budget in (None, BUDGET))
    assert grade(full) >= int(row["grade"]) and full.honest, full.said
    assert grade(budgeted) >= int(row["budgeted_grade"]) and budgeted.honest, budgeted.said
    assert budgeted.nfev <= BUDGET
