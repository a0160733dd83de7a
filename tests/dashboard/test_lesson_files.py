"""A lecturer's own files: as people save and type them, and with every kind of fault."""

import json
import os
import random

import pytest

from chiquad.dashboard.lessons import guide, library
from chiquad.dashboard.lessons.checking import check_folder
from chiquad.dashboard.lessons.lesson import Cue, Lesson, texts
from chiquad.dashboard.lessons.reader import read_lesson
from chiquad.dashboard.lessons.source import LessonError
from chiquad.dashboard.state import State, links
from tests.tables import ROOT

REFERENCE = ROOT / "tests/reference"
GOOD = """# Mine
A café’s summary.

## A step
set: nu=2&method=laguerre&n=9
ask: What is the error
  at n = {n n=33}?
show: n=33
explain: It is {error}.
check: {error} > 1e-3
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(library.OWN_FOLDER, "")  # so that it is put back
    library.use_folder(tmp_path)
    return tmp_path


def saved(folder, text, name="mine.md", encoding="utf-8"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return library.lessons()["mine"]


def assert_is_the_good_one(lesson):
    assert isinstance(lesson, Lesson), lesson
    assert (lesson.title, lesson.summary) == ("Mine", "A café’s summary.")
    (step,) = lesson.steps
    assert (step.title, len(step.checks)) == ("A step", 1)
    assert (step.before, step.after) == (State().changed(n=9), State())
    assert texts(step, True) == ("What is the error at n = 33?", "It is 2.0e-03.")


@pytest.mark.parametrize("stored", ["released_lessons", "released_lessons_2", "released_lessons_3"])
def test_released_lessons_keep_their_meaning(folder, stored):
    """meaning.json is what the reader of that release made of these files."""
    library.use_folder(REFERENCE / stored)
    for name, steps in json.loads((REFERENCE / stored / "meaning.json").read_text("utf-8")).items():
        for step, then in zip(library.named(name).steps, steps, strict=True):
            lines = [step.title, step.question.text, step.explanation.text]
            assert [*lines, *(check.text for check in step.checks)] == then["lines"]
            assert [step.before, step.after] == [
                links.apply(State(), links.pairs(query))[0] for query in then["settings"]
            ]
            lists = [
                found and list(found.names) for found in (step.plots, step.sliders, step.hidden)
            ]
            assert lists == then.get("names", [None, None, None])
            assert len(texts(step, True)) == 2


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_however_it_is_saved(folder, encoding, ending):
    assert_is_the_good_one(saved(folder, GOOD.replace("\n", ending), encoding=encoding))


@pytest.mark.parametrize("name", ["9-mine.md", "mine.md.txt", "10-mine.MD", "mine.Md.TXT"])
def test_however_it_is_named(folder, name):
    assert_is_the_good_one(saved(folder, GOOD, name))
    assert library.named("MINE").title == "Mine"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("set: nu=2&method=laguerre&n=9", "SET :  NU = 2 & Method = Laguerre &N=9 &"),
        ("nu=2&method=laguerre&n=9", "ν = 2, method = “laguerre”; n = 9"),
        ("nu=2&method=laguerre&n=9", "nu=2\n  method=‘laguerre’\xa0n=9"),
        ("nu=2&method=laguerre&n=9", "http://localhost:5006/dashboard?nu=2&n=9"),
        ("{n n=33}", "{ N  N = 33 }"),
        ("{error}.", "{Error, Method = “Laguerre”}."),
        ("1e-3", "1e–3"),
        ("ask:", "- **Ask:**"),
        ("show:", " show:"),
        ("explain:", "\texplain:"),
        ("check:", "  check:"),
        ("## A", " ##A"),
        ("# Mine", "\n#Mine"),
    ],
)
def test_however_it_is_typed(folder, old, new):
    assert_is_the_good_one(saved(folder, GOOD.replace(old, new)))


def test_an_indented_file_and_prose_that_looks_like_a_key(folder):
    assert_is_the_good_one(saved(folder, "".join(f"    {row}\n" for row in GOOD.splitlines())))
    (step,) = saved(folder, GOOD.replace("{error}.", "on the\n  plot: it falls.")).steps
    assert (step.explanation.text, step.plots) == ("It is on the plot: it falls.", None)


@pytest.mark.parametrize(
    "formula", ["1/(1+x^2)", "(x == 1) + min(x, 2)", "y = x^2", "(x>1)&(Φ(x)<=0.9)"]
)
def test_a_formula_is_not_cut_up(folder, formula):
    (step,) = saved(folder, GOOD.replace("n=33\n", f"formula = “{formula}”, n=5\n")).steps
    assert (step.after["formula"], step.after["n"]) == (formula, 5)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("# Mine", "Mine", 1, "begins with its title"),
        ("nu=2", "nu=two", 5, "nu must be"),
        ("ask:", "aks:", 6, "is it ask?"),
        ("{n n=33}", "{m4}", 6, "{m4} is neither"),
        ("{n n=33}", "{n = 33}", 6, "must first name"),
        ("is {error}", "is {error", 9, "not matched"),
        ("explain: It is {error}.\n", "", 4, "no 'explain:'"),
        ("show: n=33", "show: n=33\nshow: n=5", 9, "already has"),
        ("show: n=33", "plot: a, b, c", 8, "names one plot"),
        ("show: n=33", "define: pole", 8, "a definition reads"),
        ("> 1e-3", "+ 1", 10, "is a comparison"),
        ("> 1e-3", "> k", 10, "k"),
        ("> 1e-3", "> __import__('os')", 10, ""),
        ("It is", "{n}" * 2000, 9, "at most 2000 slots"),
        ("It is", "It" + "\n is" * 6000, 5002, "at most 5000 lines"),
        ("nu=2", "nu=2&" * 200, 5, "at most 150 settings"),
        ("It is", "word " * 2000, 9, "longer than"),
        ("1e-3\n", "1e-3\n" + "## Step\n" * 999, 1009, "at most 999 steps"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_file_is_named_with_its_line(folder, old, new, line, words):
    (folder / "bad.md").write_text(GOOD.replace(old, new), encoding="utf-8")
    assert_is_the_good_one(saved(folder, GOOD))
    message = str(library.lessons()["bad"])
    assert message.startswith(f"bad.md, line {line}: ") and words in message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (GOOD.replace("café’s", "Ошибка").encode("cp1251"), "line 2: this is not UTF-8"),
        (GOOD.replace("café", "cafe").encode("mac-roman"), "line 2: this is not UTF-8"),
        (GOOD.encode() + b"\xe9", "line 2: this is not UTF-8"),
        (GOOD.encode("utf-16")[:-1], "line 10: the byte"),
        (b"{\\rtf1 # Mine}", "rich text"),
        (b"", "begins with its title"),
        (GOOD.encode() * 2000, "larger than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_lesson_says_why(folder, data, words):
    assert words in str(saved(folder, data))


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")
def test_nothing_in_the_folder_harms_the_rest(folder):
    os.mkfifo(folder / "pipe.md")
    (folder / "folder.md").mkdir()
    (folder / "link.md").symlink_to(folder / "absent")
    (folder / "mine.md.txt").write_text(GOOD, encoding="utf-8")
    assert_is_the_good_one(saved(folder, GOOD))
    saved(folder, "nonsense", "laguerre.md")
    assert isinstance(library.named("laguerre"), Lesson)
    assert str(guide.menu(State())).count('role="alert"') == 5


def test_a_mangled_file_is_a_lesson_or_a_fault_with_its_line(folder):
    rng, outcomes = random.Random(1), set()
    pieces = [*"{}#:=&?%,“ \n\t\0(νé", "## ", "plot:", "let.k", "formula=", "define:", "\n  "]
    for _ in range(300):
        text = GOOD
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 3) :]
        (folder / "mine.md").write_text(text, encoding="utf-8")
        try:
            faults = read_lesson(folder / "mine.md").faults
        except LessonError as error:
            faults = [str(error)]
        assert all(fault.startswith("mine.md, line ") for fault in faults), text
        outcomes.add(bool(faults))
    assert outcomes == {True, False}


def test_order_edits_and_a_folder_that_goes(folder):
    for name in ("1-mine.md", "10-ten.md", "2-two.md", "3-laguerre.md", ".hidden.md"):
        saved(folder, GOOD, name)
    assert list(library.lessons())[:4] == ["mine", "two", "laguerre", "ten"]
    assert library.named("laguerre").title == "Mine"
    assert saved(folder, GOOD.replace("Mine", "Edited"), "1-mine.md").title == "Edited"
    folder.rename(folder.with_name(f"{folder.name}-moved"))
    assert "cannot be read" in guide.menu(State()) and library.named("laguerre").title != "Mine"
    with pytest.raises(ValueError, match="cannot be read"):
        library.use_folder(folder)


def test_the_folder_inside_the_package_is_read_too(folder, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path_factory.mktemp("package"))
    assert_is_the_good_one(saved(library.FOLDER, GOOD))


def test_text_stays_text(folder):
    markup = '<img src=x onerror="alert(1)">'
    text = GOOD.replace("Mine", markup).replace("It is", f"{markup} It") + f"define: it = {markup}"
    saved(folder, text)
    state, _ = guide.opened(links.pairs("lesson=mine&answer=1"))
    for html in (guide.menu(state), guide.panel(state, guide.step_texts(state))):
        assert "&lt;img" in html and "<img" not in html


def test_a_free_parameter_is_a_setting_and_a_slot(folder):
    text = "# M\n## S\nset: formula=k x^2, LET.k=3\nask: {let.k}\nshow: let.k=5\nexplain: {value}"
    (step,) = saved(folder, text).steps
    assert texts(step, True) == ("3", "5")  # E X² = 1
    assert step.cue(False).sliders == ("let.k",)


def test_a_false_claim_is_not_shown(folder):
    (step,) = saved(folder, GOOD.replace("> 1e-3", "< 1e-9")).steps
    with pytest.raises(LessonError, match=r"mine\.md, line 10: this check is false"):
        texts(step, True)


def test_a_step_names_its_plot_or_gets_a_likely_one(folder):
    (step,) = saved(folder, GOOD).steps
    assert step.cue(False) == Cue("", ("n",), ("numbers", "convergence", "cost"))
    assert step.cue(True) == Cue("convergence", ("n",))
    (step,) = saved(folder, GOOD + "Plot: Convergence, nodes\nsliders: ν N\n").steps
    assert step.cue(False) == Cue(
        "convergence", ("nu", "n"), ("numbers", "cost", "nodes"), named=True
    )
    assert step.cue(True).plot == "nodes"


def test_checking_lists_every_fault(folder, capsys):
    assert check_folder(folder) == check_folder(folder / "absent") == 1
    saved(folder, GOOD)
    assert check_folder(folder) == 0
    faulty = GOOD.replace("{n n=33}", "{m4}").replace("{error}.", "{order method=trapezoid}")
    saved(folder, faulty.replace("> 1e-3", "< 1e-9") + "plot: seen\nsliders: rho\n")
    capsys.readouterr()
    assert check_folder(folder) == 1
    *faults, total = capsys.readouterr().out.splitlines()
    places = {fault.partition(":")[0] for fault in faults}
    assert places == {f"mine.md, line {number}" for number in (6, 9, 10, 11, 12)}
    assert total == "Lessons: 1. Faults: 5."
