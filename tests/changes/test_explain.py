"""`explain` as users see it. The level is 0.005, so that hardly any seed gives a false break."""

import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import nile

import copulashift as cs
from studies import unchanged

explain = functools.partial(cs.explain, alpha=0.005, rng=1)


def named(found):
    return set(found.effects[["kind", "series", "other"]].itertuples(index=False, name=None))


def test_the_nile():
    flow = nile.load().data.astype(int).set_index("year")["volume"]
    found = cs.explain(flow, rng=1)
    (row,) = found.breaks.itertuples()
    (effect,) = found.effects.itertuples()
    assert (row.label, effect.kind, round(effect.before), round(effect.after)) == (1899, "level", 1098, 850)
    assert row.earliest_label <= 1899 <= row.latest_label < row.earliest_label + 12
    assert "most likely in 1899" in found.summary()
    assert "the level fell: mean 1098 to 850." in found.summary()


def test_each_kind_is_named_dated_and_drawn(rng, at_thread_counts):
    x = pd.DataFrame(unchanged.independent(rng, 1200, 5), pd.bdate_range("2020-01-01", periods=1200), list("abcde"))
    x.iloc[800:, 4] = x.iloc[800:, 3] * 0.9 + 0.44 * rng.standard_normal(400)
    x.iloc[200:, 0] += 8
    x.iloc[500:, 1] *= 4
    x.iloc[:100, 2] = np.nan
    found, again = at_thread_counts(lambda: explain(x))
    answer = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert answer == again.to_dict() == pickle.loads(pickle.dumps(found)).to_dict()
    assert found.locations == pytest.approx([200, 500, 800], abs=40)
    assert {("level", "a", None), ("spread", "b", None), ("dependence", "d", "e")} <= named(found)
    assert {name for _, *names in named(found) for name in names} <= {"a", "b", "d", "e", None}
    assert (found.effects["pvalue"] <= 0.005).all()
    assert found.breaks.eval("earliest <= location <= latest").all()
    assert answer["breaks"][0]["label"] == answer["breaks"][0]["latest_label"] == "2020-10-07"
    assert found.checks.table.loc["gaps", "status"] == "Allowed for"
    assert "the spread of b rose: standard deviation" in found.summary()
    assert [bool(ax.get_title()) for ax in found.plot().figure.axes] == [True, True, True, False]


@pytest.mark.parametrize(("n", "truth"), [(300, [14]), (600, [200, 215, 400, 415])])
def test_large_steps_are_dated_to_the_row(rng, n, truth):
    x = rng.standard_normal(n) + 12 * (np.searchsorted(truth, np.arange(n), "right") % 2)
    assert set(truth) <= set(cs.explain(x, rng=1).locations)


@pytest.mark.parametrize(
    ("kind", "check"), [("Yearly cycle", "season"), ("Steady trend", "trend"), ("Real-like returns", "clustering")]
)
def test_what_is_allowed_for_is_no_break_and_hides_none(rng, kind, check):
    x = unchanged.KINDS[kind](rng, 1500, 3)
    found = explain(x)
    assert found.locations == []
    assert found.checks.table.loc[check, "status"] == "Allowed for"
    assert found.checks.table.loc[check, "finding"] in found.summary()
    x[900:, 1] += 3 * np.diff(x[:, 1]).std()
    found = explain(x)
    assert found.locations == pytest.approx([900], abs=5)
    assert named(found) == {("level", 1, None)}


def test_the_allowances_can_be_turned_off(rng):
    cycle = unchanged.seasonal(rng, 1000, 1)
    assert explain(cycle, season=None).checks.table.loc["season", "status"] == "Not checked"
    assert "a cycle of 365 rows" in explain(cycle, season=365).summary()
    spells = rng.standard_normal(1500) * np.exp(np.sin(np.arange(1500) ** 1.2 / 150))
    assert explain(spells, filter=None, season=None).locations
    assert "GARCH filter was applied" in explain(rng.standard_normal(300), filter="garch").summary()


@pytest.mark.parametrize("is_clustered", [False, True])
def test_a_lasting_change_of_scale_is_not_taken_for_clustering(rng, is_clustered):
    x = rng.standard_normal(3000)
    variance = 1.0
    for t in range(len(x) * is_clustered):
        x[t] *= variance**0.5
        variance = 0.1 + 0.15 * x[t] ** 2 + 0.75 * variance
    x[1800:] *= 3
    found = explain(x)
    assert named(found) == {("spread", 0, None)}
    assert found.locations == pytest.approx([1800], abs=60)
    assert found.effects["after"].item() / found.effects["before"].item() == pytest.approx(3, rel=0.25)


def test_prices_drift_and_the_first_line_advises_returns(market):
    found = explain(np.exp(market[:1000].cumsum()))
    assert set(found.drifts.query("kind == 'level'")["series"]) == {"S&P 500", "NASDAQ"}
    assert "add --prices" in found.summary().splitlines()[0]


def test_the_level_is_kept():
    """A wide level needs few samples. With twice the searches' share of it, far more of them have a break."""
    samples = np.random.default_rng(1).standard_normal((120, 40))
    rate = np.mean([bool(cs.explain(x, alpha=0.3, n_resamples=99, rng=1).locations) for x in samples])
    assert 0.1 < rate <= 0.3


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(rng, unit):
    x = unchanged.independent(rng, 200, 2) + 4 * (np.arange(200) >= 70)[:, None]
    plain, scaled = explain(x), explain(unit * x)
    assert scaled.locations == plain.locations != []
    assert (scaled.effects["after"] / unit).tolist() == pytest.approx(plain.effects["after"].tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"season": "yearly"}, "`season` must be"),
        ({"season": 40}, "two full periods"),
        ({"filter": "egarch"}, "`filter` must be one of"),
        ({"alpha": 0.9}, "`alpha` must be"),
        ({"drift": "yes"}, "`drift` must be"),
        ({"kinds": ["level", "mean"]}, "`kinds` must be one of"),
        ({"kinds": "tails"}, "must name at least one of level"),
        ({"groups": {"all": [0, 1]}}, "has 1, which is not a column"),
        ({"groups": {"one": [0], "two": [0]}}, "Keep it in one"),
        ({"weights": [1, 2]}, "weights"),
    ],
)
def test_bad_options(rng, options, message):
    with pytest.raises(ValueError, match=message):
        cs.explain(rng.standard_normal(50), **options)
