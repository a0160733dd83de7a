"""E a(X) for X = R/√ν, with R chi-distributed: rules, an integrator and a diagnosis.

The names in `__all__`, here and in `core.applications`, are the public interface.
"""

from .chi import density as chi_density
from .mori import mori_inverse, mori_map, psi, psi_mode
from .rules import rule
from .trimming import trimming_bound, trimming_interval

__all__ = [
    "chi_density",
    "mori_inverse",
    "mori_map",
    "psi",
    "psi_mode",
    "rule",
    "trimming_bound",
    "trimming_interval",
]
