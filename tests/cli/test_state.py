"""The monitor command as a daily job, and on a stream."""

import json
import subprocess
import sys
from pathlib import Path

import filelock
import pytest

from copulashift.cli import _resume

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
    monkeypatch.setattr(_resume, "LOCK_SECONDS", 0.05)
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
