"""Archives, workbooks, Parquet, and text files long enough for pandas's parser."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from copulashift.files.reading import Dialect, bulk, limits, sheet
from tests.cli import test_reading
from tests.cli.test_reading import CLEAN, EXPECTED, assert_clean

load = test_reading.load


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


ROWS = [["date", "a", "b"], *([day, *values] for day, values in zip(EXPECTED.index, EXPECTED.to_numpy(), strict=True))]


def test_a_zip_archive_gives_its_table_or_asks_which(load):
    assert_clean(load(zipped({"d/": "", "d/x.CSV": CLEAN, "__MACOSX/d/._x.CSV": "?", "README.txt": "Hello"})))
    assert_clean(load(zipped({"x.xlsx": workbook(ROWS)})))
    several = zipped({"d/x.csv": CLEAN, "y.csv": "a\n1\n"})
    with pytest.raises(ValueError, match=r"files: d/x\.csv, y\.csv"):
        load(several)
    assert_clean(load(several, options=["--sheet", "x.csv"]))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"x.csv": data})])
def test_the_size_limit_holds_once_unpacked(pack, load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    with pytest.raises(ValueError, match="unpacks to more than 1 MB"):
        load(pack(b"1.5\n" * 300_000))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_small_file_reserves_little_memory(pack, load):
    tracemalloc.start()
    try:
        load(pack(CLEAN.encode()))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_workbook_keeps_the_name_na(load):
    assert list(load(workbook([["date", "NA", "null"], *ROWS[1:]]))) == ["NA", "null"]


def test_day_numbers_follow_the_calendar_of_their_workbook(load):
    rows = [ROWS[0], *([(day - pd.Timestamp("1904")).days, *values] for day, *values in ROWS[1:])]
    assert_clean(load(workbook(rows, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))))


def test_a_stray_cell_on_another_worksheet_does_not_matter(load):
    def stray(book):
        book.create_sheet("Notes")["XFD9000"] = "x"

    assert_clean(load(workbook(ROWS, stray), options=["--sheet", "sheet"]))
    assert_clean(load(workbook(ROWS, stray)))


def test_a_formula_without_a_saved_value_is_refused_only_where_it_is_used(load):
    content = workbook([[*ROWS[0], "c"], *([*row, "=B2*2"] for row in ROWS[1:])])
    with pytest.raises(ValueError, match=r"line 2, column 'c'.*formula without a saved value.*save it again"):
        load(content)
    assert_clean(load(content, options=["--columns", "a,b"]))
    assert_clean(load(workbook([*ROWS, [None, "=SUM(B2:B4)", "=SUM(C2:C4)"]])))
    with pytest.raises(ValueError, match=r"line 3.*formula without a saved value"):
        load(workbook([*ROWS[:2], ["=A2+1", 1.5, 2], ["=A3+1", 2.5, 1]]))


@pytest.mark.parametrize("name", [None, "date", "key"])
def test_an_integer_index_dates_a_parquet_file(name, load):
    frame = EXPECTED.set_axis(pd.Index([20200113, 20200114, 20200203], name=name))
    assert_clean(load(frame[::-1].to_parquet()))


def test_parquet_leaves_out_row_labels_and_lists(load):
    frame = EXPECTED.set_axis(pd.Index([7, 3, 12], name="key")).assign(tags=[[1, 2], [], [3]])
    assert_clean(load(frame.to_parquet()), EXPECTED.reset_index(drop=True))
    assert_clean(load(EXPECTED.assign(tags=[{"x": 1}] * 3).to_parquet()))


def long_lines():
    values = np.random.default_rng(0).standard_normal((600, 2))
    frame = pd.DataFrame(values, pd.date_range("2020-01-13", periods=600, freq="h", name="date"), ["a", "b"])
    return frame.to_csv(lineterminator="\n").splitlines()


def in_the_middle(change):
    return lambda lines: [*lines[:300], change(lines[300]), *lines[301:]]


def in_each(change):
    return lambda lines: [lines[0], *map(change, lines[1:])]


QUICK = {
    "clean": list,
    "title and footer": lambda lines: ["Title", "", *lines, "", "Source: us"],
    "newest first": lambda lines: [lines[0], *lines[:0:-1]],
    "german": lambda lines: [line.replace(",", ";").replace(".", ",") + "\r" for line in lines],
    "spaces": lambda lines: [" " + line.replace(" ", "T").replace(",", "  ") for line in lines],
    "utc": in_each(lambda line: line.replace(",", "+00:00,", 1)),
    "fractions": in_each(lambda line: line.replace(",", ".125Z,", 1)),
    "impossible time": in_the_middle(lambda line: line[:14] + "61" + line[16:]),
    "offsets": in_each(lambda line: line.replace(",", "-05:00,", 1)),
    "text and empty columns": lambda lines: [lines[0] + ",flag,", *(line + ",NA é," for line in lines[1:])],
    "no dates": lambda lines: [line.partition(",")[2] for line in lines],
    "gap": in_the_middle(lambda line: line[:20] + "NA,"),
    "code": in_the_middle(lambda line: line[:20] + "-999,1"),
    "short row": in_the_middle(lambda line: line[:20] + "1"),
    "impossible date": in_the_middle(lambda line: "2020-02-31" + line[10:]),
    "date without time": in_the_middle(lambda line: line[:10] + line[19:]),
}
CAREFUL = {
    "comment": in_the_middle("#{}".format),
    "blank line": in_the_middle("\n{}".format),
    "empty cells": in_the_middle(",,\n{}".format),
    "header": in_the_middle("date,a,b\n{}".format),
    "word": in_the_middle(lambda line: line[:20] + "Ice,1"),
    "infinity": in_the_middle(lambda line: line[:20] + "inf,1"),
    "percent": in_the_middle(lambda line: line[:20] + "5%,1"),
    "extra cell": in_the_middle("{},1".format),
    "long date": in_the_middle(lambda line: line.replace(",", ".000000000,", 1)),
    "second table": lambda lines: [*lines[:300], "Other", *lines[:300]],
}


@pytest.mark.parametrize("form", QUICK | CAREFUL)
def test_reading_in_bulk_changes_nothing(form, load, monkeypatch, capsys):
    def outcome():
        try:
            frame = load(content, gaps=True)
        except ValueError as error:
            return str(error)
        return frame.to_csv(), capsys.readouterr().err

    content = "\n".join((QUICK | CAREFUL)[form](long_lines())).encode()
    monkeypatch.setattr(bulk, "END_BYTES", 2000)
    assert (bulk.read_in_bulk(content, Dialect()) is not None) == (form in QUICK)
    quick = outcome()
    monkeypatch.setattr(sheet, "read_in_bulk", lambda *arguments: None)
    assert quick == outcome()


def test_a_long_column_of_local_times(load):
    times = pd.date_range("2020", periods=6000, freq="h", name="date")
    frame = pd.DataFrame({"a": np.sin(np.arange(6000)).round(3)}, times)
    for form in "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M":
        assert_clean(load(frame.to_csv(date_format=form)), frame)
