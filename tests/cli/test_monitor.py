import json
from pathlib import Path

import pytest


def test_demo_gives_the_verdict_and_a_plot(run):
    status, out, _ = run("demo")
    assert status == 0
    assert all(fact in out for fact in ("755 rows", "10 evaluation points", "Alarm at 2008-06-04", "2007-06-05"))
    assert "volatility clustering" in out.partition("GARCH-filtered")[0]
    assert Path("copulashift-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "learning", [("--learn-until", "2006-12-31"), ("--learn-until", "2006"), ("--learn-size", 755)]
)
def test_monitor_gives_the_same_answer_from_a_file(run, prices, learning):
    status, out, _ = run(
        "monitor", prices, "--prices", "--columns", "A, 2", *learning, "--calibration", "asymptotic", "--json"
    )
    state = json.loads(out)
    assert (status, state["learn_size"], state["n_points"], state["columns"]) == (0, 755, 10, ["a", "b"])
    assert (state["alarm_label"], state["change_label"]) == ("2008-06-04", "2007-06-05")


def test_prices_taken_for_returns_draw_a_warning(run, prices):
    assert "add --prices" in run("monitor", prices, "--learn-size", 755)[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--columns", "c", "--learn-size", 500], "there is no column 'c'. The columns are a, b, note."),
        (["--columns", "note", "--learn-size", 500], "line 2, column 'note': 'text' is not a number"),
        (["--learn-until", "03/04/2006"], "not a date such as 2006-12-31"),
        (["--learn-until", "1990"], "before the first row, 2004-01-02"),
        (["--learn-size", 9999], "between 1 and"),
        (["--learn-size", 500, "--alpha", 7], "`alpha` must be"),
    ],
)
def test_bad_options_exit_with_2_and_one_message(run, prices, options, message):
    status, out, err = run("monitor", prices, "--prices", *options)
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_a_file_that_is_not_there(run):
    assert run("monitor", "absent.csv", "--learn-size", 9) == (
        2,
        "",
        "copulashift: error: absent.csv: No such file or directory.\n",
    )
