"""A formula's free parameters on every page, and exported scripts on a narrow console."""

import contextlib
import io
import math
import os
import re
import subprocess
import sys
from urllib.parse import quote

import pytest
from scipy import special

from tests.tables import ROOT

# At ν = 2, X² is exponential, so E exp(−λX²) = 1/(1 + λ).
TYPED = "nu=2&formula=" + quote(r"e^{-\lambda x^2}") + "&let.lambda=3"


def printed_in_cp1252(script):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    with contextlib.redirect_stdout(console):
        exec(script, {})
    return console.buffer.getvalue().decode("cp1252")


@pytest.mark.parametrize("page", ["explore", "diagnose", "refine"])
def test_a_free_parameter_reaches_the_page_and_its_script(arrive, page):
    guest = arrive(f"page={page}&{TYPED}")
    assert not guest.alerts and 'id="box-let.lambda"' in guest.html("sidebar")
    before = guest.text()
    guest.set(**{"let.lambda": "1/2"})
    assert guest.text() != before and "let.lambda=0.5" in guest.html("address")
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(guest.file("script.py"), names)
    assert names["a"](2.0) == pytest.approx(math.exp(-2))


def test_a_free_parameter_is_in_each_row_of_a_sheet(arrive):
    for row in arrive(TYPED).sheet("table"):
        assert row["let.lambda"] == "3"
        assert float(row["reference"]) == pytest.approx(1 / 4, abs=1e-14)


def test_the_failure_map_varies_a_free_parameter(arrive):
    rows = arrive(f"page=diagnose&map=1&n=5&{TYPED}").sheet("map")
    assert {0.1, 1, 10} <= {float(row["let.lambda"]) for row in rows}


def test_a_doubtful_reading_is_said_beside_the_formula(arrive):
    assert "e^-3x is (e^-3)·x" in arrive("formula=e^-3x").text("sidebar")


@pytest.mark.parametrize(
    "query",
    [
        "page=explore&formula=" + quote("Φ(νx)"),
        "page=diagnose&eps=1e-3&method=trapezoid",
        "page=refine&tol=1e-17&integrand=jump",
        "page=applications&application=noncentral-t&df=inf",
        "page=applications&application=post-selection&rho=0",
        "page=paper",
    ],
)
@pytest.mark.slow
def test_a_script_runs_on_a_cp1252_console(arrive, query):
    script = arrive(query).file("script.py") + 'print("ν")'
    *numbers, last = printed_in_cp1252(script).splitlines()
    assert numbers and last == r"\u03bd"


def test_a_saved_script_runs_as_a_program_there(arrive, tmp_path):
    path = tmp_path / "script.py"
    script = arrive("page=diagnose&eps=1e-3&method=trapezoid&formula=" + quote("Φ(νx)"))
    path.write_text(script.file("script.py"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)}
    assert b"trimming" in subprocess.check_output([sys.executable, path], env=environment)


def test_a_formula_that_underflows_says_how_to_scale_it(arrive):
    guest = arrive("dist=uniform&formula=x^600*(1-x)^900&n=257")
    assert "exp(600 log(x) + 900 log(1 - x) + c)" in guest.text() and "not known" in guest.text()
    c = int(re.search(r"take c = (\d+)", guest.text())[1])
    guest.set(formula=f"exp(600 log(x) + 900 log(1 - x) + {c})")
    reference = float(guest.sheet("table")[0]["reference"])
    assert math.log(reference) - c == pytest.approx(special.betaln(601, 901), abs=1e-9)
    assert "too small for doubles" not in guest.text() and 0.5 < reference < 2
