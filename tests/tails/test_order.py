import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import copulashift as cs
from tests.twins import tails as twin

SKEWED = cs.MarshallOlkinCopula(0.3529, 0.75)  # maximal order 1.52, diagonal order 1.647


@pytest.mark.parametrize(("q", "theta"), [(0.2, 1e-6), (1, 1e-6), (0.2, 0), (0.2, 0.5)])
def test_the_formulas(rng, q, theta):
    x = SKEWED.sample(500, rng=rng)
    result = cs.tail_order(x, q=q, uniform=True, block_size=1, theta=theta)
    assert result.maximal == pytest.approx(twin.ratios(*x.T, q, theta).mean(), rel=1e-10)
    assert result.diagonal == pytest.approx(twin.diagonal(*x.T, q), rel=1e-10)
    assert result.relative_difference == result.maximal / result.diagonal - 1
    assert list(result.tail_points().index) == list(twin.rectangle(*x.T, q)[0])
    np.testing.assert_array_equal(result.tail_points(), x[result.tail_points().index])
    assert (result.n_tail, result.n_diagonal) == (len(result.tail_points()), (x <= q).all(axis=1).sum())


def test_known_orders_and_the_known_rectangle(rng):
    result = cs.tail_order(SKEWED.sample(100_000, rng=rng), q=0.3)
    assert result.maximal == pytest.approx(1.52, abs=0.03)
    assert result.diagonal == pytest.approx(1.647, abs=0.06)
    assert result.rectangle.width == pytest.approx(0.3 ** (2 * 0.75 / 1.1029), rel=0.03)


def test_raw_data_are_ranked_and_the_upper_tail_mirrors_the_lower(market):
    uniforms = cs.pseudo_observations(market, ties="max")
    raw, flipped = cs.tail_order(market), cs.tail_order(-market, tail="upper")
    assert raw.to_dict() == flipped.to_dict() | {"tail": "lower"}
    for other in (cs.tail_order(uniforms, uniform=True), cs.tail_order(1 - uniforms, uniform=True, tail="upper")):
        assert (other.maximal, other.diagonal) == pytest.approx((raw.maximal, raw.diagonal), rel=1e-10)
    assert pd.Timestamp("2008-10-15") in raw.tail_points().index


def test_ties_need_no_seed_and_row_order_does_not_matter(market, rng):
    rounded = market.round(3).to_numpy()
    first, second = cs.tail_order(rounded), cs.tail_order(rng.permutation(rounded))
    assert (first.maximal, first.diagonal) == (second.maximal, second.diagonal)
    assert (len(first.notes), cs.tail_order(market).notes) == (1, ())
    assert first.n_ties == sum(len(column) - len(np.unique(column)) for column in rounded.T)
    assert first.maximal == cs.tail_order(cs.pseudo_observations(rounded, ties="max"), uniform=True).maximal


def test_random_blocks_scatter_around_the_seed_free_estimate(rng):
    x = SKEWED.sample(300, rng=rng)
    draws = [cs.tail_order(x, q=0.3, blocks="random", rng=seed).maximal for seed in range(60)]
    assert np.std(draws) > 0.003
    assert stats.ttest_1samp(draws, cs.tail_order(x, q=0.3).maximal).pvalue > 1e-3
    assert draws[0] == cs.tail_order(x, q=0.3, blocks="random", rng=0).maximal


def test_the_standard_error_is_that_of_half_samples_of_stretches(rng):
    x = SKEWED.sample(640, rng=rng)
    gaps = [
        np.subtract(*(cs.tail_order(x[np.repeat(signs, 20) == side], q=0.4).maximal for side in (1, -1)))
        for signs in linalg.hadamard(32)[1:]
    ]
    result = cs.tail_order(x, q=0.4)
    assert result.std_error() == pytest.approx(np.sqrt(np.mean(np.square(gaps))) / 2, rel=1e-10)
    (low, high), narrow = result.confidence_interval(), cs.tail_order(x, q=0.4, alpha=0.2).confidence_interval()
    assert low < narrow.low < result.maximal < narrow.high < high
    assert high - result.maximal > result.maximal - low + result.std_error()


def test_the_interval_sees_serial_dependence(rng):
    repeated = np.repeat(SKEWED.sample(1000, rng=rng), 9, axis=0) + 1e-9 * rng.random((9000, 2))
    in_runs, mixed = (cs.tail_order(x, q=1).std_error() for x in (repeated, rng.permutation(repeated)))
    assert 2 < in_runs / mixed < 4.5


def test_one_answer_at_any_thread_count(rng, at_thread_counts):
    x = SKEWED.sample(20_000, rng=rng)
    one, three = at_thread_counts(lambda: cs.tail_order(x).to_dict())
    assert one == three


@pytest.mark.parametrize("uniform", [False, True])
def test_too_few_points_get_a_level_that_works(rng, uniform):
    x = rng.random((1000, 2))
    with pytest.raises(ValueError, match=r"At q=0.01 the lower tail holds \d points? of 1,000") as error:
        cs.tail_order(x, q=0.01, uniform=uniform)
    advised = float(re.search(r"Try q=([\d.]+),", str(error.value))[1])
    assert 50 <= cs.tail_order(x, q=advised, uniform=uniform).n_diagonal < 65
    assert f"Try q={advised}" in cs.tail_order(x, q=0.12, uniform=uniform).summary()


def test_an_empty_square_leaves_the_maximal_order(rng):
    u = rng.random(4000)
    result = cs.tail_order(np.column_stack([u, (u - 0.06) % 1 / 1000 + 0.5 * (u < 0.06)]), uniform=True)
    assert np.isfinite(result.maximal)
    assert (result.n_diagonal, result.to_dict()["diagonal"]) == (0, None)
    assert "Diagonal order undefined (no interval)" in result.summary()
    assert "too few for the diagonal order" in result.notes[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x[:, :1], {}, "at least 2"),
        (lambda x: np.hstack([x, x]), {}, "tail_order_table"),
        (lambda x: x - 0.5, {"uniform": True}, "strictly between 0 and 1.*Leave it out"),
        (lambda x: np.where(x > 0.99, np.nan, x), {}, "missing value"),
        (lambda x: x[:20], {}, "Give more rows"),
        (lambda x: x.round(), {}, r"holds 0 points.*Try q=0.5"),
        (lambda x: x.round(1), {"q": 0.3}, "distinct values.*break the ties"),
        (lambda x: x, {"q": 5}, "For the 5% tail, give 0.05"),
        (lambda x: x, {"q": 0}, "above 0"),
        (lambda x: x, {"q": 0.2, "block_size": 400}, "at least 400 are needed"),
        (lambda x: x, {"block_size": 0}, "`block_size`"),
        (lambda x: x, {"tail": "left"}, "'lower', 'upper'"),
        (lambda x: x, {"blocks": "all"}, "'average', 'random'"),
    ],
)
def test_bad_input(rng, change, options, message):
    with pytest.raises(ValueError, match=message):
        cs.tail_order(change(rng.random((1000, 2))), **options)


def test_the_table_of_pairs(market, rng):
    x = market.iloc[:1000].assign(opposite=lambda frame: -frame["NASDAQ"])
    result, single = cs.tail_order_table(x), cs.tail_order(x.iloc[:, :2])
    assert list(result.table.index) == [("S&P 500", "NASDAQ"), ("S&P 500", "opposite"), ("NASDAQ", "opposite")]
    row = result.table.iloc[0]
    assert (row["maximal"], row["diagonal"], row["n_tail"]) == (single.maximal, single.diagonal, single.n_tail)
    assert (row["maximal_low"], row["maximal_high"]) == single.confidence_interval()
    assert np.isnan(result.table["maximal"].iloc[2])
    assert "fewer than 10 distinct tail points" in result.summary()
    with pytest.raises(ValueError, match=r"No pair has the 10 distinct tail points.*Try q=0\.\d"):
        cs.tail_order_table(rng.random((200, 3)), q=0.01)


def test_the_path_over_levels(market):
    x = market.iloc[:600]
    table = cs.tail_order_path(x, q=[0.3, 0.001, 0.1], tail="upper").table
    assert list(table.index) == [0.001, 0.1, 0.3]
    assert np.isnan(table.loc[0.001, "maximal"])
    assert table.loc[0.3, "maximal"] == cs.tail_order(x, q=0.3, tail="upper").maximal


@pytest.mark.parametrize(
    "make",
    [
        lambda x: cs.tail_order(x, q=1),
        lambda x: cs.tail_order_table(x.to_numpy()),
        lambda x: cs.tail_order_path(x, q=[0.001, 0.1, 0.2]),
        lambda x: cs.tail_quadrant_test(x, n_resamples=9, rng=1),
    ],
)
def test_results_print_draw_and_travel(market, make):
    result = make(market.iloc[:600])
    copy = pickle.loads(pickle.dumps(result))
    assert json.loads(json.dumps(copy.to_dict(), allow_nan=False)) == result.to_dict()
    assert "lower tail" in copy.summary()
    assert len(repr(copy)) < 700
    assert copy.plot().has_data()
