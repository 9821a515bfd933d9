"""The search for regimes, and its kernel against the twin."""

import numpy as np
import pytest
from statsmodels.datasets import nile

from copulashift import _kernels
from copulashift.changes.explain.regimes import find_regimes
from studies import unchanged
from studies.regimes import STEADY, covering
from tests.twins import changes as twins


def steps(rng, lengths, levels, d=1):
    return np.repeat(levels, lengths)[:, None] + rng.standard_normal((sum(lengths), d))


def assert_near(found, expected, rows):
    assert len(found) == len(expected), found
    assert np.abs(np.subtract(found, expected)).max() <= rows, found


@pytest.mark.kernels
@pytest.mark.parametrize("lags", [[0], [0, 1], [0, 1, 2, 3, 5, 7, 12, 21, 34]])
@pytest.mark.parametrize("n_regressors", [1, 2, 4])
def test_costs_match_the_twin(rng, each_instruction_set, lags, n_regressors):
    n = 401
    series = rng.standard_t(4, (4, n))
    series[1, (rng.random(n) < 0.2) | (np.arange(n) < 100)] = np.nan
    series[2, 20:] = np.nan
    series[3] = np.nan
    regressors = np.vstack([np.ones(n), rng.standard_normal((n_regressors - 1, n))])
    grid = np.array([0, 50, 51, 90, 250, 333, n])
    pairs = np.ascontiguousarray(np.argwhere(np.triu(np.ones((7, 7))))[1:])
    ridges, costs = np.array([0.03, 0.5, 0.1, 0.1]), np.empty((4, len(pairs)))
    _kernels.regime_costs(series, regressors, np.array(lags), ridges, 2.0, grid, pairs, costs)
    for y, ridge, cost in zip(series, ridges, costs, strict=True):
        assert cost == pytest.approx(twins.regime_costs(y, regressors, lags, ridge, 2.0, grid[pairs]), abs=1e-3)


@pytest.mark.parametrize(("lags", "pair"), [([0], [0, 2]), ([0], [1, 0]), ([0, 2, 2], [0, 1]), (range(13), [0, 1])])
def test_the_kernel_refuses_what_does_not_fit(lags, pair):
    ones = np.ones((1, 30))
    with pytest.raises(ValueError, match="do not fit"):
        _kernels.regime_costs(
            ones, ones, np.array(lags), np.ones(1), 2.0, np.array([0, 30]), np.array([pair]), np.empty((1, 1))
        )


def test_the_nile_changes_in_1899():
    flows = nile.load_pandas().data
    assert flows.year[find_regimes(flows[["volume"]].to_numpy())].tolist() == [1899]


@pytest.mark.parametrize(
    ("lengths", "levels"),
    [([8, 7], [0, 30]), ([103, 31, 366], [0, 9, -9]), ([83] * 9, [0, 9] * 4 + [0]), ([70_001, 129_999], [0, 9])],
)
def test_clear_steps_are_dated_to_the_row(rng, lengths, levels):
    assert find_regimes(steps(rng, lengths, levels)) == np.cumsum(lengths)[:-1].tolist()


def test_a_bend(rng):
    x = np.cumsum(np.repeat([0.0, 0.5], [50, 30]))[:, None] + rng.standard_normal((80, 1))
    assert_near(find_regimes(x), [50], 6)


def test_a_change_of_correlation_alone(rng):
    x = np.vstack([unchanged.student_rows(rng, 600, unchanged.equicorrelation(6, rho), 30) for rho in (0.1, 0.7)])
    assert_near(find_regimes(x), [600], 20)


def test_a_wave_that_only_changes_its_shape(rng):
    rising = np.tile(np.arange(25.0), 40)
    x = np.append(rising, rising[::-1]) + rng.standard_normal(2000)
    assert_near(find_regimes(x[:, None]), [1000], 25)


def test_a_step_under_a_season(rng):
    x = 4 * np.sin(2 * np.pi * np.arange(1500) / 365)[:, None] + steps(rng, [900, 600], [0, 3])
    assert_near(find_regimes(x), [900], 5)


def test_wild_values_hide_no_step(rng):
    x = steps(rng, [200, 150, 250], [0, 4, 0])
    x[[20, 130, 290, 410, 500], 0] = [1e300, -40, 60, np.inf, -1e9]
    assert_near(find_regimes(x), [200, 350], 3)


def test_returns_have_a_handful_and_one_starts_with_the_crisis(market):
    starts = market.index[find_regimes(market.to_numpy())]
    assert 3 <= len(starts) <= 14
    assert ((starts >= "2008-09-01") & (starts < "2008-10-01")).any()


@pytest.mark.parametrize("kind", STEADY)
def test_steady_data_mostly_have_one_regime(rng, kind):
    assert sum(not find_regimes(STEADY[kind](rng, 1000, d)) for d in [1, 1, 5] * 10) >= 24


def test_units_signs_order_and_threads_do_not_matter(rng, at_thread_counts):
    x = unchanged.with_gaps(rng, steps(rng, [400, 300, 300], [0, 2, 0], d=40))
    x[:, 1] = x[:, 1] > 1
    x[:300, 2] = 5
    one, three = at_thread_counts(lambda: find_regimes(x))
    assert {400, 700} <= set(one)
    assert three == one
    units = rng.choice([-1e200, -1, 1e-200, 3e7], 40)
    assert find_regimes(((x + 1000) * units)[:, rng.permutation(40)]) == one


def test_columns_without_information_are_passed_over(rng):
    x = steps(rng, [60, 40], [0, 6])
    idle = np.full((100, 3), [7, np.nan, np.nan])
    idle[50, 2] = 1
    assert find_regimes(idle) == []
    assert find_regimes(idle, [3]) == [3]
    assert find_regimes(np.hstack([idle, x])) == find_regimes(np.hstack([x, x, -x])) == [60]


def test_data_without_noise():
    rows = np.arange(300.0)[:, None]
    assert find_regimes(rows) == find_regimes(np.sin(rows / 9)) == find_regimes(rows % 2) == []
    assert find_regimes(1.0 * (rows >= 77)) == [77]


def test_breaks_are_kept_and_not_doubled(rng):
    x = steps(rng, [300, 400, 300], [0, 6, 0])
    before = x.copy()
    assert find_regimes(x, [999, 1, 2, 303, 500, 501]) == [1, 2, 303, 500, 501, 700, 999]
    assert find_regimes(x, range(1, 1000)) == list(range(1, 1000))
    assert find_regimes(x[:5], [2]) == [2]
    assert np.array_equal(x, before)
    with pytest.raises(ValueError, match="from 1 to 999"):
        find_regimes(x, [1000])


def test_covering():
    assert covering([4], [4], 10) == 1
    assert covering([4], [], 10) == pytest.approx(0.4 * 0.4 + 0.6 * 0.6)
    assert covering([], [2, 4], 10) == pytest.approx(0.6)
