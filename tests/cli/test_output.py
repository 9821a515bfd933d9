"""What a command leaves behind: its files, its terminal and its exit status."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from copulashift._results import Result
from copulashift.cli import _input
from copulashift.files import tables


@pytest.fixture
def data(tmp_path):
    def data(names=("a", "b")):
        x = np.random.default_rng(1).standard_normal((200, 3)) @ [[1, 1], [1, 0], [0, 1]]
        x[130:, 0] += 4
        pd.DataFrame(x, pd.date_range("2020", periods=200), list(names)).to_csv(tmp_path / "x.csv")
        return "x.csv"

    return data


@pytest.mark.parametrize(
    ("command", "column", "key"),
    [
        ("test --n-resamples 19", "pvalue", "pvalue"),
        ("test --n-resamples 199 --test mean --columns a --find-changes", "label", "labels"),
        ("test --n-resamples 99 --diagnose", "location", "margin_breaks"),
        ("monitor --learn-size 100", "detector", "detector"),
        ("monitor --learn-size 100 --find-breaks --fixed nu=4,skew=0", "location", "locations"),
        ("fit --filter none --family clayton --draws 1000", "family", "family"),
        ("fit --filter none --model linear --fixed nu=4,skew=0 --n-resamples 20", "estimate", "params"),
        ("var --learn-size 190 --fixed nu=4,skew=0 --draws 500", "var", "var"),
        ("tails --q 0.4", "maximal", "maximal"),
        ("tails --q 0.4 --test --n-resamples 19 --statistic ks", "pvalue", "pvalue"),
        ("anomaly --n-resamples 19", "variation", "variation_path"),
    ],
)
def test_the_csv_holds_the_figures_of_the_result(command, column, key, data, run):
    status, out, _ = run(*command.split(), data(), "--json", "--seed", 1, "--csv", "out.csv")
    wanted, table = json.loads(out)[key], pd.read_csv("out.csv")
    wanted = list(wanted.values()) if isinstance(wanted, dict) else wanted if isinstance(wanted, list) else [wanted]
    assert status == 0
    assert table[column].tolist()[: len(wanted)] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("tails --choose-q", "q,maximal,"),
        ("tails --columns 1,2,3 --q 0.4", "first,second,"),
        (
            "monitor --learn-size 150 --monitor closed-end --horizon 210 --columns 1",
            "location,label,detector,threshold,",
        ),
    ],
)
def test_the_other_tables(command, start, run, rng):
    pd.DataFrame(rng.standard_normal((200, 3 if "1,2,3" in command else 2))).add_prefix("=").to_csv("x.csv")
    assert run(*command.split(), "x.csv", "--csv", "out.csv")[0] == 0
    assert Path("out.csv").read_text().startswith(start)
    assert ",=" not in Path("out.csv").read_text()


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers():
    class Own(Result):
        def _main_table(self):
            return pd.DataFrame({"@x": [-1.5, 2], "y": ["-é", -3]}, pd.Index(["=1+1", "\t+2"], name="series"))

    written = tables.as_csv(tables.main_table(Own()))
    assert written == "series,'@x,y\r\n'=1+1,-1.5,'-é\r\n'\t+2,2.0,-3\r\n".encode("utf-8-sig")


def test_the_csv_never_replaces_the_data(data, run):
    status, _, error = run("test", data(), "--csv", "x.csv")
    assert status == 2
    assert "would overwrite" in error


@pytest.mark.parametrize(("option", "name"), [("--csv", "o.csv"), ("--plot", "o.svg"), ("--report", "o.html")])
def test_a_failed_write_keeps_the_old_file_and_names_it(option, name, data, run, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path(name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    status, _, error = run("test", data(), "--n-resamples", 19, option, name)
    assert (status, Path(name).read_text(), sorted(os.listdir())) == (2, "old", [name, "x.csv"])
    assert f"{name}: No space left on device" in error


@pytest.mark.parametrize("options", [[], ["--prices"], ["--columns", "c"]])
def test_control_characters_do_not_reach_the_terminal(options, data, run):
    shown = "".join(run("test", data(["\x1b[2Ja", "\x9bb\u202e\x07"]), "--n-resamples", 19, *options)[1:])
    assert "\\x1b[2Ja" in shown
    assert shown.replace("\n", "").isprintable()


def test_only_an_alarm_exits_with_1(data, run, monkeypatch):
    command = [sys.executable, "-m", "copulashift", "test", data()]
    done = subprocess.run(command, env=os.environ | {"COPULASHIFT_SIMD": "x"}, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("copulashift: error: COPULASHIFT_SIMD is 'x'")
    monkeypatch.setattr(_input, "load", lambda arguments, gaps: {}["a fault"])
    status, _, error = run("test", "x.csv")
    assert status == 3
    assert "KeyError" in error
