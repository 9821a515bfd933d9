import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import copulashift as cs
from copulashift.monitors.calibration.spending import window_weights
from copulashift.monitors.multiscale.features import watched_pairs

M, CHANGE, N = 800, 1400, 2000
STRICT = 1e-4  # so that a test holds for nearly any seed


def correlated(rng, n, d, rho=0.3):
    return np.sqrt(rho) * rng.standard_normal((n, 1)) + np.sqrt(1 - rho) * rng.standard_normal((n, d))


def run(x, **options):
    return cs.MultiscaleMonitor(x[:M], alpha=STRICT, **options).update(x[M:])


@pytest.mark.parametrize(
    ("change", "expected", "delay"),
    [
        (lambda x, rng: x - [0, 0, 2.5, 0, 0], ("level", "c", None, "down"), 25),
        (lambda x, rng: x * [1, 0.2, 1, 1, 1], ("spread", "b", None, "down"), 80),
        (lambda x, rng: correlated(rng, len(x), 5, 0.9), ("dependence", None, None, "up"), 150),
        (lambda x, rng: x[:, [0, 1, 2, 3, 1]], ("dependence", "b", "e", "up"), 100),
    ],
)
def test_an_alarm_says_what_changed(change, expected, delay, rng):
    x = correlated(rng, N, 5)
    x[CHANGE:] = change(x[CHANGE:], rng)
    kinds = "dependence" if expected[0] == "dependence" else ("level", "spread", "dependence")
    state = run(pd.DataFrame(x, columns=list("abcde")), filter=None, watch=kinds)
    assert (state.kind, state.series, state.other, state.direction) == expected
    assert CHANGE <= state.alarm_location < CHANGE + delay
    assert abs(state.change_location - CHANGE) < delay / 2
    assert state.alarm_location == M + np.argmax(state.detector > state.threshold)


def test_a_small_shift_of_many_series_is_one_of_all(rng):
    x = rng.standard_normal((N, 20)) + 0.3 * (np.arange(N) >= CHANGE)[:, None]
    assert "the level of the series together rose" in run(x, watch="level").summary()


def test_margins_alone_leave_the_dependence_as_it_was(rng):
    x = correlated(rng, N, 3)
    changed = np.vstack([x[:CHANGE], np.exp(x[CHANGE:]) * [1, 5, 0.1] + [0, 9, -3]])
    paths = [run(data, watch="dependence", season=None).detector for data in (x, changed)]
    assert_array_equal(*paths)
    assert run(changed).kind in ("level", "spread")


def clustered(rng, n):
    variance, x = 1.0, rng.standard_t(6, n) / np.sqrt(1.5)
    for t in range(n):
        x[t] *= np.sqrt(variance)
        variance = 0.02 + 0.12 * x[t] ** 2 + 0.86 * variance
    return x


UNCHANGED = {
    "autocorrelation": lambda rng, t: signal.lfilter([1], [1, -0.7], rng.standard_normal(len(t))),
    "a cycle of": lambda rng, t: 2 * np.sin(t / 50) + (1 + 0.4 * np.cos(t / 50)) * rng.standard_normal(len(t)),
    "a steady trend": lambda rng, t: t / 300 + rng.standard_normal(len(t)),
    "ties or skewness": lambda rng, t: rng.gamma(0.7, 5, len(t)).round(1) * (rng.random(len(t)) < 0.3),
    "volatility clustering": lambda rng, t: clustered(rng, len(t)),
}


@pytest.mark.parametrize("trait", UNCHANGED)
def test_what_it_allows_for_is_named_and_raises_no_alarm(trait, rng):
    state = run(UNCHANGED[trait](rng, np.arange(12_800)))
    assert (state.alarm, trait in state.summary()) == (False, True)


def test_a_yearly_cycle_follows_the_dates_across_dropped_rows(rng):
    days = pd.date_range("2000-01-01", periods=4000)
    x = pd.Series(3 * np.sin(2 * np.pi * np.arange(4000) / 365.2425) + rng.standard_normal(4000), days)
    state = run(x.drop(days[1500:1680]))
    assert (state.alarm, state.adjustments[0]) == (False, "a yearly cycle")


def test_the_false_alarm_rate_is_near_alpha(rng):
    samples = rng.standard_normal((150, 700))
    alarms = [cs.MultiscaleMonitor(x[:200], alpha=0.4, horizon=700, season=None).update(x[200:]).alarm for x in samples]
    assert 0.15 < np.mean(alarms) < 0.55


def test_the_level_left_to_spend_never_runs_out():
    weights, ends = window_weights(0.05, 800, None, 0, 0)
    critical = 1 / weights[:, 4, 1] / 8
    assert (np.diff(critical) > 0).all()
    assert critical[np.searchsorted(ends, 50_000)] ** 2 < 1.5 * critical[np.searchsorted(ends, 2000)] ** 2


def test_batching_changes_no_number(rng):
    t = np.arange(900)
    x = correlated(rng, 900, 4) + 2 * np.sin(t / 6)[:, None]
    x[:, 1] = np.maximum(x[:, 1], 0).round()
    x[:230, 2], x[230:420, 2], x[800:, 0] = np.nan, 1.0, x[800:, 0] + 4
    x[rng.random(x.shape) < 0.05] = np.nan
    frame = pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=900))
    monitor = cs.MultiscaleMonitor(frame[:203], alpha=STRICT)
    whole = pickle.loads(pickle.dumps(monitor)).update(frame[203:])
    for start, stop in itertools.pairwise([*range(203, 215), *range(215, 900, 13), 900]):
        state = monitor.update(frame[start:stop])
    assert state.to_dict() == whole.to_dict()
    assert state.series == 0


def test_a_series_that_starts_late_is_watched_once_it_can_be(rng):
    x = correlated(rng, N, 3)
    x[: M + 100, 1], x[CHANGE:, 1] = np.nan, x[CHANGE:, 1] + 3
    state = run(x)
    assert (state.series, state.alarm_location // 50, "too little to learn from in series 1" in state.notes[0]) == (
        1,
        28,
        True,
    )


@pytest.mark.parametrize("factor", [1e-300, 1e300])
def test_units_and_one_wild_value_do_not_matter(factor, rng):
    x = rng.standard_normal(N)
    assert run(x * factor).detector == pytest.approx(run(x).detector)
    x[CHANGE] = 1e300
    assert not run(x).alarm


def test_the_pairs_grow_in_proportion_to_the_series():
    assert [len(watched_pairs(d)) for d in (1, 2, 33, 34, 500)] == [0, 1, 528, 16 * 34, 16 * 500]


def test_a_sample_too_short_to_show_clustering_gets_a_note(rng):
    x = rng.random(100)
    assert "too few to rule out volatility" in cs.MultiscaleMonitor(x).state.notes[0]
    assert cs.MultiscaleMonitor(x, filter="garch").state.notes == ()


def test_the_horizon_ends_the_run(rng):
    monitor = cs.MultiscaleMonitor(rng.random(100), horizon=110)
    with pytest.raises(ValueError, match="room for 10 more rows"):
        monitor.update(rng.random(11))
    assert "horizon is used up" in monitor.update(rng.random(10)).summary()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((49, 1), {}, "at least 50"),
        ((60, 501), {}, "at most 500"),
        ((60, 1), {"watch": "dependence"}, "at least two series"),
        ((60, 2), {"watch": ["level", "mean"]}, "`watch` must be one of"),
        ((60, 2), {"watch": ()}, "`watch` must be one of"),
        ((60, 1), {"season": 40}, "two full periods"),
        ((60, 1), {"filter": "ewma"}, "`filter` must be"),
        ((60, 1), {"alpha": 0.6}, "at most 0.5"),
        ((60, 1), {"horizon": 60}, "must exceed"),
    ],
)
def test_bad_settings_are_refused(shape, options, message, rng):
    with pytest.raises(ValueError, match=message):
        cs.MultiscaleMonitor(rng.random(shape), **options)


@pytest.mark.parametrize(("value", "message"), [(1.0, "constant"), (np.inf, "infinite"), (np.nan, "No column")])
def test_bad_samples_are_refused(value, message):
    with pytest.raises(ValueError, match=message):
        cs.MultiscaleMonitor(np.full(100, value))
