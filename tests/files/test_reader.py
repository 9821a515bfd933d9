"""read_table, on each kind of file in several forms."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from tests.cli.test_downloads import DAYS, FOLDER, HOURS, MONTHS, YEARS, A, B, N, expected, table
from tests.cli.test_formats import ROWS, workbook, zipped
from tests.cli.test_reading import EXPECTED, assert_clean

DAY = "{d:%Y-%m-%d},{a},{b}"


def read(content, **options):
    return cs.read_table(io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), **options)


@pytest.mark.parametrize(
    ("name", "options", "columns", "n_rows", "start", "remark"),
    [
        ("unnamed_positions.txt", {"columns": 4}, ["column 4"], 120, "2010", "the file's column 7"),
        ("unnamed_positions.txt", {"columns": [4, 8]}, ["column 1", "column 5"], 120, "2010", "the file's column 4"),
        ("logger_units.dat", {}, ["AirT_Avg", "Wind_Avg", "Hum"], 100, "2023-05", ""),
        ("logger_units.dat", {"columns": "Deg C"}, ["Deg C"], 100, "2023-05", ""),
        ("decimal_year.txt", {"columns": "column 2"}, ["column 2"], 72, "2001", ""),
        ("bank_metadata.csv", {}, ["ZZ.M.ONE"], 100, "2010", ""),
        ("time_spans.csv", {}, ["Price [EUR/MWh]"], 120, "2022-01-13", ""),
        ("hour_24.csv", {}, ["North", "South"], 120, "2022-01-13 01:00", ""),
        ("marked_values.txt", {}, ["tmax", "rain", "sun"], 120, "2010", "took '*' and '#' off"),
        ("long_two_keys.csv", {"long": ["LOCATION", "SUBJECT"], "columns": "XBB RENT"}, ["XBB RENT"], 48, "2005", ""),
        ("flag_list.txt", {}, ["peak_va"], 40, "1980-04-01", "peak_cd"),
    ],
)
def test_downloads(name, options, columns, n_rows, start, remark, caplog):
    frame = cs.read_table(FOLDER / name, **options)
    assert (list(frame), len(frame), frame.index[0]) == (columns, n_rows, pd.Timestamp(start))
    assert frame.notna().all(axis=None)
    assert remark in " ".join(frame.attrs["notes"])
    assert caplog.messages == frame.attrs["notes"]


FORMS = {
    "logger": table("TOA5,x,y\nTIMESTAMP,a,b\nTS,mV,\n,Avg,Max", DAY),
    "units": table("Date,a,b\nyyyy-mm-dd,cumecs,feet", DAY),
    "units under any name": table("when,a,b\n,m3/s,°C", DAY),
    "attributes": table(",a,b\n,Long name,Other name\nEinheit,Prozent,Euro\nStand vom,03.02.2021,04.02.2021", DAY),
    "unknown attribute last": table(",a,b\nUnit,x,y\nMethod,mean,sum", DAY),
    "titled attributes": table("Title,Long name,Other\nCDID,a,b\nUnit,%,m\nRelease date,13-01-2021,13-01-2021", DAY),
    "names under attributes": table(",Long name,Other\nUnit,x,y\nSeries ID,a,b", DAY),
    "names under a zone": table("Time zone,UTC,CET\nwhen,a,b", DAY),
    "aligned comment": table("# Made up\n#\n#             a       b\n#", "{d:%Y-%m-%d} {a:7.2f} {b:7.2f}"),
    "spans of days": table("week,a,b", "{d:%Y-%m-%d}/2001-01-01,{a},{b}"),
    "spans in words": table("week,a,b", "{d:%d %b %Y} to 1 Jan 2001,{a},{b}"),
    "full width": table("date,a,b", DAY).replace(".", "\uff0e").replace(",2", ",\uff12"),
    "stars": table("date,a,b", "{d:%Y-%m-%d},{a}**,{b} (p)"),
    "letters": table("date\ta\tb", "{d:%Y-%m-%d}\t{a} ep\t{b}E"),
    "remarks": table("date,a,b", DAY).replace(f"{B[5]}\n", f"{B[5]},new gauge, 2 m up\n"),
    "lists of flags": table("date;a;b;qc", "{d:%Y-%m-%d};{a};{b};1").replace(";1\n", ";1,2\n", 3),
}


@pytest.mark.parametrize("form", FORMS)
def test_descriptions_spans_and_marks_leave_the_clean_table(form):
    assert_clean(read(FORMS[form]), expected())


def test_names_in_two_lines_of_comment():
    header = "#            decimal     monthly  #days\n#             date       average"
    rows = [
        f" {d.year} {d.month:4} {d.year + (d.month - 0.5) / 12:11.4f} {a:11.2f} {b:6.2f}"
        for d, a, b in zip(MONTHS, A, B, strict=True)
    ]
    assert_clean(read("\n".join([header, *rows])), expected(MONTHS, ["monthly average", "days"]))


def test_a_year_may_have_a_mark():
    assert_clean(read(table("year,a,b", "{d.year},{a},{b}", YEARS).replace("2020,", "2020*,")), expected(YEARS))


@pytest.mark.parametrize(
    "form", ["{0:%d.%m.%Y %H:%M} - {1:%H:%M}", "{0:%Y-%m-%d %H:%M}-{1:%H:%M}", "{0:%Y-%m-%dT%H:%M}/{1:%Y-%m-%dT%H:%M}"]
)
def test_a_span_of_hours_is_dated_by_its_start(form):
    rows = [f"{form.format(d, d + pd.Timedelta('1h'))},{a},{b}" for d, a, b in zip(HOURS, A, B, strict=True)]
    assert_clean(read("\n".join(["time,a,b", *rows])), expected(HOURS))


@pytest.mark.parametrize("form", ["%Y-%m-%d 24:00", "%Y-%m-%dT24:00:00", "%d.%m.%Y 24:00", "%d %b %Y 24:00"])
def test_the_end_of_a_day_is_the_next_midnight(form):
    assert_clean(read(table("t,a,b", f"{{d:{form}}},{{a}},{{b}}", DAYS - pd.Timedelta("1D"))), expected())


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("start", ["2021-03-28 00:00", "2021-10-31 00:00", "2021-10-31 00:30Z"])
@pytest.mark.parametrize("row", ["{d:%Y-%m-%d %H:%M}", "{unix}", "{d:%Y-%m-%dT%H:%M%z}"])
def test_a_zone_gives_the_true_times_across_a_change_of_the_clocks(row, start, step):
    times = pd.date_range(pd.Timestamp(start).tz_localize(None), periods=N, freq="15min", tz="UTC")
    times = times.tz_convert("Europe/Paris")
    content = table("time,a,b", row + ",{a},{b}", times[::step], A[::step], B[::step])
    frame = read(content, timezone="Europe/Paris")
    assert_clean(frame, expected(times))
    assert str(frame.index.tz) == "Europe/Paris"


def test_stamps_at_the_end_of_their_hour():
    frame = read(
        "t,a\n2021-11-07 01:00,1\n2021-11-07 02:00,2\n2021-11-07 02:00 DST,3\n2021-11-07 03:00,4",
        timezone="America/Chicago",
    )
    assert list(frame.index) == list(pd.date_range("2021-11-07 06:00Z", periods=4, freq="h"))


def test_an_hour_that_the_clocks_skipped_may_be_listed_but_not_filled():
    content = "t,a\n2021-03-28 01:00,1\n2021-03-28 02:00,{}\n2021-03-28 03:00,3\n"
    assert read(content.format(""), timezone="Europe/Berlin")["a"].tolist() == [1, 3]
    with pytest.raises(ValueError, match=r"line 3.*skipped 2021-03-28T02:00"):
        read(content.format(2), timezone="Europe/Berlin")


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Denver", "Asia/Kolkata"])
def test_offsets_give_local_labels(zone):
    times = pd.date_range("2021-03-01 06:00", periods=N, freq="25h", tz=zone)
    assert list(map(str, read(expected(times).to_csv()).index)) == list(map(str, times))


def test_a_period_is_cut_before_anything_is_judged():
    content = table("date,a,b,c", DAY + ",", a=["Ice", -1, *A[2:]]).removesuffix("\n") + "7"
    frame = read(content, from_=DAYS[2].date(), until="1981-01", prices=True)
    pd.testing.assert_frame_equal(frame, np.log(expected()[2:31]).diff()[1:], check_freq=False, check_index_type=False)


def test_several_files_are_joined(tmp_path):
    for name, column in expected().items():
        column.to_csv(tmp_path / f"{name}.csv")
    assert_clean(cs.read_table(sorted(tmp_path.iterdir())), expected())


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    EXPECTED.rename_axis("date").to_stata(stream := io.BytesIO(), version=version, convert_dates={"date": "td"})
    assert_clean(read(stream.getvalue()))
    assert cs.read_table(FOLDER / "table.dta").shape == (60, 2)


def test_a_strict_workbook():
    with zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as usual:
        parts = {name: usual.read(name).decode() for name in usual.namelist()}
    for space in ("spreadsheetml", "officeDocument"):
        old, new = f"schemas.openxmlformats.org/{space}/2006", f"purl.oclc.org/ooxml/{space}"
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    assert_clean(read(zipped(parts)))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_worksheet_is_read_only_if_named(state):
    def hide_more(book):
        hidden = book.create_sheet("Cache", 0)
        hidden.sheet_state = state
        book.active = 1
        for number in range(20):
            hidden.append([number**2 % 7 + 0.5])

    assert_clean(read(workbook(ROWS, hide_more)))
    assert len(read(workbook(ROWS, hide_more), sheet="Cache")) == 20


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\2\2"), {}, "an RDS file of R.*readRDS"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), {}, "an RData file"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), {}, "OpenDocument"),
        (table("date,a,b", DAY), {"from_": 1990}, "runs from 1981-01-01 to 1981-02-09"),
        (table("date,a,b", DAY), {"until": "01/02/1981"}, "`until`: '01/02/1981' is not a date such as"),
        (table("date,a,b", DAY), {"timezone": "Paris"}, "'Paris' is not a time zone"),
        (table("date,a,b", DAY), {"prices": True, "diff": True}, "not both"),
        (table("a,b", "{a},{b}"), {"from_": 1990}, "no date column"),
        (table("a,b", "{a},{b}"), {"timezone": "UTC"}, "no date column"),
        ("date,a,flag\n2020-01-13,1,A\n2020-01-14,1,200,A\n2020-01-15,3,A\n", {}, "line 3 has 4 cells"),
    ],
    ids=range(10),
)
def test_refusals(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_path_in_place_of_data_names_the_reader():
    for path in ("prices.csv", FOLDER / "long.csv"):
        with pytest.raises(TypeError, match=r"read_table\('.*\.csv'\)"):
            cs.explain(path)
