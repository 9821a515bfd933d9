"""Pipes, patterns and quotes, which differ between Windows and other systems."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from copulashift import _shell
from tests.cli import shell

COMMAND = [sys.executable, "-m", "copulashift"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
WORDS = ["a,b", "<31", "S&P 500", 'say "x"', "", r"C:\data\x.csv", "it's"]
windows = pytest.mark.skipif(sys.platform != "win32", reason="a habit of Windows")


def test_an_alarm_ends_a_stream_whose_pipe_stays_open_and_its_text_is_utf8(prices):
    options = ["--prices", "--learn-size", "755", "--calibration", "asymptotic", "--fail-on-alarm"]
    with subprocess.Popen([*COMMAND, "monitor", "-", *options], **PIPES) as process:
        try:
            process.stdin.write(prices.read_bytes().replace(b",a,", ",東京,".encode(), 1))
            process.stdin.flush()
            assert process.wait(timeout=120) == 1
        finally:
            process.kill()
        assert "東京" in process.stdout.read().decode()


def test_a_closed_pipe_is_no_error(prices):
    with subprocess.Popen([*COMMAND, "anomaly", prices, "--prices", "--n-resamples", "9"], **PIPES) as process:
        process.stdout.close()
        assert (process.stderr.read().count(b"rror"), process.wait()) == (0, 141)


def test_patterns_are_expanded(run, prices):
    frame = pd.read_csv(prices, index_col=0)
    for name in "ab":
        frame[name].to_csv(f"[{name}] part.csv")
    options = "--prices", "--n-resamples", 9, "--seed", 1
    assert run("anomaly", "[?] p*.csv", *options)[:2] == run("anomaly", prices, *options)[:2]
    assert run("anomaly", "none*.csv")[0] == 2


def test_quotes_for_windows(monkeypatch):
    monkeypatch.setattr(_shell, "IS_WINDOWS", True)
    assert _shell.join([*WORDS, "a b\\"]) == r'''"a,b" "<31" "S&P 500" "say ""x""" "" C:\data\x.csv "it's" "a b\\"'''


def test_the_shell_gives_back_the_words():
    command = _shell.join([sys.executable, "-c", "import sys; print(sys.argv[1:])", *WORDS])
    done = subprocess.run(command, shell=True, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.stdout.strip() == str(WORDS)
    assert shell.split(_shell.join(WORDS)) == WORDS


@windows
def test_a_file_that_another_program_holds_is_named_with_the_remedy(run, prices, monkeypatch):
    monkeypatch.setattr("copulashift._files._PAUSES", ())
    with open("out.csv", "w"):
        status, _, error = run("anomaly", prices, "--prices", "--n-resamples", 9, "--csv", "out.csv")
    assert (status, os.path.getsize("out.csv")) == (2, 0)
    assert "out.csv" in error
    assert "open in Excel" in error
