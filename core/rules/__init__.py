"""Rules with a fixed number of nodes."""

from .methods import METHODS, Rule, options_for, rule, stacked_rules

__all__ = ["METHODS", "Rule", "options_for", "rule", "stacked_rules"]
