"""E a(X), for X = R/√ν with R chi-distributed or any other X: rules, an integrator, a diagnosis.

The names in `__all__`, here and in `core.applications`, are the public interface.
"""

if __name__ == "core":  # the name in the first releases
    import chiquad

    chiquad._answer_to(__name__)
else:
    from .adaptive.procedures import expect, expect_moment, integrate
    from .adaptive.results import Result
    from .catalogue.entries import integrand
    from .diagnosis.auditing import audit
    from .diagnosis.diagnosis import Diagnosis, diagnose
    from .diagnosis.tracing import Trace, trace
    from .formula import parse_formula
    from .proof import Certificate, certify
    from .rules import Rule, rule
    from .rules.kernel import error_kernel
    from .tailoring import tailor
    from .weight.chi import density as chi_density
    from .weight.mori import mori_inverse, mori_map, psi, psi_mode
    from .weight.trimming import trimming_bound, trimming_interval

__all__ = [
    "Certificate",
    "Diagnosis",
    "Result",
    "Rule",
    "Trace",
    "audit",
    "certify",
    "chi_density",
    "diagnose",
    "error_kernel",
    "expect",
    "expect_moment",
    "integrand",
    "integrate",
    "mori_inverse",
    "mori_map",
    "parse_formula",
    "psi",
    "psi_mode",
    "rule",
    "tailor",
    "trace",
    "trimming_bound",
    "trimming_interval",
]
