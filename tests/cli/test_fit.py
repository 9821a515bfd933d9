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
    expected = cs.compare_families(cs.filter_margins(returns).residuals, n_draws=5000, rng=1)
    assert status == 0
    assert out == f"Each series was filtered by AR(1)-GARCH(1, 1) with normal errors.\n{expected.summary()}\n"
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_a_factor_copula_as_json(run, rng):
    x = simulate(rng.uniform(0.1, 0.7, (20, 1)), cs.ClaytonCopula(2), 1000, rng)[0]
    pd.DataFrame(x).add_prefix("s").to_csv("wide.csv", index=False)
    options = ["--filter", "none", "--family", "frank", "--family", "clayton", "--draws", 5000, "--seed", 1, "--json"]
    record = json.loads(run("fit", "wide.csv", *options)[1])
    assert (record["family"], record["n_factors"], len(record["model"]["latent"])) == ("clayton", 1, 1000)
    assert list(record["table"]["lower_error"]) == ["clayton", "frank"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--columns", "a"], "at least 2"),
        (["--factors", -1], "--factors must be at least 0"),
        (["--factors", 1, "--filter", "none"], "not identified on 2 series"),
    ],
)
def test_bad_input(run, prices, options, message):
    status, out, err = run("fit", prices, "--prices", *options)
    assert (status, out) == (2, "")
    assert message in err
