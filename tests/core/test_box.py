"""The multivariate t with any correlation. Its values by mpmath are in test_distributions."""

import itertools

import numpy as np
import pytest
from scipy import linalg, special

from chiquad.core.applications import (
    AccuracyWarning,
    multivariate_t,
    noncentral_t,
    studentized_range,
)
from chiquad.core.applications.multivariate_t import box
from chiquad.core.applications.numerics.correlation import product_correlation
from chiquad.core.applications.numerics.polytope import Polytope, decimals

INF = np.inf
BANDED = [[1, -0.5, 0], [-0.5, 1, -0.5], [0, -0.5, 1]]


def close(exact):
    """A tenth of what is promised."""
    return pytest.approx(exact, rel=0, abs=1e-11)


def correlation_of(vectors, noise=0.0):
    covariance = vectors @ vectors.T + noise * np.eye(len(vectors))
    return covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2))


def all_pairs(means):
    return np.array([a - b for a, b in itertools.combinations(np.eye(means), 2)])


@pytest.mark.parametrize(("means", "df"), [*itertools.product([3, 4], [0.5, 9, INF]), (5, 20)])
def test_all_pairwise_contrasts_are_the_studentized_range(means, df):
    exact = studentized_range.cdf(2.5 * np.sqrt(2), means, df)
    assert box(-2.5, 2.5, correlation_of(all_pairs(means)), df) == close(exact)


@pytest.mark.parametrize("noise", [0, 1e-16, 1e-13])
def test_rounding_in_a_singular_matrix_does_no_harm(noise):
    turn = linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0]
    corr = correlation_of(all_pairs(4) @ turn / 3, noise)
    assert box(-2, 2, corr, 12) == close(studentized_range.cdf(2 * np.sqrt(2), 4, 12))


def test_noncentral_contrasts_against_the_range_of_shifted_means():
    shifts, z = np.array([0.0, 0.7, -1.1, 0.4]), np.arange(-12, 12, 0.05)[:, None]
    width = 2.2 * np.sqrt(2)
    within = special.ndtr(z - shifts) - special.ndtr(z - width - shifts)
    largest = np.exp(-((z - shifts) ** 2) / 2) / np.sqrt(2 * np.pi)
    exact = 0.05 * sum(largest[:, i] @ np.delete(within, i, 1).prod(axis=1) for i in range(4))
    delta = all_pairs(4) @ shifts / np.sqrt(2)
    assert box(-2.2, 2.2, correlation_of(all_pairs(4)), INF, delta) == close(exact)


@pytest.mark.parametrize("seed", range(12))
def test_the_faces_agree_with_the_common_factor(seed):
    """Two methods that share nothing, with nearly equal rows and nearly equal limits."""
    rng = np.random.default_rng(seed)
    size = 3 + seed % 3
    gaps = np.maximum(np.round(2.0**26 * 10 ** rng.uniform(-9, 0, size)), 1) / 2**26
    loadings = rng.choice([-1, 1], size) * (1 - gaps)  # whose products are exact
    lower = rng.choice([-INF, -1, -1 - 1e-4, -3], (8, size))
    upper = rng.choice([INF, 1, 1 + 1e-5, -0.5], (8, size))
    by_faces = Polytope(decimals(product_correlation(loadings))).probability(lower, upper)
    np.testing.assert_allclose(
        by_faces, box(lower, upper, product_correlation(loadings), INF), atol=3e-14
    )


@pytest.mark.parametrize("gap", [0.3, 1e-6, 1e-12, 1e-15, 0])
@pytest.mark.parametrize("df", [0.5, INF])
def test_orthants_have_closed_forms(gap, df):
    corr = np.array([[1, 1 - gap, -0.3], [1 - gap, 1, -0.3], [-0.3, -0.3, 1]])
    exact = 1 / 8 + np.arcsin([1 - gap, -0.3, -0.3]).sum() / (4 * np.pi)
    assert box(0, INF, corr, df) == close(exact)
    assert box(0, INF, [[1, gap - 1], [gap - 1, 1]], df) == close(np.arccos(1 - gap) / (2 * np.pi))


def test_successive_differences_are_all_positive_in_one_order_of_many():
    corr = correlation_of(np.diff(np.eye(6), axis=0))
    assert box(0, INF, corr, 3) == close(1 / 720)


@pytest.mark.parametrize(
    ("size", "rank", "noise"), [(3, 2, 0), (3, 2, 1e-9), (4, 3, 0), (5, 5, 0.3)]
)
def test_three_slabs_add_up_to_the_box_without_that_row(size, rank, noise):
    rng = np.random.default_rng(size + rank)
    corr, delta = correlation_of(rng.normal(size=(size, rank)), noise), rng.normal(0, 0.5, size)
    lower, upper = (np.tile(sign * rng.uniform(1, 3, size), (3, 1)) for sign in (-1, 1))
    lower[:, 0], upper[:, 0] = [-INF, -0.4, 1.1], [-0.4, 1.1, INF]
    whole = box(lower[0, 1:], upper[0, 1:], corr[1:, 1:], 6, delta[1:])
    assert box(lower, upper, corr, 6, delta).sum() == close(whole)


def test_rows_that_repeat_one_another_share_their_limits():
    corr = product_correlation([1, -1, 1, 1, -1, 1, 1, 1, 1, 1, 1, 1])
    lower = [-3, -1.5, *[-9] * 10]
    exact = noncentral_t.cdf(1.5, 4, 0) - noncentral_t.cdf(-2, 4, 0)
    assert box(lower, 2, corr, 4) == close(exact)
    assert box([1, 1], INF, [[1, -1], [-1, 1]], 4) == 0


def test_products_are_found_in_any_dimension_and_keep_a_tails_digits():
    loadings = np.random.default_rng(2).uniform(-0.9, 0.9, 30) * (np.arange(30) > 2)
    exact = multivariate_t.probability(-0.1, 0.2, loadings, 8, 0.3)
    assert 0 < exact < 1e-20
    assert box(-0.1, 0.2, product_correlation(loadings), 8, 0.3) == pytest.approx(
        exact, rel=1e-10, abs=0
    )
    assert box(0, INF, (np.eye(200) + 1) / 2, 5) == close(1 / 201)
    # One row is the common factor itself, and the other seven are then independent.
    star = product_correlation([1, *[np.sqrt(0.5)] * 7])
    assert box(0, INF, star, 5) == close((1 - 2.0**-8) / 8)


def test_blocks_and_unbounded_rows_do_not_count_towards_the_limit():
    corr = linalg.block_diag(BANDED, 1, BANDED, BANDED)
    order = np.random.default_rng(3).permutation(10)
    assert box(0, INF, corr[np.ix_(order, order)], 2) == close(1 / 2 / 24**3)
    assert box(0, INF, np.eye(8) + 1e-17, 2) == close(2.0**-8)
    chain = linalg.toeplitz(0.6 ** np.arange(9))
    upper = [1, INF, 2, *[INF] * 6]
    assert box(-INF, upper, chain, 5) == close(box(-INF, [1, 2], [[1, 0.36], [0.36, 1]], 5))
    assert box(-INF, INF, chain, 5) == 1


def test_limits_df_and_matrices_broadcast():
    stack, upper = np.array([BANDED, np.eye(3)]), np.array([1, 2, 3.0])[:, None, None]
    table = box(-1, upper, stack, [4, INF])
    assert table.shape == (3, 2) and table[2, 0] == close(box(-1, 3, BANDED, 4))
    assert table[1, 1] == close((special.ndtr(2) - special.ndtr(-1)) ** 3)
    assert isinstance(box(-1, 1, 1, 5), float)
    assert box(np.empty((0, 3)), 1, BANDED, 5).shape == (0,)


def test_a_matrix_that_is_only_nearly_within_the_limit_warns():
    corr = product_correlation(np.geomspace(0.3, 0.9, 7)).round(10)
    with pytest.warns(AccuracyWarning, match="box missed its tolerance"):
        value = box(-2, 2, corr, 9)
    exact = multivariate_t.probability(-2, 2, np.geomspace(0.3, 0.9, 7), 9)
    assert value == pytest.approx(exact, abs=1e-9)


def test_rows_that_are_equal_only_to_rounding_warn():
    corr = [[1, 1, 0.5], [1, 1, 0.5 + 5e-9], [0.5, 0.5 + 5e-9, 1]]
    with pytest.warns(AccuracyWarning, match="box missed its tolerance"):
        box(-1, [2, 1, 1], corr, 9)


@pytest.mark.parametrize(
    ("corr", "message"),
    [
        ([[1, 0.5], [0.4, 1]], "not symmetric"),
        ([[1, 1.5], [1.5, 1]], "not positive semi-definite"),
        (1.6 * np.eye(3) - 0.6, "not positive semi-definite: its smallest eigenvalue is -0.2"),
        ([[2, 1], [1, 2]], "1 on its diagonal"),
        ([[1, np.nan], [np.nan, 1]], "corr must hold real numbers"),
        ([0.5, 0.5], "square matrix"),
        (linalg.toeplitz(0.6 ** np.arange(6)), "past the size limit: 6 of its rows .* rank 6"),
        (correlation_of(all_pairs(6)), "past the size limit: 15 of its rows .* rank 5"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(corr, message):
    with pytest.raises(ValueError, match=message):
        box(-1, 1, corr, 5)


def test_limits_must_match_the_matrix():
    with pytest.raises(ValueError, match="upper must hold one number, or one for each of the 3"):
        box(-1, [1, 2], BANDED, 5)
