import json

import numpy as np
import pandas as pd
import pytest

import copulashift as cs


def test_returns_of_chosen_columns(run, prices):
    options = ["--prices", "--columns", "b,a", "--n-resamples", 39, "--seed", 1]
    status, out, _ = run("anomaly", prices, *options)
    returns = np.log(pd.read_csv(prices, index_col=0)[["a", "b"]]).diff().dropna()
    assert (status, out) == (0, cs.anomaly_index(returns["b"], returns["a"], n_resamples=39, rng=1).summary() + "\n")


def test_equal_decimal_steps_stay_tied_and_a_lag_shifts_the_outputs(run, rng):
    steps = rng.integers(-5, 6, size=(200, 2))
    pd.DataFrame((1000 + steps.cumsum(axis=0)) / 100, columns=["x", "y"]).to_csv("levels.csv", index=False)
    record = json.loads(run("anomaly", "levels.csv", "--difference", "--lag", 3, "--n-resamples", 9, "--json")[1])
    expected = cs.anomaly_index(steps[1:-3, 0], steps[4:, 1] / 100)
    assert (record["n_obs"], record["n_ties"]) == (196, 185)
    assert record["variation"] == pytest.approx(expected.variation, rel=1e-10)


def test_levels_get_a_warning(run, prices):
    assert "add --diff." in run("anomaly", prices, "--n-resamples", 1)[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--columns", "a"], "--columns INPUT,OUTPUT"),
        (["--difference"], "Leave out --difference"),
        (["--lag", -1], "--lag must be between 0 and"),
        (["--p", 0], "`p` must be"),
    ],
)
def test_bad_input(run, prices, options, message):
    status, out, err = run("anomaly", prices, "--prices", *options)
    assert (status, out) == (2, "")
    assert message in err
