import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulashift as cs

FILES = Path(__file__).with_name("downloads")


@pytest.mark.parametrize(
    ("name", "words", "key", "expected"),
    [
        ("late_step", "test --test mean", "location", 980),
        ("zero_stretch", "test --test gini --find-changes", "locations", [300, 600]),
        ("pulses", "test --test mean --find-changes", "locations", [200, 220, 420, 440]),
        ("seasonal", "explain", "labels", ["2012-01-02"]),
    ],
)
def test_dates(run, name, words, key, expected):
    assert json.loads(run(*words.split(), FILES / f"{name}.csv", "--seed", 1, "--json")[1])[key] == expected


def test_doubts_that_bear_on_the_verdict_reach_the_terminal(run, prices):
    hint = run("test", FILES / "seasonal.csv", "--test", "mean")[2]
    assert "a yearly cycle" in hint
    assert "copulashift explain" in hint
    words = "test", prices, "--prices", "--columns", "a", "--test", "mean"
    assert "volatility clustering" in run(*words)[2]
    assert "volatility clustering" not in run(*words, "--filter", "garch")[2]


def test_gaps_and_many_columns_lead_to_explain(run, rng):
    x = pd.DataFrame(rng.standard_normal((300, 6)), pd.bdate_range("2020-01-01", periods=300), list("abcdef")).round(6)
    x.iloc[150:, 0] *= 4
    x.to_csv("full.csv")
    x.iloc[:200, 5] = np.nan
    x.to_csv("gaps.csv")
    assert "copulashift explain" in run("test", "full.csv", "--test", "kendall", "--n-resamples", 19)[2]
    status, _, error = run("test", "gaps.csv")
    assert (status, "copulashift explain" in error) == (2, True)
    assert json.loads(run("test", "gaps.csv", "--test", "margins", "--json")[1])["n_obs"] == 300
    status, out, _ = run("explain", "gaps.csv", "--seed", 1, "--json", "--csv", "effects.csv")
    assert (status, json.loads(out)) == (0, cs.explain(x, rng=1).to_dict())
    assert ["spread", "a"] in pd.read_csv("effects.csv")[["kind", "series"]].to_numpy().tolist()


def test_the_first_line_advises_the_flag_for_prices(run, prices):
    status, out, error = run("explain", prices)
    assert (status, "wanders" in error) == (0, False)
    assert "add --prices" in out.splitlines()[0]


def explained(run, path, *flags):
    status, out, error = run("explain", path, "--seed", 1, "--json", *flags)
    assert status == 0, error
    return json.loads(out)


@pytest.mark.parametrize(
    ("name", "flags", "n_obs", "drifts"),
    [("slow_sensor", [], None, True), ("negative_yields", [], 900, True), ("negative_yields", ["--diff"], 899, False)],
)
def test_files_that_drift(run, name, flags, n_obs, drifts):
    answer = explained(run, FILES / f"{name}.csv", *flags)
    assert (answer["locations"], answer["n_obs"]) == ([], n_obs or answer["n_obs"])
    assert any(row["kind"] == "level" for row in answer["drifts"]) == drifts


def test_files_that_were_refused_or_overread(run):
    assert explained(run, FILES / "on_off.csv")["locations"] == []
    assert explained(run, FILES / "flat_steps.csv")["locations"] == [100, 200]
    assert explained(run, FILES / "big_step_misdated.csv")["labels"] == ["2023-02-20", "2023-04-11"]
    answer = explained(run, FILES / "constant_column.csv")
    assert (answer["n_obs"], len(answer["columns"]), len(answer["left_out"])) == (150, 1, 1)


@pytest.mark.parametrize(
    ("name", "kind", "row", "values", "within"),
    [
        ("means_under_trend", "level", None, (86, 90), 0.01),
        ("bend", "slope", 350, (0.02, 0.07), 0.1),
        ("season_shrinks", "season", None, (3, 1), 0.2),
    ],
)
def test_one_change_has_one_kind_and_its_own_values(run, name, kind, row, values, within):
    (effect,) = explained(run, FILES / f"{name}.csv")["effects"]
    assert (effect["kind"], effect["location"]) == (kind, pytest.approx(row or effect["location"], abs=20))
    assert (effect["before"], effect["after"]) == pytest.approx(values, rel=within)


def test_other_units_are_a_change_of_spread_alone(run):
    (effect,) = explained(run, FILES / "units_change.csv")["effects"]
    assert (effect["kind"], effect["series"], effect["location"]) == ("spread", "b", 700)
    assert effect["after"] / effect["before"] == pytest.approx(100, rel=0.2)


def test_drift_and_kinds_can_be_narrowed(run):
    assert explained(run, FILES / "slow_sensor.csv", "--drift", "none")["drifts"] == []
    assert explained(run, FILES / "bend.csv", "--kinds", "spread, season")["locations"] == []
    with pytest.raises(SystemExit):
        run("explain", FILES / "bend.csv", "--kinds", "mean")


@pytest.fixture
def sectors(run, rng):
    x = pd.DataFrame(rng.standard_normal((600, 6)), pd.bdate_range("2020-01-01", periods=600), list("abcdef"))
    x.iloc[300:, :3] = 0.5 * x.iloc[300:, :3] + 0.87 * rng.standard_normal((300, 1))
    (x / 100).to_csv("returns.csv")
    return "returns.csv"


@pytest.mark.parametrize(
    "text",
    [
        "ticker,sector\na,<b>banks\nb,<b>banks\nc,<b>banks\nd,mines\ne,mines\nz,mines\n",
        "\ufeff<b>banks;a\r\n<b>banks;b\r\n<b>banks;c\r\nmines;d\r\nmines;e\r\n",
        "id,name,Group\na,A,<b>banks\nb,B,<b>banks\nc,C,<b>banks\nd,D,mines\ne,E,mines\nf,F,\n",
    ],
)
def test_groups_come_from_a_file(run, sectors, text):
    Path("groups.csv").write_bytes(text.encode())
    status, out, error = run("explain", sectors, "--groups", "groups.csv", "--seed", 1)
    assert (status, "no group for 1 column, such as 'f'" in error) == (0, True)
    assert "the dependence rose within <b>banks" in out


def test_a_file_of_groups_must_name_columns(run, sectors):
    Path("groups.csv").write_text("x,banks\ny,banks\n")
    status, _, error = run("explain", sectors, "--groups", "groups.csv")
    assert (status, "names none of the columns" in error) == (2, True)


def test_the_report_opens_with_the_timeline_and_the_regimes(run, sectors):
    Path("groups.csv").write_text("a,<b>banks\nb,<b>banks\nc,<b>banks\n")
    run("explain", sectors, "--groups", "groups.csv", "--weights", "a=1,b=1", "--report", "page.html", "--seed", 1)
    page = Path("page.html").read_text(encoding="utf-8")
    places = [page.index(text) for text in ("<img", "Regimes", "1% value-at-risk", "within &lt;b&gt;banks")]
    assert places == sorted(places)
    assert "<b>banks" not in page
