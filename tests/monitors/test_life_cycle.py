"""What every monitor promises."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import copulashift as cs

M, CHANGE, N = 300, 400, 800


@pytest.fixture
def frame(rng):
    x = rng.standard_normal((N, 2))
    x[CHANGE:] = 1.5 + x[CHANGE:] * [1, 0.2] + x[CHANGE:, :1] * [0, 1]
    return pd.DataFrame(x, index=pd.date_range("2020-01-01", periods=N), columns=["$a$", "b"])


@pytest.fixture
def monitor(frame):
    return cs.DistributionMonitor(frame[:M])


def test_alarm_and_change_are_dated(monitor, frame):
    state = monitor.update(frame[M:])
    assert state.alarm_location == M + np.argmax(state.detector > state.threshold) > CHANGE
    assert M <= state.change_location <= state.alarm_location
    assert (state.alarm_label, state.change_label) == tuple(frame.index[[state.alarm_location, state.change_location]])
    assert state.labels.equals(frame.index[M:])


def test_row_by_row_equals_all_at_once(monitor, frame):
    whole = pickle.loads(pickle.dumps(monitor)).update(frame[M:])
    for _, row in frame[M:].iterrows():
        state = monitor.update(row)
    assert state.to_dict() == whole.to_dict()
    assert state.labels.equals(whole.labels)


def test_a_state_is_a_frozen_snapshot_that_shares_the_path(monitor, frame):
    early = monitor.update(frame[M : M + 50])
    kept = early.to_dict()
    later = monitor.update(frame[M + 50 : M + 51])
    assert np.shares_memory(early.detector, later.detector)
    monitor.update(frame[M + 51 :])
    assert early.to_dict() == kept == pickle.loads(pickle.dumps(early)).to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        early.alarm = True
    with pytest.raises(ValueError, match="read-only"):
        early.detector[0] = 0


def test_summary_json_and_plot(monitor, frame):
    assert monitor.state.summary().startswith("No alarm")
    state = monitor.update(frame[M:])
    day = str(state.alarm_label.date())
    assert state.summary().startswith(f"Alarm at {day}")
    assert json.loads(json.dumps(state.to_dict(), allow_nan=False))["alarm_label"] == day
    assert f"alarm_label={day}" in repr(state)
    ax = monitor.plot()
    assert_array_equal(ax.lines[0].get_ydata(), state.detector)
    assert r"\$a\$" in ax.get_title()


def test_a_rejected_update_changes_nothing(monitor, frame):
    expected = pickle.loads(pickle.dumps(monitor)).update(frame[M:]).to_dict()
    monitor.update(frame[M : M + 9])
    rest = frame[M + 9 :]
    for bad, message in [
        (rest.mask(rest > 3), "missing value.*dropna"),
        (frame[M + 8 :], "earlier rows run up to"),
        (rest[::-1], "out of order"),
        (rest.tz_localize("UTC"), "time zone"),
        (rest.rename(columns={"b": "c"}), "has the columns"),
        ([1, 2, 3], "3 values to a row"),
    ]:
        with pytest.raises(ValueError, match=message):
            monitor.update(bad)
    assert monitor.update(rest).to_dict() == expected


def test_an_interrupted_update_changes_nothing(monitor, frame, monkeypatch):
    expected = pickle.loads(pickle.dumps(monitor)).update(frame[M:]).to_dict()
    monitor.update(frame[M : M + 9])
    advance = monitor._detector.advance

    def interrupted(rows):
        advance(rows)
        raise KeyboardInterrupt

    monkeypatch.setattr(monitor._detector, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        monitor.update(frame[M + 9 :])
    assert monitor.update(frame[M + 9 :]).to_dict() == expected


def test_every_form_of_a_row(monitor, frame):
    expected = pickle.loads(pickle.dumps(monitor)).update(frame[M : M + 5]).detector
    rows = frame[M : M + 5]
    for row in (
        rows.iloc[0][::-1],
        rows[1:2][["b", "$a$"]],
        rows.iloc[2].to_dict(),
        [],
        list(rows.iloc[3]),
        rows.to_numpy()[4],
    ):
        state = monitor.update(row)
    assert_array_equal(state.detector, expected)
    assert list(state.labels) == [*rows.index[:2], None, None, None]


def test_one_series_takes_scalars_and_is_labelled_by_position(frame):
    x = frame["b"].to_numpy()
    monitor = cs.DistributionMonitor(x[:M])
    monitor.update(x[M])
    state = monitor.update(list(x[M + 1 :]))
    assert_array_equal(state.detector, cs.DistributionMonitor(frame["b"][:M]).update(frame["b"][M:]).detector)
    assert state.alarm_label == state.alarm_location > CHANGE


def test_restart_learns_from_the_change(monitor, frame):
    with pytest.raises(ValueError, match="no alarm"):
        monitor.restart()
    change = monitor.update(frame[M:-50]).change_location
    assert not monitor.restart().alarm
    assert (
        monitor.update(frame[-50:]).to_dict() == cs.DistributionMonitor(frame[change:-50]).update(frame[-50:]).to_dict()
    )


def test_a_restart_that_fails_keeps_the_alarm(monitor, frame):
    before = monitor.update(np.full((300, 2), -9.0)).to_dict()
    with pytest.raises(ValueError, match=r"Cannot restart.*constant"):
        monitor.restart()
    assert monitor.state.to_dict() == before
