import json

import numpy as np
import pytest

import copulashift as cs
from copulashift.cli import main


@pytest.fixture
def prices(market):
    return np.exp(market["2006":"2008"].cumsum()).set_axis(["a", "=b"], axis=1).assign(unused=np.nan)


def test_today_stands_beside_a_year_ago(prices, tmp_path, capsys):
    prices["unused"] = prices["a"][-20:]
    prices.to_csv(path := tmp_path / "prices.csv")
    (book := tmp_path / "book.csv").write_text("name,weight\na,0.7\n=b,0.3\n")
    words = ["risk", str(path), "--prices", "--weights", str(book), "--seed", "1"]
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    returns = np.log(prices[["a", "=b"]]).diff()[1:]
    for record, rows in ((found, returns), (found["year_ago"], returns[:"2007"])):
        assert record["var"] == pytest.approx(cs.fit_dynamic_copula(rows).risk([0.7, 0.3], rng=1).var, rel=1e-4)
        assert record["label"] == str(rows.index[-1].date())

    assert (
        main([*words, "--report", str(page := tmp_path / "risk.html"), "--csv", str(table := tmp_path / "t.csv")]) == 0
    )
    printed = capsys.readouterr().out
    assert f"value-at-risk is {found['var']:.2%}" in printed
    assert f"{found['year_ago']['var']:.2%}" in printed
    assert page.read_text("utf-8").count("<img") == 2
    assert [line.split(",")[0] for line in table.read_text().splitlines()] == ["series", "a", "'=b"]


def test_a_short_file_and_forgotten_prices(prices, tmp_path, capsys):
    prices.iloc[:200, :2].to_csv(path := tmp_path / "prices.csv")
    assert main(["risk", str(path), "--prices", "--weights", "a=1e6", "--holding-period", "2"]) == 0
    printed = capsys.readouterr().out
    assert "Over the 2 days" in printed
    assert "no figures for a year ago" in printed
    assert main(["risk", str(path)]) == 2
    assert "add --prices" in capsys.readouterr().err
