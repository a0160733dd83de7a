"""Any continuous distribution, from its density alone.

SciPy's `ppf` may be a slow search, and its far tails are often 1 − cdf. Its densities are sound. So
the log density is fitted once (panels.py), and integrated into a table between x and its normal
score s (scores.py). In s the weight is standard normal, whatever the distribution (weight.py).
quantiles.py says where to start if there is no `ppf`, and valleys.py deals with several peaks.
"""

from .weight import General, Source, Table, fingerprint, tabulate

__all__ = ["General", "Source", "Table", "fingerprint", "tabulate"]
