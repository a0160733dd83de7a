"""A user's own function, with no server: loading it, reading its signature, and its faults."""

import functools
import math
import pickle
import random
import runpy
import subprocess
import sys
import threading
import time
from decimal import Decimal
from fractions import Fraction
from textwrap import dedent

import cloudpickle
import mpmath
import numpy as np
import pytest
from scipy import special, stats

from chiquad.dashboard.cli import main
from chiquad.dashboard.exports import scripts
from chiquad.dashboard.functions import pace
from chiquad.dashboard.functions.loading import origin_of, split_specification
from chiquad.dashboard.functions.own import from_callable, from_file, no_users_code
from chiquad.dashboard.functions.sampling import Unsampled, only_sampled, sample
from chiquad.dashboard.lessons.checking import check_folder
from chiquad.dashboard.pages.page import caution
from chiquad.dashboard.pages.refine import Refine
from chiquad.dashboard.state import State, links, offered
from chiquad.dashboard.ui.controls import Controls, stops
from chiquad.dashboard.work.jobs import Scheduler
from tests.dashboard.test_served_functions import lesson_text
from tests.tables import ROOT


@pytest.fixture
def use(tmp_path, monkeypatch):
    """A function from a callable or FILE:NAME, and a query, to the state that has it in use."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    added = []

    def chosen(function, query=""):
        taken = offered.names_in_menu()
        if isinstance(function, str):
            added.append(from_file(origin_of(function), taken))
        else:
            added.append(from_callable(function, taken))
        offered.add(added[-1])
        state, faults = links.apply(State(), links.pairs(f"integrand={added[-1].name}&{query}"))
        assert not faults
        return state

    yield chosen
    for own in added:
        offered.withdraw(own)
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__file__")):
            del sys.modules[name]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")


def decay(x, rate=1.0):
    """Its mean at ν = 2 is 1/(1 + rate).

    More words.
    """
    return math.exp(-rate * x * x)


class Decay:
    def __call__(self, x, rate=3.0):
        """An <object>."""
        return decay(x, rate)


def only_arrays(x):
    values = x.copy()
    values[x > 1] = 0
    return values**0 * np.exp(-x * x)


@pytest.mark.parametrize(
    ("function", "name", "sliders", "mean"),
    [
        (decay, "decay-2", {"rate": 1}, 1 / 2),
        (lambda x, k=3: np.exp(-k * x * x), "function", {"k": 3}, 1 / 4),
        (functools.partial(decay, rate=4), "decay-2", {"rate": 4}, 1 / 5),
        (Decay(), "Decay-2", {"rate": 3}, 1 / 4),
        (np.vectorize(decay), "decay-2", {"rate": 1}, 1 / 2),
        (functools.cache(decay), "decay-2", {"rate": 1}, 1 / 2),
        (only_arrays, "only_arrays", {}, 1 / 2),
        (np.square, "square", {}, 1),
        (special.erf, "erf", {}, 0.5**0.5),
        (math.erf, "erf", {}, 0.5**0.5),
        (math.log, "log", {}, -np.euler_gamma / 2),
        (stats.norm.cdf, "cdf", {}, stats.t.cdf(1, 2)),
        (lambda x: 3, "function", {}, 3),
        (lambda x: x < 1, "function", {}, 1 - math.exp(-1)),
    ],
)
def test_any_kind_of_callable_has_its_true_mean(use, function, name, sliders, mean):
    state = use(function)
    assert (state["integrand"], state.free_values) == (name, sliders)
    assert state.problem.value == pytest.approx(mean, abs=1e-13)


def test_only_numbers_get_sliders_and_each_arrives_as_its_type(use):
    def a(
        x, nu, k=2, terms: int = 3, c: float = 0, on=True, s="a", no=None, top=math.inf, *, alpha
    ):
        return math.exp(-x)

    state = use(a, "let.k=4&let.terms=5&let.c=1&nu=7.5&alpha=0.2")
    assert [parameter.key for parameter in state.parameters] == [
        *("let.k", "let.terms", "let.c", "alpha")
    ]
    assert repr(dict(state.binding.arguments)) == repr(
        {"nu": 7.5, "k": 4, "terms": 5, "c": 1.0, "alpha": 0.2}
    )
    assert stops(state.field("let.k")) == (1, 2, 3, 4, 5)
    state, faults = links.apply(state, [("let.k", "2.5"), ("let.terms", "2.5"), ("let.on", "0")])
    assert state["let.k"] == 2.5 and set(faults) == {"let.terms", "let.on"}
    assert links.apply(State(), links.link_pairs(links.query(state))) == (state, {})


def test_the_sidebar_has_the_first_line_of_the_docstring_as_text(use):
    sidebar = Controls(use(decay), {}).integrand()
    assert "1/(1 + rate)." in sidebar and "More words" not in sidebar
    assert "An &lt;object&gt;." in Controls(use(Decay()), {}).integrand()


def test_a_copy_is_taken_and_the_users_own_class_is_left_alone(use):
    names = {"__name__": "__main__", "rate": 1.0}
    exec("class Model:\n def __call__(self, x): return 2.718281828459045**(-rate*x*x)", names)
    model = names["Model"]()
    state = use(model)
    names["rate"] = 0.0
    assert state.problem.value == pytest.approx(0.5)
    assert model(1.0) == 1


def test_what_cannot_be_copied_or_called_is_refused_by_name(use):
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be copied.*_thread\.lock"):
        use(lambda x: lock.locked())
    with pytest.raises(ValueError, match="no default for k"):
        use(lambda x, k: x)
    with pytest.raises(TypeError, match="must be a function"):
        use(3)


@pytest.mark.parametrize("kind", [mpmath.mpf, Decimal, Fraction])
def test_any_type_of_real_number_may_be_returned(use, kind):
    assert use(lambda x: kind(float(x)) ** 2).problem.value == pytest.approx(1, abs=1e-14)


def test_functions_that_were_imported_from_mpmath_can_be_copied(use):
    context, exp, erf, two = mpmath.mp, mpmath.exp, mpmath.erf, mpmath.mpf(2)
    state = use(lambda x: exp(-two * x * x) * erf(context.inf))
    assert state.problem.value == pytest.approx(1 / 3, abs=1e-14)


def test_a_vectorised_function_is_not_cast_to_its_first_value(use):
    state = use(np.vectorize(lambda t: max(0, t - 1.17)))
    truth = math.sqrt(math.pi) / 2 * math.erfc(1.17)
    assert state.problem.value == pytest.approx(truth, abs=1e-13)


def test_a_server_cannot_call_the_function_that_a_record_holds(use):
    problem = pickle.loads(cloudpickle.dumps(use(decay).problem))
    with no_users_code(), pytest.raises(RuntimeError, match="only in a worker"):
        problem.a(np.linspace(1, 2, 5))


def raises_late(x):
    if x > 1.5:
        raise RuntimeError("no\nroot")
    return x


def raises_in_an_array(x):
    values = x.copy()
    if (x > 1.5).any():
        raise IndexError
    return values


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            raises_late,
            r"At x = (1\.[5-9]|2).*RuntimeError: no root \(line \d+ of test_f.*: raise R",
        ),
        (raises_in_an_array, r"At x = (1\.[5-9]|2).*IndexError \(line \d+.*: raise IndexError"),
        (lambda x: 1 / math.floor(x), r"At x = 0\..*ZeroDivisionError.*line \d+"),
        (lambda x: sys.exit(3), "raised SystemExit: 3"),
        (math.acos, r"At x = [12]\..*acos raised ValueError"),
        (lambda x: (x, 1e-9), r"one real number, and at x = .* it returned \("),
        (lambda x: None, "it returned None"),
    ],
)
def test_a_fault_names_its_x_and_its_line(use, function, message):
    with pytest.raises(ValueError, match=message):
        _ = use(function).problem


def test_an_exception_with_no_weight_is_shown_and_stops_nothing(use, tmp_path):
    state = use(lambda x: math.exp(-x * x) + 0 * math.sqrt(6.4 - x))
    assert state.problem.value == pytest.approx(0.5, abs=1e-15)
    assert "raised ValueError" in caution(state)
    script = runpy.run_path(saved_script(state, tmp_path / "script.py"))
    assert script["reference"] == pytest.approx(0.5, abs=1e-15)


def test_the_last_colon_divides_a_path_from_a_name():
    assert split_specification(r"C:\my work\a.py:f") == (r"C:\my work\a.py", "f")
    for text in (r"C:\work.py", "C:/work.py", "work.py", "work.py:", ":f", "work.py:f()"):
        with pytest.raises(ValueError, match=r"takes FILE\.py:NAME"):
            split_specification(text)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "cannot read .*work.py: No such file"),
        ("def coverages(x): pass", r"work.py has no coverage \(is it coverages\?\)"),
        ("import math\ndef power(x): pass", "has no coverage. It defines power$"),
        ("coverage = 3", "is no function"),
        ("def coverage(): pass", "must take x"),
        ("\ndef coverage(x)", r"SyntaxError: expected ':' \(line 2 of work.py"),
        ("import no_such_module", r"ModuleNotFoundError.*\(line 1 of work.py: import no_such"),
        ("import sys\nsys.exit(0)", r"exited.*line 2.*__main__"),
    ],
)
def test_a_bad_file_gets_one_line(use, tmp_path, source, message):
    if source:
        write(tmp_path / "work.py", source)
    with pytest.raises(SystemExit, match=f"^chiquad: .*{message}") as stopped:
        main(["--integrand", "work.py:coverage", "--no-browser"])
    assert "\n" not in str(stopped.value)


def test_namesakes_stay_apart_and_the_catalogue_keeps_its_names(use, tmp_path):
    for rate in (1, 3):
        write(tmp_path / f"v{rate}/helpers.py", f"RATE = {rate}")
        write(
            tmp_path / f"v{rate}/random.py",
            """
            import argparse, math, helpers
            argparse.ArgumentParser().parse_args()
            def f(x): return math.exp(-helpers.RATE * x * x)
            Kink = f
            if __name__ == "__main__": raise SystemExit
            """,
        )
    states = [use(text) for text in ("v1/random.py:f", "v3/random.py:f", "v3/random.py:Kink")]
    assert [state["integrand"] for state in states] == ["f", "random.f", "random.Kink"]
    assert [state.problem.value for state in states] == pytest.approx([1 / 2, 1 / 4, 1 / 4])
    assert links.apply(State(), [("integrand", "Kink")])[0]["integrand"] == "kink"


def test_a_link_loads_nothing(use, tmp_path):
    write(tmp_path / "work.py", "def f(x): return x\ndef g(x): return x")
    write(tmp_path / "other.py", "open('ran', 'w').close()\ndef f(x): return x")
    state = use("work.py:f")
    for name in ("g", "work.py:g", "other.py:f", "other.f", "math.erf"):
        assert links.apply(state, [("integrand", name)])[1].keys() == {"integrand"}
    assert not (tmp_path / "ran").exists()


def saved_script(state, path):
    write(
        path, scripts.whole(scripts.preamble(state) + scripts.reference(state) + "print(reference)")
    )
    return path


def test_a_script_reads_a_file_in_a_package_with_its_relative_imports(use, tmp_path, capsys):
    write(tmp_path / "it's/study/__init__.py", "")
    write(tmp_path / "it's/study/rates.py", "RATE = 3")
    write(
        tmp_path / "it's/study/my work.py",
        """
        import math
        from .rates import RATE
        class Model:
            def mean(self, x, k=1.0): return math.exp(-k * RATE * x * x)
        model = Model()
        """,
    )
    state = use("it's/study/my work.py:model.mean", "let.k=3")
    runpy.run_path(saved_script(state, tmp_path / "script.py"))
    assert float(capsys.readouterr().out) == pytest.approx(0.1) == state.problem.value


def test_the_script_of_a_closure_runs_in_a_new_process_and_dashboard_imports_little(use, tmp_path):
    rate = 7.0
    script = saved_script(use(lambda x: decay(x, rate)), tmp_path / "script.py")
    code = (
        "import sys, dashboard; assert 'bokeh' not in sys.modules; exec(open(sys.argv[1]).read())"
    )
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code, script], cwd=ROOT)
    assert float(printed) == pytest.approx(1 / 8)


def test_a_lesson_is_checked_on_a_function(use, tmp_path):
    state = use(decay)
    for mean, status in ((0.25, 0), (0.3, 1)):
        write(tmp_path / f"{mean}/own.md", lesson_text(state["integrand"], mean))
        assert check_folder(tmp_path / str(mean)) == status


def test_a_slow_function_is_never_sampled_while_a_page_is_computed(use):
    state = use(lambda x, pause=1e-4: time.sleep(pause) or math.fabs(x - 1))
    with only_sampled(()), pytest.raises(Unsampled):
        _ = state.problem
    shares = []
    sampling = sample(state.binding, progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 40
    with only_sampled([sampling]):
        problem = state.changed(n=99, eps=1e-3, method="legendre").problem
        assert f"about {sampling.stand_in.error:.0e}" in caution(state).striptags()
        with pytest.raises(Unsampled):
            _ = state.changed(nu=3).problem
    truth = 1 - math.sqrt(math.pi) / 2 + math.sqrt(math.pi) * math.erfc(1)
    assert abs(problem.value - truth) <= problem.floor < 1e-13
    assert f"max_nfev = {sampling.budget}" in scripts.preamble(state)


def test_refine_does_not_take_the_seams_of_a_stand_in_for_breaks(use):
    def noisy(x):
        time.sleep(1e-4)
        return math.floor(x > 1.25) + 1e-4 * random.Random(x).random()

    state, page = use(noisy, "page=refine&procedure=tuned&tol=1e-9"), Refine(Scheduler(held=True))
    record = page.compute(state)
    assert len(record.runs["tuned"].result.points) > 1
    stage = page.draw(state, record)
    assert "Tuned finds a break at x = 1.25." in stage and "seams of the stand-in" in stage


def test_a_slower_function_gets_fewer_values():
    budgets = [pace.affordable(seconds, 60) for seconds in (1e-4, 1e-3, 0.01, 0.1, 1, 10)]
    assert budgets == [4000, 1000, 1000, 600, 50, 50]
