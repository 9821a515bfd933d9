"""The linear factor copula in the commands."""

import json

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from tests.twins.linear_factor import factor_sample

SHAPES, FIXED = {"nu": 4, "skew": -0.5}, ["--fixed", "nu=4,skew=-0.5", "--seed", 1, "--json"]


@pytest.fixture
def frame(rng, tmp_path):
    x = factor_sample(rng, np.repeat([[0.7] * 4, [3.0] * 4], 150, axis=0)).round(6)
    frame = pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=300), list("abcd"))
    frame.to_csv(tmp_path / "x.csv")
    return frame


def test_fit(run, frame):
    options = ["--groups", "p,p,p", "--observed", "d:ar", "--observed-delay", 1, "--factor", "none", "--draws", 0]
    out = run("fit", "x.csv", "--model", "linear", "--filter", "none", *options, "--fixed", "nu=4", *FIXED[2:])[1]
    observed = cs.estimable_factor(frame["d"], delay=1)
    fit = cs.fit_linear_factor_copula(
        frame[list("abc")], groups=list("ppp"), observed=observed, factor=None, fixed={"nu": 4}, n_draws=None, rng=1
    )
    assert json.loads(out) == fit.to_dict()


def test_test(run, frame):
    out = run("test", "x.csv", "--test", "factor-copula", "--n-resamples", 39, "--trim", 0.3, *FIXED)[1]
    assert json.loads(out) == cs.factor_copula_test(frame, fixed=SHAPES, n_resamples=39, trim=0.3, rng=1).to_dict()


def test_monitor_and_resume(run, frame):
    options = ["--monitor", "factor-copula", "--learn-size", 120, "--horizon", 280, "--calibration", "full-sample"]
    monitor = cs.FactorCopulaMonitor(frame[:120], 280, fixed=SHAPES, full_sample=frame[:280], rng=1)
    expected = monitor.update(frame[120:280]).to_dict()
    for _ in range(2):
        status, out, err = run("monitor", "x.csv", *options, "--subset", "loading", "--state", "s.zip", *FIXED)
        assert (status, json.loads(out)) == (0, expected)
        assert "horizon is used up" in err


def test_find_breaks(run, frame):
    status, out, _ = run("monitor", "x.csv", "--find-breaks", "--learn-size", 120, "--fail-on-alarm", *FIXED)
    assert (status, json.loads(out)) == (1, cs.find_factor_breaks(frame, 120, fixed=SHAPES, rng=1).to_dict())


def test_var(run, frame, tmp_path):
    options = ["--columns", "a,b", "--learn-size", 120, "--horizon", 200, "--weights", "b=2,a=-1", "--level", 0.1]
    out = run("var", "x.csv", *options, "--draws", 500, "--plot", "var.png", *FIXED)[1]
    settings = {"learn_size": 120, "horizon": 200, "weights": [-1, 2], "level": 0.1, "n_draws": 500}
    assert json.loads(out) == cs.forecast_var(frame[["a", "b"]], fixed=SHAPES, rng=1, **settings).to_dict()
    assert (tmp_path / "var.png").stat().st_size > 10_000


@pytest.mark.parametrize(("options", "warns"), [(["--method", "combined"], False), (["--draws", 500, *FIXED], True)])
def test_var_warns_of_ties_only_where_it_fits_a_copula(run, frame, options, warns):
    frame[["a", "b"]].round(0).to_csv("tied.csv")
    status, _, err = run("var", "tied.csv", "--learn-size", 280, *options)
    assert (status, "no place for ties" in err) == (0, warns)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "--groups", "a,a,b,b"], "--groups goes with --model linear"),
        (["fit", "--model", "linear", "--df", 4], "--df goes with --model families"),
        (["fit", "--model", "linear", "--observed", "d:arma"], "one of ar, garch, gjr"),
        (["test", "--fixed", "nu=4"], "--fixed does not apply to the copula test"),
        (["monitor", "--learn-size", 120, "--noise", "t"], "--noise does not apply"),
        (["monitor", "--learn-size", 120, "--find-breaks", "--state", "s"], "--state does not go with"),
        (["var", "--fixed", "4"], "NAME=VALUE"),
        (["var", "--weights", "1,x"], "'x' is not a number"),
        (["var"], "leaves none of the 300 rows"),
    ],
)
def test_bad_input(run, frame, arguments, message):
    status, out, err = run(arguments[0], "x.csv", *arguments[1:])
    assert (status, out) == (2, "")
    assert message in err
