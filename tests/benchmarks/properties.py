"""The properties of tests/properties.py, on many cases. It prints each fault.

python -m tests.benchmarks.properties [cases] [first seed] [property ...]
"""

import sys
from collections import Counter

from ..properties import PROPERTIES, case
from .measure import Report


def main(count=2000, seed=0, *names):
    failed, report = Counter(), Report()
    for one in map(case, range(int(seed), int(seed) + int(count))):
        for name in names or PROPERTIES:
            try:
                faults = PROPERTIES[name](one)
            except Exception as error:
                faults = [f"it raises {error!r}"]
            if faults:
                failed[name] += 1
                print(f"{name}, case {one}", *faults, sep="\n    ", flush=True)
    for name in names or PROPERTIES:
        report.line(f"{name}: cases with a fault, of {count}", failed[name], most=0)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
