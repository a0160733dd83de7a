import pytest

from dashboard.lessons import facts, guide, library
from dashboard.state import links

SHIPPED = library.lessons()
GOOD = """# Mine
A summary.

## A step
set: nu=2&method=laguerre
ask: What is the error
  at n = {n}?
show: n=33
explain: It is {error}.
check: {error} > 1e-3
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", SHIPPED)
def test_each_step_makes_claims_and_they_hold(name):
    assert isinstance(SHIPPED[name], library.Lesson), SHIPPED[name]
    for step in SHIPPED[name].steps:
        assert step.checks
        assert step.before != step.after
        for check in step.checks:
            assert facts.holds(check.text, step.after), check
        assert "{" not in "".join(library.texts(step, True))


def test_each_step_is_drawn(arrive):
    guest = arrive()
    for name, lesson in SHIPPED.items():
        for number, step in enumerate(lesson.steps, start=1):
            for answer in (0, 1):
                guest.open(f"lesson={name}&step={number}&answer={answer}")
                assert not guest.alerts
                assert step.title in guest.text("banner")
                assert ("Why:" in guest.text("banner")) == answer


def test_a_link_keeps_sliders_that_were_moved_during_a_lesson():
    state, _ = guide.opened(links.pairs("lesson=laguerre&step=3&answer=1"))
    assert state["integrand"] == "even"
    moved = state.changed(integrand="t-interval", nu=7)
    assert guide.opened(links.pairs(links.query(moved))) == (moved, {})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_teachers_file_needs_no_code(folder, encoding):
    (folder / "9-mine.md").write_text(GOOD, encoding=encoding, newline="\r\n")
    (step,) = library.lessons()["mine"].steps
    assert library.texts(step, True) == ("What is the error at n = 33?", "It is 2.0e-03.")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("# Mine", "Mine", 1, "begins with its title"),
        ("nu=2", "nu=two", 5, "nu must be"),
        ("ask:", "aks:", 6, "begin with one of"),
        ("{n}", "{m4}", 6, "{m4} is neither"),
        ("is {error}", "is {error", 9, "not matched"),
        ("explain: It is {error}.\n", "", 4, "no 'explain:'"),
        ("> 1e-3", "+ 1", 10, "is a comparison"),
        ("> 1e-3", "> __import__('os')", 10, ""),
    ],
)
def test_a_faulty_file_is_named_with_its_line(folder, old, new, line, words):
    (folder / "bad.md").write_text(GOOD.replace(old, new), encoding="utf-8")
    (folder / "good.md").write_text(GOOD, encoding="utf-8")
    message = str(library.lessons()["bad"])
    assert message.startswith(f"bad.md, line {line}: ") and words in message
    assert isinstance(library.lessons()["good"], library.Lesson)


def test_a_false_claim_is_not_shown(folder):
    (folder / "false.md").write_text(GOOD.replace("> 1e-3", "< 1e-9"), encoding="utf-8")
    with pytest.raises(library.LessonError, match=r"false\.md, line 10: this check is false"):
        library.texts(library.lessons()["false"].steps[0], True)
