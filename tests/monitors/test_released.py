"""Multiscale monitors that 0.2.0 saved and pickled. Never rewrite these files: users have ones like them.

Each has the rows that followed (.csv), and what 0.2.0 said before and after them (.json).
"""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulashift as cs
from copulashift.cli import main
from copulashift.monitors.multiscale import detector
from copulashift.monitors.notes import CORRECTED

FOLDER = Path(__file__).parent / "saved" / "0.2.0"
WATCHED = ["watch-learning", "watch-relearnt"]
PLAIN = sorted({path.stem for path in FOLDER.glob("*.zip")} - set(WATCHED))
DRIFTING = "ties"  # by chance, one of its series passes the test for drift


def record(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def later_rows(name, monitor):
    rows = pd.read_csv(FOLDER / f"{name}.csv", index_col=0)
    seen = monitor.history.index
    if not isinstance(seen, pd.DatetimeIndex):
        return rows
    return rows.set_axis(pd.to_datetime(rows.index, utc=True).tz_convert(seen.tz))


def assert_holds(found, expected):
    """Later releases may add keys."""
    for key, value in expected.items():
        if key == "detector":
            assert_allclose(found[key], value, rtol=1e-7)
        elif isinstance(value, dict):
            assert_holds(found[key], value)
        else:
            assert found[key] == value, key


@pytest.fixture(params=["zip", "pickle"])
def opened(request):
    if request.param == "zip":
        return lambda name: cs.load_monitor(FOLDER / f"{name}.zip")
    request.getfixturevalue("same_pandas")
    return lambda name: pickle.loads((FOLDER / f"{name}.pickle").read_bytes())[0]


@pytest.mark.parametrize("name", sorted(set(PLAIN) - {DRIFTING}))
def test_a_monitor_goes_on_as_it_did(name, opened):
    monitor, expected = opened(name), record(name)
    assert_holds(monitor.state.to_dict(), expected["saved"])
    assert_holds(monitor.update(later_rows(name, monitor)).to_dict(), expected["continued"])


def test_a_monitor_whose_model_is_corrected_keeps_its_past(opened):
    monitor, expected = opened(DRIFTING), record(DRIFTING)
    assert_allclose(monitor.state.detector, expected["saved"]["detector"], rtol=0)
    state = monitor.update(later_rows(DRIFTING, monitor))
    assert ("drift in b" in state.adjustments, state.notes) == (True, (CORRECTED,))
    assert state.alarm_location == expected["continued"]["alarm_location"]


@pytest.mark.parametrize("name", WATCHED)
def test_a_monitor_under_watch_keeps_its_alarms_and_its_path(name, opened):
    monitor, expected = opened(name), record(name)
    assert_holds(cs.watch(monitor, []).to_dict()["alarms"], expected["saved"]["alarms"])
    result = cs.watch(monitor, later_rows(name, monitor))
    assert result.alarms["change_location"].tolist() == list(
        expected["continued"]["alarms"]["change_location"].values()
    )
    assert (CORRECTED in result.notes) == (name == "watch-learning")
    path = np.array(expected["path"], dtype=float)
    assert_allclose(result.plot().lines[0].get_ydata()[: len(path)], path)


@pytest.mark.usefixtures("same_pandas")
@pytest.mark.parametrize("name", PLAIN + WATCHED)
def test_a_pickled_result_still_works(name):
    result, expected = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())[1], record(name)
    assert result.summary() == expected["summary"]
    assert_holds(result.to_dict(), expected["saved"])
    assert type(result).__name__ in repr(result)
    assert result.plot().lines


def test_a_daily_job_goes_on(tmp_path, capsys):
    state = shutil.copy(FOLDER / "daily-job.state", tmp_path)
    words = ["monitor", str(FOLDER / "daily-job.csv"), "--prices", "--state", state, "--fail-on-alarm", "--json"]
    assert main(words) == 1
    assert_holds(json.loads(capsys.readouterr().out)["alarms"], record("daily-job")["continued"]["alarms"])
    assert main(words) == 0


@pytest.mark.parametrize("is_retuned", [False, True])
def test_another_model_keeps_the_past_and_says_so_once(is_retuned, opened, monkeypatch, tmp_path):
    monkeypatch.setattr(cs.MultiscaleMonitor, "_latest_revision", 99)
    if is_retuned:
        monkeypatch.setitem(detector._SHARES, "each", 0.1)
    monitor, expected = opened("alarm"), record("alarm")["saved"]
    state = monitor.update(later_rows("alarm", monitor))
    assert_allclose(state.detector[: len(expected["detector"])], expected["detector"], rtol=0)
    assert (state.alarm_location, CORRECTED in state.notes) == (expected["alarm_location"], is_retuned)
    monitor.save(tmp_path / "state")
    assert CORRECTED not in cs.load_monitor(tmp_path / "state").state.notes
