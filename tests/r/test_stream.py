import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from copulashift import _kernels
from tests.twins import r_stream as twin


def test_twister_matches_numpys_in_pieces_of_any_size(each_instruction_set):
    reference = np.random.MT19937(3)
    state = np.append(reference.state["state"]["key"], reference.state["state"]["pos"]).astype(np.uint32)
    for count in (0, 1, 622, 1, 1, 2000):
        words = np.empty(count, dtype=np.uint32)
        _kernels.twister_words(state, words)
        assert_array_equal(words, reference.random_raw(count))


def test_normals_match_their_twin_into_the_far_tails(rng, each_instruction_set):
    extremes = [[0, 0], [0, 1], [5, 2**20], [2**32 - 1, 2**32 - 2**20], [2**31, 0]]
    words = np.vstack([rng.integers(2**32, size=(3000, 2)), extremes]).astype(np.uint32)
    normals = np.empty(len(words))
    _kernels.inverted_normals(words, normals)
    assert_allclose(normals, twin.normals(words), rtol=1e-14)
