"""Rules with a fixed number of nodes.

base.py         the Rule
methods.py      the table of methods, over builders.py, classical.py, gauss.py and textbook.py
setting.py      a method with its options, and `rule`
own.py          a user's rule, which rule_checks.py examines
domain.py       where a rule works; split.py shares its nodes out among the pieces
variables.py    the variable in which each rule interpolates
terms.py        the terms of a sum
kernel.py       the error kernel
code.py         a rule as Python or R
"""

from .base import Rule
from .classical import can_recentre, gauss_name
from .methods import (
    METHODS,
    checked_method,
    entry_for,
    method_for,
    methods_for,
    moves_of,
    why_not,
)
from .own import OwnMethod, as_rule, own_rule
from .setting import Setting, rule

__all__ = [
    "METHODS",
    "OwnMethod",
    "Rule",
    "Setting",
    "as_rule",
    "can_recentre",
    "checked_method",
    "entry_for",
    "gauss_name",
    "method_for",
    "methods_for",
    "moves_of",
    "own_rule",
    "rule",
    "why_not",
]
