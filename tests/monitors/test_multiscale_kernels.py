import copy
import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from copulashift import _kernels
from copulashift.monitors.calibration.spending import window_weights
from copulashift.monitors.multiscale.margin_scores import score_integrals
from tests.twins import multiscale as twins

pytestmark = pytest.mark.usefixtures("each_instruction_set")
M, N = 100, 260
MODELS = {
    "bare": (False, 0, False, False, (), (0, 0, 0), (-np.inf, 0), [0, 1.0]),
    "dry days": (True, 2, True, False, (), (0.01, 0.5, 0), (-0.5, -1), [0, 0, 0.4, 0, 0, 0, 1]),
    "all terms": (
        *(True, 3, True, True, (2, 1), (0, 0.4, 0.1), (-np.inf, 0)),
        [0, 0, 0, 1, 0, 0, 0.3, 0, 0.4, 0, 0, 0, 0, 0.251, 0.9, *[0] * 6, 0.2, 0.1, 0.1, 0.3, 0.3],
    ),
}


@functools.cache
def margin_case(name):
    rng, times = np.random.default_rng(1), np.arange(N) - 50.0
    y = signal.lfilter([1], [1, -0.5], rng.standard_t(5, N)) + np.sin(times / 4) + 0.3 * np.cos(0.9 * times)
    y[rng.random(N) < 0.05], y[150:205], y[230] = np.nan, np.nan, 1e6
    start = np.array(MODELS[name][-1])
    model = *MODELS[name][:-1], start, np.where(np.isin(start, [0.251, 0.9]), 1e5, 10.0), score_integrals()
    return y, times, model, twins.margin_scores(y, times, M, 2, *model)


@pytest.mark.parametrize("name", MODELS)
def test_margin_scores_equal_their_twin(name):
    y, times, model, expected = margin_case(name)
    kernel, first, rest = _kernels.OnlineMargin(*model), np.empty((4, M)), np.empty((4, N - M))
    kernel.learn(y[:M], times[:M], 2, first)
    kernel.advance(y[M:], times[M:], rest)
    assert_allclose(np.hstack([first, rest]), expected, rtol=1e-7, atol=1e-8)


def test_a_copy_of_a_model_that_inherited_ranks_equals_its_twin():
    y, times, model, _ = margin_case("dry days")
    bins = np.repeat(np.arange(20, 44), 3)
    kernel, first, rest = _kernels.OnlineMargin(*model), np.empty((4, 12)), np.empty((4, 38))
    kernel.inherit(4, np.searchsorted(bins, np.arange(65)).astype(np.int32))
    kernel.learn(y[:12], times[:12], 2, first)
    kernel, original = copy.deepcopy(kernel), kernel
    original.advance(y[60:98], times[60:98], rest)
    kernel.advance(y[12:50], times[12:50], rest)
    expected = twins.margin_scores(y[:50], times[:50], 12, 2, *model, known_terms=4, inherited=bins)
    assert_allclose(np.hstack([first, rest]), expected, rtol=1e-7, atol=1e-8)


def test_pair_scores_equal_their_twin(rng):
    x = (rng.standard_normal((3, 480)) + rng.standard_normal(480)).round(1)
    x[1:][rng.random((2, 480)) < [[0.1], [0.6]]] = np.nan
    pairs, integral = np.array([[0, 1], [1, 2]]), score_integrals()[0]
    counts, first, rest = np.zeros((2, 98), np.int32), np.empty((2, 20)), np.empty((2, 40))
    _kernels.ranked_concordance(x[:, :160].copy(), pairs, integral, True, counts, first)
    _kernels.ranked_concordance(x[:, 160:].copy(), pairs, integral, False, counts, rest)
    expected = [twins.pair_scores(*x[pair], 20, integral) for pair in pairs]
    assert_allclose(np.hstack([first, rest]), expected, atol=1e-10)


def test_pooled_sums_pass_over_gaps(rng):
    scores, members = np.where(rng.random((5, 37)) < 0.4, np.nan, rng.random((5, 37))), np.array([[0, 4, 2], [1, 2, 3]])
    sums, counts = np.empty((2, 2, 37))
    _kernels.pooled_sums(scores, members, sums, counts)
    assert_allclose(sums, np.nansum(scores[members], axis=1))
    assert_allclose(counts, np.isfinite(scores[members]).sum(axis=1))


def test_window_ratios_equal_their_twin(rng):
    scores = np.where(rng.random((2, 300)) < 0.1, np.nan, rng.standard_normal((2, 300)))
    scores[1, 200:] -= 1.5
    weights = window_weights(1e-4, 20, None, 0, 1)
    scans, first, rest = _kernels.WindowScans(2, *weights), np.zeros(77), np.zeros(223)
    scans.advance(scores[:, :77].copy(), first)
    scans.advance(scores[:, 77:].copy(), rest)
    expected = np.max([twins.window_ratios(row, *weights) for row in scores], axis=0)
    assert_allclose(np.append(first, rest), expected, atol=1e-12)
    [(time, ratio, feature, window)] = scans.crossings()
    assert (time, feature, window < 0) == (np.argmax(expected > 1), 1, True)
    assert ratio == pytest.approx(expected[time])


def test_a_scan_forgets_and_takes_other_weights(rng):
    scores = rng.standard_normal((2, 200)) + 2 * (np.arange(200) < 77)
    weights, ends = window_weights(1e-4, 20, None, 0, 1)
    scans, ratios = _kernels.WindowScans(2, weights, ends), np.zeros(123)
    scans.advance(scores[:, :77].copy(), np.zeros(77))
    scans.weigh([1], weights / 2)
    scans = copy.deepcopy(scans)
    scans.forget([0, 1])
    scans.advance(scores[:, 77:].copy(), ratios)
    scores[:, :77] = 0
    expected = np.maximum(*(twins.window_ratios(scores[c], weights / (1 + c), ends) for c in (0, 1)))
    assert_allclose(ratios, expected[77:], atol=1e-12)
    assert scans.crossings() == []
