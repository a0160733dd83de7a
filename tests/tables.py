"""The reference tables that tests read."""

import csv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def reference_rows(name):
    """Rows of tests/reference/<name>.csv, as dicts of strings."""
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def readme_function():
    """The text of the README's work.py."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return readme.partition("```python\n")[2].partition("```")[0]
