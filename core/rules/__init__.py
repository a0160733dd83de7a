"""Rules with a fixed number of nodes."""

from .methods import METHODS, Rule, rule, stacked_rules

__all__ = ["METHODS", "Rule", "rule", "stacked_rules"]
