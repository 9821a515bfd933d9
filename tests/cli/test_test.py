import json

import pytest

import copulashift as cs


@pytest.fixture
def returns(market, tmp_path):
    frame = market.loc["2008-03":"2009-02"].set_axis(["a", "b"], axis=1)
    frame.to_csv(tmp_path / "returns.csv")
    return frame


@pytest.mark.parametrize(
    ("options", "call"),
    [
        ([], lambda x: cs.copula_test(x, rng=1)),
        (["--columns", "b"], lambda x: cs.distribution_test(x["b"], rng=1)),
        (["--margin-breaks", "2008-09-15, 30"], lambda x: cs.copula_test(x, margin_breaks=["2008-09-15", 30], rng=1)),
        (
            ["--columns", "a", "--test", "autocovariance", "--lag", 2],
            lambda x: cs.autocovariance_test(x["a"], lag=2, rng=1),
        ),
        (
            ["--columns", "a", "--test", "gini", "--find-changes"],
            lambda x: cs.find_changes(x["a"], cs.gini_test, rng=1),
        ),
        (["--diagnose", "--alpha", 0.1], lambda x: cs.diagnose(x, alpha=0.1, rng=1)),
    ],
)
def test_the_command_gives_the_functions_result(run, returns, options, call, tmp_path):
    status, out, _ = run("test", "returns.csv", "--seed", 1, "--json", "--plot", "plot.svg", *options)
    assert (status, json.loads(out)) == (0, call(returns).to_dict())
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_filtering_passes_on_its_warnings(run, returns):
    _, out, err = run("test", "returns.csv", "--test", "kendall", "--filter", "garch", "--seed", 1, "--json")
    with pytest.warns(cs.DegenerateFitWarning) as caught:
        residuals = cs.filter_margins(returns).residuals
    assert json.loads(out) == cs.kendall_test(residuals, rng=1).to_dict()
    assert str(caught[0].message) in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--lag", 2], "--lag does not apply to the copula test"),
        (["--test", "mean"], "exactly 1"),
        (["--margin-breaks", "03/04/2008"], "not a date"),
    ],
)
def test_bad_options(run, returns, options, message):
    status, out, err = run("test", "returns.csv", *options)
    assert (status, out, message in err) == (2, "", True)
