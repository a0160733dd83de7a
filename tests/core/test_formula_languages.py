"""A pasted text has the value that its own language gives it, and a refusal names the cause."""

import csv

import pytest

from core import parse_formula
from tests.tables import ROOT


def rows(name):
    lines = (ROOT / "tests/reference" / name).read_text(encoding="utf-8").splitlines(keepends=True)
    return list(csv.DictReader(lines[1:]))


@pytest.mark.parametrize("row", rows("formulas.csv"), ids=lambda row: row["text"])
def test_a_text_has_its_own_languages_value(row):
    # R's own far quantiles of t are good to 8 digits. Ours are held to mpmath's further down.
    agrees = pytest.approx(float(row["value"]), rel=1e-8 if "qt(" in row["text"] else 1e-11, abs=0)
    try:
        formula = parse_formula(row["text"])
    except ValueError:
        assert "refuse" in row["need"]
    else:
        assert formula(float(row["x"])) == agrees or ("note" in row["need"] and formula.notes)
