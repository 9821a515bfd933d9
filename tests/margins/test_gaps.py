import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift.margins.gaps import filled, pairwise_correlation, without_halts


def test_a_halt_is_a_gap_from_its_fifth_row():
    x = np.array([1, 0, 0, 0, 0, 2, 0, 0, np.nan, 0, 0, 0, 0, 0, 0, 6, 1])[:, None]
    expected = np.array([1, 0, 0, 0, 0, 2, 0, 0, np.nan, 0, 0, *[np.nan] * 4, 2, 1])[:, None]
    for cut in range(1, len(x)):
        first, zeros = without_halts(x[:cut])
        assert_array_equal(np.vstack([first, without_halts(x[cut:], zeros)[0]]), expected)


@pytest.mark.parametrize("lags", [0, 2])
def test_the_recursion_passes_over_gaps(market, rng, lags):
    model = cs.filter_margins(market[:500], lags=lags)._next
    rows = np.where(rng.random((40, 2)) < 0.3, np.nan, market[500:540])
    residuals, _, after = model.advance(rows)
    for c, column in enumerate(rows.T):
        known = ~np.isnan(column)
        expected, _, alone = model.select(np.array([c])).advance(column[known, None])
        assert_array_equal(residuals[known, c], expected[:, 0])
        assert_array_equal([after.variance[c], *after.recent[:, c]], [*alone.variance, *alone.recent[:, 0]])
    assert_array_equal(np.isnan(residuals), np.isnan(rows))


def test_filling_keeps_variances_and_correlations(rng):
    truth = np.array([[1, 0.9, -0.3], [0.9, 1, -0.1], [-0.3, -0.1, 1]])
    x = np.where(rng.random((5000, 3)) < 0.4, np.nan, rng.multivariate_normal(np.zeros(3), truth, 5000))
    assert_allclose(pairwise_correlation(x), truth, atol=0.07)
    whole = filled(x, precision := np.linalg.inv(truth))
    assert_allclose(np.cov(whole.T), truth, atol=0.07)
    assert_allclose(filled(x[77:99], precision, 77), whole[77:99])
