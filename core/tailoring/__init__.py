"""A small rule with positive weights that serves a whole family a(x, **parameters).

It is a generalised Gaussian rule, after Bremer, Gimbutas and Rokhlin (2010).

family.py       the members, as points of a unit cube, and the search for the worst one
fine.py         a trapezoidal rule that is fine enough for them all, and gives their means
members.py      more members, wherever neighbours do not resemble each other
elimination.py  from that rule to ever smaller ones
making.py       `tailor`, which runs these, and sets the built-in rules beside the result
"""

from .making import TailoredRule, tailor

__all__ = ["TailoredRule", "tailor"]
