"""One change, one alarm: restarts, and `watch`."""

import contextlib
import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.monitors.storage import archive

M = 150
MONITORS = {
    "mean": lambda x: cs.MeanMonitor(x, alpha=0.001),
    "distribution": lambda x: cs.DistributionMonitor(x, alpha=0.001),
    "multiscale": lambda x: cs.MultiscaleMonitor(x, alpha=0.001),
}
each_monitor = pytest.mark.parametrize("name", MONITORS)


@pytest.fixture
def steps(rng):
    values = np.repeat([0.8, 0.4, 0.6], 500) + np.repeat([0.05, 0.02, 0.1], 500) * rng.standard_normal(1500)
    return pd.Series(values, pd.date_range("2020-01-01", periods=1500), name="y")


@each_monitor
def test_restarting_as_soon_as_allowed_gives_one_alarm_for_each_step(name, steps):
    x = steps.to_numpy()
    monitor, alarms, starts = MONITORS[name](x[:M]), set(), []
    for piece in np.split(x[M:], 270):
        if (state := monitor.update(piece)).alarm:
            alarms.add(state.alarm_label)
            with contextlib.suppress(ValueError):
                monitor.restart()
                starts.append(monitor.history.index[0])
    assert [row // 500 for row in sorted(alarms)] == [row // 500 for row in starts] == [1, 2]


def test_a_restart_after_a_change_of_the_copula_leaves_the_old_rows_out():
    x = np.vstack([cs.ClaytonCopula.from_tau(tau).sample(n, rng=n) for tau, n in [(0.05, 900), (0.85, 500)]])
    monitor = cs.CopulaMonitor(x[:300])
    state = monitor.update(x[300:])
    assert 897 <= len(x) - monitor.restart().n_rows <= state.alarm_location


@each_monitor
def test_watch_lists_each_step_however_the_rows_come(name, steps, tmp_path):
    whole = cs.watch(MONITORS[name](steps[:M]), steps[M:])
    assert (whole.alarms["alarm_location"] // 500).tolist() == [1, 2]
    assert abs(whole.alarms["change_location"] - [500, 1000]).max() < 10
    assert whole.alarms["alarm_label"].tolist() == steps.index[whole.alarms["alarm_location"]].tolist()
    monitor = MONITORS[name](steps[:M])
    monitor.update(steps[M:400])
    for start, stop in [(400, 400), (400, 600), (600, 601), (601, 1100), (1100, 1500)]:
        result = cs.watch(monitor, steps[start:stop])
        assert result.learning == (stop in (600, 601, 1100) and name != "multiscale")
        monitor.save(tmp_path / "state")
        monitor = cs.load_monitor(tmp_path / "state")
    assert result.to_dict() == whole.to_dict() == pickle.loads(pickle.dumps(result)).to_dict()
    assert monitor.history["y"].equals(steps)


def test_the_result_in_words_json_and_a_plot(steps):
    monitor = MONITORS["multiscale"](steps[:M])
    assert cs.watch(monitor, []).summary().startswith("No alarm")
    result = cs.watch(monitor, steps[M:], relearn=60)
    assert result.summary().startswith("2 alarms")
    assert "the level of y fell, from about 2021-05-15 (row 500)" in result.summary()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["relearn"] == 60
    path = result.plot().lines[0].get_ydata()
    assert (len(path), np.isnan(path).sum()) == (len(steps), M)
    assert result._main_table() is result.alarms


def test_watch_goes_on_past_a_horizon(rng):
    x = rng.standard_normal(700) + 5 * (np.arange(700) >= 430)
    monitor = cs.MultiscaleMonitor(x[:100], horizon=220, alpha=0.001)
    results = [cs.watch(monitor, piece) for piece in np.split(x[100:], [350, 360])]
    assert [result.alarms["change_location"].tolist() for result in results] == [[430]] * 3
    assert results[-1].to_dict() == cs.watch(monitor.with_learning_sample(x[:100]), x[100:]).to_dict()


def test_rows_that_cannot_be_learnt_from_are_passed_over(rng):
    monitor = cs.DistributionMonitor(rng.random(M), alpha=0.001)
    stuck = cs.watch(monitor, np.full(400, 7.0))
    assert (stuck.learning, len(stuck.alarms), "constant" in stuck.notes[0]) == (True, 1, True)
    assert cs.watch(monitor, rng.random(100)).state.learn_size == M
    assert monitor.history.shape == (650, 1)


def test_an_interrupted_watch_changes_nothing(steps, monkeypatch):
    monitor = MONITORS["mean"](steps[:M])
    cs.watch(monitor, steps[M:300])
    expected, learn = cs.watch(copy.copy(monitor), steps[300:]).to_dict(), cs.MeanMonitor._learn

    def interrupted(self, table):
        learn(self, table)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(cs.MeanMonitor, "_learn", interrupted)
        with pytest.raises(KeyboardInterrupt):
            cs.watch(monitor, steps[300:])
    assert cs.watch(monitor, steps[300:]).to_dict() == expected


@each_monitor
def test_a_copy_shares_nothing_that_grows(name, steps):
    monitor = MONITORS[name](steps[:M])
    monitor.update(steps[M:200])
    twin = copy.copy(monitor)
    kept = monitor.update(steps[200:210]).to_dict()
    assert twin.update(steps[200:220] + 1).n_rows == 220
    assert monitor.state.to_dict() == kept


@pytest.mark.parametrize("change", [{"samples": [[0, 9]]}, {"relearn": 0}, {"alarms": [[5, 10**6]]}])
def test_a_damaged_course_is_refused(change, steps, tmp_path):
    cs.watch(monitor := MONITORS["mean"](steps[:M]), steps[M:])
    monitor.save(path := tmp_path / "state")
    header, arrays = archive.read(path)
    archive.write(path, header | {"course": header["course"] | change}, arrays)
    with pytest.raises(ValueError, match="damaged"):
        cs.load_monitor(path)
