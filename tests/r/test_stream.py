import functools
import multiprocessing
import os
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from copulashift import _kernels, r
from copulashift.copulas import twister
from copulashift.r import _stream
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


@pytest.fixture
def streams():
    """A state for the kernels, and the twin at the same place. Afterwards both must have come equally far."""
    reference = np.random.MT19937(4)
    state = np.append(reference.state["state"]["key"], reference.state["state"]["pos"]).astype(np.uint32)
    yield state, twin.Stream(reference)
    _kernels.twister_words(state, word := np.empty(1, dtype=np.uint32))
    assert word[0] == reference.random_raw()


def test_variates_match_their_twin(streams, each_instruction_set):
    state, stream = streams
    shapes = [0.1, 0.9, 1, 1.2, 3.7, 14]
    counts, indices = np.log([1, 2, 5, 12, 40, 1, 3]), [0.3, 0.5, 0.7, 0.9]
    parameters = {
        "log stable": ([0.05, 0.5, 0.99, 1], 0),
        "logarithmic": ([0.1, 2.9, 3, 12], 0),
        "poisson": ([0.2, 9.9, 9.9, 10, 17, 4000], 0),
        "binomial": ([1, 20, 70, 300, 9000], [0.02, 0.5, 0.8]),
        "log sibuya sum": ([*counts, 9.3], [*indices, 1]),
        "log frank child": (counts[:4], [0.5, 2, 4]),
        "log tilted sum": ([-3, 0, 1.3], indices),
        "log double rejection": ([1.4, 2, 5], indices),
    }
    stream.log_frank_child = functools.partial(stream.log_frank_child, child=5)
    for code, law in enumerate(twister.LAWS):
        a, b = (np.resize(each, 600) * 1.0 for each in parameters.get(law, (shapes, [0.3, 1, 1.2, 5, 0.9])))
        found = np.empty(600)
        _kernels.r_variates(state, code, a, b, 5, found)
        assert_allclose(found, [*map(getattr(stream, law.replace(" ", "_")), a, b)], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("n", "replace"), [(1, True), (90, True), (90, False), (300, True)])
def test_weighted_indices_match_their_twin(n, replace, streams, rng, each_instruction_set):
    state, stream = streams
    p = rng.dirichlet(np.ones(n))
    _kernels.r_weighted_indices(state, p, replace, found := np.empty(90, dtype=np.int64))
    assert found.tolist() == stream.weighted_indices(p, 90, replace)


def test_indices_and_shuffles_match_their_twin(streams, each_instruction_set):
    state, stream = streams
    found = np.empty(70, dtype=np.int64)
    orders = np.empty((3, 9))
    for n in (1, 2, 2**15, 2**15 + 1, 2**33 + 5):
        _kernels.r_indices(state, n, True, found)
        assert found.tolist() == [stream.index(n) for _ in found]
    for n in (70, 2**15 + 30):
        _kernels.r_indices(state, n, False, found)
        assert found.tolist() == stream.indices(n, 70)
    _kernels.r_shuffles(state, orders)
    assert orders.tolist() == [stream.shuffle(9) for _ in orders]


@pytest.mark.parametrize(("m", "n", "gamma"), [(2, 3, 0), (7, 30, 0.5)])
def test_closed_end_paths_match_their_twin_to_the_bit(m, n, gamma, rng, each_instruction_set):
    x = rng.random((2, n)).round(2)
    paths = np.empty((2, 5, n - m))
    _kernels.r_closed_end(m, gamma, 0.5, x, paths)
    assert_array_equal(paths, [twin.closed_end_paths(row, m, gamma, 0.5) for row in x])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.parametrize("is_seeded", [False, True])
def test_forked_workers_share_only_a_seeded_stream(is_seeded):
    r.set_seed(1)
    _stream.restore((_stream.position()[0], is_seeded))
    context = multiprocessing.get_context("fork")
    queue = context.SimpleQueue()
    for _ in range(2):
        worker = context.Process(target=lambda: queue.put(tuple(r.runif(3))))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of forking beside BLAS's threads
            worker.start()
        worker.join()
        assert worker.exitcode == 0
    assert len({queue.get(), queue.get(), tuple(r.runif(3))}) == (1 if is_seeded else 3)
