"""Rules with a fixed number of nodes."""

from .classical import can_recentre, gauss_name
from .methods import (
    METHODS,
    Method,
    Rule,
    checked_method,
    entry_for,
    method_for,
    methods_for,
    moves_of,
    options_for,
    rule,
    sizes_taken,
    stacked_rules,
    why_not,
)
from .own import as_rule, own_rule

__all__ = [
    "METHODS",
    "Method",
    "Rule",
    "as_rule",
    "can_recentre",
    "checked_method",
    "entry_for",
    "gauss_name",
    "method_for",
    "methods_for",
    "moves_of",
    "options_for",
    "own_rule",
    "rule",
    "sizes_taken",
    "stacked_rules",
    "why_not",
]
