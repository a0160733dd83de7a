"""No case of the battery does worse than in the release ab3c28c, which wrote battery_pins.csv."""

import csv
from pathlib import Path

import pytest

import chiquad
from tests import battery

with (Path(__file__).parents[1] / "reference" / "battery_pins.csv").open() as file:
    PINS = list(csv.DictReader(file))

# The release missed narrow steps in a step function, so these now pay for a scan.
STEP_FUNCTIONS = ("digital_payoff", "tariff")
SCAN = 2200
# Two more evaluations check how a(x) is called, if `points` are given. A last digit that rounds
# differently can also send a search for a break another way.
SLACK, SHARE = 2, 1.1


def regression(pin):
    case = battery.case(pin["family"], int(pin["seed"]))
    told, atol, exact = pin["told"] == "1", float(pin["atol"]), float(pin["exact"])
    result = chiquad.expect(case.a, case.nu, atol=atol, points=case.points if told else None)
    allowed = int(pin["nfev"]) * (SHARE if case.breaks or case.example.steep else 1) + SLACK
    if case.family in STEP_FUNCTIONS and not told:
        allowed += SCAN
    if pin["success"] == "1" and not result.success:
        return f"{case}: {result.message}"
    if result.success and abs(result.value - exact) > atol + case.noise:
        return f"{case}: {result.value!r} for {exact!r}, which was {pin['value']}"
    if result.nfev > allowed:
        return f"{case}, {told=}: {result.nfev} evaluations, which were {pin['nfev']}"
    return None


@pytest.mark.parametrize(
    "part", [0, *(pytest.param(part, marks=pytest.mark.slow) for part in range(1, 13))]
)
def test_no_pinned_case_is_worse(part):
    assert [fault for pin in PINS[part::13] if (fault := regression(pin))] == []
