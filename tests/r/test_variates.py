"""What parity cannot show of R's variates: warnings, errors, and Python's own types."""

import numpy as np
import pandas as pd
import pytest

from copulashift import r
from copulashift.copulas import twister


def test_an_invalid_parameter_is_named():
    with pytest.warns(UserWarning, match="mean = 5, sd = -1") as caught:
        assert np.isnan(r.rnorm(3, 5, [1, -1])).tolist() == [False, True, False]
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="NAs produced"):
        assert np.isnan(r.rbeta(2, [1e-320, 1e200], 1e200)).all()


def test_long_draws_recycle_across_chunks(monkeypatch):
    r.set_seed(1)
    whole = r.rgamma(50, [0.5, 2, 30])
    monkeypatch.setattr(twister, "_VARIATES_PER_CHUNK", 7)
    r.set_seed(1)
    assert r.rgamma(50, pd.Series([0.5, 2, 30])).tolist() == whole.tolist()
    assert r.rgamma(0, [1, 2]).shape == r.rnorm([]).shape == (0,)


def test_a_series_keeps_its_labels():
    drawn = r.sample(pd.Series([1.5, 2.5, 3.5], ["a", "b", "c"]))
    assert drawn.sort_index().tolist() == [1.5, 2.5, 3.5]


def test_distribution_functions_keep_labels_and_counts_are_integers():
    frame = pd.DataFrame({"a": [0.5, 0.975]}, ["x", "y"])
    assert (
        r.qnorm(frame).round(2).to_dict()
        == r.qnorm(frame["a"]).round(2).to_frame().to_dict()
        == {"a": {"x": 0, "y": 1.96}}
    )
    assert r.cor(frame.assign(b=[2, 1])).loc["a", "b"] == pytest.approx(-1)
    assert (r.rpois(2, 3).dtype, r.rbinom(0, 3, 0.5).dtype, r.pexp([]).shape) == (np.int64, np.int64, (0,))
    with pytest.warns(UserWarning, match="NaNs produced"):
        assert np.isnan(r.pnorm(1, sd=-1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: r.rexp(-1), "`n` must be finite and at least 0"),
        (lambda: r.rexp(3, "2"), "`rate` must hold numbers"),
        (lambda: r.rgamma(3, 1, rate=2, scale=3), "not both"),
        (lambda: r.sample_int(3, 4), "without `replace`"),
        (lambda: r.sample([1, 2], prob=[0, 0.8]), "too few"),
        (lambda: r.sample([1, 2], prob=[1, np.nan]), "all finite"),
        (lambda: r.rnbinom(1, 2), "one of `prob` and `mu`"),
        (lambda: r.qgamma(0.5, 1, rate=2, scale=3), "not both"),
        (lambda: r.rmvnorm(1, [0], np.eye(2)), "has 1 values"),
        (lambda: r.rmvnorm(1, sigma=[[1, 0], [1, 1]]), "symmetric"),
        (lambda: r.rmvt(1, mean=[0, 0]), "as `delta`"),
        (lambda: r.mvrnorm(1, [0, 0], [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: r.cor([1, 2], [1, 2, 3]), "has 2 rows"),
        (lambda: r.sample(pd.DataFrame(np.eye(2))), "iloc"),
        (lambda: r.arima_sim({"ar": [0.5, 0.6]}, 9), "not stationary"),
        (lambda: r.arima_sim({"AR": 0.5}, 9), "only 'ar', 'ma' and 'order'"),
        (lambda: r.arima_sim({"ar": 0.5, "order": [2, 0, 0]}, 9), r"must be \(1, d, 0\)"),
        (lambda: r.arima_sim({}, 9, innov=[1, 2]), "9 are needed"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
