import os
import signal
import time
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import copulashift as cs
from copulashift import _parallel
from copulashift.changes.scanning import adjusted_pvalues
from studies import runner


@pytest.fixture
def frame(rng):
    x = rng.standard_normal((120, 12))
    x[60:, :2] += 1.5
    return pd.DataFrame(x, pd.date_range("2020-01-01", periods=120), list("abcdefghijkl"))


def test_rows_hold_the_tests_results_and_a_bad_series_spoils_nothing(frame):
    clean = cs.scan(frame, test=cs.mean_test, rng=1)
    assert list(clean.index[clean.significant]) == ["a", "b"]
    alone = cs.mean_test(frame["a"])
    assert tuple(clean.loc["a", ["statistic", "location", "label"]]) == (alone.statistic, alone.location, alone.label)

    bad = {
        "gap": frame["a"].mask(frame["a"] > 2),
        "flat": np.ones(50),
        "short": [1.0],
        "words": ["a"] * 50,
        "none": None,
    }
    table = cs.scan(bad | dict(frame.items()), test=cs.mean_test, rng=1)
    assert_frame_equal(table[len(bad) :], clean)
    assert table.error[: len(bad)].notna().all()
    assert "missing value" in table.error["gap"]
    assert not table.significant[: len(bad)].any()
    assert cs.scan(bad).pvalue.isna().all()
    assert cs.scan({}).columns.equals(table.columns)


def test_a_column_of_dates_labels_the_rows(frame):
    dated = frame[["a", "b"]].rename_axis("day")
    options = {"n_resamples": 99, "rng": 1}
    assert_frame_equal(cs.scan(dated.reset_index(), **options), cs.scan(dated, **options))
    listed = cs.scan(dated.reset_index(), groups={"a": ["day", "a"]}, **options)
    assert listed.label["a"] == cs.distribution_test(dated["a"], **options).label


def test_pairs_groups_and_groupby(frame):
    pairs = cs.scan(frame[["a", "c", "d"]], groups="pairs", n_resamples=99, rng=1)
    assert list(pairs.index) == [("a", "c"), ("a", "d"), ("c", "d")]
    assert pairs.statistic["c", "d"] == cs.copula_test(frame[["c", "d"]], n_resamples=9).statistic
    groups = cs.scan(frame, groups={"three": ["c", "d", "e"], "one": "a", "typo": ["z"]}, n_resamples=99, rng=1)
    assert groups.statistic["one"] == cs.distribution_test(frame["a"], n_resamples=9).statistic
    assert groups.error.tolist() == [None, None, "`data` has no column 'z'."]
    long = frame.melt(var_name="station", ignore_index=False)
    assert_frame_equal(
        cs.scan(long.groupby("station"), test=cs.mean_test, rng=1), cs.scan(frame, test=cs.mean_test, rng=1)
    )


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("bonferroni", [0.16, 0.04, 1, 0.12]),
        ("holm", [0.09, 0.04, 0.5, 0.09]),
        ("bh", [0.16 / 3, 0.04, 0.5, 0.16 / 3]),
        ("by", [1 / 9, 1 / 12, 1, 1 / 9]),
    ],
)
def test_adjustments(method, expected):
    assert adjusted_pvalues(np.array([0.04, 0.01, 0.5, 0.03]), method) == pytest.approx(expected)


def test_too_few_resamples_for_the_adjustment_get_a_warning(frame):
    with pytest.warns(UserWarning, match="smallest p-value.*n_resamples=240"):
        cs.scan(frame, test=cs.mean_test, n_resamples=99, adjust="holm", rng=1)


def test_a_mistake_in_the_call_is_an_error_not_a_row(frame):
    for options, message in [
        ({"n_resample": 9}, "n_resample"),
        ({"test": "mean"}, "function"),
        ({"client": "a"}, "Client"),
    ]:
        with pytest.raises(TypeError, match=message):
            cs.scan(frame, **options)


def test_processes_give_the_same_table_on_one_thread_each(frame):
    def threads(x):
        import threading

        used = _parallel.run(lambda _: (time.sleep(0.002), threading.get_ident())[1], range(20))
        return SimpleNamespace(pvalue=1.0, statistic=len(set(used)))

    assert_frame_equal(cs.scan(frame, n_jobs=2, rng=1), cs.scan(frame, rng=1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COPULASHIFT_NUM_THREADS", "3")
        assert set(cs.scan(frame, test=threads, n_jobs=2).statistic) == {1}
        assert set(cs.scan(frame, test=threads).statistic) == {3}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_joblib_s_other_backends_give_the_same_results(backend, frame):
    with joblib.parallel_config(backend):
        table = cs.scan(frame, test=cs.mean_test, n_jobs=2, rng=1)
    assert_frame_equal(table, cs.scan(frame, test=cs.mean_test, rng=1))


# Dask leaves the sockets of a killed worker to the garbage collector.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning", "ignore::ResourceWarning")
def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(frame, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    record = tmp_path / "killed"
    parent = os.getpid()

    def fatal_once(x, rng):
        if x.name == "f" and os.getpid() != parent and not record.exists():
            record.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return cs.mean_test(x, rng=rng)

    def study(runs):
        print(runner.replicate(lambda rng: rng.random(), runs, "cell").sum())

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options, local_directory=tmp_path, silence_logs=50) as cluster:
        with distributed.Client(cluster) as client:
            table = cs.scan(frame, test=fatal_once, client=client, rng=1)
        runner.main(study, argv=["--runs", "50", "--cluster", cluster.scheduler_address])
    assert record.exists()
    assert_frame_equal(table, cs.scan(frame, test=cs.mean_test, rng=1))
    on_cluster = capsys.readouterr().out
    runner.main(study, argv=["--runs", "50", "--jobs", "1"])
    assert capsys.readouterr().out == on_cluster
