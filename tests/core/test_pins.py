"""The battery does no worse than in the release ab3c28c, which wrote battery_pins.csv.

Correctness is held case by case, so that a regression cannot hide behind a gain. Cost is held by
family, since a last digit that rounds differently can send one search for a break another way.
"""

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
SEARCH = 3000  # for the mass, where every sample is 0. The release made none.
GROWTH = 1.1  # that is allowed in a family's evaluations


def check(pins):
    faults, spent, allowed = [], 0, 0
    for pin in pins:
        case = battery.case(pin["family"], int(pin["seed"]))
        told, atol, exact = pin["told"] == "1", float(pin["atol"]), float(pin["exact"])
        result = chiquad.expect(case.a, case.nu, atol=atol, points=case.points if told else None)
        if pin["success"] == "1" and not result.success:
            faults.append(f"{case}: {result.message}")
        if result.success and abs(result.value - exact) > atol + case.noise:
            faults.append(f"{case}: {result.value!r} for {exact!r}, which was {pin['value']}")
        spent += result.nfev
        allowed += GROWTH * int(pin["nfev"]) + SCAN * (case.family in STEP_FUNCTIONS and not told)
        allowed += SEARCH * (result.value == 0)
    assert faults == []
    assert spent <= allowed


def test_a_sample_of_the_pinned_cases_is_no_worse():
    check(PINS[::13])


@pytest.mark.slow
@pytest.mark.parametrize(("family", "told"), sorted({(pin["family"], pin["told"]) for pin in PINS}))
def test_no_family_is_worse(family, told):
    check([pin for pin in PINS if (pin["family"], pin["told"]) == (family, told)])
