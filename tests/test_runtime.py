"""Threads, instruction sets and imports."""

import ast
import importlib
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import threadpoolctl

import copulashift as cs
from copulashift import _moved, _parallel

LAYERS = [
    "empirical",
    "copulas",
    "margins",
    "dynamic",
    "factor",
    "tails",
    "anomaly",
    "changes",
    "monitors",
    "risk",
    "files",
    "r",
    "cli",
]


def python(code, **environment):
    command = [sys.executable, "-c", f"import sys, copulashift as cs\n{code}"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)


def test_import_obeys_the_environment():
    code = "print(cs.instruction_set(), cs.get_num_threads())"
    assert python(code, COPULASHIFT_SIMD="baseline", COPULASHIFT_NUM_THREADS="5").stdout == "baseline 5\n"


def test_neither_the_import_nor_the_list_of_commands_loads_numpy():
    code = """
import atexit; atexit.register(lambda: print({'numpy', 'pandas', 'scipy'} & set(sys.modules)))
assert {*cs.__all__, 'monitors', 'risk'} <= set(dir(cs))
from copulashift.cli import main; main(['--help'])"""
    printed = python(code).stdout
    assert "Test whether the series in a file changed" in printed
    assert printed.endswith("set()\n")


def test_a_name_loads_no_unrelated_subpackage():
    code = (
        "cs.forecast_var; print('copulashift.risk.forecast' in sys.modules, 'copulashift.tails.order' in sys.modules)"
    )
    assert python(code).stdout == "True False\n"


@pytest.mark.usefixtures("same_pandas")
def test_threads_may_be_the_first_to_use_a_name_or_a_released_pickle():
    code = f"""
import functools, operator, pathlib, pickle, threading
from concurrent.futures import ThreadPoolExecutor
names = "watch scan fit_copula tails.tail_order changes.scanning.scan monitors.keys.keyed risk.__doc__".split()
saved = pathlib.Path({str(Path(__file__).with_name("monitors") / "saved")!r}).glob("*.pickle")
jobs = [functools.partial(pickle.loads, path.read_bytes()) for path in saved]
jobs += [functools.partial(operator.attrgetter(name), cs) for name in names]
start = threading.Barrier(len(jobs), timeout=60)
with ThreadPoolExecutor(len(jobs)) as pool:
    print(sum(found is not None for found in pool.map(lambda job: (start.wait(), job())[1], jobs)), "of", len(jobs))
print({{'arch', 'matplotlib'}} & set(sys.modules))"""
    done = python(code)
    found, _, total, heavy = done.stdout.split() or pytest.fail(done.stderr)
    assert int(found) == int(total) > 10
    assert heavy == "set()"


def test_type_checkers_see_the_names_that_programs_get():
    declared = {
        alias.name: getattr(importlib.import_module(f".{node.module or ''}", "copulashift"), alias.name)
        for node in ast.walk(ast.parse(Path(cs.__file__).read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }
    starred = {}
    exec("from copulashift import *", starred)
    assert {name: declared.get(name) for name in cs.__all__} == {name: starred[name] for name in cs.__all__}
    assert not hasattr(cs, "copula_tests")
    assert not hasattr(cs.changes, "copula_tests")
    assert "copula_test" in dir(cs.changes)
    assert pickle.loads(pickle.dumps(cs.changes)) is cs.changes


def test_explain_is_the_function_even_if_its_folder_was_loaded_first():
    code = (
        "import copulashift.changes.explanation; from copulashift.changes import explain; print(explain is cs.explain)"
    )
    assert python(f"{code}; print(callable(explain))").stdout.split() == ["True", "True"]


def test_modules_keep_their_former_paths():
    for former, present in _moved.MOVED.items():
        old, new = (vars(importlib.import_module(f"copulashift.{path}")) for path in (former, present))
        assert all(old[name] is new[name] for name in new if not name.startswith("__"))
    assert cs.factor.linear.contrast.Contrast is cs.factor.linear.distance.FactorDistance


def test_work_is_shared_among_threads_and_comes_back_in_order(at_thread_counts):
    def work():
        meeting = threading.Barrier(cs.get_num_threads(), timeout=30)
        return _parallel.run(lambda item: (meeting.wait(), item)[1], range(6))

    assert at_thread_counts(work) == [list(range(6))] * 2


@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
def test_a_failure_stops_the_remaining_chunks_and_all_threads(failure):
    started, before = [], threading.active_count()

    def work(item):
        started.append(item)
        raise failure

    with pytest.raises(failure):
        _parallel.run(work, range(1000))
    assert len(started) <= cs.get_num_threads()
    assert threading.active_count() == before


def test_imports_point_one_way():
    root = Path(cs.__file__).parent
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).parts
        if parts in (("__init__.py",), ("__main__.py",)):
            continue
        forbidden = {*LAYERS[LAYERS.index(parts[0]) + 1 :], "r"} - {parts[0]} if parts[0] in LAYERS else set(LAYERS)
        if parts == ("_results.py",):
            forbidden.remove("files")  # save_report loads the writer when it is called
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                targets = {node.module.partition(".")[0]} if node.module else {alias.name for alias in node.names}
                assert not targets & forbidden, f"{path} imports {targets}"


def blas_threads():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    """Set from a thread that ends, so that no thread is left owning the limit."""

    def limit(count):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(threadpoolctl.threadpool_limits, count, "blas").result()

    if not (before := blas_threads()):
        pytest.skip("threadpoolctl knows no BLAS here")
    limit(2)
    yield
    limit(max(before))


@pytest.mark.usefixtures("two_blas_threads")
def test_overlapping_calls_give_blas_its_threads_back():
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for pool in first, second:
            pool.submit(_parallel.serial_blas.__enter__).result()
        assert first.submit(blas_threads).result() == {1}
        for pool in first, second:
            pool.submit(_parallel.serial_blas.__exit__).result()
        assert blas_threads() == {2}


@pytest.mark.usefixtures("two_blas_threads")
def test_the_host_can_limit_blas_after_a_call_in_a_pool():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(_parallel.serial_blas(blas_threads)).result() == {1}
        with threadpoolctl.threadpool_limits(1, "blas"):
            assert blas_threads() == {1}
        assert blas_threads() == {2}


def test_a_bad_instruction_set_draws_a_warning_and_spares_the_import():
    done = python("print(cs.instruction_set())", COPULASHIFT_SIMD="sse")
    assert done.stdout == "baseline\n"
    assert "COPULASHIFT_SIMD is 'sse'" in done.stderr


def test_more_draws_than_memory_holds_are_refused_at_once(rng):
    with pytest.raises(ValueError, match="limit for 2 series is 50,000,000"):
        cs.compare_families(rng.standard_normal((50, 2)), n_draws=10**9)


@pytest.mark.usefixtures("two_blas_threads")
def test_a_forked_child_does_not_wait_for_the_calls_of_other_threads():
    hold = _parallel._SerialBlas()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(hold.__enter__).result()
    hold.after_fork()
    assert blas_threads() == {2}
