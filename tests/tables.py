"""The reference tables that tests read."""

import csv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def reference_rows(name):
    """Rows of tests/reference/<name>.csv, as dicts of strings."""
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
