import json

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.factor.residual import simulate


def test_from_prices_to_a_plain_copula(run, prices, tmp_path):
    status, out, _ = run(
        "fit", prices, "--prices", "--errors", "normal", "--draws", 5000, "--seed", 1, "--plot", "fit.png"
    )
    returns = np.log(pd.read_csv(prices, index_col=0)[["a", "b"]]).diff().dropna()
    residuals = cs.filter_margins(returns).residuals
    expected = cs.compare_families(residuals, n_draws=5000, rng=1)
    test = cs.goodness_of_fit(residuals, family=expected.family, rng=1)
    assert status == 0
    heading = "Each series was filtered by AR(1)-GARCH(1, 1) with normal errors."
    assert out == f"{heading}\n{expected.summary()}\n\n{test.summary()}\n"
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_every_family_can_be_named(run, rng):
    copula = cs.KhoudrajiCopula(cs.IndependenceCopula(), cs.GumbelCopula(5), [0.5, 0.9])
    pd.DataFrame(copula.sample(300, rng=rng), columns=["a", "b"]).to_csv("pair.csv", index=False)
    names = ["joe", "t-ev", "khoudraji-gumbel", "clayton+gumbel", "nested-frank"]
    options = ["--filter", "none", "--draws", 2000, "--n-resamples", 0, "--json"]
    record = json.loads(run("fit", "pair.csv", *options, *(f"--family={name}" for name in names))[1])
    assert set(record["table"]["aic"]) == set(names)
    assert min(names, key=record["table"]["aic"].get) == "khoudraji-gumbel"
    status, _, error = run("fit", "pair.csv", *options, "--family", "joe", "--factors", 1)
    assert (status, "--factors 0" in error) == (2, True)


def test_a_factor_copula_as_json(run, rng):
    x = simulate(rng.uniform(0.1, 0.7, (20, 1)), cs.ClaytonCopula(2), 1000, rng)[0]
    pd.DataFrame(x).add_prefix("s").to_csv("wide.csv", index=False)
    options = ["--filter", "none", "--family", "frank", "--family", "clayton", "--draws", 5000, "--seed", 1, "--json"]
    record = json.loads(run("fit", "wide.csv", *options)[1])
    assert (record["family"], record["n_factors"], len(record["model"]["latent"])) == ("clayton", 1, 1000)
    assert list(record["table"]["lower_error"]) == ["clayton", "frank"]
    assert record["goodness_of_fit"] is None


def test_the_test_of_fit_reaches_json_and_the_report(run, tmp_path, monkeypatch):
    monkeypatch.setattr("copulashift.files.report._image", lambda figure: "")
    pd.DataFrame(cs.ClaytonCopula(3, dim=3).sample(200, rng=1)).add_prefix("s").to_csv("x.csv", index=False)
    options = ["fit", "x.csv", "--filter", "none", "--family", "frank", "--draws", 1000, "--json", "--n-resamples"]
    test = json.loads(run(*options, 99, "--report", "fit.html")[1])["goodness_of_fit"]
    assert (test["pvalue"], test["rejected"], test["copula"]["class"]) == (0.01, True, "FrankCopula")
    assert "rejects it (p = 0.01)" in (tmp_path / "fit.html").read_text("utf-8")
    assert json.loads(run(*options, 0)[1])["goodness_of_fit"] is None


@pytest.mark.parametrize(
    "model", [["--filter", "none"], ["--errors", "normal"], ["--errors", "t", "--model", "linear"]]
)
def test_scenarios_keep_units_and_names(run, market, model):
    returns = market[:600].set_axis(["=SUM(A1)", "b, é"], axis=1)
    returns.to_csv("x.csv")
    options = (
        ["--fixed", "nu=4,skew=0", "--n-resamples", 2]
        if "linear" in model
        else ["--family", "normal", "--n-resamples", 0]
    )
    status, _, err = run(
        "fit", "x.csv", *model, *options, "--scenarios", 2000, "--given", "=SUM(A1)=0.05", "--csv", "s.csv", "--seed", 1
    )
    found = pd.read_csv("s.csv", encoding="utf-8-sig")
    assert (status, list(found), len(found)) == (0, ["'=SUM(A1)", "b, é"], 2000)
    assert "wrote 2,000 scenarios" in err
    assert found.iloc[:, 0].max() < 0
    assert (-found.mean().to_numpy() / returns.std() > 0.7).all()
    assert (-found.mean().to_numpy() / returns.std() < 4).all()


def test_a_fallback_comes_first_and_a_split_is_named(run, rng):
    x = pd.DataFrame(rng.standard_normal((300, 1)) + rng.standard_normal((300, 10))).add_prefix("s")
    x.iloc[200, 3] = -90
    x.to_csv("x.csv", index=False)
    lines = run("fit", "x.csv", "--errors", "normal", "--family", "normal", "--draws", 1000, "--n-resamples", 0)[
        1
    ].splitlines()
    assert "so plain copulas are fitted instead" in lines[0]
    assert lines[-1].startswith("Note: Column 's3' has a return of -90 at row 200")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--columns", "a"], "at least 2"),
        (["--n-resamples", 5], "--n-resamples must be at least 19"),
        (["--scenarios", 10], "Add --csv"),
        (["--horizon", 10], "--horizon goes with --scenarios"),
        (["--scenarios", 0, "--csv", "s.csv"], "--scenarios must be at least 1"),
        (["--scenarios", 10, "--csv", "s.csv", "--given", "z=0.1"], "names 'z'"),
        (["--factors", -1], "--factors must be at least 0"),
        (["--factors", 1, "--filter", "none"], "not identified on 2 series"),
    ],
)
def test_bad_input(run, prices, options, message):
    status, out, err = run("fit", prices, "--prices", *options)
    assert (status, out) == (2, "")
    assert message in err
