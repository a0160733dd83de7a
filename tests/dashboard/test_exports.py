"""Scripts are run, and sheets are read, and both must hold the numbers that are on the screen."""

import contextlib
import io
import re
import shutil
import subprocess
from urllib.parse import quote

import numpy as np
import pytest

import chiquad
from chiquad.core.rules import methods_for
from chiquad.core.weight import Chi

NUMBER = r"-?\d\.\d+(?:e[-+]\d+)?"


def printed(guest):
    output = io.StringIO()
    with contextlib.redirect_stdout(output):
        exec(guest.file("script.py"), {})
    return output.getvalue()


@pytest.mark.parametrize(
    "query",
    [
        "",
        "nu=3&fitted=1&methods=trapezoid,legendre",
        "integrand=dunnett&groups=3,9&n=9",
        "integrand=multivariate-t&lower=-inf&n=9",
        "n=7&formula=" + quote("a(x) = 2Φ(qt(1−α/2, ν)·x) − 1"),
        "page=refine&procedure=exponential",
        "page=refine&tol=1e-5&formula=" + quote("abs(x - 1)"),
        "page=diagnose&integrand=kink&method=gauss-chi",
        "page=diagnose&formula=" + quote("√x"),
        "page=paper",
        "page=paper&fitted=1",
        *(
            f"page=applications&application={name}&find={find}"
            for name in ("noncentral-t&df=inf", "studentized-range", "dunnett", "multivariate-t")
            for find in ("probability", "critical&tail=lower")
        ),
    ],
)
@pytest.mark.slow
def test_the_script_prints_the_numbers_on_screen(arrive, query):
    guest = arrive(query)
    numbers = [n for n in re.findall(NUMBER, printed(guest)) if abs(float(n)) > 1e-14]
    assert numbers
    assert set(numbers) <= set(re.findall(NUMBER, guest.text()))


@pytest.mark.parametrize("name", ["post-selection", "model-averaged"])
def test_the_coverage_script_prints_the_curve(arrive, name):
    guest = arrive(f"page=applications&application={name}&redraw=laguerre&n=4")
    output, rows = printed(guest), guest.sheet("curve")
    found = np.array(re.findall(r"coverage (\S+)  scaled length (\S+)", output), dtype=float)
    expected = [[float(row["coverage"]), float(row["scaled_length"])] for row in rows]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    lowest = rows[found[:, 0].argmin()]
    assert float(output.split()[-1]) == pytest.approx(float(lowest["redrawn_coverage"]), abs=1e-8)


def test_nodes_and_weights_keep_every_bit(arrive):
    rows = arrive("nu=2.7&n=21&eps=1e-9").sheet("nodes")
    for method in methods_for(Chi(2.7)):
        rule = chiquad.rule(method, 2.7, 21, eps=1e-9)
        found = [(float(r["x"]), float(r["weight"])) for r in rows if r["method"] == method]
        assert found == list(zip(rule.x, rule.w, strict=True))


@pytest.mark.parametrize(
    "query",
    [
        "page=explore",
        "page=diagnose&map=1",
        "page=refine",
        "page=applications",
        "page=applications&application=dunnett",
        "page=paper",
    ],
)
@pytest.mark.slow
def test_every_sheet_on_offer_is_a_full_table(arrive, query):
    guest = arrive(query)
    names = re.findall(r'data-save="(\w+)\.csv"', guest.html("header"))
    assert names
    for name in names:
        rows = guest.sheet(name)
        assert rows and all(None not in row and None not in row.values() for row in rows)


@pytest.mark.parametrize("formula", ["-x/(1+x)", "+cos(x)", "\t-1/2", "1-2", "\n-exp(-x)"])
@pytest.mark.slow
def test_a_spreadsheet_sees_a_formula_as_text(arrive, formula):
    guest = arrive().set(formula=formula)
    for name in ("table", "nodes", "convergence"):
        assert {row["formula"] for row in guest.sheet(name)} == {f"a(x): {formula.strip()}"}


@pytest.mark.parametrize("query", ["nu=3", "dist=normal"])
def test_a_rules_code_gives_the_value_on_screen(arrive, query):
    guest = arrive(query).set(formula="exp(-x) # '\n+ 0")
    values = {row["method"]: float(row["value"]) for row in guest.sheet("table")}
    assert set(re.findall(r'data-save="rule-([\w-]+)\.R"', guest.html("header"))) == set(values)
    for method, value in values.items():
        names = {}
        exec(guest.file(f"rule-{method}.py"), names)
        assert names["expect"](lambda x: np.exp(-x)) == pytest.approx(value, rel=1e-14)
    if shutil.which("Rscript"):
        program = guest.file("rule-legendre.R") + '\ncat(sprintf("%.17g", expect(\\(x) exp(-x))))'
        output = subprocess.check_output(["Rscript", "-"], input=program, encoding="utf-8")
        assert float(output) == pytest.approx(values["legendre"], rel=1e-14)


def test_what_is_not_on_screen_is_not_saved(arrive):
    guest = arrive("page=diagnose").send("save", "map.csv")
    assert "There is no map to save" in guest.alerts[0]
