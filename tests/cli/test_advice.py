"""Every option that a refusal offers works when pasted, and the best of them loses no row without need."""

import ast
import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import copulashift as cs
from tests.cli import shell
from tests.cli.test_downloads import DAYS, FOLDER, HOURS, MONTHS, A, B, N, table
from tests.cli.test_formats import workbook, zipped

VALUE = r"""(?:'[^']*'|"[^"]*"|[.,](?=[ .]|$)|\S*[^\s.])"""
OPTION = rf"--(?:drop-missing|diff)|--(?:columns|na-values|long|timezone|date-order|decimal|encoding|sheet)[ =]{VALUE}"
DAILY = "date,a,b", "{d:%Y-%m-%d},{a},{b}"
BOOK = [["date", "a", "b"], *zip(DAYS, A, B, strict=True)]
AUTUMN = pd.date_range("2021-11-06 12:00", periods=N, freq="h", tz="America/Chicago")


def twice(book):
    book.copy_worksheet(book.active).title = "Other data"


def long_table(dates):
    return "time,site,kind,x\n" + "".join(
        table("", f"{{d:%Y-%m-%d %H:%M}},{site},{kind},{{a}}", dates, a=values)
        for site, kind, values in [("P", "flow", A), ("P", "level", B), ("Q", "flow", B[::-1]), ("Q", "level", A[::-1])]
    )


MADE = {
    "day or month": table("date,a,b", "{d:%d/%m/%Y},{a},{b}", MONTHS),
    "decimal": table("date;a;b", "{d:%Y-%m-%d};{a:.3f};{b:.3f}").replace(".", ","),
    "code page": table(*DAILY).replace("a,b", "Ťa,b").encode("cp1250"),
    "two words": table(*DAILY, a=["n. m.", *A[1:]], b=["-x", *B[1:]]),
    "many words": table(*DAILY, b=[*(f"<{i}" for i in range(12)), *B[12:]]),
    "a list": table("date;a;b", "{d:%Y-%m-%d};{a};{b}", b=["2,5,8", *B[1:]]),
    "a late start": table(*DAILY, b=[*[""] * 15, *B[15:]]),
    "one name twice": table("date,x,x", DAILY[1]),
    "counting down": "step,a,b\n" + "".join(f"{90 - 2 * i},{A[i]},{B[i]}\n" for i in range(N)),
    "worksheets": workbook(BOOK, twice),
    "workbooks": zipped({"one.xlsx": workbook(BOOK, twice), "two.xlsx": workbook(BOOK)}),
    "clocks": table("time,a,b", "{d:%Y-%m-%d %H:%M},{a},{b}", AUTUMN),
    "keys": long_table(HOURS),
    "keys and clocks": long_table(AUTUMN),
}
# A command that needs complete rows, and one that takes gaps.
COMPLETE, GAPS = "test --n-resamples 9", "test --n-resamples 9 --test margins"
CASES = [
    *((name, COMPLETE, N) for name in MADE.keys() - {"two words"}),
    ("two words", COMPLETE, N - 1),
    ("advice_drops_rows.csv", COMPLETE, 200),
    ("advice_drops_rows.csv", GAPS, 200),
    ("clocks_go_back.csv", COMPLETE, 150),
    ("long_two_keys.csv", f"{COMPLETE} --long LOCATION", 48),
    ("long.csv", COMPLETE, 80),
    ("negative_yields.csv", f"{COMPLETE} --prices", 899),
    ("one_negative_price.csv", f"{COMPLETE} --prices", 38),
    ("disjoint_columns.csv", f"{COMPLETE} --prices", 79),
    ("disjoint_columns.csv", f"{COMPLETE} --prices --drop-missing", 79),
    ("tz_interleaved.csv", f"{COMPLETE} --prices --drop-missing", 79),
    ("usgs_ice.txt", COMPLETE, 111),
    ("sentinel_9999.csv", COMPLETE, 72),
    ("investing_en_clean.csv", f"{COMPLETE} --prices --columns 'Price,Change %'", 79),
]


def path_of(name):
    if name not in MADE:
        return FOLDER / name
    Path("made").write_bytes(MADE[name].encode() if isinstance(MADE[name], str) else MADE[name])
    return Path("made")


@pytest.mark.parametrize(("name", "command", "n_rows"), sorted(CASES))
def test_the_advice_of_a_refusal_works(name, command, n_rows, run):
    def rows_after(words, tries):
        status, out, error = run(*words, "--json")
        if status == 0:
            return [json.loads(out)["n_obs"]]
        message = error.splitlines()[-1]
        offers = re.findall(rf"(?:{OPTION})(?: (?:{OPTION}))*", message)
        assert offers, message
        assert tries, f"still refused: {message}"
        kept = [word for word in words if f"in place of {word}." not in message]
        return [rows for offer in offers for rows in rows_after([*kept, *shell.split(offer)], tries - 1)]

    words = [*shell.split(command.replace("'", '"')), path_of(name)]
    assert run(*words)[0] == 2
    assert max(rows_after(words, tries=2 if name in ("workbooks", "keys and clocks") else 1)) == n_rows


@pytest.mark.parametrize("name", ["day or month", "decimal", "two words", "worksheets", "clocks", "keys"])
def test_in_python_the_advice_is_an_argument(name):
    def read(**options):
        content = MADE[name]
        return cs.read_table(io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), **options)

    with pytest.raises(ValueError, match=r"\w=") as refusal:
        read()
    option, value = re.search(r"(\w+)=('[^']*'|\[.*\])", str(refusal.value)).groups()
    assert " --" not in str(refusal.value)
    assert len(read(**{option: ast.literal_eval(value)})) == N - (name == "two words")
