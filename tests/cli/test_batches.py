"""The options that reshape the rows give what a file in that shape gives, also in a daily job and on a stream."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.cli.job import follow

MONITOR = ("--learn-size", 200, "--monitor", "mean", "--columns", "a", "--seed", 1, "--json")


@pytest.fixture
def yields(rng, tmp_path):
    steps = rng.integers(-40, 41, (400, 2))
    steps[0] = -2000
    frame = pd.DataFrame(steps, pd.date_range("2020-01-01", periods=400, name="date"), ["a", "b"])
    (frame.iloc[1:] / 100).to_csv(tmp_path / "changes.csv")
    (frame.cumsum() / 100).to_csv(tmp_path / "yields.csv")
    return (tmp_path / "yields.csv").read_text().splitlines(keepends=True)


@pytest.mark.parametrize("command", [("test", "--n-resamples", 19), ("anomaly",), ("monitor", *MONITOR)])
def test_the_option_equals_a_file_of_changes(command, run, yields):
    status, out, _ = run(*command, "yields.csv", "--diff", "--json", "--seed", 1)
    assert (status, out) == run(*command, "changes.csv", "--json", "--seed", 1)[:2]
    assert status == 0


def test_negative_levels_draw_the_advice_that_works(run, yields):
    assert "Use --diff in place of --prices" in run("test", "yields.csv", "--prices")[2]
    warning = run("test", "yields.csv", "--n-resamples", 9)[2]
    assert "add --diff" in warning
    assert "add --prices" not in warning


def test_a_daily_job_loses_no_row(run, yields):
    def job(lines, *options):
        Path("today.csv").write_text("".join([yields[0], *lines]))
        return run("monitor", "today.csv", "--state", "state", *MONITOR, *options)

    for lines in (yields[1:250], yields[250:251], yields[1:100], yields[251:300], yields[280:320], yields[320:]):
        status, out, _ = job(lines, "--diff")
        assert status == 0
    whole = json.loads(run("monitor", "changes.csv", *MONITOR)[1])
    np.testing.assert_allclose(json.loads(out)["detector"], whole["detector"])
    assert "was started with --diff" in job(yields[320:])[2]


@pytest.mark.parametrize("dated", [True, False])
def test_a_stream_loses_no_row(dated, run, yields, monkeypatch):
    lines = yields if dated else [line.partition(",")[2] for line in yields]
    cuts = [0, 201, 202, 260, 261, 401]
    parts = [("".join(lines[start:stop])).encode() for start, stop in itertools.pairwise(cuts)]
    monkeypatch.setattr(follow, "bursts", lambda: iter(parts))
    streamed, whole = (
        json.loads(run("monitor", *source, *MONITOR)[1]) for source in (["-", "--diff"], ["changes.csv"])
    )
    np.testing.assert_allclose(streamed["detector"], whole["detector"])


def test_a_period_in_a_stream_and_in_a_daily_job(run, yields, monkeypatch):
    options = "--diff", "--from", "2020-02", "--until", "2020-12", *MONITOR
    Path("cut.csv").write_text("".join([yields[0], *yields[32:367]]))
    whole = run("monitor", "cut.csv", "--diff", *MONITOR)[1]
    parts = ["".join(yields[start:stop]).encode() for start, stop in [(0, 20), (20, 300), (300, 380), (380, 401)]]
    monkeypatch.setattr(follow, "bursts", lambda: iter(parts))
    assert run("monitor", "-", *options)[1] == whole
    assert run("monitor", "yields.csv", "--state", "state", *options, "--until", "2020-10")[0] == 0
    assert run("monitor", "yields.csv", "--state", "state", *options)[1] == whole


@pytest.mark.parametrize(("form", "options"), [(None, ()), ("%Y-%m-%d %H:%M", ("--timezone", "Europe/Paris"))])
def test_a_daily_job_goes_on_when_the_clocks_change(form, options, run, rng):
    times = pd.date_range("2021-10-21 12:00", periods=300, freq="h", tz="Europe/Paris", name="time")
    prices = pd.DataFrame({"a": np.exp(rng.normal(0, 0.01, 300).cumsum())}, times)
    for rows in (prices[:220], prices[220:250], prices[250:]):
        rows.to_csv("today.csv", date_format=form)
        status, _, error = run("monitor", "today.csv", "--state", "state", "--prices", *MONITOR, *options)
        assert status == 0, error
    assert list(cs.load_monitor("state").history.index) == list(times[1:])


def test_a_job_keeps_the_names_that_it_was_started_with(run):
    """Release 0.2.0 named this file's series after their units."""
    path = Path(__file__).with_name("downloads") / "logger_units.dat"
    cs.DistributionMonitor(cs.read_table(path, columns="Deg C,m/s,%")[:90], calibration="asymptotic").save("state")
    assert json.loads(run("monitor", path, "--state", "state", "--json")[1])["n_rows"] == 100
    assert "start a new state file" in run("monitor", path, "--state", "state", "--timezone", "UTC")[2]
