"""A user's own nodes and weights as a Rule, and any Rule as Python or R."""

import math
import os
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

import chiquad
from chiquad.core.rules import as_rule, own_rule
from chiquad.core.tailoring import tailor
from chiquad.core.weight import as_weight

needs_r = pytest.mark.skipif(
    not (shutil.which("Rscript") or os.environ.get("CI")), reason="R is not installed"
)
HOSTILE = 'coding: rot13\nraise SystemExit(3)\rquit(status = 3)\x0c\u2028"""\x00\\\n{x} \ud800 é'


def midpoint(n):
    return (np.arange(n, 0, -1) - 0.5) / n, 1 / n


def test_a_pair_a_function_and_a_rule_all_become_rules():
    uniform = stats.uniform()
    made = as_rule(midpoint, uniform, 4)
    assert (made.method, made.own, made.trimmed) == ("midpoint", True, False)
    assert made.x.tolist() == [0.125, 0.375, 0.625, 0.875] and made.integrate(lambda x: x) == 0.5
    pair = as_rule(([1, 0, 0.5], [1 / 6, 1 / 6, 2 / 3]), uniform)
    assert pair.integrate(lambda x: x**3) == pytest.approx(0.25)
    built = chiquad.rule("gauss", uniform, 3)
    assert as_rule(built, uniform) is built
    other = as_rule(built, stats.beta(2, 2))
    assert other.own and other.weight.name == "beta" and (other.w == built.w).all()


@pytest.mark.parametrize(
    ("given", "n", "message"),
    [
        (([1, 2, 3], [0.5, 0.5]), None, "3 nodes x but 2 weights w"),
        (
            ([1, np.nan], [0.5, 0.5]),
            None,
            "nodes x of your rule must be finite, but nan .* index 1",
        ),
        (([1, 2], [np.inf, 0.5]), None, "weights w of your rule must be finite"),
        (([-1, 2], [0.5, 0.5]), None, r"1 of its 2 nodes outside the support .* 0 to ∞.*x = -1"),
        (([], []), None, "one list of 1 to"),
        ((np.ones((2, 2)), np.ones((2, 2))), None, r"not of shape \(2, 2\)"),
        ((["a"], [1]), None, "must be real numbers"),
        (([1j], [1]), None, "must be real numbers"),
        ([1, 2, 3], None, "a pair"),
        (midpoint, None, "n is needed, since midpoint is a function"),
        (lambda n: None, 5, r"your rule\(5\) must return a pair"),
    ],
)
def test_a_bad_rule_is_refused_with_the_cause(given, n, message):
    with pytest.raises(ValueError, match=message):
        as_rule(given, 3, n)


@pytest.fixture(scope="module")
def rules():
    """Each with E exp(−X²), which it should give."""
    fitted = tailor(lambda x, k: np.exp(-k * x * x), 2, {"k": (0.5, 2)}, name=HOSTILE)
    return [
        (chiquad.rule("trapezoid", 2, 129, points=[1]), 0.5),
        (chiquad.rule("laguerre", 2, 400), 0.5),
        (chiquad.rule("gauss", stats.norm(), 1, centre=0, scale=3**-0.5), 3**-0.5),
        (chiquad.rule("trapezoid", stats.t(1), 2049), math.e * math.erfc(1)),
        (own_rule([0, -1e-300], [-1, 2], stats.norm(), HOSTILE), 1),
        (fitted, 0.5),
    ]


def test_the_python_runs_with_numpy_alone_and_text_stays_in_the_comment(rules):
    for rule, exact in rules:
        source, names = rule.code(note=HOSTILE), {}
        exec(compile(source.encode(), "rule.py", "exec"), names)
        assert names["expect"](lambda x: np.exp(-x * x)) == pytest.approx(exact, abs=1e-10)
        code = [line for line in source.splitlines() if not line.startswith("#")]
        assert [line for line in code if "import" in line] == ["import numpy as np"]
        assert "SystemExit" in source and "SystemExit" not in "".join(code)
        assert (names["NODES"] == rule.x[abs(rule.w) > 1e-300]).all()


@needs_r
def test_the_r_runs_in_base_r(rules, tmp_path):
    show = "cat(format(expect(function(x) exp(-x^2)), digits = 17), '\\n')\n"
    script = tmp_path / "rules.R"
    script.write_text("".join(rule.code("r", note=HOSTILE) + show for rule, _ in rules), "utf-8")
    printed = subprocess.run(
        ["Rscript", "--vanilla", script], capture_output=True, text=True, check=True
    ).stdout
    ours = [rule.integrate(lambda x: np.exp(-x * x)) for rule, _ in rules]
    assert [float(line) for line in printed.split()] == pytest.approx(ours, abs=1e-15)


def test_the_comment_says_what_the_rule_is_for(rules):
    fitted = rules[-1][0]
    comment = " ".join(line[2:] for line in fitted.code("R").splitlines() if line[:1] == "#")
    assert "nu = 2" in comment and "k from 0.5 to 2" in comment
    assert f"worst error found is {fitted.worst_error:.2g}" in comment
    assert "Gauss-Hermite" in rules[2][0].code() and rules[0][0].code().isascii()
    with pytest.raises(ValueError, match="language must be one of python, r, not 'julia'"):
        fitted.code("julia")


@needs_r
def test_a_large_rule_comes_in_short_statements_of_r(tmp_path):
    """Rscript's time grows as the square of a statement's lines."""
    rule = chiquad.rule("trapezoid", 2, 16385)
    code = rule.code("r")
    assert max(statement.count("\n") for statement in code.split("\n})\n")) < 100
    show = "cat(length(environment(expect)$nodes), format(expect(cos), digits = 17), ls())"
    (tmp_path / "rule.R").write_text(code + show, "ascii")
    command = ["Rscript", "--vanilla", tmp_path / "rule.R"]
    count, value, *names = subprocess.check_output(command, text=True).split()
    assert (count, names) == ("16385", ["expect"])
    assert float(value) == pytest.approx(rule.integrate(np.cos), abs=1e-14)


def test_the_code_is_plain_ascii(rules):
    assert all(
        rule.code(name, note=HOSTILE).isascii() for rule, _ in rules for name in ("python", "r")
    )
    assert "# a(x) = 2Phi(lambda*x^2) - 1\n" in rules[0][0].code(note="a(x) = 2Φ(λ·x²) − 1")
    named = stats.norm(), stats.t(3), stats.gamma(2), stats.invgamma(3), stats.lognorm(1)
    for dist in (2, *named, stats.beta(2, 3), stats.uniform(), stats.truncnorm(0, np.inf)):
        for transform in as_weight(dist).maps:
            code = chiquad.rule("trapezoid", dist, 5, transform=transform).code()
            assert code.isascii() and "\\" not in code, code


@pytest.mark.parametrize("language", ["python", pytest.param("r", marks=needs_r)])
def test_code_passes_over_an_overflow_only_where_f_has_died_away(language, tmp_path):
    code = chiquad.rule("trapezoid", (0, math.inf), 129).code(language)
    bodies = "exp(x)/(1 + exp(x))**2", "exp(x)/exp(x)/(1 + x*x)", "0*x", "sqrt(-x)"
    if language == "python":
        exec(code, names := {"exp": np.exp, "sqrt": np.sqrt})
        with np.errstate(all="ignore"):
            found = [eval(f"integral(lambda x: {body})", names) for body in bodies]
    else:
        calls = "".join(f"cat(integral(function(x) {body}), '')\n" for body in bodies)
        (script := tmp_path / "rule.R").write_text(code + calls)
        printed = subprocess.check_output(["Rscript", "--vanilla", script], text=True)
        found = list(map(float, printed.split()))
    assert found == pytest.approx([0.5, math.nan, 0, math.nan], abs=1e-5, nan_ok=True)
