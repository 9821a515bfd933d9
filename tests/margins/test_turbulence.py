import numpy as np
from numpy.testing import assert_allclose

from copulashift.margins.structure.spells import Turbulence
from tests.twins import margins as twins


def test_turbulence_in_batches_equals_its_twin(each_instruction_set, rng):
    x = rng.standard_t(3, (1300, 2)).round(1)
    x[rng.random(x.shape) < 0.2], x[:60, 0], x[100, 0], x[200:800, 1] = np.nan, np.nan, 1e30, 0
    stream = Turbulence(2)
    found = np.concatenate([stream.advance(part) for part in np.split(x, [1, 30, 499, 500, 777])])
    assert_allclose(found, twins.turbulence(x), rtol=1e-9)
