"""Files in the forms that agencies and vendors use. Those in downloads/ are made up."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli import test_reading
from tests.cli.test_reading import assert_clean

load = test_reading.load
FOLDER = Path(__file__).with_name("downloads")
N = 40
A, B = np.random.default_rng(1).normal([[20], [50]], 4, (2, N)).round(2)
YEARS, QUARTERS, MONTHS, DAYS, HOURS = (pd.date_range("1981", periods=N, freq=f) for f in ("YS", "QS", "MS", "D", "h"))
GERMAN = ["Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]


def text(name):
    return (FOLDER / name).read_bytes()


def table(header, row, dates=DAYS, a=A, b=B):
    """Write a row for each date `d` from a template."""
    rows = [
        row.format(d=d, a=x, b=y, i=i, unix=int(d.timestamp()), month=GERMAN[d.month - 1])
        for i, (d, x, y) in enumerate(zip(dates, a, b, strict=False))
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def expected(dates=DAYS, names="ab"):
    return pd.DataFrame(dict(zip(names, (A, B), strict=True)), dates)


@pytest.mark.parametrize(
    ("name", "twin", "options"),
    [
        ("sentinel_9999.csv", "sentinel_9999_clean.csv", "--drop-missing"),
        ("sentinel_grdc.txt", "sentinel_grdc_clean.txt", "--drop-missing --decimal ."),
        ("stacked_tables.csv", "monthly_clean.csv", ""),
        ("paired_dates.csv", "paired_dates_clean.csv", "--prices"),
        ("dwd_hourly.txt", "dwd_hourly_clean.txt", ""),
        ("yyyymm_unnamed.csv", "monthly_clean.csv", ""),
        ("yyyymm_date.csv", "monthly_clean.csv", ""),
        ("german_year_month.txt", "english_year_month.txt", ""),
        ("year_month_day_time.csv", "date_time_columns.csv", ""),
    ],
)
def test_a_download_gives_the_table_of_its_clean_twin(name, twin, options, load):
    assert_clean(*(load(text(each), options=options.split()) for each in (name, twin)))


@pytest.mark.parametrize(
    ("command", "columns", "n_rows", "start", "remark"),
    [
        ("years_across.csv", [f"Land {i}" for i in range(25)], 30, "1981", "time runs across"),
        ("decimal_year.txt", ["mean"], 72, "2001", "count time"),
        ("camels_forcing.txt", ["prcp(mm/day)", "tmax(C)", "tmin(C)"], 120, "2010-01-01 12:00", "skipped 3"),
        ("close_volume.csv --prices", ["Close"], 79, "2021-01-05", "left out the volumes"),
        ("close_volume.csv", ["Close", "Volume"], 80, "2021-01-04", "volumes as series"),
        ("quarters.csv", ["Mills", "Ships"], 72, "2001", ""),
        ("french_months.csv", ["Dernier"], 72, "2001", "reversed"),
        ("bloomberg.csv --drop-missing", ["AAA Index", "BBB Index"], 79, "2021-01-04", ""),
        ("usgs_rdb.txt", ["1_00060_00003"], 120, "2010", r"station numbers.*\(site_no\)"),
        ("usgs_ice.txt --na-values ice --drop-missing", ["1_00060_00003"], 111, "2010", "dropped 9"),
        ("long.csv --long ticker", ["AAA", "BBB"], 80, "2021-01-04", "read ret for each ticker"),
        ("long.csv --long permno --columns ret,90002", ["90002"], 80, "2021-01-04", ""),
        ("stacked_tables.csv", ["Mills", "Ships"], 72, "2001", "a second starts on line 79"),
    ],
)
def test_a_download_without_a_twin(command, columns, n_rows, start, remark, load, capsys):
    name, *options = command.split()
    frame = load(text(name), options=options)
    assert (list(frame.columns), len(frame), frame.index[0]) == (columns, n_rows, pd.Timestamp(start))
    assert re.search(remark, capsys.readouterr().err)


@pytest.mark.parametrize("name", ["investing_es.csv", "binance_klines.csv", "repeated_unused_name.csv"])
def test_the_close_is_found_in_any_language_or_none(name, load):
    assert_clean(load(text(name)).set_axis(["Price"], axis=1), load(text("investing_en_clean.csv")))


def test_four_series_at_different_levels_are_no_bars(load, rng):
    prices = np.exp(rng.normal(0, 0.01, (200, 4)).cumsum(axis=0)) * [100, 200, 50, 100]
    assert load(pd.DataFrame(prices, columns=list("abcd")).to_csv()).shape == (200, 4)


def test_the_verdicts(run):
    def verdict(name, *options):
        return json.loads(run("test", FOLDER / name, "--seed", 1, "--json", *options)[1])

    assert verdict("dwd_hourly.txt", "--columns", "TT_TU")["label"] == "2010-01-03T12:00:00"
    assert verdict("paired_dates.csv", "--prices")["pvalue"] == pytest.approx(0.866, abs=0.05)
    assert not verdict("sentinel_grdc.txt", "--decimal", ".", "--drop-missing")["changed"]


TIMES = [
    ("Jahr;a;b", "{d.year};{a};{b}", YEARS),
    ("x;a;b", "{d.year};{a};{b}", YEARS),
    ("Period,a,b", "{d.year}-Q{d.quarter},{a},{b}", QUARTERS),
    ("Période;a;b", "T{d.quarter} {d.year};{a};{b}", QUARTERS),
    ("Zeit;a;b", "{d.quarter}. Quartal {d.year};{a};{b}", QUARTERS),
    ("obs,a,b", "{d.year}:{d.quarter},{a},{b}", QUARTERS),
    ("t,a,b", "{d.year}.{d.quarter},{a},{b}", QUARTERS),
    ("Quarter,a,b", "{d.year}{d.quarter},{a},{b}", QUARTERS),
    ("Year,Qtr,a,b", "{d.year},Q{d.quarter},{a},{b}", QUARTERS),
    ("monthid,a,b", "{d:%Y%m},{a},{b}", MONTHS),
    ("Date,a,b", "{d:%Y.%m},{a},{b}", MONTHS),
    ("Stand;a;b", "{d:%m.%Y};{a};{b}", MONTHS),
    ("Month,a,b", "{d:%b-%y},{a},{b}", MONTHS),
    ("TIME,a,b", "{d:%YM%m},{a},{b}", MONTHS),
    ("when,a,b", "{d:%m/%Y},{a},{b}", MONTHS),
    ("Jahr;Monat;a;b", "{d.year};{month};{a};{b}", MONTHS),
    ("Station\n yyyy  mm  a  b\n  degC  days", " {d.year} {d.month} {a} {b}", MONTHS),
    ("Year,Period,a,b", "{d.year},M{d:%m},{a},{b}", MONTHS),
    ("stamp,a,b", "{d:%y%m%d},{a},{b}", DAYS),
    ("Jour;Mois;Année;a;b", "{d.day};{d.month};{d.year};{a};{b}", DAYS),
    ("Rok;Miesiąc;Dzień;a;b", "{d.year};{d.month};{d.day};{a};{b}", DAYS),
    ("YEAR,DOY,a,b", "{d.year},{d.day_of_year},{a},{b}", DAYS),
    ("NUM_POSTE;LAT;AAAAMMJJ;a;Qa;b", "1014002;46.27;{d:%Y%m%d};{a};1;{b}", DAYS),
    ("Date,dow,mo,n,a,b", "{d:%Y-%m-%d},{d.day_of_week},{d.month},{i},{a},{b}", DAYS),
    ("latitude,longitude,zone\n52.5,13.4,GMT\n\ntime,a,b", "{unix},{a},{b}", HOURS),
    ("ts,a,b", "{unix}000,{a},{b}", HOURS),
    ("MESS_DATUM;QN;a;b", "{d:%Y%m%d%H%M};3;{a};{b}", HOURS),
    ("Año;Mes;Día;Hora;a;b", "{d.year};{d.month};{d.day};{d:%H:%M};{a};{b}", HOURS),
    ("#YY  MM DD hh mm a b\n#yr  mo dy hr mn m/s degC", "{d:%Y %m %d %H %M} {a} {b}", HOURS),
    ("# STN  LON\n# 260  5.18\n# STN,YYYYMMDD,HH,a,b\n#", " 260,{d:%Y%m%d},{d.hour},{a},{b}", HOURS),
    ("<DATE>,<TIME>,a,b", "{d:%Y%m%d,%H%M%S},{a},{b}", HOURS),
    ("Time,Date,a,b", "{d:%I:%M %p},{d:%d %b %Y},{a},{b}", HOURS),
]


@pytest.mark.parametrize(("header", "row", "dates"), TIMES, ids=[case[1] for case in TIMES])
@pytest.mark.parametrize("step", [1, -1])
def test_time_dates_the_rows_and_is_no_series(header, row, dates, step, load):
    assert_clean(load(table(header, row, dates[::step], A[::step], B[::step])), expected(dates))


@pytest.mark.parametrize(("offset", "dates"), [(0, MONTHS), (0.5, MONTHS), (0, QUARTERS), (0, DAYS), (0.5, DAYS)])
def test_decimal_years_at_the_start_or_in_the_middle_of_a_period(offset, dates, load):
    shares = (dates.day_of_year - 1 + offset) / 365 if dates is DAYS else (dates.month - 1 + offset) / 12
    content = "".join(f"{year:.3f} {a} {b}\n" for year, a, b in zip(dates.year + shares, A, B, strict=True))
    assert_clean(load(content), expected(dates, ["column 1", "column 2"]))


def test_weeks_water_years_and_the_hour_that_recurs(load):
    mondays = list(pd.to_datetime(["2020-12-21", "2020-12-28", "2021-01-04"]))
    assert list(load("Year,Week,a\n2020,52,1.5\n2020,53,2\n2021,1,1\n").index) == mondays
    assert list(load("w,a\n2020-W52,1.5\n2020-W53,2\n2021-W01,1\n").index) == mondays
    assert list(load("w,a\n2011/12,1.5\n2012/13,2\n").index.year) == [2011, 2012]
    frame = load("datetime,tz_cd,a\n2020-11-01 01:30,EDT,1\n2020-11-01 01:30,EST,2\n")
    assert list(frame.index) == list(pd.to_datetime(["2020-11-01 05:30Z", "2020-11-01 06:30Z"]))


@pytest.mark.parametrize("values", [1800 + 9 * A.cumsum() / 50, 200_000 + A.cumsum().round(), 2e11 + 1e8 * A.cumsum()])
def test_a_rising_series_is_no_time(values, load):
    assert list(load(table("a,b", "{a},{b}", a=values)).columns) == ["a", "b"]


@pytest.mark.parametrize(
    ("header", "dates"),
    [("{d.year} [YR{d.year}]", YEARS), ("{d.year}-Q{d.quarter} ", QUARTERS), ("{d:%m/%d/%y}", DAYS)],
)
def test_time_across_the_header(header, dates, load):
    content = f"Unit,Country,{','.join(header.format(d=d) for d in dates)}\n"
    content += "".join(f'%,"{name}",{",".join(map(str, x))}\n' for name, x in {"Korea, Rep.": A, "Chile": B}.items())
    frame = load(content + ",,\nSource: made up\n", options=["--columns", "Korea, Rep.,Chile"])
    assert_clean(frame, expected(dates, ["Korea, Rep.", "Chile"]))


def test_years_by_months_are_one_series_unless_a_month_is_chosen(load):
    grid = pd.DataFrame(A[:36].reshape(3, 12), pd.Index([1981, 1982, 1983], name="Jahr"), GERMAN).to_csv()
    assert_clean(load(grid), pd.DataFrame({"monthly": A[:36]}, MONTHS[:36]))
    assert_clean(load(grid, options=["--columns", "Mai"]), pd.DataFrame({"Mai": A[4:36:12]}, YEARS[:3]))


@pytest.mark.parametrize("header", ["Date,a,Date,b", "Date a,a,Date b,b", "a,,b,\nDate,PX_LAST,Date,PX_LAST"])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y%m%d"])
def test_each_series_keeps_the_dates_beside_it(header, form, load):
    left = [f"{d:{form}},{a}" for d, a in zip(DAYS, A, strict=True)]
    right = [f"{d:{form}},{b}" for d, b in zip(DAYS, B, strict=True)][::-1]
    del left[7:10]
    content = "\n".join([header, *(f"{x},{y}" for x, y in zip([*left, ",", ",", ","], right, strict=True))])
    assert_clean(load(content), expected().drop(DAYS[7:10]))
    assert load(content, gaps=True).isna().sum().tolist() == [3, 0]


def test_the_date_of_another_event_dates_no_series(load):
    rows = [f"{d.date()},{a},{(d + pd.Timedelta('2D')).date()},{b}" for d, a, b in zip(DAYS, A, B, strict=True)]
    assert_clean(load("\n".join(["Trade date,a,Settlement date,b", *rows])), expected())


def test_a_long_table_in_any_order_with_gaps_and_codes(load, rng):
    wide = expected(names=["007", "NA"]).rename_axis("date")
    wide.iloc[3, 0] = -9999
    rows = wide.melt(ignore_index=False, var_name="site").assign(elevation=lambda x: x.site.str.len() + 0.5)
    content = rows.iloc[:-1].iloc[rng.permutation(2 * N - 1)].to_csv()
    frame = load(content, options=["--long", "site"], gaps=True)[list(wide)]
    wide.iloc[3, 0] = wide.iloc[-1, 1] = np.nan
    np.testing.assert_array_equal(frame, wide)
    with pytest.raises(ValueError, match=r"lines \d+ and 81\. Keep one row for each date of"):
        load(content + content.splitlines()[1], options=["--long", "site"])


@pytest.mark.parametrize("code", ["-99", "-99.99", "-999.0", "-9999", "999.9", "9999", "-32768", "1e20", "9.96921e36"])
def test_a_code_is_missing_with_a_note_unless_the_user_keeps_it(code, load, capsys):
    content = table("date,a,b", "{d:%Y-%m-%d},{a},{b}", a=[code, *A[1:]])
    with pytest.raises(ValueError, match=re.escape(f"written as {float(code):.15g}.")):
        load(content)
    assert_clean(load(content, options=["--drop-missing"]), expected().iloc[1:])
    assert "for a missing value in a" in capsys.readouterr().err
    assert load(content, gaps=True).isna().sum().tolist() == [1, 0]
    assert load(content, options=["--na-values", "none"]).iloc[0, 0] == float(code)


def test_na_values_lists_and_decimal_commas(load, run):
    content = table("date;a;b", "{d:%Y-%m-%d};{a};{b}", a=["Eis", -77.7, 7, "<0.7", *A[4:]]).replace(".", ",")
    frame = load(content, options=["--na-values=-77,7", "--na-values", "Eis,<0,7"], gaps=True)
    np.testing.assert_array_equal(frame["a"], [np.nan, np.nan, 7, np.nan, *A[4:]])
    Path("x.csv").write_text(table("a,b", "{a},{b}", a=[-1, -2, *A[2:]]))
    assert "dropped 2 of" in run("test", "x.csv", "--na-values", "-1,-2", "--drop-missing", "--n-resamples", 19)[2]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("one_negative_price.csv --prices", r"'Oil' .* 2021-02-08 \(line 27\)"),
        ("disjoint_columns.csv --prices", "'OLD' and 'NEW' share no row"),
        ("disjoint_columns.csv --prices --drop-missing", "'OLD' and 'NEW' share no row"),
        ("tz_interleaved.csv --prices --drop-missing", "'AAA' and 'BBB' share no row.*different times"),
        ("usgs_ice.txt", "'Ice' is not a number"),
        ("sentinel_9999.csv", "written as -99.99"),
        ("long.csv", "2021-01-04 on lines 2 and 82"),
        ("investing_en_clean.csv --prices --columns 'Price,Change %'", "'Change %'"),
    ],
)
def test_a_refusal_names_its_cause(command, cause, run):
    name, *options = shlex.split(command)
    status, _, error = run("test", FOLDER / name, *options)
    assert status == 2
    assert re.search(cause, error)


def test_dropping_most_rows_names_the_sparse_columns(load, capsys):
    content = table("date,a,b", "{d:%Y-%m-%d},{a},{b}", b=[""] * 30 + list(B[30:]))
    assert len(load(content, options=["--drop-missing"])) == 10
    assert re.search("'b' has 10 values.*--columns a --drop-missing", capsys.readouterr().err)


def test_a_column_that_is_mostly_words_says_how_to_use_it(load, capsys):
    content = table("date,a,b", "{d:%Y-%m-%d},{a},{b}", a=["Ice"] * 30 + list(A[30:]))
    assert list(load(content)) == ["b"]
    assert "add --na-values Ice" in capsys.readouterr().err
    assert load(content, options=["--na-values", "Ice"], gaps=True).count().tolist() == [10, 40]
