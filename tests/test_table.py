import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from copulashift._table import as_table

VALUES = np.array([[1.0, 4], [2, 6], [3, 5]])
DAYS = pd.date_range("2003-08-13", periods=3)
FRAME = pd.DataFrame(VALUES, index=DAYS, columns=["Elbe", "Rhine"])


@pytest.mark.parametrize(
    "x",
    [
        VALUES.tolist(),
        VALUES.astype(np.int8),
        VALUES.astype(">f4"),
        VALUES.astype(object),
        np.asfortranarray(VALUES),
        np.repeat(VALUES, 2, axis=0)[::2],
        np.ma.masked_array(VALUES),
        FRAME.astype("Int64"),
        FRAME.astype(object),
        FRAME.to_dict("list"),
    ],
)
def test_every_container_gives_the_same_values(x):
    assert_array_equal(as_table(x).values, VALUES, strict=True)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_column_of_dates_labels_the_rows(library):
    days = DAYS if library == "pandas" else DAYS.date.tolist()
    x = pytest.importorskip(library).DataFrame({"day": days, **FRAME.to_dict("list")})
    table = as_table(x)
    assert (table.names, table.label(1)) == (("Elbe", "Rhine"), DAYS[1])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (
            FRAME.mask(FRAME > 4),
            r"2 missing values, the first in column 'Rhine' at 2003-08-14 \(row 1\).*x.dropna",
        ),
        (FRAME.astype("Int64").mask(FRAME == 2), "1 missing value, in column 'Elbe'"),
        (np.ma.masked_equal(VALUES, 5), "missing value, in column 1 at row 2"),
        ([1, None, 2], "missing value"),
        ([1, np.inf], "infinite value"),
        (FRAME.assign(Elbe=7), "Column 'Elbe' of `x` is constant"),
        (FRAME[::-1], "out of order: 2003-08-14 .* follows 2003-08-15"),
        (FRAME.set_axis(["2003-08-15", "2003-08-14", "2003-08-16"]), "out of order"),
        (FRAME.set_axis([dt.date(2003, 8, day) for day in (1, 2, 2)]), "repeats a date at 2003-08-02"),
        (FRAME.set_axis([DAYS[0], pd.NaT, DAYS[2]]), "no date at row 1"),
        (FRAME.set_axis(["a", "a"], axis=1), "two columns called 'a'"),
        (FRAME.assign(Elbe=[1, "dry", 3]), "'dry' in column 'Elbe' at 2003-08-14"),
        ([[1, 2], [3, "x"]], "'x' in column 1 at row 1"),
        (VALUES * 1j, "real numbers"),
        ([[1, 2], [3]], "differ in length"),
        (np.zeros((2, 2, 2)), "shape"),
        ([], "0 rows"),
        ("prices.csv", "not str"),
    ],
)
def test_bad_input_says_what_and_where(x, message):
    with pytest.raises((ValueError, TypeError), match=message):
        as_table(x)
