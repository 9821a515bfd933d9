import warnings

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


def test_the_filter_is_filter_margins_in_front_of_the_monitor(market):
    learn, rows = market.loc["2004":"2006"], market.loc["2007"]
    margins, state = cs.filter_margins(learn), cs.DistributionMonitor(learn, filter="garch").update(rows)
    assert_array_equal(
        state.detector, cs.DistributionMonitor(margins.residuals).update(margins.transform(rows)).detector
    )
    assert (state.filter, state.notes) == ("garch", ())
