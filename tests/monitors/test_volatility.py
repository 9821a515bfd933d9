import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import copulashift as cs


def test_clustering_is_reported_with_the_remedy(market):
    with pytest.warns(cs.VolatilityWarning, match="'NASDAQ'.*filter=\"garch\"") as caught:
        monitor = cs.DistributionMonitor(market.loc["2004":"2006"])
    assert caught[0].filename == __file__
    assert "volatility clustering" in monitor.state.summary()


def test_autocorrelation_is_not_taken_for_clustering(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(50):
            cs.MeanMonitor(signal.lfilter([1], [1, -0.7], rng.standard_normal(500)))
    assert len(caught) <= 3


@pytest.mark.parametrize(
    ("kind", "options"), [(cs.DistributionMonitor, {"calibration": "asymptotic"}), (cs.CopulaMonitor, {})]
)
def test_the_filter_is_filter_margins_in_front_of_the_monitor(kind, options, market):
    learn, rows = market.loc["2004":"2006"], market.loc["2007"]
    margins, state = cs.filter_margins(learn), kind(learn, filter="garch", **options).update(rows)
    assert_array_equal(state.detector, kind(margins.residuals, **options).update(margins.transform(rows)).detector)
    assert (state.filter, state.notes) == ("garch", ())


def test_the_default_allows_for_an_error_of_scale_in_each_filtered_column(market):
    learn = market.loc["2004":"2006"]
    extra = cs.DistributionMonitor(learn, filter="garch").covariance
    extra -= cs.DistributionMonitor(cs.filter_margins(learn).residuals).covariance
    assert np.linalg.matrix_rank(extra, tol=1e-12) == (np.linalg.eigvalsh(extra) > 1e-12).sum() == 2
