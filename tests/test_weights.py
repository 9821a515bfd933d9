import argparse

import numpy as np
import pandas as pd
import pytest

from copulashift._weights import portfolio_weights
from copulashift.cli import _weights

COLUMNS = ("AAPL", "JPM", "XOM")


def read(text):
    return _weights.read(argparse.Namespace(weights=str(text)))


@pytest.mark.parametrize(
    "weights", [[-0.25, 0, 1.5], {"XOM": 1.5, "AAPL": -0.25}, pd.Series({"XOM": 1.5, "AAPL": -0.25})]
)
def test_weights_go_by_position_or_name_some_columns(weights):
    assert portfolio_weights(weights, COLUMNS).tolist() == [-0.25, 0, 1.5]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"jpm": 1}, "Did you mean 'JPM'"),
        ({"JPM": np.nan}, "weight of 'JPM' is nan"),
        (pd.Series([1, 2], ["JPM", "JPM"]), "more than once"),
        ({}, "no risk"),
        ([1, 2], "2 values, but there are 3 series"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        portfolio_weights(weights, COLUMNS)


@pytest.mark.parametrize(
    "content",
    [
        b"JPM,0.75\nXOM,-0.25\n",
        b"\xef\xbb\xbfticker;share\r\nJPM;0,75\r\nXOM;-0,25\r\n",
        b"My book\nticker,sector,Weight (%),price\nJPM,Banks,75%,66.03\nXOM,Oil,(25%),77.95\n",
        b"JPM,XOM\n0.75,-0.25\n",
        b",0\nJPM,0.5\nXOM,-0.25\nJPM,0.25\n",
        "JPM\t0.75\nXOM\t-0.25\n".encode("utf-16"),
    ],
)
def test_a_file_of_weights_is_read_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "book.csv").write_bytes(content)
    assert read(path) == read("JPM=0.75,XOM=-0.25") == {"JPM": 0.75, "XOM": -0.25}


def test_a_workbook_and_a_bare_list_of_weights_are_read(tmp_path):
    pd.Series({"JPM": 0.75, "NA": -0.25}, name="weight").to_excel(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx") == {"JPM": 0.75, "NA": -0.25}
    (tmp_path / "list.txt").write_text("0.5\n0.3\n0.2\n")
    assert read(tmp_path / "list.txt") == read("0.5,0.3,0.2") == [0.5, 0.3, 0.2]


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no file called"), ("", "empty"), ("JPM,1\nXOM,lots\n", "'XOM' is 'lots'"), ("JPM,1,2\n", "called weight")],
)
def test_a_bad_file_of_weights_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "book.csv").write_text(content)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "book.csv")
