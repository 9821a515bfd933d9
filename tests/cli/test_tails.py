import json

import numpy as np
import pandas as pd
import pytest

import copulashift as cs


@pytest.fixture
def returns(prices):
    return np.log(pd.read_csv(prices, index_col=0)[["a", "b"]]).diff().dropna()


def test_a_pair_with_its_plots(run, returns, tmp_path):
    returns.iloc[:22].to_csv("short.csv")
    status, out, _ = run("tails", "short.csv", "--q", 0.9, "--tail", "upper", "--plot", "tails.svg")
    assert (status, out) == (0, cs.tail_order(returns.iloc[:22], q=0.9, tail="upper").summary() + "\n")
    drawing = (tmp_path / "tails.svg").read_text()
    assert "fullest rectangle" in drawing
    assert "points in the rectangle" in drawing


def test_the_test_as_json(run, prices, returns):
    options = ["--test", "--alternative", "greater", "--n-resamples", 19, "--seed", 1, "--json"]
    expected = cs.tail_quadrant_test(returns, alternative="greater", n_resamples=19, rng=1)
    assert json.loads(run("tails", prices, "--prices", *options)[1]) == expected.to_dict()


def test_filtered_series(run, prices, returns):
    _, out, err = run("tails", prices, "--prices", "--filter", "garch", "--json")
    assert json.loads(out)["maximal"] == pytest.approx(cs.tail_order(cs.filter_margins(returns).residuals).maximal)
    assert "filtered by AR(1)-GARCH" in err


def test_all_pairs_and_many_levels(run, rng):
    pd.DataFrame(cs.ClaytonCopula(2, dim=3).sample(24, rng=rng), columns=list("abc")).to_csv("u.csv", index=False)
    pairs = json.loads(run("tails", "u.csv", "--uniform", "--q", 0.9, "--json")[1])["table"]
    assert [(row["first"], row["second"]) for row in pairs] == [("a", "b"), ("a", "c"), ("b", "c")]
    levels = json.loads(run("tails", "u.csv", "--columns", "a,c", "--choose-q", "--json")[1])["table"]
    assert 20 <= levels[0]["n_diagonal"] < levels[-1]["n_diagonal"]
    assert "Choose with --columns" in run("tails", "u.csv", "--test")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--q", 0.001], "Try q=0.0"),
        (["--columns", "a"], "at least 2"),
        (["--uniform", "--filter", "garch"], "not uniform"),
        (["--statistic", "ks"], "--statistic does not apply without --test"),
        (["--choose-q", "--q", 0.1], "--q does not apply with --choose-q"),
    ],
)
def test_bad_input(run, prices, options, message):
    status, out, err = run("tails", prices, "--prices", *options)
    assert (status, out) == (2, "")
    assert message in err
