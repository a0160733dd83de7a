"""What a lesson says agrees with its screen, on paper too, and outlives a typo."""

import math
import re

import pytest
from scipy import stats

from chiquad.dashboard.lessons import facts, guide, library
from chiquad.dashboard.lessons.checking import lesson_faults
from chiquad.dashboard.lessons.handout import handout
from chiquad.dashboard.lessons.lesson import texts
from chiquad.dashboard.lessons.rehearsal import rehearse
from chiquad.dashboard.publishing.watching import WatchedSession
from chiquad.dashboard.state import links
from chiquad.dashboard.ui import elements
from tests.dashboard.test_lesson_files import GOOD, folder, saved  # noqa: F401

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def lesson(tmp_path):
    def one_step(settings, question, more=""):
        return saved(tmp_path, f"# M\n## S\nset: {settings}\nask: {question}\nexplain: So.\n{more}")

    return one_step


def question(lesson):
    return texts(lesson.steps[0], False)[0]


def test_value_is_the_calculators_answer(lesson):
    settings = "page=applications&application=noncentral-t&t=2&nc=1&df=7"
    assert question(lesson(settings, "{value}")) == f"{stats.nct.sf(2, 7, 1):.4g}"
    critical = lesson(f"{settings}&find=critical&probability=0.1", "{value}")
    assert question(critical) == f"{stats.nct.isf(0.1, 7, 1):.4g}"


def test_error_is_of_the_one_method_shown_and_follows_the_authors_interval(lesson):
    assert question(lesson("methods=trapezoid&n=17", "{error}")) == "1.0e-05"
    paper = lesson("methods=trapezoid&alpha=0.02&fitted=1", "{error}")
    assert question(paper) == "5.8e-11"  # Table 1 of the paper


@pytest.mark.parametrize(
    ("settings", "slot", "text"),
    [
        ("alpha=0.001", "{nominal}", "99.9%"),
        ("alpha=0.025", "{nominal}", "97.5%"),
        ("alpha=0.05", "{nominal}", "95%"),
        ("alpha=0.0001", "{percent}", "99.99%"),
        ("formula=exp(-9999x^2)", "{percent}", "0.01%"),  # 1/(1 + 9999)
        ("nu=123456.5", "{nu}", "123456.5"),
        ("methods=trapezoid&n=65&digits=40", "{error}", "1.0e-22"),
        ("page=refine&tol=1e-17&digits=120&procedure=exponential", "{level-error}", "1.0e-18"),
        ("methods=trapezoid&n=65", "{error}", "below 1.7e-15"),
        (
            "page=diagnose&method=trapezoid&n=65",
            "{error}, {trimming}",
            "below 1.7e-15, below 1.7e-15",
        ),
        ("dist=normal&formula=cos(x)", "{value}", f"{math.exp(-0.5):.4g}"),
    ],
)
def test_rounding_never_changes_what_a_slot_says(lesson, settings, slot, text):
    assert question(lesson(settings, slot)) == text


@pytest.mark.parametrize(
    ("settings", "slot", "cure"),
    [
        ("methods=trapezoid,legendre", "{error}", "{error method=laguerre}"),
        ("methods=trapezoid&method=legendre", "{digits n=9}", "{digits method=legendre}"),
        ("page=refine&method=trapezoid", "{enough}", "{enough page=explore}"),
        ("page=diagnose", "{calls}", "{calls method=quad}"),
        ("page=explore", "{level-error}", "{level-error page=refine}"),
        ("page=applications", "{value}", "{value page=explore}"),
        ("page=explore", "{coverage}", "{coverage page=applications}"),
        ("page=explore", "{level-error method=legendre}", "{level-error page=refine}"),
        ("page=explore", "{alias}", "{alias page=diagnose method=trapezoid}"),
        ("page=diagnose", "{poisson}", "{poisson method=trapezoid}"),
        ("page=explore", "{trimming}", "{trimming page=diagnose}"),
        ("integrand=poles", "{kernel}", "{kernel view=plane}"),
        ("view=x", "{left}", "{left view=y}"),
        ("page=refine", "{level-bound}", "{level-bound digits=120}"),
    ],
)
def test_the_check_names_a_slot_that_is_not_of_the_screen(lesson, settings, slot, cure):
    (fault,) = lesson_faults(lesson(settings, slot))
    assert fault.startswith("mine.md, line 4: ") and cure in fault
    assert lesson_faults(lesson(settings, cure)) == []


@pytest.mark.parametrize(
    ("settings", "slot"),
    [
        ("page=explore", "{tol}"),
        ("page=refine", "{n}"),
        ("page=paper", "{floor}"),
        ("integrand=kink", "{nominal}"),
        ("page=diagnose&map=1", "{error}"),
        ("view=tailor", "{digits}"),
        ("page=applications&application=post-selection", "{shorter}"),
    ],
)
def test_a_slot_of_what_the_page_lacks_is_refused(lesson, settings, slot):
    with pytest.raises(ValueError, match="does not show"):
        facts.check_on_screen(slot[1:-1], lesson(settings, slot).steps[0].before)


@pytest.mark.parametrize("settings", ["level=3&tol=1e-4", "level=9&formula=abs(x-1)", "level=1"])
def test_a_levels_slots_are_those_of_its_row(lesson, settings):
    made = lesson(f"page=refine&{settings}", "{level}|{level-nodes}|{left}|{level-error}")
    level, nodes, left, error = question(made).split("|")
    (table,) = rehearse(made.steps[0].before).numbers
    rows = list(elements.parsed(table).iterfind(".//tbody/tr"))
    row = rows[int(level)]
    cells = ["".join(cell.itertext()) for cell in row]
    assert "aria-current" in row.attrib and cells[1] == nodes and cells[3].startswith(left)
    assert error == cells[6] or float(error) == pytest.approx(abs(float(cells[6])), rel=0.05)


@pytest.mark.parametrize("slot", ["{value}", "{error}", "{digits}"])
def test_a_slot_gives_no_number_where_the_truth_is_in_doubt(lesson, slot):
    made = lesson("page=diagnose&dist=uniform&formula=x^600 (1-x)^900", slot)
    with pytest.raises(ValueError, match=r"line 4: .* not known"):
        question(made)


def test_enough_is_that_of_the_table_of_maps(lesson):
    made = lesson("maps=1&eps=1e-6&methods=trapezoid", "{enough}")
    (table,) = rehearse(made.steps[0].before).numbers
    assert elements.parsed(table).find(".//tr[@aria-current]")[4].text == question(made)


def test_a_calculators_legend_keeps_the_answer_back(lesson):
    lesson("page=applications&application=noncentral-t&t=2&nc=1&df=7", "Well?", "plot: density")
    secret = f"{stats.nct.sf(2, 7, 1):.4g}"
    asking, answering = handout("mine", True)["figures"]
    assert f"probability {secret}" in answering and f"probability {secret}" not in asking


def test_questions_alone_have_no_summary(tmp_path):
    saved(tmp_path, GOOD)
    assert "summary" not in handout("mine", False)["html"]
    assert "summary" in handout("mine", True)["html"]


def test_a_reload_brings_edited_settings_and_keeps_what_was_moved(tmp_path):
    saved(tmp_path, GOOD)
    state, _ = guide.opened(links.pairs("lesson=mine&theme=dark"))
    address = guide.address(state.changed(alpha=0.1))
    saved(tmp_path, GOOD.replace("nu=2", "nu=12"))
    again, faults = guide.opened(links.pairs(address))
    assert again == state.changed(nu=12, alpha=0.1) and not faults


@pytest.mark.parametrize("edit", [GOOD.replace("ask:", "aks:"), GOOD.replace("It is", "Now")])
def test_reading_it_again_shows_the_mended_text(tmp_path, edit):
    saved(tmp_path, GOOD)
    with WatchedSession([("lesson", "mine")]) as session:
        for text in (GOOD, edit, GOOD.replace("What is", "How large is")):
            saved(tmp_path, text)
            parts = session.after([("open", "lesson=mine&step=1&answer=0")])
    assert "How large is" in parts["banner"]


def test_a_handout_prints_what_the_step_shows(lesson):
    lesson("n=9", "Well?", "plot: numbers")
    made = handout("mine", True)
    assert not made["figures"] and made["html"].count("<table") == 2
    assert "<button" not in made["html"]
    lesson("n=9", "Well?", "plot: all")
    made = handout("mine", False)  # the question covers the numbers and the convergence
    assert len(made["figures"]) == 2 and "<table" not in made["html"]


@pytest.mark.parametrize(("name", "secret"), [("coverage", "{coverage}"), ("maps", "{digits}")])
def test_questions_alone_give_no_earlier_answer_away(name, secret):
    first = library.named(name).steps[0]
    assert secret in first.explanation.text
    (figure,) = re.findall(r"\d+\.\d+", texts(first, True)[1])[:1]
    words = re.sub("<style>.*</style>|<[^>]*>", "", handout(name, False)["html"], flags=re.S)
    assert figure not in words and "_____" in words and "give away" in words


def test_a_typo_in_a_live_edit_keeps_the_place(tmp_path):
    saved(tmp_path, GOOD)
    saved(tmp_path, GOOD, "laguerre.md")  # it stands in for one of the app's
    link = links.pairs("lesson=laguerre&step=1&answer=1")
    before, _ = guide.opened(link)
    saved(tmp_path, GOOD.replace("ask:", "aks:"), "laguerre.md")
    assert guide.opened(link) == (before, {})
    panel = guide.panel(before, guide.step_texts(before))
    assert "line 6" in panel and "step=1&amp;answer=1" in panel
    saved(tmp_path, GOOD, "laguerre.md")
    assert "Why:" in guide.panel(before, guide.step_texts(before))


def test_an_indented_line_that_could_be_either_is_named(tmp_path):
    either = saved(tmp_path, GOOD.replace("show:", "  show:"))
    assert either.steps[0].after["n"] == 33
    assert "line 8: this indented line is read as a line of its own" in lesson_faults(either)[0]
    state, _ = guide.opened([("lesson", "mine")])
    assert "line 8" in guide.panel(state, guide.step_texts(state))
    assert lesson_faults(saved(tmp_path, GOOD.replace("show:", "  show:") + "sliders: n")) == []


@pytest.mark.parametrize("line", ["show: n=65 is enough", "set: nu=3 and look", "## is a heading"])
def test_a_lesson_that_only_the_first_format_fits_keeps_its_meaning(tmp_path, line):
    (step,) = saved(tmp_path, GOOD.replace("{error}.\n", f"{{error}}.\n  {line}\n")).steps
    assert step.explanation.text == f"It is {{error}}. {line}"
    assert "line 10: this indented line is read as continuing" in step.doubts[0]
