"""Measurements of a rule on an integrand: how large its error is, and why."""
