"""What `explain` describes, and the kinds of change beyond level, spread and dependence."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulashift as cs
from studies import drift, unchanged

explain = functools.partial(cs.explain, alpha=0.005, rng=1)


def test_a_slow_sensor_drifts_and_a_step_stands_out(rng):
    x = unchanged.slow_sensor(rng, 1000, 1, 0.98)[:, 0]
    found = explain(x)
    (row,) = found.drifts.itertuples()
    assert (found.locations, row.kind) == ([], "level")
    assert x.min() < row.low <= row.latest <= row.high < x.max()
    assert "drifts" in found.summary().splitlines()[0]
    assert len(found.moves) > 0
    x[500:] += 8
    (effect,) = explain(x).effects.itertuples()
    assert (effect.location, effect.after - effect.before) == (500, pytest.approx(8, abs=2))


def test_without_drift_a_wave_of_correlation_is_breaks(rng):
    rho = 0.45 + 0.4 * np.sin(np.arange(3000) / 300)[:, None]
    x = np.sqrt(rho) * rng.standard_normal((3000, 1)) + np.sqrt(1 - rho) * rng.standard_normal((3000, 4))
    found, stepped = explain(x), explain(x, drift=None, alpha=0.05, n_resamples=99)
    overall = found.drifts.iloc[0]
    assert (found.locations, overall["kind"], overall["series"]) == ([], "dependence", None)
    assert (overall["low"], overall["high"]) == pytest.approx((0.05, 0.84), abs=0.12)
    assert len(stepped.locations) >= 3
    assert stepped.drifts.empty


def test_drifting_correlations_seldom_break(rng):
    found = [cs.explain(unchanged.drifting_correlations(rng, 1000, 5), rng=1) for _ in range(10)]
    assert sum(len(one.drifts) > 0 for one in found) >= 8
    assert sum(bool(one.locations) for one in found) <= 3


def test_dates_and_descriptions_do_not_depend_on_the_seed(market):
    first, second = (cs.explain(market["2006":"2012"], rng=seed) for seed in (1, 2))
    assert first.locations == second.locations
    for name in ("drifts", "moves", "spells", "regimes"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name))
    for crash in ("2008-10-10", "2011-08-08"):
        assert ((first.spells["start_label"] <= crash) & (first.spells["stop_label"] > crash)).any()


def test_many_steps_of_skewed_shares_are_no_drift(rng):
    x = np.vstack([rng.dirichlet(rng.uniform(0, 0.2, 10), 100) for _ in range(6)])
    found = cs.explain(x, n_resamples=99, rng=1)
    assert all(min(abs(np.array(found.locations) - row)) <= 2 for row in range(100, 600, 100))


def test_a_shared_change_of_scale_is_one_break(rng):
    x = unchanged.real_like(rng, 1000, 10) * np.repeat([1, 3], 500)[:, None]
    found = explain(x)
    assert found.locations == pytest.approx([500], abs=30)
    assert found.effects[["kind", "series"]].iloc[0].tolist() == ["spread", None]


def test_ticks_that_reverse_are_no_regime(rng):
    x = 0.01 * rng.standard_normal((1000, 2))
    for row in range(600, 800, 20):
        x[row : row + 2, 0] += 0.6, -0.6
    found = explain(x)
    assert found.locations == []
    assert found.regimes["volatility"].tolist() == pytest.approx([0.01] * len(found.regimes), rel=0.15)


@pytest.mark.parametrize(("sign", "origin"), [(-1, 0), (1, 1000), (-1, -1000)])
def test_sign_and_origin_do_not_matter(rng, sign, origin):
    rows = np.arange(800)
    x = 10 + 3 * np.sin(rows * np.pi / 12) + 0.01 * rows + 3 * (rows >= 300) + rng.standard_normal(800)
    plain, moved = explain(x), explain(sign * x + origin)
    assert plain.locations == moved.locations == pytest.approx([300], abs=5)
    assert moved.effects["after"].tolist() == pytest.approx((sign * plain.effects["after"] + origin).tolist(), abs=1e-3)


def test_a_trend_has_a_slope_and_a_step_has_none(rng):
    noise, rows = rng.standard_normal(600), np.arange(600)
    (trend,) = explain(noise + 0.01 * rows).trends.itertuples()
    assert (trend.start, trend.stop) == (0, 600)
    assert trend.slope == pytest.approx(stats.linregress(rows, noise + 0.01 * rows).slope, rel=0.02)
    assert trend.high - trend.low == pytest.approx(2 * 1.96 * np.sqrt(12 / 600**3), rel=0.3)
    assert explain(noise + 3 * (rows >= 300)).trends.empty


@pytest.mark.parametrize(
    ("name", "values", "within"),
    [
        ("A slope of 0.02 to 0.07", (0.02, 0.07), 0.004),
        ("An amplitude of 3 to 1", (3, 1), 0.4),
        ("AR 0 to 0.8, equal variances", (0, 0.8), 0.2),
    ],
)
def test_further_kinds(rng, name, values, within):
    draw, kind, truth = drift.CHANGES[name]
    x = draw(rng)
    found = explain(x)
    (effect,) = found.effects.itertuples()
    assert (effect.kind, found.locations) == (kind, pytest.approx(truth, abs=40))
    assert (effect.before, effect.after) == pytest.approx(values, abs=within)
    assert kind not in set(explain(x, kinds=["spread"]).effects["kind"])


def test_tails_say_which_one_moved(rng):
    found = explain(drift.CHANGES["Gumbel to survival, 5 series"][0](rng))
    effects = found.effects[found.effects["series"].isna()].set_index("tail")
    assert (set(found.effects["kind"]), found.locations) == ({"tails"}, pytest.approx([1500], abs=150))
    # At a parameter of 2, C(u, u) is u to the power of the root of 2.
    weak, strong = 0.05**2**0.5 / 0.05, (0.95**2**0.5 - 0.9) / 0.05
    assert effects.loc["lower", ["before", "after"]].tolist() == pytest.approx([weak, strong], abs=0.12)
    assert effects.loc["upper", ["before", "after"]].tolist() == pytest.approx([strong, weak], abs=0.12)


def test_regimes_cover_the_rows_from_fifteen_up(rng):
    x = rng.standard_normal(15) + 20 * (np.arange(15) >= 7)
    assert explain(x).regimes[["start", "stop"]].to_numpy().tolist() == [[0, 7], [7, 15]]
    assert explain(rng.standard_normal(500)).regimes[["start", "stop"]].to_numpy().tolist() == [[0, 500]]


@pytest.mark.parametrize("cause", ["from_volatility", "from_dependence"])
def test_a_move_of_risk_is_split_by_its_cause(rng, cause):
    x = pd.DataFrame(rng.standard_normal((3000, 5)), columns=list("abcde"))
    later = 2 * x[1500:] if cause == "from_volatility" else 0.5 * x[1500:] + 0.75**0.5 * rng.standard_normal((1500, 1))
    x[1500:] = later
    found = explain(x / 100, weights=dict.fromkeys("abcd", 0.25))
    move, ratio = found.risk_move, 2 if cause == "from_volatility" else 3.25**0.5
    normal = stats.norm.ppf(0.99) / 200
    assert (move["before"], move["after"]) == pytest.approx((normal, ratio * normal), rel=0.1)
    assert move["from_volatility"] + move["from_dependence"] == pytest.approx(move["after"] - move["before"])
    assert move[cause] == pytest.approx(move["after"] - move["before"], rel=0.15)
    assert found.regimes["diversification"].iloc[0] == pytest.approx(2, rel=0.05)
