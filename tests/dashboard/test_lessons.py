"""The lessons that come with the app, and what is made of a lesson: its panel, handout and code."""

import json
import re

import pytest

from chiquad.dashboard.lessons import checking, glossary, guide, library
from chiquad.dashboard.lessons.handout import handout
from chiquad.dashboard.lessons.lesson import Lesson, texts
from chiquad.dashboard.server import qr
from chiquad.dashboard.server.downloads import fetch
from chiquad.dashboard.state import links

SHIPPED = library.lessons()


def at(query):
    state, faults = guide.opened(links.pairs(query))
    assert not faults
    return state


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.slow
def test_each_step_is_sound_and_fits_a_slide(name):
    lesson = SHIPPED[name]
    assert isinstance(lesson, Lesson), lesson
    assert checking.lesson_faults(lesson) == []
    for step in lesson.steps:
        assert step.checks and step.plots and step.sliders
        assert step.before != step.after
        assert not re.search(r"\d%", lesson.summary)  # the menu shows it before any question
        for text in texts(step, True):
            assert len(text) <= 380, text
            assert not re.search(r"(top|bottom) (left|right)|on the (left|right)", text, re.I)
            explained = [t.spellings[0] for t in glossary.terms_in(text, lesson.terms)]
            assert set(re.findall("[αγενρψωΦ]", text)) <= set(explained), text


def test_a_link_keeps_sliders_that_were_moved_during_a_lesson():
    state = at("lesson=laguerre&step=3&answer=1")
    assert state["integrand"] == "even"
    moved = state.changed(integrand="t-interval", nu=7)
    assert at(links.query(moved)) == moved


def test_the_lesson_on_kinks_splits():
    assert any(step.after["points"] for step in SHIPPED["trapezoid-loses"].steps)


def test_an_answer_that_was_computed_for_another_place_is_not_shown():
    answer = at("lesson=laguerre&answer=1")
    passages = guide.step_texts(answer)
    assert "Why:" in guide.panel(answer, passages)
    assert "Why:" not in guide.panel(at("lesson=laguerre"), passages)
    assert "Why:" not in guide.panel(at("lesson=laguerre&step=2&answer=1"), passages)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Nodes sample g, and more nodes sample ψ.", ["Nodes", "g", "ψ"]),
        ("In order to see, e.g. a big gap, x or N.", []),
        ("The trimming bound is 1.0e-20, of order 2.", ["trimming bound", "1.0e-20", "order"]),
        ("E a(X) is the mean of a(x) at X.", ["E a(X)", "a(x)", "X"]),
    ],
)
def test_the_first_use_of_each_term_is_marked(text, found):
    html = str(glossary.glossed(text))
    assert re.findall('class="term[^>]*>([^<]*)', html) == found
    assert re.sub("<[^>]*>", "", html) == text


def test_a_handout_has_its_answers_only_when_asked():
    without, full = handout("legendre", False), handout("legendre", True)
    for made, per_step in ((without, 1), (full, 2)):
        assert made["html"].count("<img") == len(made["figures"]) == 2 * per_step
        assert made["html"].count("Why:") == 2 * (per_step - 1)
        assert all("doc" in json.loads(figure) for figure in made["figures"])
    assert "crowd" in full["html"] and "crowd" not in without["html"]


LOCAL = "http://localhost:5006/dashboard"


@pytest.mark.parametrize(
    ("seen", "flags", "address", "flag_named"),
    [
        (LOCAL, ("127.0.0.1", ()), LOCAL, "--address 0.0.0.0"),
        (LOCAL, ("127.0.0.1", ("pc.test:5006",)), LOCAL, "--address 0.0.0.0"),
        ("http://[::1]:5006/d", ("::1", ()), "http://[::1]:5006/d", "--address"),
        (LOCAL, ("0.0.0.0", ("pc.test:5006",)), "http://pc.test:5006/dashboard", None),
        (LOCAL, ("0.0.0.0", ("*",)), "http://lectern:5006/dashboard", "--allow-origin"),
        (LOCAL, ("127.0.0.1", ("quad.test:443",)), "https://quad.test/dashboard", None),
        (LOCAL, ("192.0.2.7", ()), "http://192.0.2.7:5006/dashboard", None),
        ("https://quad.test/d", ("127.0.0.1", ("quad.test:443",)), "https://quad.test/d", None),
        (LOCAL, None, LOCAL, "--allow-websocket-origin"),
        ("http://pc.test/d", None, "http://pc.test/d", None),
    ],
)
def test_the_code_is_of_an_address_that_students_reach(
    monkeypatch, seen, flags, address, flag_named
):
    monkeypatch.setattr(qr.socket, "gethostname", lambda: "lectern")
    found, doubt = qr.class_address(seen, flags and qr.Listener(flags[0], 5006, flags[1]))
    assert found == address
    assert doubt is None if flag_named is None else flag_named in doubt


def test_the_code_holds_the_view_and_not_the_projector():
    state = at("lesson=laguerre&step=2&projector=1&magnify=2&theme=dark")
    assert guide.shared_query(state) == "lesson=laguerre&step=2&answer=0"
    moved = state.changed(nu=7)
    assert at(guide.shared_query(moved)) == at("lesson=laguerre&step=2&nu=7")
    assert "<svg" in fetch(f"kind=qr&address={LOCAL}", moved)["html"]
    assert "not the address" in fetch("kind=qr&address=javascript:1", moved)["message"]
    long = moved.changed(pin="é" * 900)
    assert "too many for a QR code" in fetch(f"kind=qr&address={LOCAL}", long)["message"]


def test_the_menu_keeps_the_order_of_the_lessons_under_their_topics():
    topics = library.by_topic()
    assert [name for lessons in topics.values() for name in lessons] == list(SHIPPED)
    assert "Your lessons" not in topics
    assert re.findall("<h2>(.*?)</h2>", guide.menu(at("")).unescape()) == list(topics)
