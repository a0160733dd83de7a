"""E a(X) for X = R/√ν, with R chi-distributed: rules, an integrator and a diagnosis.

The names in `__all__`, here and in `core.applications`, are the public interface.
"""

from .analysis.diagnosis import diagnose
from .catalogue import integrand
from .chi import density as chi_density
from .formula import parse_formula
from .mori import mori_inverse, mori_map, psi, psi_mode
from .procedures import expect, expect_moment
from .rules import rule
from .trimming import trimming_bound, trimming_interval

__all__ = [
    "chi_density",
    "diagnose",
    "expect",
    "expect_moment",
    "integrand",
    "mori_inverse",
    "mori_map",
    "parse_formula",
    "psi",
    "psi_mode",
    "rule",
    "trimming_bound",
    "trimming_interval",
]
