"""An audit finds wrong calls of quad, raises no false alarm, and leaves the program as it was."""

import json
import logging
import math
import random
import sys
import threading
import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import IntegrationWarning, dblquad, nquad, quad

import chiquad

HALF_BELL = math.sqrt(math.pi) / 2


def bell(x, k=1.0):
    return np.exp(-k * x * x)


def counts(report):
    return report.seen, report.checked, report.wrong, report.not_judged


def here(lines_up):
    return f"test_audit.py:{sys._getframe(1).f_lineno - lines_up}"


@pytest.mark.parametrize(("limits", "sign"), [((0, 1e4), 1), ((1e4, 0), -1)])
def test_a_wrong_call_gets_its_line_its_truth_and_a_call_that_works(limits, sign):
    plain = quad(bell, *limits, args=(4,))
    with chiquad.audit() as report:
        assert quad(bell, *limits, args=(4,)) == plain
    (fault,) = report.faults
    assert fault.place.endswith(here(2)) and fault.library is None
    assert (fault.limits, fault.args, fault.cause, fault.digits) == (
        limits,
        ("4",),
        "missed-mass",
        0,
    )
    assert fault.reference == pytest.approx(sign * HALF_BELL / 2, rel=1e-12)
    names = {"quad": quad, "np": np, "chiquad": chiquad, "f": lambda x: bell(x, 4)}
    value, _ = eval(fault.replacement, names)
    assert value == pytest.approx(sign * HALF_BELL / 2, rel=1e-8)
    assert (
        str(report)
        .splitlines()[-1]
        .endswith("1 call of quad seen, 1 checked, 1 wrong, 0 not judged.")
    )


def test_a_call_inside_a_library_names_both_lines():
    with pytest.warns(IntegrationWarning), chiquad.audit() as report:
        mean = stats.lognorm(0.5, scale=1e6).expect()
    (fault,) = report.faults
    assert fault.place.endswith(here(2)) and "_distn_infrastructure.py:" in fault.library
    assert mean - fault.value + fault.reference == pytest.approx(1e6 * math.exp(0.125), rel=1e-7)


def test_warnings_are_those_of_the_program():
    def warned():
        with warnings.catch_warnings(record=True, action="always") as caught:
            quad(lambda x: x**-2.0, 0, 1)
        return [(str(w.message), w.filename, w.lineno) for w in caught]

    plain = warned()
    with chiquad.audit() as report:
        assert warned() == plain != []
    assert "does not exist" in str(report)
    assert json.loads(report.as_json())["faults"][0]["reference"] == "nan"


def test_the_tolerance_that_was_asked_for_passes_unless_it_hides_the_value():
    with chiquad.audit() as report:
        loose, _ = quad(lambda x: abs(x - 0.3), 0, 1, epsabs=1e-2, epsrel=1e-2)
        quad(math.sin, -1, 1)
    assert abs(loose - 0.29) > 1e-6 and counts(report) == (2, 2, 0, 0)
    with chiquad.audit() as report:
        quad(lambda x: 1e-30 * bell(x - 3, 400), 0, 10)
    assert report.faults[0].reference == pytest.approx(1e-31 * HALF_BELL, rel=1e-9, abs=0)


def test_an_inner_call_is_a_fault_only_if_it_matters():
    def inner(x):
        return quad(bell, 0, 1e4)[0]

    with chiquad.audit() as report:
        quad(lambda x: x + 1e-14 * inner(x), 0, 1)
    assert report.wrong == 0 and report.seen == 22
    with chiquad.audit() as report:
        dblquad(lambda y, x: bell(y) * x, 0, 1, 0, 1e4)
    (fault,) = report.faults
    assert fault.place.endswith(here(2)) and fault.library is None
    assert fault.reference == pytest.approx(HALF_BELL * float(fault.args[0]), rel=1e-10)
    with chiquad.audit() as report:
        dblquad(lambda y, x: x * y, 0, 1, 0, 1)
    assert counts(report) == (22, 1, 0, 0)


def test_a_loop_is_thinned_and_a_late_suspect_is_still_checked():
    with chiquad.audit() as report:
        for upper in [*np.linspace(1, 2, 1500), 1e4]:
            quad(bell, 0, upper)
    assert counts(report) == (1501, 7, 1, 0) and report.faults[0].limits == (0, 1e4)


def test_faults_come_worst_first_and_one_to_a_place():
    with chiquad.audit() as report:
        for k in (1, 2):
            quad(lambda x, k=k: 1e-2 + bell(x, k), 0, 1e4)
        quad(bell, 0, 1e4)
    assert [(fault.count, fault.digits) for fault in report.faults] == [(1, 0), (2, 2)]


def test_what_cannot_be_judged_is_never_called_right():
    def fussy(x):
        if x not in used:
            sys.exit("a new x")
        return 1.0

    used = []
    quad(lambda x: used.append(x) or 1.0, 0, 1)
    with chiquad.audit() as report:
        quad(math.sin, 0, 1, weight="cos", wvar=2)
        quad(lambda x: np.exp(1j * x), 0, 1, complex_func=True)
        assert quad(fussy, 0, 1)[0] == pytest.approx(1)
    assert counts(report) == (4, 0, 0, 4)


def test_a_check_leaves_random_states_and_output_alone(capsys):
    def run():
        random.seed(1)
        np.random.seed(1)  # noqa: NPY002
        noisy = quad(lambda x: x + 1e-12 * (random.random() + np.random.rand()), 0, 1)  # noqa: NPY002
        quad(lambda x: print(x) or x, 0, 1)
        return noisy, random.random(), np.random.rand(), capsys.readouterr().out  # noqa: NPY002

    plain = run()
    with chiquad.audit() as report:
        assert run() == plain
    assert counts(report) == (2, 1, 0, 1)


def test_other_threads_work_and_warn_during_a_check():
    def other():
        found.append(quad(math.cos, 0, 1, weight="cos", wvar=1)[0])
        warnings.warn("from the other thread", stacklevel=1)

    def f(x):
        seen.append(x)
        if len(seen) == 30:  # quad itself takes 21
            thread = threading.Thread(target=other)
            thread.start()
            thread.join()
        return x

    seen, found = [], []
    with pytest.warns(match="other thread"), chiquad.audit() as report:
        quad(f, 0, 1)
    assert found == [pytest.approx(0.5 + math.sin(2) / 4)] and counts(report) == (2, 1, 0, 1)


def test_the_watch_ends_with_its_block_even_on_an_exception(capsys):
    with pytest.raises(ZeroDivisionError), chiquad.audit() as report:
        quad(bell, 0, 1e4)
        quad(lambda x: 1 / 0, 0, 1)
    quad(bell, 0, 1e4)
    assert counts(report) == (2, 1, 1, 0) and "1 wrong" in capsys.readouterr().err


def test_nquad_keeps_its_own_error_and_count():
    def run():
        return nquad(lambda y, x: x * y, [[0, 1], [0, 1]], full_output=True)

    plain = run()
    with chiquad.audit() as report:
        assert run() == plain
    assert report.checked == 1


def test_a_function_is_given_floats_alone_and_logs_no_more(caplog):
    def f(x):
        kinds.add(type(x))
        if x > 0.997:
            logging.getLogger("theirs").warning("near the end")
        return x

    kinds = set()
    with chiquad.audit() as report:
        quad(f, 0, 1)
    assert kinds == {float} and len(caplog.records) == 1 and report.checked == 1


@pytest.mark.parametrize(
    ("f", "truth"),
    [
        (lambda x: x * np.log(1 + 1 / x) - 1 + 0.5 / x, 0.25),
        (lambda x: np.sqrt(x * x + 1) - x - 0.5 / x, -0.0512199844162),
    ],
)
def test_a_tail_that_cancels_to_rounding_is_no_divergence(f, truth):
    with chiquad.audit() as report:
        assert quad(f, 1, np.inf)[0] == pytest.approx(truth)
    assert counts(report) == (1, 0, 0, 1)
    with pytest.warns(IntegrationWarning):
        assert chiquad.integrate(f, 1, np.inf).diverges_at is None


def test_a_slow_tail_behind_a_fast_one_still_diverges():
    with chiquad.audit() as report:
        quad(lambda x: math.exp(-x) + 1e-12 / x, 1, np.inf, full_output=1)
    assert "does not exist" in str(report)
