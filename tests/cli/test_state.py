"""The monitor command as a daily job, and on a stream."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulashift as cs
from copulashift import r
from copulashift.cli.job import follow, saving

LEARN = ("--prices", "--learn-size", 755, "--calibration", "asymptotic")


@pytest.fixture
def lines(prices):
    return prices.read_text().splitlines(keepends=True)


@pytest.fixture
def job(run):
    def job(lines, *options):
        Path("today.csv").write_text("".join(lines))
        return run("monitor", "today.csv", "--state", "state", "--json", *options)

    return job


def test_daily_runs_equal_one_run(run, job, prices, lines):
    whole = run("monitor", prices, *LEARN, "--json")[1]
    assert job(lines[:900], *LEARN, "--fail-on-alarm")[0] == 0
    for today in (lines[:901], lines[:901], lines[:800], lines[:1] + lines[901:902], lines[:1] + lines[880:1000]):
        assert job(today, "--prices")[0] == 0
    assert job(lines, *LEARN, "--fail-on-alarm")[:2] == (1, whole)


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (lambda lines: lines[:500] + lines[501:], ["--prices"], "was removed"),
        (
            lambda lines: [*lines[:500], lines[500].replace(",", ",1", 1), *lines[501:]],
            ["--prices"],
            "rewritten: column 'a' at 2005-12",
        ),
        (lambda lines: [lines[0].replace(",b", ",c"), *lines[1:]], ["--prices"], "the monitor watches ['a', 'b']"),
        (list, [], "started with --prices"),
        (list, ["--prices", "--alpha", 0.1], "--alpha is 0.1, but"),
    ],
)
def test_a_changed_file_or_setting_is_refused_and_the_state_kept(job, lines, edit, options, message):
    job(lines[:900], *LEARN)
    saved = Path("state").read_bytes()
    status, _, err = job(edit(lines), *options)
    assert (status, message in err, Path("state").read_bytes()) == (2, True, saved)


def test_two_runs_never_share_a_state(job, lines, monkeypatch):
    monkeypatch.setattr(saving, "LOCK_SECONDS", 0.05)
    with filelock.FileLock("state.lock"):
        status, _, err = job(lines, *LEARN)
    assert (status, "Another run" in err, Path("state").exists()) == (2, True, False)


def test_other_monitors(job, lines):
    options = "--prices", "--learn-size", 60, "--monitor", "closed-end", "--seed", 1
    assert "needs --horizon" in job(lines, *options)[2]
    _, out, err = job(lines, *options, "--horizon", 90)
    assert (json.loads(out)["n_rows"], "horizon is used up" in err) == (90, True)


def test_a_stream_raises_the_alarm_before_it_ends(run, prices, lines):
    command = [sys.executable, "-m", "copulashift", "monitor", "-", *map(str, LEARN), "--fail-on-alarm", "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        process.stdin.write("".join(lines[:900]) + lines[900][:9])
        process.stdin.flush()
        assert "left out the columns" in process.stderr.readline()  # the first batch has been read
        process.stdin.write(lines[900][9:] + "".join(lines[901:]))
        process.stdin.flush()
        out = process.stdout.read()
        assert process.wait() == 1
    assert out == run("monitor", prices, *LEARN, "--json")[1]


@pytest.fixture
def closes(rng):
    days = pd.bdate_range("2020-01-01", periods=400, name="date")
    return pd.DataFrame(80 * np.exp(0.01 * rng.standard_normal((400, 2)).cumsum(axis=0)), days, ["a", "b"])


@pytest.fixture
def daily(job):
    """Run the job on a frame; return its exit status, its JSON and its notes."""

    def daily(frame, *options):
        status, out, err = job(frame.to_csv(), *options)
        return status, json.loads(out or "null"), err

    return daily


START = ("--prices", "--learn-size", 200)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (lambda p: p, lambda p: p * [0.987, 1]),
        (lambda p: p, lambda p: p.astype(np.float32).astype(float) * (1 + 1.2e-7 * (p > 80))),
        (lambda p: p.round(2), lambda p: (p * [0.25, 0.991]).round(2)),
        (lambda p: p.round(2), lambda p: (p * [10, 1]).round(6)),
        (lambda p: p, lambda p: (p * 1.25).map(lambda x: float(f"{x:.5g}"))),
    ],
    ids=["dividend", "float32", "split in cents", "reverse split", "five digits"],
)
def test_rounding_and_a_constant_factor_are_no_revision(daily, closes, old, new):
    daily(old(closes[:300]), *START)
    for today in (new(closes[:301]), new(closes[301:302]), new(closes[299:303]), new(closes)):
        status, state, err = daily(today, *START)
        assert (status, "warning" in err) == (0, False)
    assert state["n_rows"] == 399
    assert_allclose(cs.load_monitor("state").history, np.log(closes).diff()[1:], atol=1.2e-3)


def test_series_in_other_units_are_converted(daily, closes):
    values = np.log(closes).diff()[1:]
    daily(values[:300], "--learn-size", 200)
    assert "'a' by 100" in daily((values[:310] * [100, 1]).round(5))[2]
    assert daily(values[310:] * [100, 1])[0] == 0
    assert_allclose(cs.load_monitor("state").history, values, atol=1e-5)


def test_a_count_that_changes_by_one_is_a_revision(daily, closes):
    counts = (closes * 100).round()
    daily(counts[:300], "--learn-size", 200)
    counts.iloc[250, 1] += 1
    assert "rewritten: column 'b' at 2020-12-16" in daily(counts)[2]


@pytest.mark.parametrize("more", [(), ("--keep-going", "--monitor", "multiscale")])
def test_a_revision_is_refused_or_replayed(daily, closes, more):
    wrong = closes.copy()
    wrong.iloc[240:, 0] *= np.exp(0.05 * np.minimum(np.arange(1, 161), 100))
    assert daily(wrong[:350], *START, *more)[1]["alarm"]
    status, _, err = daily(closes, "--prices")
    assert (status, "column 'a' at 2020-12-02" in err, "--revisions replay" in err) == (2, True, True)
    _, replayed, err = daily(closes[100:], "--prices", "--revisions", "replay")
    assert re.search("The verdict moved: there was an alarm at .*; now there is no alarm", err)
    closes.iloc[50, 1] *= 1.001
    _, revised, err = daily(closes, "--prices", "--revisions", "replay")
    assert "did not move: no alarm" in err
    Path("state").unlink()
    assert daily(closes, *START, *more)[1] == revised
    assert replayed["n_rows"] == revised["n_rows"]


def test_the_seam_is_never_passed_in_silence(daily, closes):
    daily(closes[:300], *START)
    status, _, err = daily(closes[300:301] / 4, "--prices")
    assert (status, "as after a split. Include the row 2021-02-23" in err) == (2, True)
    assert "rescaled ('a' by 0.25, 'b' by 0.25)" in daily(closes[299:301] / 4, "--prices")[2]
    assert "'a' at 2021-02-25 has the wild return" in daily(closes[301:302] / [5, 4], "--prices")[2]
    assert "a gap from 2021-02-25, the last row seen, to 2021-03-09" in daily(closes[309:] / [5, 4], "--prices")[2]


def test_another_learning_sample_is_refused(daily, closes):
    daily(closes[:250], "--prices", "--learn-until", "2020")
    for option, status in [("--learn-until=2020", 0), ("--learn-size=249", 0), ("--learn-size=200", 2)]:
        assert daily(closes, "--prices", option)[0] == status
    assert "which learnt from 249 rows, up to 2020-12-15" in daily(closes, "--prices", "--learn-until", "2020-06")[2]


def test_a_job_of_the_first_release_goes_on_after_a_split(daily):
    shutil.copy(Path(__file__).parents[1] / "monitors/saved/v1-daily-job.state", "state")
    r.set_seed(2)
    days = pd.bdate_range("2020-01-01", periods=300, name="date")
    prices = pd.DataFrame(80 * np.exp(0.01 * r.rnorm(600).reshape(300, 2).cumsum(axis=0)), days, ["a", "b"])
    assert daily(prices, "--prices", "--learn-size", 151)[0] == 2
    assert daily((prices[:250] * [3, 0.5]).round(4), "--prices")[0] == 0
    status, state, _ = daily((prices * [3, 0.5]).round(4), "--prices", "--learn-size", 150)
    assert (status, state["n_rows"], state["alarm"]) == (0, 299, False)


def test_keep_going_lists_all_alarms_across_runs(run, daily, closes, rng):
    steps = (
        closes * 0
        + rng.standard_normal((400, 2))
        + np.repeat([[0, 0], [4, 0], [4, -4], [4, -4]], [120, 150, 100, 30], 0)
    )
    steps.iloc[[7, 131, 299], 0] = np.nan
    options = (
        "--monitor",
        "multiscale",
        "--learn-size",
        100,
        "--watch",
        "spread,level",
        "--season",
        "none",
        "--alpha",
        0.001,
    )
    statuses = [daily(steps[:110], *options)[0], daily(steps[110:130], "--keep-going")[0]]
    for start, stop in [(130, 200), (200, 299), (299, 300)]:
        statuses.append(daily(steps[start:stop], *options, "--fail-on-alarm")[0])
    _, parts, _ = daily(steps)
    assert statuses == [0, 0, 0, 1, 0]
    assert (list(parts["alarms"]["series"].values()), list(parts["alarms"]["direction"].values())) == (
        ["a", "b"],
        ["up", "down"],
    )
    assert parts == json.loads(run("monitor", "today.csv", *options, "--keep-going", "--json")[1])
    assert "the level of b fell" in run("monitor", "today.csv", "--state", "state", "--report", "job.html")[1]


@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris"])
def test_an_hourly_job_takes_a_lone_midnight_row(daily, rng, zone):
    hours = pd.DataFrame(
        {"flow": rng.random(74)}, pd.date_range("2024-01-01", periods=74, freq="h", tz=zone, name="time")
    )
    daily(hours[:72], "--learn-size", 60)
    assert [daily(batch)[1]["n_rows"] for batch in (hours[72:73], hours[72:73], hours[70:])] == [73, 73, 74]


def test_ctrl_c_on_a_stream_still_gives_the_results(run, lines, monkeypatch):
    def bursts():
        yield "".join(lines[:900]).encode()
        raise KeyboardInterrupt

    monkeypatch.setattr(follow, "bursts", bursts)
    status, out, _ = run("monitor", "-", *LEARN, "--report", "stream.html")
    assert (status, "Monitored 143 rows" in out, "No alarm" in Path("stream.html").read_text()) == (130, True, True)
