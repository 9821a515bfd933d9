import json
import pickle

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs


@pytest.fixture(scope="module")
def fitted(market):
    return cs.filter_margins(market[:1500], lags=2, volatility="gjr", distribution="skew-t")


def test_fit_agrees_with_arch_in_the_units_of_the_data(fitted, market):
    reference = arch_model(100 * market["S&P 500"][:1500], mean="AR", lags=2, o=1, dist="skewt").fit(disp="off")
    assert list(fitted.params.columns) == ["const", "ar1", "ar2", "omega", "alpha", "gamma", "beta", "nu", "skew"]
    assert_allclose(
        fitted.params.loc["S&P 500"] * [100, 1, 1, 1e4, 1, 1, 1, 1, 1], reference.params, rtol=0.02, atol=1e-3
    )
    assert_allclose(fitted.residuals["S&P 500"][200:], reference.std_resid[200:], atol=5e-3)


def test_new_rows_continue_the_recursion(fitted, market):
    p, y = fitted.params.loc["NASDAQ"], market["NASDAQ"].to_numpy()
    sigma = fitted.volatility["NASDAQ"].iloc[-1]
    error, expected = fitted.residuals["NASDAQ"].iloc[-1] * sigma, []
    for t in range(1500, 1560):
        sigma = np.sqrt(p.omega + (p.alpha + p.gamma * (error < 0)) * error**2 + p.beta * sigma**2)
        error = y[t] - p.const - p.ar1 * y[t - 1] - p.ar2 * y[t - 2]
        expected.append(error / sigma)
    assert_allclose(fitted.transform(market[1500:1560])["NASDAQ"], expected, rtol=1e-11)


def test_appending_rows_never_changes_an_earlier_residual(fitted, market):
    wild = pd.concat([market[1500:1600], 1000 * market[1600:]])
    for count in (1, 2, 100):
        assert_array_equal(fitted.transform(wild)[:count], fitted.transform(wild[:count]))
    with pytest.raises(ValueError, match="Pass only later rows"):
        fitted.transform(market[1499:])


def test_regressors_are_matched_by_date(market):
    y, index = market["NASDAQ"][1000:3000], market[["S&P 500"]]
    fit = cs.filter_margins(y + 0.5 * index["S&P 500"][1000:3000], regressors=index)
    plain = cs.filter_margins(y, lags=0, regressors=index)
    assert fit.params["slope[S&P 500]"].item() == pytest.approx(plain.params["slope[S&P 500]"].item() + 0.5, abs=0.01)
    assert (
        abs(np.corrcoef(plain.transform(market["NASDAQ"][3000:], regressors=index), index["S&P 500"][3000:])[0, 1])
        < 0.3
    )
    with pytest.raises(ValueError, match="if, and only if"):
        plain.transform(market["NASDAQ"][3000:])
    with pytest.raises(ValueError, match="no row for"):
        cs.filter_margins(y, regressors=index[:2500])


def test_degenerate_and_failed_fits_name_their_column(market):
    frame = market[:1000].assign(calm=np.sin(np.arange(1000.0) ** 2))
    with pytest.warns(cs.DegenerateFitWarning, match="'calm' shows no volatility clustering"):
        assert cs.filter_margins(frame).volatility["calm"].std() < 1e-12
    with pytest.raises(ValueError, match="column 'line' failed"):
        cs.filter_margins(market[:1000].assign(line=np.arange(1000)))


def test_result_conventions(fitted):
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(fitted)).to_dict()))["params"]["beta"]["NASDAQ"] > 0.8
    assert fitted.summary().startswith("AR(2)-GJR-GARCH(1, 1) with skew-t errors")
    assert len(fitted.plot().lines) == 2
