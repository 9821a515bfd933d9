"""Results that a release pickled. Never rewrite these files: users have ones like them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest


def released(version):
    return pickle.loads(Path(__file__).with_name(f"results-{version}.pickle").read_bytes())


@pytest.mark.skipif(np.__version__ < "2", reason="the file was written with NumPy 2")
def test_results_pickled_by_the_first_release_still_work():
    for result, summary, answer in released("0.1"):
        assert result.summary() == summary
        assert json.loads(answer).keys() <= result.to_dict().keys()
        assert result.plot().get_title()


@pytest.mark.usefixtures("same_pandas")
def test_results_pickled_by_the_second_release_still_work():
    for result, summary, answer in released("0.2"):
        assert result.summary() == summary
        assert json.loads(answer).items() <= result.to_dict().items()
        assert type(result).__name__ in repr(result)
        assert result.plot().lines
