import numpy as np
import pytest

from copulashift.empirical.sorting import sort_pairs


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("n", [0, 1, 100, 30_000])
def test_pairs_are_sorted_stably(rng, n):
    x = rng.standard_normal((n, 2))
    for keys in (x[:, 0], x[::-1, 0].round(), np.maximum(x[:, 0], 1), np.arange(float(n))):
        expected = np.argsort(keys, kind="stable")
        for found, wanted in zip(sort_pairs(keys, x[:, 1]), (keys[expected], x[expected, 1], expected), strict=True):
            np.testing.assert_array_equal(found, wanted)
