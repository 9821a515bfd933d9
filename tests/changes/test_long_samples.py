"""What makes long samples quick: the kernels against their twins, and the shortcuts against the exact methods."""

import signal
import time

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

import copulashift as cs
from copulashift import _kernels, _parallel, r
from copulashift.changes import procedures
from copulashift.changes.engines import parameter_cusums, process_cusums, projection, scores, spearman
from copulashift.changes.engines.copula import CopulaCusum
from copulashift.changes.screening import Screen
from copulashift.empirical import multipliers as multipliers_module
from copulashift.empirical.multipliers import Multipliers
from copulashift.empirical.ranks import column_ranks
from copulashift.empirical.sequential import Sides
from copulashift.r import npcp
from tests.changes.test_engines import dependent, drawn, signs
from tests.twins import changes as twin
from tests.twins.empirical import below


@pytest.mark.parametrize("lags", [(0, 1), (0, 3), (0, 1, 2), range(6)])
def test_the_path_of_lagged_rows(lags, rng, each_instruction_set):
    y = rng.standard_normal((80, 1))
    span = max(lags)

    def rows(start, stop):
        u = column_ranks(y[start : stop + span])[:, 0] / (stop + span - start + 1)
        return np.column_stack([u[lag : lag + stop - start] for lag in lags])

    n, points = 80 - span, rows(0, 80 - span)
    contrasts = [(n - k) * below(rows(0, k), points).sum(0) - k * below(rows(k, n), points).sum(0) for k in range(1, n)]
    assert_allclose(CopulaCusum([Sides.of(column_ranks(y), lags)]).path(), np.square(contrasts).mean(axis=1) / n**3)


@pytest.mark.parametrize(("d", "breaks"), [(2, ()), (4, (30,))])
def test_block_scores(d, breaks, rng, each_instruction_set):
    x = dependent(rng, 90, d)
    edges = np.array([12, 13, 40, 41, 77])
    whole = CopulaCusum([Sides.of(column_ranks(part)) for part in np.split(x, breaks)]).scores
    points = rng.random((50, d))
    for start, stop, ends in ((12, 77, edges), (0, 90, np.array([0, 29, 31, 90]))):
        expected = np.vstack([twin.copula_scores(u, points) for u in twin.pieces(x, start, stop, breaks)])
        sums = whole.side(start, stop).block_sums(points, ends)
        assert_allclose(sums[:, :50], np.add.reduceat(expected, ends[:-1] - start), atol=2e-5)
        assert not sums[:, 50:].any()


@pytest.mark.parametrize(("taps", "stride"), [(1, 1), (7, 2), (41, 5)])
def test_smoothed_squares(taps, stride, rng, each_instruction_set):
    values, weights = rng.random((33, 64), np.float32), rng.random(taps, np.float32)
    expected = twin.smoothed_squares(values, weights, stride)
    _kernels.smoothed_squares(values, weights, stride, squares := np.empty(len(expected)))
    assert_allclose(squares, expected, rtol=1e-5)


@pytest.mark.parametrize(("d", "pairwise"), [(2, False), (3, False), (4, True)])
def test_concordance_by_sorting(d, pairwise, rng, each_instruction_set):
    ranks = column_ranks(dependent(rng, 421, d))
    keys = (ranks.T - 1).astype(np.int32, order="C")
    sums = np.empty(421, np.int32)
    _kernels.earlier_concordance(keys[0], keys[1], sums, _parallel.look)
    assert_array_equal(sums, twin.triangular_products(signs(ranks[:, 0]) * signs(ranks[:, 1]), np.ones(421))[0])
    quick, dense = (parameter_cusums.concordance_cusum(ranks, pairwise, sort) for sort in (True, False))
    assert_allclose(quick.path, dense.path, atol=1e-13)
    assert_allclose(quick.influence, dense.influence, atol=1e-13)


@pytest.mark.parametrize("pairwise", [True, False])
def test_spearman_means_at_any_sizes(pairwise, rng, each_instruction_set):
    x = dependent(rng, 300, 3)
    sizes = np.array([1, 2, 40, 41, 42, 257, 299, 300])
    means = np.empty(8)
    _kernels.spearman_means(Sides.of(column_ranks(x)).forward, pairwise, sizes, means)
    assert_allclose(means, [twin.spearman_scores(x[:size], pairwise, 0.1)[0] for size in sizes], rtol=1e-12)


@pytest.mark.parametrize("change", [0, 1])
def test_spearmans_interpolated_path_follows_the_exact_one(change, rng, monkeypatch):
    x = dependent(rng, 6000, 2)
    x[2500:, 1] += change * x[2500:, 0]
    exact = cs.spearman_test(x, method="asymptotic")
    monkeypatch.setattr(spearman, "_MAX_EXACT_ROWS", 1000)
    gap = abs(cs.spearman_test(x, method="asymptotic").path - exact.path).max()
    assert 0 < gap < 0.03 * exact.critical_value


@pytest.mark.parametrize("d", [2, 3])
def test_the_bootstraps_in_floats(rng, each_instruction_set, d):
    x = dependent(rng, 35, d)
    multipliers, xi = drawn(rng, 35, 70)
    cusum = CopulaCusum([Sides.of(column_ranks(part)) for part in np.split(x, [16])])
    assert_allclose(cusum.sequential(multipliers, 9.0), twin.copula_replicates(x, xi, True, [16]), rtol=2e-5)
    plain = scores.Scores.of_distribution(x)
    for centred in (False, True):
        largest = process_cusums.replicate_norms(
            plain, multipliers.in_floats(), lambda *norms: np.max(norms, axis=1).T, with_peaks=True, centred=centred
        )
        assert_allclose(np.vstack(largest)[:70].T, twin.process_replicates(x, xi, centred), rtol=2e-5)


@pytest.mark.parametrize("noise", [1, 1e-3])
def test_floats_stay_within_their_bound_and_replicates_near_the_statistic_are_exact(noise, rng):
    x = rng.standard_normal((200, 1)) + noise * rng.standard_normal((200, 2))
    multipliers = Multipliers.drawn(200, 99, 9, rng)
    cusum = CopulaCusum([Sides.of(column_ranks(x))])
    exact = cusum.sequential(multipliers)
    quick = cusum.sequential(multipliers, exact[70])
    assert quick[70] == exact[70]
    assert 0 < abs(quick / exact - 1).max() < multipliers_module.FLOAT_ERROR * 200**0.5 / 4


@pytest.mark.parametrize(("function", "fields"), [(npcp.cpCopula, "p.value"), (npcp.cpDist, "all.p.values")])
def test_rs_p_values_do_not_depend_on_the_precision(function, fields, rng):
    x = dependent(rng, 60, 2)
    found = []
    for in_doubles in (False, True):
        r.set_seed(1)
        found.append(function(x, b=2, N=3000, include_replicates=in_doubles)[fields])
    assert_array_equal(*found)


@pytest.mark.parametrize(
    ("test", "exact", "d", "options"),
    [
        (cs.copula_test, "sequential", 2, {}),
        (cs.copula_test, "sequential", 3, {"margin_breaks": 150}),
        (cs.distribution_test, "nonsequential", 1, {}),
        (cs.distribution_test, "nonsequential", 3, {}),
        (cs.distribution_test, "nonsequential", 2, {"statistic": "ks"}),
        (cs.autocopula_test, "nonsequential", 1, {}),
    ],
)
def test_projected_replicates_follow_the_exact_ones(test, exact, d, options, rng, at_thread_counts):
    x = scipy.signal.lfilter([1], [1, -0.3], dependent(rng, 500, d), axis=0)
    options = options | {"n_resamples": 128, "rng": 1}
    paper = test(x, method=exact, **options)
    projected, again = at_thread_counts(lambda: test(x, method="projected", **options))
    assert_array_equal(projected.null_distribution, again.null_distribution)
    assert_array_equal(projected.path, paper.path)
    assert projected.method == "projected bootstrap"
    assert projected.null_distribution.mean() == pytest.approx(paper.null_distribution.mean(), rel=0.05)
    assert np.corrcoef(projected.null_distribution, paper.null_distribution)[0, 1] > 0.9


def test_blocks_of_rows_keep_the_null_distribution(rng, monkeypatch):
    x = dependent(rng, 2000, 2)
    by_rows = cs.distribution_test(x, bandwidth=1, rng=1).null_distribution
    monkeypatch.setattr(projection, "MOST_BLOCKS", 500)
    assert cs.distribution_test(x, bandwidth=1, rng=1).null_distribution.mean() == pytest.approx(
        by_rows.mean(), rel=0.15
    )


@pytest.mark.parametrize("x", [np.arange(1200) % 2, np.arange(1200) == 7, np.arange(1200).repeat(2).reshape(-1, 2)])
def test_the_projection_takes_scores_of_low_rank(x):
    found = [
        cs.distribution_test(1.0 * x, method=m, bandwidth=2, n_resamples=64, rng=1) for m in (None, "nonsequential")
    ]
    assert_allclose(found[0].null_distribution, found[1].null_distribution, rtol=0.05)


@pytest.mark.parametrize(("test", "d"), [(cs.copula_test, 3), (cs.distribution_test, 2), (cs.stationarity_test, 1)])
def test_a_long_sample_is_compared_at_some_points(test, d, rng, monkeypatch):
    x = rng.standard_normal((3000, d))
    x[1801:] = (x[1801:] + (x[1801:, ::-1] if d > 1 else x[1800:-1])) / 2**0.5
    exact = test(x, n_resamples=63, rng=1)
    monkeypatch.setattr(scores, "MAX_EXACT_ROWS", 2000)
    monkeypatch.setattr(projection, "MOST_BLOCKS", 700)
    long = test(x, n_resamples=63, rng=1)
    assert (exact.method, long.method) == ("projected bootstrap", "projected bootstrap at 256 points")
    assert long.changed
    assert_allclose(long.path, exact.path, atol=0.15 * exact.path.max())


def test_the_default_changes_above_a_thousand_rows(rng):
    x = rng.standard_normal((procedures.MAX_UNPROJECTED_ROWS + 1, 2))
    methods = [cs.copula_test(rows, n_resamples=1).method for rows in (x[1:], x)]
    assert methods == ["sequential bootstrap", "projected bootstrap"]


@pytest.mark.parametrize("memory", [-0.7, 0, 0.7])
def test_the_screen_passes_on_what_the_test_rejects(memory, rng):
    screen = Screen(300, False, rng)
    passed = []
    for size in np.linspace(0, 1, 24):
        noise = scipy.signal.lfilter([1 - memory], [1, -memory], rng.standard_normal((300, 1)), axis=0)
        x = noise + size * (np.arange(300) > 150)[:, None]
        result = cs.distribution_test(x, n_resamples=399, rng=rng)
        passed.append(screen.may_reject(x, result.bandwidth, 0.055))
        assert passed[-1] or result.pvalue > 0.005
    assert memory > 0 or not all(passed)


@pytest.mark.parametrize(
    ("call", "shape", "remedy"),
    [
        (lambda x: cs.copula_test(x, method="sequential", n_resamples=10**5), (50_000, 2), '"projected"'),
        (lambda x: cs.autocopula_test(x, lag=10_000), (50_000, 1), "smaller `lag`"),
        (lambda x: cs.spearman_test(x, method="sequential", n_resamples=10**6), (100_000, 2), '"asymptotic"'),
        (lambda x: npcp.cpCopula(x), (80_000, 2), "copulashift.copula_test"),
        (lambda x: npcp.cpRho(x, N=10**6), (100_000, 2), "copulashift.spearman_test"),
        (lambda x: cs.mean_test(x, method="sequential", n_resamples=10**7), (100_000, 1), '"asymptotic"'),
    ],
)
def test_hours_of_work_are_refused(call, shape, remedy, rng):
    cs.set_num_threads(2)
    try:
        with pytest.raises(ValueError, match=f"hours on 2 threads.*{remedy}"):
            call(rng.random(shape))
    finally:
        cs.set_num_threads(None)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_a_long_kernel_lets_signal_handlers_run_and_stops_if_they_raise(rng):
    sides = Sides.of(column_ranks(dependent(rng, 3000, 60)))
    none = np.zeros(64, np.int32)
    squares = np.full(3000, np.nan)

    def interrupt(*_):
        if not np.isnan(squares[0]):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
        with pytest.raises(KeyboardInterrupt):
            _kernels.walking_contrasts(
                sides.forward, rng.random((64, 60)), none, none, 0, 3000, squares, None, _parallel.look
            )
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert np.isnan(squares[-1])


@pytest.mark.parametrize("kernel", ["minimum products", "closed-end comparisons", "closed-end steps"])
def test_other_long_kernels_stop_when_told(kernel, rng):
    def look():
        raise KeyboardInterrupt

    if kernel == "minimum products":
        n = 20_000
        run = _kernels.minimum_products
        arguments = rng.permutation(n) + 1, *rng.random((2, n)), rng.random((n, 32)), False, np.empty((n, 32))
    else:
        d, steps = (100, 1) if kernel.endswith("comparisons") else (1, 500)
        run = _kernels.closed_end_paths
        outputs = np.empty((5, steps)), np.empty((2, steps), np.int64)
        arguments = 500, 0.0, 1e-4, False, rng.random((d, 1000)), *rng.random((2, 1000)), *outputs
    with pytest.raises(KeyboardInterrupt):
        run(*arguments, look)


def test_a_failure_reaches_the_long_chunks_of_other_threads():
    def work(item):
        if item:
            raise KeyboardInterrupt
        for _ in range(30_000):
            _parallel.look()
            time.sleep(0.001)
        finished.append(item)

    finished = []
    cs.set_num_threads(2)
    try:
        with pytest.raises(KeyboardInterrupt):
            _parallel.run(work, range(2))
    finally:
        cs.set_num_threads(None)
    assert not finished
