import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import copulashift as cs
from copulashift.empirical.long_run import weighted_autocovariances
from copulashift.r import sandwich
from tests.twins import empirical as twin


@pytest.mark.parametrize(("n", "lags"), [(2, 1), (14, 1), (50, 7), (50, 50), (121, 4)])
def test_fourier_form_matches_the_sum_over_lags(n, lags, rng):
    v, weights = rng.standard_normal((n, 3)), rng.standard_normal(lags)
    assert_allclose(weighted_autocovariances(v.T, weights), twin.weighted_autocovariances(v, weights), atol=1e-11)


@pytest.mark.parametrize("options", [{}, {"prewhiten": False}, {"kernel": "parzen", "bandwidth": "newey-west"}])
def test_estimate_is_near_the_truth_for_an_autoregression(options, rng):
    x = signal.lfilter([1], [1, -0.5], rng.standard_normal(200_000))
    assert cs.long_run_covariance(x, **options) == pytest.approx(1 / (1 - 0.5) ** 2, rel=0.05)


def test_it_is_n_times_lrvar_and_keeps_names(market):
    estimate = cs.long_run_covariance(market, kernel="bartlett", bandwidth=5)
    assert list(estimate.index) == list(estimate.columns) == ["S&P 500", "NASDAQ"]
    assert_allclose(estimate, len(market) * sandwich.lrvar(market, type="Newey-West", lag=4), rtol=1e-13)


def test_impossible_estimates_name_their_cause(rng):
    x = rng.standard_normal((40, 2))
    with pytest.raises(ValueError, match="collinear"):
        cs.long_run_covariance(np.column_stack([x, x.sum(axis=1)]))
    with pytest.raises(ValueError, match="at least 6 rows"):
        cs.long_run_covariance(x[:5])
    with pytest.raises(ValueError, match="bandwidth is undefined"):
        cs.long_run_covariance(np.arange(40), prewhiten=False)
