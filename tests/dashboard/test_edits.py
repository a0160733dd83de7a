"""What a change on the screen takes with it, and where a jump arrives."""

import pytest

from chiquad.dashboard.exports.slides import _lines
from chiquad.dashboard.pages.explore.family import ranges_of
from chiquad.dashboard.state import State, edits, links
from chiquad.dashboard.ui import jumps
from chiquad.dashboard.ui.formats import with_labels
from chiquad.dashboard.ui.stale import dated


def after(*queries):
    """The state after a link, and then each of these changes on the screen."""
    state = State()
    for query in queries:
        state, faults = edits.edited(state, links.pairs(query))
        assert not faults
    return state


@pytest.mark.parametrize(
    ("change", "points"),
    [
        ("formula=abs(x-2)", ()),
        ("integrand=kink", ()),
        ("formula=abs(x-2)&points=2", (2,)),
        ("formula=abs(x-1)", (1,)),
        ("nu=5&method=legendre", (1,)),
    ],
)
def test_a_split_lasts_as_long_as_its_formula(change, points):
    assert after("formula=abs(x-1)&points=1", change)["points"] == points


def test_a_pasted_default_replaces_the_value_that_was_set():
    start = "formula=c*exp(-k*x)&let.k=3&let.c=2"
    assert after(start, "formula=function(x, k = 7) c*exp(-k*x)").free_values == {"k": 7, "c": 2}
    assert after(start, "formula=function(x, k = 7) x^k&let.k=5").free_values == {"k": 5}


def test_a_jump_arrives_at_its_case_whatever_was_set():
    cluttered = after(
        "formula=abs(x-1)&points=1&transform=log&maps=1&view=x&window=n:1:9&fitted=1&eps=0.1"
        "&methods=legendre&alpha=0.3&digits=40&focus=legendre&theme=dark&page=paper"
    )
    case = {"page": "explore", "nu": 3, "n": 9}
    arrived, faults = edits.edited(cluttered, links.pairs(jumps.jump_query(State(), case)))
    assert not faults
    assert arrived == State().changed(**case, theme="dark", formula="abs(x-1)")


def test_undoing_goes_back_to_before_the_first_split():
    state = start = after("formula=floor(2x)&n=9&transform=log")
    for points, n in (((0.5,), 40), ((0.5, 1.0), 80)):
        changes = {"method": "legendre", "transform": "mori", "points": points, "n": n}
        state = state.changed(**jumps.undoable(state, changes))
    assert jumps.before_split(state) == start
    assert jumps.before_split(after("points=1&method=legendre&unsplit=laguerre")) == State()


def test_only_settings_that_change_results_put_them_out_of_date():
    made = after("formula=exp(-k*x)&let.k=2")
    assert "data-stale" not in dated(made, made.changed(theme="dark", window="n:1:9"))
    assert "are for k = 2." in dated(made, made.changed(**{"let.k": 3}))
    assert "are for a(x) = exp(-k*x)" in dated(made, made.changed(integrand="kink"))


def test_a_message_calls_a_setting_what_its_box_is_called():
    message = "lower must hold one number for each of the 3 rows of corr, in the lower tail"
    assert with_labels(message) == (
        "Lower limits must hold one number for each of the 3 rows of “Correlation matrix”, in the "
        "lower tail"
    )


def test_a_slide_wraps_its_settings_and_loses_none():
    settings = ",  ".join(f"setting{i} = {i / 7}" for i in range(9))
    lines = _lines(settings, 90)
    assert max(map(len, lines)) <= 90 and " ".join(lines).split() == settings.split()
    assert not any(line.endswith("=") for line in lines)


def test_ranges_outlast_an_edit_of_the_formula_and_take_a_decimal_comma():
    start = "formula=c*exp(-k*x)&ranges=k from 0,5 to 2,5, c:1:3"
    ends = [each[1:] for each in ranges_of(after(start, "formula=c*exp(-k*x^2)"))]
    assert ends == [("k", 0.5, 2.5), ("c", 1, 3)]
    assert after(start, "integrand=kink")["ranges"] == ""


def test_a_distribution_that_has_none_of_the_ticked_methods_ticks_its_own():
    assert after("methods=laguerre,gauss-chi", "dist=t")["methods"] == after("dist=t")["methods"]
    assert after("methods=laguerre,legendre", "dist=t")["methods"] == ("legendre",)


def test_what_a_message_quotes_keeps_its_own_names():
    assert with_labels("Ranges names 'nu', but a(x)'s nu is held") == (
        "Ranges names 'nu', but a(x)'s ν is held"
    )
