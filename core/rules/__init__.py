"""Rules with a fixed number of nodes."""

from .classical import can_recentre, gauss_name
from .methods import (
    METHODS,
    Rule,
    checked_method,
    method_for,
    methods_for,
    options_for,
    rule,
    stacked_rules,
    why_not,
)
from .own import as_rule, own_rule

__all__ = [
    "METHODS",
    "Rule",
    "as_rule",
    "can_recentre",
    "checked_method",
    "gauss_name",
    "method_for",
    "methods_for",
    "options_for",
    "own_rule",
    "rule",
    "stacked_rules",
    "why_not",
]
