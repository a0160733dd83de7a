"""Programs written against a release keep working. Add to the record, but never alter it.

A function may gain optional arguments, and a returned record may gain attributes.
"""

import importlib
import inspect
import json
import math
import re
import subprocess
import sys
from decimal import Decimal

import pytest
from scipy.integrate import quad

import core
from core.applications import optimised
from tests.tables import ROOT

RELEASES = {
    release: json.loads((ROOT / "tests/reference" / file).read_text(encoding="utf-8"))
    for release, file in (
        ("2b90d05", "released.json"),
        ("ab3c28c", "released_ab3c28c.json"),
        ("1c1006b", "released_1c1006b.json"),
    )
}
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]\d+)?")
# Defaults that became None, so that a tolerance which is not given can be told from one that is.
NOT_GIVEN = {("atol", "1e-12"), ("rtol", "0.0"), ("atol", "1e-10")}
RECORDS = {
    "result": lambda: core.expect(math.erf, 3),
    "level": lambda: core.expect(math.erf, 3).levels[0],
    "rule": lambda: core.rule("trapezoid", 3, 9),
    "interval": lambda: core.trimming_interval(3, 1e-9),
    "integrand": lambda: core.integrand("kink", 3),
    "formula": lambda: core.parse_formula("x"),
    "diagnosis": lambda: core.diagnose(math.erf, 2, "laguerre", 9),
    "advice": lambda: core.diagnose(math.erf, 2, "laguerre", 9).advice,
    "design": lambda: optimised.design_by_rule(0.5, 8, method="trapezoid", n=9),
    "trace": lambda: core.trace(lambda f: quad(f, 0, math.inf), math.erf, 3),
    "certificate": lambda: core.certify("x", 3),
    "tailored": lambda: core.tailor(lambda x, k: 1 / (k + x), 3, {"k": (1, 2)}),
}


def described(function):
    """Each parameter as [name, kind, the repr of its default or None]."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def fits(old, new):
    """A required parameter may gain a default. A default of "..." is a function, with no repr."""
    if old[1] != new[1] or (old[0] != new[0] and (old[0], new[0]) != ("nu", "dist")):
        return False
    if new[2] == "None" and (old[0], old[2]) in NOT_GIVEN:
        return True
    if (old[0], old[2], new[2]) == ("transform", "'mori'", "'auto'"):  # two names for one default
        return True
    return old[2] in (None, new[2]) or (old[2] == "..." and new[2] is not None)


def pinned(kind):
    """Each entry of that kind in each release, as (name, record)."""
    return [
        pytest.param(name, record, id=f"{release}-{name}")
        for release, kinds in RELEASES.items()
        for name, record in kinds[kind].items()
    ]


@pytest.mark.parametrize(("module", "names"), pinned("names"))
def test_released_names_are_still_exported(module, names):
    found = importlib.import_module(module)
    assert set(names) <= set(found.__all__)
    assert all(hasattr(found, name) for name in found.__all__)


@pytest.mark.parametrize(("module", "names"), pinned("names"))
def test_chiquad_has_the_same_objects(module, names):
    old = importlib.import_module(module)
    new = importlib.import_module(re.sub("^(core|dashboard)", "chiquad", module))
    assert all(getattr(new, name) is getattr(old, name) for name in names)


@pytest.mark.parametrize(("name", "then"), pinned("signatures"))
def test_a_released_call_still_fits(name, then):
    module, _, function = name.rpartition(".")
    now = described(getattr(importlib.import_module(module), function))
    for old, new in zip(then, now, strict=False):
        if old[1] == "POSITIONAL_OR_KEYWORD":
            assert fits(old, new)
    assert all(any(fits(old, new) for new in now) for old in then)
    added = [new for new in now if not any(fits(old, new) for old in then)]
    assert all(default is not None or kind == "VAR_KEYWORD" for _, kind, default in added)


@pytest.mark.parametrize("given", [{"atol": 1e-12}, {"rtol": 0.0}])
def test_a_given_tolerance_means_what_it_did(given):
    def tiny(x):
        return 1e-30 * math.cos(9 * x)

    result, both = core.expect(tiny, 3, **given), core.expect(tiny, 3, atol=1e-12, rtol=0.0)
    assert (result.value, result.nfev) == (both.value, both.nfev)
    assert result.success and 1e-15 < result.error <= 1e-12
    assert core.expect(lambda x: 1e6 * x, 3, **given).status == "rounding"


BY_NU = {
    "expect": lambda **x: core.expect(math.erf, **x).value,
    "rule": lambda **x: core.rule("trapezoid", n=9, **x).integrate(math.erf),
    "diagnose": lambda **x: core.diagnose(math.erf, method="laguerre", n=9, **x).error,
    "trace": lambda **x: core.trace(lambda f: quad(f, 0, 9), math.erf, **x).value,
    "tailor": lambda **x: core.tailor(lambda x, k: k * x, ranges={"k": (1, 2)}, **x).x[0],
    "trimming_bound": lambda **x: core.trimming_bound(interval=(-1, 1), **x),
    "trimming_interval": lambda **x: core.trimming_interval(bound=1e-9, **x),
}


@pytest.mark.parametrize("name", BY_NU)
def test_dist_may_still_be_given_as_nu(name):
    assert BY_NU[name](nu=3) == BY_NU[name](dist=3) != BY_NU[name](dist=4)


@pytest.mark.parametrize(("name", "attributes"), pinned("attributes"))
def test_a_returned_record_keeps_its_attributes(name, attributes):
    record = RECORDS[name]()
    assert [key for key in attributes if not hasattr(record, key)] == []


def test_the_command_keeps_its_flags():
    command = [sys.executable, "-c", "from dashboard.cli import main; main()", "--help"]
    text = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout
    flags = [flag for release in RELEASES.values() for flag in release["flags"]]
    assert [flag for flag in flags if flag not in text] == []


def figures(text):
    """Each printed number, with the size of its last digit."""
    return [(float(n), 10.0 ** Decimal(n).as_tuple().exponent) for n in NUMBER.findall(text)]


def comparable(name, text):
    """The lines whose numbers are promised. Advice may improve, and so may the tuned levels."""
    if name.startswith("diagnose"):
        return text.splitlines()[0]
    if name == "tailor":  # its nodes come from a search, which may end at another good rule
        return "\n".join(text.splitlines()[:4]) + text.splitlines()[4].rpartition(". ")[2]
    return text.splitlines()[-1] if name == "refine-tuned" else text


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/reference/scripts").glob("*.txt")), ids=lambda path: path.stem
)
def test_a_script_exported_by_a_release_prints_what_it_did(path, capsys):
    exec(compile(path.read_text(encoding="utf-8"), path.name, "exec"), {})
    now = comparable(path.stem, capsys.readouterr().out)
    then = comparable(path.stem, path.with_suffix(".out").read_text(encoding="utf-8"))
    assert NUMBER.sub("", now).split() == NUMBER.sub("", then).split()
    # The optimiser stops anywhere on a flat optimum. Elsewhere only rounding may differ.
    slack = 1e-3 if path.stem == "optimised" else 1e-13
    for (new, _), (old, last_digit) in zip(figures(now), figures(then), strict=True):
        assert abs(new - old) <= 1.5 * last_digit + slack
