import numpy as np
import pytest
from numpy.testing import assert_array_equal

import copulashift as cs
from copulashift.r import npcp


def test_market_answer_is_npcps(market):
    learn, rows = market.loc["2004":"2006"], market.loc["2007":"2010"]
    state = cs.DistributionMonitor(learn, calibration="asymptotic").update(rows)
    assert (state.learn_size, state.n_points) == (755, 10)
    assert (str(state.alarm_label.date()), str(state.change_label.date())) == ("2008-06-04", "2007-06-05")
    in_r = npcp.monOpenEndCpDist(npcp.detOpenEndCpDist(learn, rows, r=4), plot=False)
    assert (state.alarm_location, state.change_location) == (in_r.time_alarm - 1, in_r.time_change - 1)
    np.testing.assert_allclose(state.detector, in_r.detector, rtol=1e-12)


DISCRETE = {
    "rare ones": lambda rng, n, shift: rng.random(n) < 0.1 + 0.15 * shift,
    "rare zeros": lambda rng, n, shift: rng.random(n) > 0.1 + 0.15 * shift,
    "counts": lambda rng, n, shift: rng.poisson(1 + 0.7 * shift, n),
    "dry days": lambda rng, n, shift: (rng.random(n) < 0.3 + 0.3 * shift) * rng.exponential(size=n),
    "two coins": lambda rng, n, shift: rng.random((n, 2)) < [0.5, 0.85 - 0.3 * shift],
    "mixed": lambda rng, n, shift: np.column_stack([rng.standard_normal(n), rng.random(n) > 0.1 + 0.2 * shift]),
    "eight columns": lambda rng, n, shift: rng.standard_normal((n, 8)) + 0.5 * shift,
}


@pytest.mark.parametrize("kind", DISCRETE)
def test_automatic_points_see_a_change_in_discrete_and_wide_data(kind, rng):
    monitor = cs.DistributionMonitor(DISCRETE[kind](rng, 1000, 0), alpha=0.01)
    assert not monitor.update(DISCRETE[kind](rng, 500, 0)).alarm
    assert monitor.update(DISCRETE[kind](rng, 3000, 1)).alarm


def test_given_points_are_used_and_copied(rng):
    points = np.array([-1.0, 0.5])
    monitor = cs.DistributionMonitor(rng.standard_normal(300), points=points)
    points[0] = 9
    assert_array_equal(monitor.points, [[-1], [0.5]])
    assert monitor.covariance.shape == (2, 2)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (300, {"points": [0.0, 0.0]}, "singular because of point 1.*earlier points"),
        (300, {"points": [0.0, 99.0]}, "point 1.*every learning row"),
        (300, {"points": [-99.0]}, "point 0.*no learning row"),
        (30, {"grid_size": 20}, "30 rows is too short for 20 evaluation points.*smaller `grid_size`"),
        (300, {"points": np.linspace(-1, 1, 51)}, "at most 50"),
        (300, {"points": [0.0], "grid_size": 3}, "not both"),
        (300, {"alpha": 0.02, "calibration": "asymptotic"}, "0.1, 0.05 and 0.01"),
        (300, {"alpha": 0.3}, "from 0.001 to 0.2"),
        (300, {"calibration": "exact"}, "`calibration` must be one of"),
    ],
)
def test_impossible_settings_name_cause_and_remedy(n, options, message, rng):
    with pytest.raises(ValueError, match=message):
        cs.DistributionMonitor(rng.standard_normal(n), **options)


def test_a_periodic_learning_sample():
    x = np.resize([0, 1, 2], 900)
    with pytest.raises(ValueError, match=r"singular.*repeats itself"):
        cs.DistributionMonitor(x[:300], calibration="asymptotic")
    assert not cs.DistributionMonitor(x[:300]).update(x[300:]).alarm


def test_ordinary_cusum_follows_its_formula_in_any_batches(rng):
    x, m = rng.standard_normal((700, 2)) + (np.arange(700) >= 400)[:, None], 300
    monitor = cs.DistributionMonitor(x[:m], detector="ordinary")
    for piece in np.split(x[m:], [1, 2, 77]):
        state = monitor.update(piece)
    assert_array_equal(state.detector, cs.DistributionMonitor(x[:m], detector="ordinary").update(x[m:]).detector)
    below = (x[:, None] <= monitor.points).all(axis=2)
    for k in (301, 450, 700):
        gap = below[:m].mean(axis=0) - below[m:k].mean(axis=0)
        norm = np.sqrt(gap @ np.linalg.solve(monitor.covariance, gap) / len(gap))
        assert state.detector[k - m - 1] == pytest.approx(m / k * (k - m) / m**0.5 * norm, rel=1e-10)
    assert abs(state.change_location - 400) < 30


def test_plot_of_the_points(market):
    monitor = cs.DistributionMonitor(market.loc["2004":"2006"])
    assert_array_equal(monitor.plot_points().collections[1].get_offsets(), monitor.points)
    assert monitor.plot_points(columns=["NASDAQ"]).get_xlabel() == "NASDAQ"
    with pytest.raises(ValueError, match="one or two of"):
        monitor.plot_points(columns=["Dow"])
