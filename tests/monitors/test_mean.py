import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift.monitors.detectors.mean_cusums import POWERS, MeanCusums
from copulashift.r import RDifferenceWarning, npcp
from tests.twins import monitors as twin


@pytest.mark.parametrize("drift", [0, 1e-2])
def test_detectors_match_their_twin_in_any_batches(drift, rng, each_instruction_set):
    x = rng.standard_normal(900) + drift * np.arange(900)
    cusums = MeanCusums(x[:50])
    raws, splits = zip(*(cusums.advance(piece) for piece in np.split(x[50:], [1, 2, 70, 71])), strict=True)
    expected = twin.mean_detectors(x, 50)
    assert_allclose(np.hstack([list(raw.values()) for raw in raws]), expected[0], rtol=1e-9)
    assert_array_equal(np.hstack(splits), expected[1])


@pytest.mark.parametrize("detector", POWERS)
def test_native_monitor_gives_npcps_answer(detector, rng):
    x = rng.standard_normal(500) + (np.arange(500) >= 260)
    state = cs.MeanMonitor(x[:200], detector=detector, gamma=0.25, calibration="asymptotic").update(x[200:])
    in_r = npcp.monOpenEndCpMean(npcp.detOpenEndCpMean(x[:200], x[200:]), detector, gamma=0.25, plot=False)
    assert_allclose(state.detector, in_r.detector, rtol=1e-10)
    assert (state.alarm_location + 1, state.threshold) == (in_r.time_alarm, in_r.threshold)
    assert in_r.time_change in (None, state.change_location + 1)


def test_no_overflow_where_npcp_has_one():
    m, n = 46_341, 92_682
    with pytest.warns(RDifferenceWarning, match="overflow"):
        det = npcp.detOpenEndCpMean(np.zeros(m), np.ones(n - m), sigma=1)
    assert det.wr[-1] == m + 1
    expected = m * np.sqrt((np.arange(1.0, n - m + 1) ** 2).sum()) / m**2 / (n / m) ** 2.001
    assert det.t["eta.0.001.gamma.0"].iloc[-1] == pytest.approx(expected, rel=1e-12)


def test_bad_settings(rng):
    with pytest.raises(ValueError, match=r"`gamma` must be one of \[0.0, 0.1, 0.25\]"):
        cs.MeanMonitor(rng.random(50), detector="r", gamma=0.45)
    with pytest.raises(ValueError, match="give `sigma`"):
        cs.MeanMonitor(rng.random(9))
    with pytest.raises(ValueError, match="overflows"):
        cs.MeanMonitor(rng.random(50)).update([1e300, 1e300])
