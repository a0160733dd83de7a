"""Seeded integrands from real use, with true means and true breaks that owe nothing to `core`.

A family is a function from a `Setting` to an `Example`. `draw` gives cases, whose ν runs from 0.5
to 1e6. Each module holds one group of families, and `distributions` has cases beyond chi.
"""

import zlib

import numpy as np

from . import hidden, later, noisy, piecewise, singular, smooth, written
from .cases import Case, Setting

GROUPS = {
    "smooth": smooth.FAMILIES,
    "piecewise": piecewise.FAMILIES,
    "singular": singular.FAMILIES,
    "hidden": hidden.FAMILIES,
    "noisy": noisy.FAMILIES,
    "later": later.FAMILIES,
    "written": written.FAMILIES,
}
USUAL_GROUPS = tuple(group for group in GROUPS if group != "written")
FAMILIES = {family.__name__: family for group in GROUPS.values() for family in group}


def case(name, seed, nu=None):
    """One case of the named family. Without a ν, half are drawn from below 30, as in practice."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    largest = 30 if rng.random() < 0.5 else 1e6
    drawn = float(0.5 * (2 * largest) ** rng.random())
    setting = Setting(rng, nu or drawn)
    group = next(key for key, families in GROUPS.items() if FAMILIES[name] in families)
    return Case(name, group, seed, setting.nu, FAMILIES[name](setting))


def draw(each, seed=0, groups=None):
    """That many cases of every family in the groups. Different seeds share no case."""
    names = [family.__name__ for group in groups or USUAL_GROUPS for family in GROUPS[group]]
    return [case(name, 1000 * seed + i) for name in names for i in range(each)]
