import numpy as np
import pytest
from numpy.testing import assert_allclose

from copulashift import _kernels
from tests.twins import dynamic as twins


@pytest.mark.kernels
@pytest.mark.parametrize("df", [2.5, 30, np.inf])
@pytest.mark.parametrize(("n", "count"), [(1, 1), (64, 8), (141, 11)])
def test_the_kernel_is_its_twin(each_instruction_set, rng, df, n, count):
    scores = rng.standard_t(3, (6, n))
    scores[rng.random(scores.shape) < 0.1] = np.nan
    pairs = np.column_stack(np.triu_indices(6, 1))[:count].astype(np.int64)
    targets = rng.uniform(-0.99, 0.99, count)
    _kernels.dcc_likelihood(scores, pairs, targets, 0.07, 0.9, df, out := np.empty(4))
    assert_allclose(out, twins.dcc_likelihood(scores, pairs, targets, 0.07, 0.9, df), rtol=1e-10, atol=1e-10)


def test_a_pair_outside_the_scores_is_refused():
    with pytest.raises(ValueError, match="do not fit together"):
        _kernels.dcc_likelihood(np.ones((2, 5)), np.array([[0, 2]], np.int64), np.zeros(1), 0.1, 0.8, 5, np.empty(4))
