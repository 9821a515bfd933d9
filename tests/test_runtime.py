"""Threads, instruction sets and imports."""

import ast
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import copulashift as cs
from copulashift import _parallel

LAYERS = [
    "empirical",
    "copulas",
    "margins",
    "factor",
    "tails",
    "anomaly",
    "changes",
    "monitors",
    "risk",
    "r",
    "cli",
]


def python(code, **environment):
    command = [sys.executable, "-c", f"import sys, copulashift as cs; {code}"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)


def test_import_is_light_and_obeys_the_environment():
    code = "print({'arch', 'matplotlib'} & set(sys.modules), cs.instruction_set(), cs.get_num_threads())"
    assert python(code, COPULASHIFT_SIMD="baseline", COPULASHIFT_NUM_THREADS="5").stdout == "set() baseline 5\n"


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
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                targets = {node.module.partition(".")[0]} if node.module else {alias.name for alias in node.names}
                assert not targets & forbidden, f"{path} imports {targets}"
