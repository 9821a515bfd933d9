import numpy as np
import pytest

from copulashift import _resampling


@pytest.mark.parametrize("alpha", [0.05, 0.07, 0.29, 1 / 49, 0.05 / 3, 1e-4])
def test_the_critical_value_is_where_the_pvalue_reaches_alpha(alpha, rng):
    least = _resampling.resamples_needed(alpha)
    assert _resampling.critical_value(rng.random(least - 1), alpha) == np.inf
    for count in (least, least + 99):
        replicates = rng.random(count)
        limit = _resampling.critical_value(replicates, alpha)
        assert _resampling.pvalue(limit + 1e-10, replicates) <= alpha < _resampling.pvalue(limit, replicates)
