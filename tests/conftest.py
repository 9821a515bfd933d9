import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift import _kernels
from copulashift._cpu import INSTRUCTION_SETS
from copulashift.cli.demo import index_returns


@pytest.fixture(params=INSTRUCTION_SETS[: _kernels.best_instruction_set() + 1])
def each_instruction_set(request):
    """Run the test with every set of vector instructions that this processor has."""
    _kernels.use_instruction_set(INSTRUCTION_SETS.index(request.param))
    yield
    _kernels.use_instruction_set(INSTRUCTION_SETS.index(cs.instruction_set()))


@pytest.fixture
def at_thread_counts():
    """Return a function that gives the results of some work on one thread and on three."""

    def run(work):
        results = []
        for count in (1, 3):
            cs.set_num_threads(count)
            results.append(work())
        return results

    yield run
    cs.set_num_threads(None)


@pytest.fixture
def same_pandas():
    """For tests that load the release's pickled monitors."""
    if pd.__version__ < "3.1":
        pytest.skip("pandas cannot read the pickles of a later pandas")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def market():
    return index_returns()
