import datetime as dt
import json
import pickle
import subprocess
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulashift as cs
from copulashift import r
from copulashift.monitors.storage import archive

FIXTURES = Path(__file__).parent / "saved"
MONITORS = {
    "distribution": lambda x: cs.DistributionMonitor(x, points=[[0, 0], [1, np.inf]], calibration="asymptotic"),
    "distribution-garch": lambda x: cs.DistributionMonitor(x, grid_size=2, calibration="asymptotic", filter="garch"),
    "distribution-ordinary": lambda x: cs.DistributionMonitor(x, detector="ordinary", alpha=0.03),
    "copula": lambda x: cs.CopulaMonitor(x),
    "copula-exact": lambda x: cs.CopulaMonitor(x.round(1), exact=True),
    "mean": lambda x: cs.MeanMonitor(x[["a"]], detector="s", calibration="asymptotic"),
    "closed-end": lambda x: cs.ClosedEndMonitor(x, 260, n_blocks=2, n_resamples=40, rng=1),
    "factor-copula": lambda x: cs.FactorCopulaMonitor(x, 260, fixed={"nu": 4}, subset="loading", n_resamples=40, rng=1),
}
RELEASED = list(MONITORS)
MONITORS["multiscale"] = lambda x: cs.MultiscaleMonitor(x.mask(x > 2.5), season=9 * np.pi * 2, horizon=300)


def parts(columns=("a", "b")):
    """Rows that no release of NumPy changes: 120 to learn from, 40 before saving, and 100 after, which shift."""
    r.set_seed(1)
    x = r.rnorm(520).reshape(260, 2) * (1 + 0.9 * np.sin(np.arange(260) / 9))[:, None]
    x[170:] += 3
    days = pd.date_range("2021-03-01", periods=260, tz="Europe/Paris", name="day")
    frame = pd.DataFrame(x, days, ["a", "b"])[list(columns)]
    return frame[:120], frame[120:160], frame[160:]


def started(name):
    monitor = MONITORS[name](parts()[0])
    monitor.update(parts(monitor.state.columns)[1])
    return monitor


@pytest.mark.parametrize("name", MONITORS)
def test_resuming_equals_never_stopping(name, tmp_path):
    monitor, path = started(name), tmp_path / "state"
    rest = parts(monitor.state.columns)[2]
    monitor.save(path)
    for piece in (rest[:1], rest[1:2], rest[2:]):
        resumed = cs.load_monitor(path)
        resumed.update(piece)
        resumed.save(path)
    resumed, state = cs.load_monitor(path), monitor.update(rest)
    assert type(resumed) is type(monitor)
    assert resumed.state.to_dict() == state.to_dict()
    assert resumed.state.labels.equals(state.labels)
    assert resumed.state.alarm_label == state.alarm_label
    assert [file.name for file in tmp_path.iterdir()] == ["state"]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.zip")), ids=lambda path: path.stem)
def test_files_of_every_format_version_go_on_as_they_did(path):
    """Never rewrite these files: users have ones like them."""
    monitor, expected = cs.load_monitor(path), json.loads(path.with_suffix(".json").read_text())
    found = monitor.update(parts(monitor.state.columns)[2]).to_dict()
    assert_allclose(found["detector"], expected.pop("detector"), rtol=1e-9)
    assert {key: found[key] for key in expected} == expected


@pytest.mark.usefixtures("same_pandas")
@pytest.mark.parametrize("name", RELEASED)
def test_pickles_of_the_first_release_go_on_as_they_did(name):
    monitor, state, expected = pickle.loads((FIXTURES / f"v1-{name}.pickle").read_bytes())
    assert state.to_dict() == monitor.state.to_dict()
    assert state.summary() == monitor.state.summary()
    found = monitor.update(parts(state.columns)[2])
    assert_allclose(found.detector, expected["detector"], rtol=1e-9)
    assert found.alarm_location == expected["alarm_location"]


@pytest.mark.usefixtures("same_pandas")
def test_pickled_breaks_of_the_first_release_open():
    pytest.importorskip("pyarrow")
    breaks, summary = pickle.loads((FIXTURES / "v1-factor-breaks.pickle").read_bytes())
    assert breaks.summary() == summary
    assert breaks.plot().lines


def test_a_file_under_watch_keeps_its_alarms():
    result = cs.watch(cs.load_monitor(FIXTURES / "v2-watch.zip"), [])
    assert (result.alarms["direction"].tolist(), result.n_rows, result.relearn) == (["down"], 160, 50)


@pytest.mark.parametrize(("name", "version"), [("mean", 1), ("multiscale", 2)])
def test_a_file_has_the_lowest_version_that_holds_it(name, version, tmp_path):
    started(name).save(tmp_path / "state")
    assert archive.read(tmp_path / "state")[0]["version"] == version


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.RangeIndex(10, 200, 2)[:60],
        pd.period_range("1900-01", periods=60, freq="M"),
        pd.date_range("2020-01-01", periods=60, freq="h", tz=dt.timezone(dt.timedelta(hours=-5))),
        pd.Index([dt.date(2020, 1, 1) + dt.timedelta(day) for day in range(60)]),
        pd.MultiIndex.from_product([["x", "y"], range(30)]),
        pd.Index([f"row {number}" for number in range(60)]),
        pd.timedelta_range("0s", periods=60, freq="1500us"),
        pd.date_range("1900-01-01", periods=60, tz="Europe/Paris"),
        pd.date_range("2021-03-27", periods=60, freq="h", tz="dateutil/Europe/Paris"),
        pd.interval_range(0, 60),
        pd.Index([dt.time(9, minute) for minute in range(60)]),
        pd.Index([Decimal(number) / 10 for number in range(60)]),
    ],
)
def test_labels_keep_their_type(index, rng, tmp_path):
    x = rng.random(60) if index is None else pd.Series(rng.random(60), index)
    monitor = cs.MeanMonitor(x[:40] if index is None else x.iloc[:40])
    monitor.update(x[40:] if index is None else x.iloc[40:])
    monitor.save(tmp_path / "state")
    resumed, kept = (list(each.update(0.5).labels) for each in (cs.load_monitor(tmp_path / "state"), monitor))
    assert (resumed, list(map(str, resumed))) == (kept, list(map(str, kept)))


def test_bad_files_get_a_clear_error(tmp_path):
    path = tmp_path / "state"
    started("mean").save(path)
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as file:
        header = json.loads(file.read("header.json"))
    flipped = bytearray(whole)
    flipped[whole.index(b"rows.npy") + 500] ^= 1
    contents = {b"": "empty", b"date,a\n": "not a saved", pickle.dumps([1]): "not a saved", bytes(flipped): "damaged"}
    for content, message in (contents | {whole[:size]: "truncated" for size in range(5, len(whole), 499)}).items():
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            cs.load_monitor(path)
    for change, message in [
        ({"version": 4}, "version 4.*upgrade"),
        ({"monitor": "future"}, "lacks"),
        ({}, "damaged"),
        ({"format": "x"}, "not a saved"),
    ]:
        with zipfile.ZipFile(path, "w") as file:
            file.writestr("header.json", json.dumps(header | change))
        with pytest.raises(ValueError, match=message):
            cs.load_monitor(path)


@pytest.mark.parametrize(
    ("name", "key", "change"),
    [
        ("mean", "first_position", {}),
        ("mean", "first_position", 0.5),
        ("mean", "first_position", 10**30),
        ("mean", "alarm", [5]),
        ("mean", "alarm", 7),
        ("mean", "columns", 7),
        ("mean", "settings", {"gamma": {}}),
        ("mean", "settings", {"detector": []}),
        ("closed-end", "threshold", lambda a: a[None]),
        ("closed-end", "threshold", lambda a: a.astype(str)),
        ("copula", "fit.whitener", lambda a: a.astype(str)),
        ("copula", "fit.points", lambda a: -a),
        ("copula-exact", "fit.whitener", lambda a: a[:, :-1]),
        ("distribution", "setting.points", lambda a: a.astype(str)),
        ("distribution", "rows", lambda a: a * np.nan),
    ],
)
def test_what_the_fuzzer_found_is_refused(name, key, change, tmp_path):
    with pytest.raises(ValueError, match="damaged"):
        cs.load_monitor(edited(name, key, change, tmp_path))


@pytest.mark.parametrize(("name", "change"), [("closed-end", {"steps": "x"}), ("closed-end", {"bandwidth": "x"})])
def test_settings_that_only_a_restart_reads_fail_clearly(name, change, tmp_path):
    monitor = cs.load_monitor(edited(name, "settings", change, tmp_path))
    monitor.update(parts()[2])
    with pytest.raises(ValueError, match="Cannot restart with the settings"):
        monitor.restart()


def edited(name, key, change, folder):
    header, arrays = archive.read(FIXTURES / f"v1-{name}.zip")
    if callable(change):
        arrays[key] = change(arrays[key])
    else:
        header[key] = header[key] | change if key == "settings" else change
    archive.write(folder / "state", header, arrays)
    return folder / "state"


def test_a_process_killed_while_saving_leaves_the_old_state(tmp_path):
    path, monitor = tmp_path / "state", started("mean")
    monitor.save(path)
    code = (
        "import sys, numpy, copulashift as cs; monitor = cs.load_monitor(sys.argv[1]); monitor.update(1.0);"
        "numpy.save = lambda file, *a, **k: (file.write(bytes(99_999)), print('saving', flush=True), input());"
        "monitor.save(sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"saving"
        process.kill()
    assert cs.load_monitor(path).state.to_dict() == monitor.state.to_dict()


def test_a_file_of_the_third_version_keeps_its_sizes_and_notices():
    result = cs.watch(cs.load_monitor(FIXTURES / "v3-watch.zip"), [])
    assert (result.alarms["size"].tolist(), result.n_rows) == ([pytest.approx(-9, abs=1.5)], 160)
    assert result.notices.query("kind == 'missing'")["location"].tolist() == [154]
