"""A daily job that lasts: its exit status, series that come and go, replays, and streams."""

import errno
import io
import json
import os
import shutil
import sys
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.cli import _output
from copulashift.cli.job import follow, saving

FILES = Path(__file__).parent / "downloads"
START = ("--monitor", "multiscale", "--learn-size", 200, "--alpha", 0.001, "--keep-going")


@pytest.fixture
def x(rng):
    days = pd.bdate_range("2020-01-01", periods=500, name="date")
    return pd.DataFrame(rng.standard_normal((500, 3)).round(4), days, ["a", "b", "c"])


@pytest.fixture
def daily(run):
    def daily(frame, *options):
        frame.to_csv("today.csv")
        return run("monitor", "today.csv", "--state", "state", *options)

    return daily


@pytest.fixture
def stream(run, monkeypatch):
    def stream(bursts, *options):
        monkeypatch.setattr(follow, "bursts", lambda: (burst.encode() for burst in bursts))
        return run("monitor", "-", "--state", "state", *options)

    return stream


def history():
    return cs.load_monitor("state").history


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("dead_column", 300, "outlet has had no value since 2021-02-03"),
        ("office_hours", 400, "Allows for a daily cycle"),
        ("summer_time", 600, "a daily cycle; summer time"),
    ],
)
def test_files_that_misled_the_second_release(run, name, size, expected):
    status, out, _ = run("monitor", FILES / f"{name}.csv", "--monitor", "multiscale", "--learn-size", size)
    assert (status, out.startswith("No alarm"), expected in out) == (0, True, True)


def test_a_notice_exits_with_4_once_and_calm_does_not(daily, market):
    returns, flags = market["2004":], ("--fail-on-notice", "--fail-on-alarm")
    daily(returns[:"2011-07-29"], "--monitor", "multiscale", "--learn-until", "2006", "--keep-going")
    status, out, err = daily(returns[:"2011-08-05"], *flags)
    assert (status, "turbulence worsened" in err, "Volatility is now" in out, "mean correlation is now" in out) == (
        4,
        *[True] * 3,
    )
    assert daily(returns[:"2011-08-05"], *flags)[0] == 0
    daily(returns[:"2011-08-12"])
    calm = cs.watch(cs.load_monitor("state"), returns["2011-08-13":"2012"]).notices.query("kind == 'calm'")["label"]
    day = calm[calm > "2011-08-12"].iloc[0]
    daily(returns[:day][:-1])
    status, _, err = daily(returns[:day], *flags)
    assert (status, "calm returned" in err) == (0, True)


def test_an_alarm_is_kept_until_a_run_has_delivered_it(daily, x, monkeypatch):
    x.iloc[300:, 0] += 5
    daily(x[:290], *START)

    def fail(*given):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(_output, "show", fail)
        assert daily(x[:320], "--fail-on-alarm")[0] == 2
    assert daily(x[:321])[0] == 0
    status, _, err = daily(x[:322], "--fail-on-alarm", "--fail-on-notice")
    assert (status, "could report this. Alarm at 2021-0" in err) == (1, True)
    assert daily(x[:323], "--fail-on-alarm")[0] == 0


@pytest.mark.parametrize("is_closed", [False, True])
def test_an_unwritable_standard_error_changes_no_status(daily, x, monkeypatch, is_closed):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    daily(x[:290], *START)
    monkeypatch.setattr(sys, "stderr", None if is_closed else Full())
    status, out, _ = daily(x[310:], "--fail-on-alarm", "--json")  # which warns of the gap
    assert (status, json.loads(out)["n_rows"]) == (0, 480)
    assert daily(x, "--alpha", 0.2)[0] == 2


@pytest.mark.parametrize("prices", [(), ("--prices",)])
def test_series_come_and_go(daily, x, prices):
    x.iloc[450:, 2] += 6
    rows = 50 * np.exp(x.cumsum() / 100) if prices else x
    daily(rows[:300][["a", "b"]], *START, *prices)
    status, _, err = daily(rows[:301], *prices)
    assert (status, "does not watch c" in err, "--follow-columns" in err) == (0, True, True)
    status, _, err = daily(rows[:302][["a"]], *prices)
    assert (status, "--follow-columns" in err) == (2, True)
    follows = "--follow-columns", "--fail-on-alarm", *prices
    status, out, _ = daily(rows[:310][["c", "a"]], *follows)
    assert (status, "b has had no value since 2021-02-24" in out) == (0, True)
    assert daily(rows[:440], *follows)[0] == 0
    status, out, _ = daily(rows[440:], *follows)
    assert (status, "the level of c rose" in out) == (1, True)
    assert history().isna().sum().to_dict() == {"a": 0, "b": 9, "c": 0}


def test_the_flags_of_the_multiscale_monitor_are_refused_for_others(daily, x):
    assert "--monitor multiscale" in daily(x, "--learn-size", 200, "--fail-on-notice")[2]


@pytest.mark.parametrize("prices", [(), ("--prices",)])
@pytest.mark.parametrize("corrected", [slice(300), slice(305), slice(300, 305)])
def test_a_replay_removes_a_mistyped_future_date(daily, x, prices, corrected):
    rows = 50 * np.exp(x.cumsum() / 100) if prices else x
    daily(rows[:300], *START, *prices)
    daily(rows[:301].rename({rows.index[300]: pd.Timestamp("2031-02-24")}), *prices)
    assert "the row 2031-02-24" in daily(rows[corrected], *prices)[2]
    assert daily(rows[corrected], "--revisions", "replay", *prices)[0] == daily(rows[:306], *prices)[0] == 0
    expected = x[1:306] / 100 if prices else x[:306]
    assert history().index.equals(expected.index)
    assert np.allclose(history(), expected)


def test_a_replay_that_moves_an_alarm_does_not_raise_it_anew(daily, x):
    x.iloc[300:, 0] += 5
    assert daily(x[:350], *START, "--fail-on-alarm")[0] == 1
    x.iloc[300, 0] -= 5
    status, _, err = daily(x[:351], "--fail-on-alarm", "--revisions", "replay")
    assert (status, "The verdict moved" in err) == (0, True)
    x.iloc[250:, 1] -= 5
    assert daily(x[:352], "--fail-on-alarm", "--revisions", "replay")[0] == 1


def test_a_replay_erases_no_value_unasked(daily, x):
    daily(x[:300], *START)
    holed = x.copy()
    holed.iloc[100:250, 1] = holed.iloc[260] = np.nan
    holed.iloc[5, 0] = x.iloc[5, 0] = 1.5
    status, _, err = daily(holed[:301], "--revisions", "replay")
    assert (status, "--replay-empty" in err) == (0, True)
    assert np.array_equal(history(), x[:301])
    daily(holed[:302], "--revisions", "replay", "--replay-empty")
    assert np.array_equal(history(), holed[:302], equal_nan=True)


def test_a_cell_that_is_no_number_is_a_gap_in_a_stream(stream, x):
    cells = x.astype(object)
    cells.iloc[230, 0], cells.iloc[301, 1] = "#FAULT", "ERR"
    lines = cells.to_csv().splitlines(keepends=True)
    bursts = ["".join(lines[:301]), *lines[301:304], "".join(lines[304:])]
    status, out, err = stream(bursts, *START, "--json")
    assert (status, "'ERR' is not a number" in err) == (0, True)
    missing = [
        (notice["location"], notice["series"]) for notice in json.loads(out)["notices"] if notice["kind"] == "missing"
    ]
    assert (missing, np.argwhere(history().isna()).tolist()) == ([(230, "a"), (301, "b")], [[230, 0], [301, 1]])
    Path("state").unlink()
    assert json.loads(stream(bursts, "--learn-size", 200, "--json")[1])["n_rows"] == 498


def test_a_stream_saves_a_large_state_seldom_and_at_its_end(stream, x, monkeypatch):
    sizes, save = [], cs.Monitor.save
    monkeypatch.setattr(saving, "_BYTES_PER_ROW", 2000)
    monkeypatch.setattr(cs.Monitor, "save", lambda self, path: (sizes.append(self.state.n_rows), save(self, path)))
    lines = x[:325].to_csv().splitlines(keepends=True)
    stream(["".join(lines[:301]), *lines[301:]], *START)
    assert (sizes[0], sizes[-1], 3 <= len(sizes) <= 6) == (300, 325, True)


def test_a_run_removes_the_drafts_of_killed_ones(daily, x):
    (draft := Path(".state.0123abcd.tmp")).touch()
    daily(x[:210], *START)
    assert not draft.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX accounts")
def test_the_lock_of_another_account_is_taken_and_respected(daily, x, monkeypatch):
    daily(x[:210], *START)
    monkeypatch.setattr(saving, "LOCK_SECONDS", 0.05)
    with filelock.FileLock("state.lock"):
        monkeypatch.setattr(os, "geteuid", lambda: -1)
        assert "Another run" in daily(x[:211])[2]
    Path("state.lock").touch()
    Path("state.lock").chmod(0o444)
    assert daily(x[:211])[0] == 0


def test_a_job_that_was_blind_tells_of_the_new_model_once_and_catches_up(run):
    folder = Path(__file__).parents[1] / "monitors/saved/0.2.0"
    shutil.copy(folder / "watch-learning.zip", "state")
    command = "monitor", folder / "watch-learning.csv", "--state", "state", "--fail-on-alarm"
    runs = [run(*command) for _ in range(2)]
    assert [(status, "saved by another release" in out) for status, out, _ in runs] == [(1, True), (0, False)]
