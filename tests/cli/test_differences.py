"""--diff gives what a file of the differences gives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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
