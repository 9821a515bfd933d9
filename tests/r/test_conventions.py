"""What parity cannot show: warnings, errors, plots, and where we depart from R."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot

from copulashift.r import RDefectWarning, copula, npcp, sandwich


@pytest.fixture
def x(rng):
    return rng.standard_normal((260, 1))


def test_results_answer_to_r_names_and_attributes(x):
    result = npcp.monOpenEndCpDist(npcp.detOpenEndCpDist(x[:200], x[200:] + 5, r=3))
    assert result["time.alarm"] == result.time_alarm == pickle.loads(pickle.dumps(result)).time_alarm > 200
    assert json.loads(json.dumps(result.to_dict()))["alarm"] is True
    assert f"time.alarm = {result.time_alarm}" in pyplot.gca().get_legend_handles_labels()[1]
    with pytest.raises(AttributeError, match="no field 'pvalue'"):
        _ = result.pvalue


def test_a_singular_covariance_warns_and_gives_none(x):
    with pytest.warns(UserWarning, match="singular") as caught:
        det = npcp.detOpenEndCpDist(x[:200], x[200:], pts=[0, 0])
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="missing"):
        assert npcp.monOpenEndCpDist(det).alarm is None


def test_an_extrapolated_threshold_names_the_native_monitor(x):
    with pytest.warns(RDefectWarning, match="DistributionMonitor"):
        result = npcp.monOpenEndCpDist(npcp.detOpenEndCpDist(x[:200], x[200:], pts=[0]), plot=False)
    assert result.threshold == pytest.approx(1.9398, abs=5e-5)


def test_select_points_returns_the_single_point_where_r_stops():
    points = npcp.selectPoints(np.column_stack([np.arange(1, 31), np.arange(30, 0, -1)]), 2)
    np.testing.assert_allclose(points, [[1 + 29 * 2 / 3] * 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: npcp.detOpenEndCpDist(x, x, r=51), "at most 50"),
        (lambda x: npcp.detOpenEndCpDist(x, x, r=2, sigma=np.eye(3)), "2 x 2"),
        (lambda x: npcp.detOpenEndCpDist(x, x, r=2, sigma=-np.eye(2)), "negative eigenvalue"),
        (lambda x: npcp.detOpenEndCpDist(x, x * np.nan, r=2), "missing"),
        (lambda x: npcp.monOpenEndCpDist(x), "result of detOpenEndCpDist"),
        (lambda x: sandwich.lrvar(x, type="Newey-West", kernel="Parzen"), "not `kernel`"),
        (lambda x: sandwich.lrvar(x, kernel="T"), "must be one of"),
        (lambda x: copula.C_n([[2.0]], x), "outside"),
    ],
)
def test_bad_arguments(call, message, x):
    with pytest.raises((ValueError, TypeError), match=message):
        call(x)
