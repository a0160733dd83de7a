"""`audit`: find the wrong integrals in a running program, with no change to it.

watcher     sees each call of quad, finds its place in the program, and chooses some to check
checking    hands a call to `trace`'s machinery, out of the program's sight
report      the faults and the counts, in words and as JSON
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .report import Report
from .watcher import watching

__all__ = ["Report", "audit", "watching"]


@contextmanager
def audit() -> Iterator[Report]:
    """Watch every call of `scipy.integrate.quad` in a `with` block, and report the wrong ones.

    Calls made by libraries are seen too, however they imported quad, and each returns just what it
    would have. Checking a call evaluates its f at further points. The report is printed to the
    standard error when the block ends, even by an exception.

    Returns
    -------
    report
        What `with ... as` names. It has the counts of calls `seen`, `checked`, `wrong` and
        `not_judged`. Its `faults` hold the worst call at each place, worst first, each with
        `place`, `value`, `reference`, `digits`, `cause`, `explanation` and `replacement`. `str`
        gives its text, and `as_json()` all that it holds.

    Examples
    --------
    >>> import math
    >>> from scipy.integrate import quad
    >>> with audit() as report:
    ...     area, _ = quad(lambda x: math.exp(-x * x), 0, 1e4)
    >>> report.wrong, report.faults[0].cause, round(report.faults[0].reference, 6)
    (1, 'missed-mass', 0.886227)
    """
    report = Report()
    try:
        with watching(report):
            yield report
    finally:
        print(report, file=sys.stderr)
