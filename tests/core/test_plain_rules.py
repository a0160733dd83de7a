"""The weight of two limits, and the rules between them, against SciPy's and closed forms."""

import pickle
from math import inf

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

from chiquad import error_kernel, rule
from chiquad.core.rules import Setting, methods_for
from chiquad.core.weight import Span, as_weight

FINITE = methods_for(as_weight((0, 1)))
RANGES = [(-2, 5), (3, inf), (-inf, -1), (-inf, inf)]


def wavy(x):
    return np.exp(x) * np.sin(3 * x)


@pytest.mark.parametrize("limits", RANGES)
def test_psi_is_the_slope_of_x_wherever_the_guide_is(limits):
    usual = as_weight(limits)
    placed = Span.between(*limits, usual.centre + 0.5, 1e-3)
    for name, chosen in placed.maps.items():
        y = np.linspace(-1, 1, 9)
        slope = (chosen.x(y + 1e-6) - chosen.x(y - 1e-6)) / 2e-6
        assert chosen.psi(y) == pytest.approx(slope, rel=1e-6)
        assert chosen.x(y) == pytest.approx(usual.maps[name].x(y), abs=1e-13)
    assert placed.density(placed.x([-9, 0, 9])).tolist() == [1, 1, 1]
    assert pickle.loads(pickle.dumps(placed)) == placed
    for method in methods_for(usual):
        one, other = rule(method, usual, 17), rule(method, placed, 17)
        assert (one.x == other.x).all() and (one.w == other.w).all()


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ((1, 0), "less than the upper, not 1 and 0"),
        ((2, 2), "equal, 2 and 2"),
        ((inf, inf), "equal"),
        ((0, np.nan), "upper limit must be a real number or ±inf, not nan"),
        (("a", 1), "lower limit must be a real number or ±inf, not 'a'"),
        ((0, 1e200), "upper limit is 1e\\+200"),
        ((1, 1 + 1e-15), "too near"),
    ],
)
def test_bad_limits_are_named(limits, words):
    with pytest.raises(ValueError, match=words):
        rule("trapezoid", limits, 9)


def test_a_sentence_about_a_mean_is_reworded():
    said = as_weight((0, 1)).words.reworded("E a(X) is 2. a(x)·f(x) is gamma(x), so E a(X) is too.")
    assert said == "The integral is 2. f(x) is gamma(x), so the integral is too."


@pytest.mark.parametrize("n", [3, 5, 9, 17])
def test_each_rule_is_scipys(n):
    x = np.linspace(-1, 2, n)
    y, h = wavy(x), 3 / (n - 1)
    expected = {
        "midpoint": 3 / n * wavy(-1 + 3 * (np.arange(n) + 0.5) / n).sum(),
        "trapezoid": integrate.trapezoid(y, x),
        "simpson": integrate.simpson(y, x=x),
        "romberg": integrate.romb(y, h),
        "gauss": integrate.fixed_quad(wavy, -1, 2, n=n)[0],
    }
    if n < 15:  # beyond its table, SciPy solves an ill-conditioned system
        expected["newton-cotes"] = h * integrate.newton_cotes(n - 1, 1)[0] @ y
    for method, value in expected.items():
        assert rule(method, (-1, 2), n).integrate(wavy) == pytest.approx(value, abs=2e-14), method


@pytest.mark.parametrize("method", ["newton-cotes", "clenshaw-curtis"])
@pytest.mark.parametrize("n", [2, 6, 21])
def test_an_interpolating_rule_is_exact_to_its_degree(method, n):
    chosen = rule(method, (-1, 1), n)
    usual = -np.cos(np.linspace(0, np.pi, n)) if "curtis" in method else np.linspace(-1, 1, n)
    assert chosen.x == pytest.approx(usual, abs=1e-15)
    moments = np.polynomial.legendre.legvander(chosen.x, n - 1).T @ chosen.w
    assert moments == pytest.approx([2] + [0] * (n - 1), abs=1e-12)


def test_tanh_sinh_is_takahasi_and_moris_and_copes_with_a_root():
    chosen = rule("tanh-sinh", (-1, 1), 21)
    y, h = np.linspace(*chosen.interval, 21, retstep=True)
    assert chosen.x == pytest.approx(np.tanh(np.pi / 2 * np.sinh(y)), abs=1e-15)
    assert chosen.w == pytest.approx(
        h * np.pi / 2 * np.cosh(y) / np.cosh(np.pi / 2 * np.sinh(y)) ** 2
    )
    assert rule("tanh-sinh", (0, 1), 65).integrate(lambda x: x**-0.5) == pytest.approx(2, abs=1e-14)


def test_monte_carlo_is_seeded_and_within_its_standard_error():
    few, many = rule("monte-carlo", (1, 3), 100), rule("monte-carlo", (1, 3), 10_000)
    assert np.isin(few.x, many.x).all() and (many.w == 2e-4).all()
    assert 0 < abs(many.integrate(lambda x: x) - 4) < 3 * 2 / np.sqrt(3) / 100


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_laguerre_and_hermite_are_scipys_without_the_weight_function(n):
    x, w = special.roots_laguerre(n)
    rising, falling = rule("laguerre", (2, inf), n, scale=3), rule("gauss", (-inf, 0), n)
    assert rising.x == pytest.approx(2 + 3 * x) and falling.x == pytest.approx(-x[::-1])
    assert rising.w == pytest.approx(3 * w * np.exp(x), rel=1e-11)
    x, w = special.roots_hermite(n)
    line = rule("gauss", (-inf, inf), n)
    assert line.x == pytest.approx(x) and line.w == pytest.approx(w * np.exp(x * x), rel=1e-11)


def test_no_weight_underflows_on_an_infinite_range():
    chosen = rule("gauss", (0, inf), 600)
    assert chosen.w[1:-1] == pytest.approx((chosen.x[2:] - chosen.x[:-2]) / 2, rel=0.05)
    assert chosen.integrate(lambda x: np.exp(-x / 30)) == pytest.approx(30, rel=1e-12)


@pytest.mark.parametrize(
    ("method", "limits", "n"),
    [("gauss", (-inf, inf), 1), ("tanh-sinh", (-inf, inf), 257), ("trapezoid", (0, inf), 257)],
)
def test_centre_and_scale_find_a_distant_peak(method, limits, n):
    def peak(x):
        return np.exp(-(((x - 1000) / 2) ** 2) / 2)

    assert rule(method, limits, n).integrate(peak) < 1e-3
    placed = rule(method, limits, n, centre=1000, scale=2)
    assert placed.integrate(peak) == pytest.approx(np.sqrt(8 * np.pi), rel=1e-10)


def test_an_overflow_counts_as_0_only_where_f_has_died_away():
    chosen = rule("tanh-sinh", (0, inf), 257)
    assert chosen.integrate(lambda x: np.exp(x) / (1 + np.exp(x)) ** 2) == pytest.approx(0.5)
    with pytest.raises(ValueError, match=r"^f\(x\) is nan at x = 1\."):
        chosen.integrate(lambda x: np.sqrt(1.01 - x))
    with pytest.raises(ValueError, match=r"^f\(x\) is inf at x = 0"):
        rule("simpson", (0, 1), 5).integrate(lambda x: 1 / np.sqrt(x))


@pytest.mark.parametrize("method", [m for m in FINITE if m not in ("monte-carlo", "tanh-sinh")])
def test_a_split_rule_is_exact_on_straight_pieces(method):
    points = (0.3, 0.35)
    setting = Setting(method, points=points)
    sizes = setting.taken(as_weight((0, 1)), range(30))
    assert len(sizes) >= 4
    rules = [rule(method, (0, 1), n, points=points) for n in sizes]
    for n, chosen in zip(sizes, rules, strict=True):
        assert chosen.x.size == n and (np.diff(chosen.x) > 0).all()
        value = chosen.integrate(lambda x: abs(x - 0.3) + (x > 0.35))
        assert value == pytest.approx(0.29 + 0.65, abs=1e-13)
    x, _ = setting.stacked(as_weight((0, 1)), sizes)
    assert (x == np.concatenate([chosen.x for chosen in rules])).all()


@pytest.mark.parametrize(
    ("method", "dist", "n", "options", "words"),
    [
        ("simpson", (0, 1), 10, {}, "odd number from 3. The nearest are 9 and 11"),
        ("romberg", (0, 1), 20, {}, "The nearest are 17 and 33"),
        ("simpson", (0, 1), 11, {"points": 0.5}, "each of its 2 pieces. The nearest are 10 and 12"),
        ("newton-cotes", (0, 1), 66, {}, "from 2 to 65"),
        ("simpson", (0, inf), 9, {}, "finite limits, not for the range from 0 to ∞"),
        ("simpson", 3, 9, {}, "finite limits, not for chi"),
        ("inverse-cdf", (0, 1), 9, {}, "needs a distribution"),
        ("laguerre", (-inf, inf), 9, {}, "one infinite limit"),
        ("gauss", (0, inf), 9, {"centre": 3}, "a scale and no centre"),
        ("gauss", (0, 1), 9, {"scale": 3}, "infinite range"),
        ("trapezoid", (0, inf), 9, {"centre": -3}, "centre must lie inside"),
        ("simpson", (0, 1), 9, {"transform": "tanh"}, "places its nodes by itself"),
    ],
)
def test_what_a_method_cannot_take_is_refused(method, dist, n, options, words):
    with pytest.raises(ValueError, match=words):
        rule(method, dist, n, **options)


@pytest.mark.parametrize("method", FINITE)
def test_the_kernel_gives_the_error_on_runges_function(method):
    chosen = rule(method, (-1, 1), 9)
    error = chosen.integrate(lambda x: 1 / (1 + 25 * x * x)) - 0.4 * np.arctan(5)
    assert 2 * (error_kernel(chosen, 0.2j) / 10j).real == pytest.approx(error, abs=1e-14)


def test_the_kernel_keeps_its_digits_far_from_the_range():
    z = 1e4 + 3e3j
    with mpmath.workdps(40):
        far = mpmath.mpc(z)
        exact = complex(mpmath.log(far / (far - 1)) - 1 / (far - 0.5))
    assert error_kernel(rule("midpoint", (0, 1), 1), z) == pytest.approx(exact, rel=1e-5, abs=0)
    with pytest.raises(ValueError, match="no error kernel"):
        error_kernel(rule("gauss", (0, inf), 5), 1j)


@pytest.mark.parametrize("method", FINITE)
def test_a_rule_is_the_same_in_any_units_and_at_any_place(method):
    rng, usual = np.random.default_rng(30), rule(method, (0, 1), 17)
    for _ in range(20):
        length = 10.0 ** rng.uniform(-90, 90)
        lower = length * rng.choice([0, -1, -0.5, 1e6])
        moved = rule(method, (lower, lower + length), 17)
        assert lower <= moved.x[0] and moved.x[-1] <= lower + length
        assert (moved.x - lower) / length == pytest.approx(usual.x, abs=1e-9)
        assert moved.w / length == pytest.approx(usual.w, rel=1e-9)
