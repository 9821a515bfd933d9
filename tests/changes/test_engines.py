"""The kernels of the retrospective tests against their twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from copulashift import _kernels
from copulashift.changes.engines import parameter_cusums, process_cusums
from copulashift.changes.engines.copula import CopulaCusum
from copulashift.changes.engines.pair_kernels import MinimumKernel
from copulashift.changes.engines.scores import Scores
from copulashift.changes.engines.spearman import spearman_cusum
from copulashift.empirical import bandwidth
from copulashift.empirical import multipliers as multipliers_module
from copulashift.empirical.multipliers import Multipliers, times
from copulashift.empirical.ranks import column_ranks
from copulashift.empirical.sequential import Sides
from copulashift.r import RDefectWarning
from copulashift.r.npcp._ties import ranked_sides
from tests.twins import changes as twin


def drawn(rng, n, count=37, width=3):
    """Multipliers, and the twin's matrix of the same normals."""
    multipliers = Multipliers.drawn(n, count, width, rng)
    normals = np.hstack([multipliers.normals(group, n + 2 * (width - 1)) for group in range(count // 32 + 1)])
    return multipliers, twin.multipliers(normals, width)[:, :count]


def dependent(rng, n, d):
    return rng.standard_normal((n, d)) + rng.standard_normal((n, 1))


@pytest.mark.parametrize(
    ("n", "d", "breaks"), [(37, 2, ()), (26, 3, ()), (20, 6, ()), (40, 2, (1, 17, 18, 39)), (35, 3, (16,))]
)
def test_copula_cusum(n, d, breaks, rng, each_instruction_set):
    x = dependent(rng, n, d)
    multipliers, xi = drawn(rng, n)
    cusum = CopulaCusum([Sides.of(column_ranks(part)) for part in np.split(x, breaks)])
    assert_allclose(cusum.path(), twin.copula_path(x, breaks), atol=1e-15)
    assert_allclose(cusum.sequential(multipliers), twin.copula_replicates(x, xi, True, breaks), rtol=1e-11)
    assert_allclose(cusum.nonsequential(multipliers), twin.copula_replicates(x, xi, False, breaks), rtol=1e-11)


def test_copula_cusum_with_reshuffled_ties_over_several_rounds(rng):
    x = np.round(dependent(rng, 140, 2) * [1, 20])
    multipliers, xi = drawn(rng, 140, 3)
    with pytest.warns(RDefectWarning, match="copula_test"):
        cusum = CopulaCusum([ranked_sides(x, "copula_test")])
    assert_allclose(cusum.path(), twin.copula_path(x, ranks=twin.shell_ranks), atol=1e-15)
    assert_allclose(
        cusum.sequential(multipliers), twin.copula_replicates(x, xi, True, ranks=twin.shell_ranks), rtol=1e-11
    )


@pytest.mark.parametrize("backward", [False, True])
def test_shell_orders(backward, rng, each_instruction_set):
    keys = rng.integers(0, 7, 400).astype(np.int32)
    orders = np.empty(399 + 400, dtype=np.int32)
    _kernels.shell_orders(keys, backward, 398, 400, orders)
    assert_array_equal(orders[:399], 398 - twin.shell_order(keys[1:]) if backward else twin.shell_order(keys[:399]))


@pytest.mark.parametrize("sequential", [False, True])
@pytest.mark.parametrize(("n", "d"), [(70, 1), (70, 2), (70, 3), (400, 2)])
def test_distribution_norms(sequential, n, d, rng, each_instruction_set, monkeypatch):
    monkeypatch.setattr(process_cusums, "_CELLS_PER_ROUND", 1)  # so that 400 points take two rounds
    x = np.round(dependent(rng, n, d), 1)
    multipliers, xi = drawn(rng, n, 37 if n < 100 else 2)
    scores = Scores.of_distribution(x)

    def largest(batch):
        return process_cusums.replicate_norms(
            scores, batch, lambda *norms: np.max(norms, axis=1).T, with_peaks=True, centred=sequential
        )

    assert_allclose(multipliers.by_batch(largest).T, twin.process_replicates(x, xi, sequential), rtol=1e-11)
    observed = [[path.max()] for path in process_cusums.observed_norms(scores)]
    assert_allclose(observed, twin.process_replicates(x, np.ones((n, 1)), False), rtol=1e-11)


@pytest.mark.parametrize("count", [5, 37])  # the direct form, and the Gram matrix
def test_three_forms_of_cramer_von_mises_agree(count, rng, each_instruction_set):
    x = np.round(rng.standard_normal((140, 1)), 1)
    multipliers, xi = drawn(rng, 140, count)
    scores = Scores.of_distribution(x)
    expected = twin.process_replicates(x, xi, False)[0]
    path, bootstrap = process_cusums.univariate_cramer_von_mises(x[:, 0])
    assert_allclose(path, process_cusums.observed_norms(scores)[0], rtol=1e-9)
    assert_allclose(bootstrap(multipliers), expected, rtol=1e-10)
    assert_allclose(process_cusums.cramer_von_mises_replicates(scores, multipliers), expected, rtol=1e-10)


def signs(column):
    return np.sign(column[:, None] - column)


U_STATISTICS = {
    "covariance": (
        lambda x: parameter_cusums.covariance_cusum(x[:, 0], x[:, 1]),
        lambda x: (x[:, None] - x)[..., :2].prod(axis=2) / 2,
    ),
    "gini": (lambda x: parameter_cusums.gini_cusum(x[:, 0]), lambda x: abs(x[:, [0]] - x[:, 0])),
    "concordance": (
        lambda x: parameter_cusums.concordance_cusum(x, False),
        lambda x: 1.0 * (x[:, None] < x).all(axis=2) + (x[:, None] > x).all(axis=2),
    ),
    "kendall": (
        lambda x: parameter_cusums.concordance_cusum(x, True),
        lambda x: sum(signs(x[:, a]) * signs(x[:, a - 1]) for a in range(3)) / 3,
    ),
}


@pytest.mark.parametrize("name", U_STATISTICS)
def test_u_statistics(name, rng, each_instruction_set):
    x = dependent(rng, 60, 3) + 5
    multipliers, xi = drawn(rng, 60)
    cusum, kernel = (make(x) for make in U_STATISTICS[name])
    assert_allclose(cusum.before[1:], [twin.u_statistic(kernel, 0, k)[0] for k in range(2, 60)], atol=1e-13)
    assert_allclose(cusum.after[:-1], [twin.u_statistic(kernel, k, 60)[0] for k in range(1, 59)], atol=1e-13)
    for sequential, replicates in ((True, cusum.sequential), (False, cusum.nonsequential)):
        expected = twin.scalar_replicates(lambda a, b: twin.u_statistic(kernel, a, b)[1], 60, xi, sequential, 2)
        assert_allclose(replicates(multipliers), expected, rtol=1e-11)


def test_mean(rng, each_instruction_set):
    x = rng.standard_normal(50) + 1000
    multipliers, xi = drawn(rng, 50)
    expected = twin.scalar_replicates(lambda a, b: x[a:b] - x[a:b].mean(), 50, xi, True, 1)
    assert_allclose(parameter_cusums.mean_cusum(x).sequential(multipliers), expected, rtol=1e-11)


@pytest.mark.parametrize("pairwise", [True, False])
def test_spearman(pairwise, rng, each_instruction_set):
    x = dependent(rng, 55, 3)
    multipliers, xi = drawn(rng, 55)
    cusum = spearman_cusum(Sides.of(column_ranks(x)), pairwise, np.arange(1, 55))

    def block(start, stop):
        return twin.spearman_scores(x[start:stop], pairwise, 55**-0.51)

    assert_allclose(cusum.after, [block(k, 55)[0] for k in range(1, 55)], rtol=1e-12)
    expected = twin.scalar_replicates(lambda a, b: block(a, b)[1], 55, xi, True, 1)
    assert_allclose(cusum.sequential(multipliers), expected, rtol=1e-11)


def test_small_kernels(rng, each_instruction_set):
    x = rng.standard_normal(30)
    weights = rng.standard_normal((3, 30))
    sums = np.empty((30, 3))
    _kernels.order_sums(x, weights, sums)
    assert_allclose(sums, twin.order_sums(x, weights), atol=1e-13)
    kernel = -2 * (np.minimum.outer(x, x) + weights[0][:, None] + weights[0])
    assert_allclose(
        MinimumKernel(x, weights[0], -2.0).row_sums(), twin.triangular_products(kernel, np.ones(30)), atol=1e-12
    )
    matrix, groups = rng.standard_normal((7, 1100)), rng.standard_normal((2, 1090, 32))
    assert_allclose(times(matrix[:, 10:], groups), matrix[:, 10:] @ groups, atol=1e-11)


def test_batches_do_not_change_the_replicates(rng, monkeypatch):
    x = dependent(rng, 30, 2)
    multipliers = Multipliers.drawn(30, 100, 2, rng)
    bootstraps = CopulaCusum([Sides.of(column_ranks(x))]).sequential, parameter_cusums.gini_cusum(x[:, 0]).sequential
    expected = [bootstrap(multipliers) for bootstrap in bootstraps]
    monkeypatch.setattr(multipliers_module, "_VALUES_PER_BATCH", 1)
    assert_array_equal([bootstrap(multipliers) for bootstrap in bootstraps], expected)


def test_the_bandwidths_two_forms_agree_in_blocks(rng, monkeypatch):
    monkeypatch.setattr(bandwidth, "_BLOCK_VALUES", 500)
    cells = rng.integers(0, 5, (90, 3))
    window = np.array([1, 1, 0.5])
    on_grid, by_gram = (
        np.divide(*traces(cells, 4, window)) for traces in (bandwidth._grid_traces, bandwidth._gram_traces)
    )
    assert by_gram == pytest.approx(on_grid, rel=1e-11)
