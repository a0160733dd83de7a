"""The Applications page: the calculator, and the coverage curves."""
