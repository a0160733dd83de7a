"""Random formulas: they have their values, keep their released meaning, and do no harm."""

import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from chiquad import parse_formula
from chiquad.core.formula import read_formula
from tests.tables import ROOT

X = np.array([0.3, 0.9, 1.7])
STORED = json.loads((ROOT / "tests/reference/stored_formulas.json").read_text(encoding="utf-8"))


def random_expression(rng, depth):
    """Some text, and its values at X worked out alongside."""
    if depth == 0:
        number = round(rng.uniform(0.1, 3), 2)
        return rng.choice([("x", X), (str(number), np.full(3, number))])
    (left, u), (right, v) = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            (f"({left} + {right})", u + v),
            (f"({left}−{right})", u - v),
            (f"({left})({right})", u * v),
            (f"({left}/(1 + ({right})²))", u / (1 + v * v)),
            (f"COS({left})", np.cos(u)),
            (f"max({left}, {right})", np.maximum(u, v)),
        ]
    )


def test_random_expressions_have_their_values():
    rng = random.Random(21)
    for _ in range(300):
        text, expected = random_expression(rng, 4)
        np.testing.assert_allclose(parse_formula(text)(X), expected, rtol=1e-11, atol=1e-13)


def test_what_the_first_release_read_keeps_its_meaning():
    for text, values in STORED["values"].items():
        formula = parse_formula(text, nu=STORED["nu"], alpha=STORED["alpha"])
        np.testing.assert_allclose(formula(STORED["x"]), values, rtol=1e-10, err_msg=text)
        assert not read_formula(text).parameters


def test_what_the_second_release_read_keeps_its_meaning():
    stored = STORED["ab3c28c"]
    for text, listed in stored["values"].items():
        parameters = {name: 2.5 for name, _ in read_formula(text).parameters}
        formula = parse_formula(text, nu=STORED["nu"], alpha=STORED["alpha"], **parameters)
        values = np.array(listed, dtype=float)
        had = np.isfinite(values)
        np.testing.assert_allclose(formula(stored["x"])[had], values[had], rtol=1e-10, err_msg=text)


@pytest.mark.slow
def test_random_text_gives_a_function_or_a_refusal_within_a_cap_on_time_and_memory():
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    command = [sys.executable, "-m", "tests.core.formula_fuzz", "22", "4000"]
    done = subprocess.run(command, cwd=ROOT, env=one_thread, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 500 < int(done.stdout) < 3000
