"""A call shows one progress bar, which runs from its start to its end."""

import io
from functools import partial

import numpy as np
import pytest
import tqdm

import copulashift as cs

TESTS = cs.copula_test, cs.spearman_test, cs.find_changes, cs.diagnose
NORMAL = {"factor": "normal", "noise": "normal", "n_resamples": 299, "rng": 1}
CALLS = {test.__name__: partial(test, n_resamples=199, rng=1) for test in TESTS} | {
    "pairwise_test": partial(cs.pairwise_test, n_resamples=99_999, rng=1),
    "margins_test": partial(cs.margins_test, n_resamples=9_999, rng=1),
    "forecast_var": partial(cs.forecast_var, learn_size=200, refit_margins=100, n_draws=1000, **NORMAL),
    "find_factor_breaks": partial(cs.find_factor_breaks, learn_size=200, **NORMAL),
    "fit_linear_factor_copula": partial(cs.fit_linear_factor_copula, **NORMAL),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def gains_of(monkeypatch):
    """The steps of the only bar that some work shows."""

    class Recorded(tqdm.tqdm):
        def __enter__(self):
            bars.append([])
            return self

        def update(self, gain):
            bars[-1].append(gain)

    def run(work):
        monkeypatch.setattr("sys.stderr", Terminal())
        monkeypatch.setattr(tqdm, "tqdm", Recorded)
        work()
        (gains,) = bars
        return gains

    bars = []
    return run


@pytest.mark.parametrize("name", CALLS)
def test_one_bar_runs_from_start_to_end(name, rng, gains_of):
    x = rng.standard_normal((400, 2)) + rng.standard_normal((400, 1))
    gains = gains_of(lambda: CALLS[name](x))
    assert np.count_nonzero(gains) > 5
    assert 0.85 < sum(gains) < 1.001


@pytest.mark.filterwarnings("ignore::copulashift.DegenerateFitWarning")
@pytest.mark.parametrize("lags", [1, 2])
def test_the_fits_of_all_columns_share_a_bar(lags, rng, gains_of):
    x = rng.standard_normal((150, 130 if lags == 1 else 3))
    gains = gains_of(lambda: cs.filter_margins(x, lags=lags))
    assert np.count_nonzero(gains) >= 3
    assert 0.8 < sum(gains) < 1.001


def test_a_watch_has_one_bar_through_its_alarms(rng, gains_of):
    x = rng.standard_normal(4000) + np.repeat([0, 3], 2000)
    monitor = cs.MultiscaleMonitor(x[:500])
    results = []
    gains = gains_of(lambda: results.append(cs.watch(monitor, x[500:])))
    assert results[0].alarm
    assert np.count_nonzero(gains) > 2
    assert 0.85 < sum(gains) < 1.001
