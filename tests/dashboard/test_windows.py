import pytest

from chiquad.dashboard.state.windows import read_windows, zoomed


def test_a_window_is_cut_to_where_its_curve_can_be_sampled():
    state = {"window": "n:-5:40.5,y-mori:1e-3:2"}
    assert zoomed(state, "y-mori") == (0.001, 2)
    assert zoomed(state, "n", within=(3, 257)) == (3, 40.5)
    assert zoomed(state, "n", within=(50, 257)) is None
    assert zoomed(state, "x") is None


@pytest.mark.parametrize(
    "text", ["n", "n:1", "n:2:1", "n:1:1", "n:nan:1", "n:0:inf", "n:a:b", "<b>:0:1", "n:0:1e99"]
)
def test_a_bad_window_is_named(text):
    with pytest.raises(ValueError, match=f"window must .* not '{text}'"):
        read_windows(f"x:0:1,{text}")
