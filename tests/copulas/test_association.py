import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulashift as cs
from copulashift.copulas.association import concordance
from tests.twins import copulas as twins


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize(("n", "levels"), [(2, 9), (15, 3), (16, 10**6), (256, 20), (700, 10**6)])
def test_concordance_against_its_twin(n, levels, rng):
    x, y = stats.rankdata(rng.integers(levels, size=(2, n)), axis=1)
    assert_array_equal(concordance(x, y), twins.concordance(x, y))


def test_rank_correlations_with_ties_and_labels(rng):
    frame = pd.DataFrame(cs.ClaytonCopula(1, dim=3).sample(5000, rng=rng).round(2), columns=list("abc"))
    pd.testing.assert_frame_equal(cs.kendall_matrix(frame), frame.corr("kendall"), rtol=1e-12)
    pd.testing.assert_frame_equal(cs.spearman_matrix(frame), frame.corr("spearman"), rtol=1e-12)


@pytest.mark.parametrize(("tail", "sign"), [("lower", 1), ("upper", -1)])
def test_tail_measures_against_their_definitions(tail, sign):
    x = cs.ClaytonCopula(2, dim=3).sample(999, rng=1)
    u = stats.rankdata(sign * x[:, 1:], axis=0) / 1000
    scores = stats.norm.ppf(u[(u < 0.5).all(axis=1)])
    assert cs.semi_correlations(x, tail=tail)[1, 2] == pytest.approx(np.corrcoef(scores.T)[0, 1])
    assert cs.quantile_dependence(x, q=0.1, tail=tail)[2, 1] == pytest.approx((u <= 0.1).all(axis=1).sum() / 100)


def test_empty_tails():
    x = np.c_[np.arange(10), -np.arange(10)]
    assert np.isnan(cs.semi_correlations(x)[0, 1])
    with pytest.raises(ValueError, match="Raise `q`"):
        cs.quantile_dependence(x)


@pytest.mark.parametrize("shape", [(300, 6), (60, 200)])
def test_scree(shape, rng):
    groups = np.arange(shape[1]) % 2
    x = rng.standard_normal(shape) + 1.5 * rng.standard_normal((shape[0], 2))[:, groups]
    result = cs.scree(x)
    assert_allclose(result.eigenvalues, np.linalg.eigvalsh(cs.spearman_matrix(x))[::-1][:10])
    assert result.n_factors == 2
    assert "2 common factors" in result.summary()
    assert_array_equal(result.plot().lines[0].get_ydata(), result.eigenvalues)
