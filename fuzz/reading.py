"""Fuzz the file reader: ``python fuzz/reading.py -max_total_time=300`` prints each kind of failure, with its input.

Only a ValueError that names the file or the option may come out.
"""

import re
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris
import pandas  # noqa: F401  (imported first, so that only our code is instrumented)

with atheris.instrument_imports(include=["copulashift.files.reading"]):
    from copulashift.files.reading import Dialect, parse_sheet
    from copulashift.files.reading.series import PlacedError

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.cli.test_downloads import FOLDER, TIMES, table
from tests.cli.test_reading import REFUSED, SAME

SEEN: set[str] = set()


def read(data: bytes) -> None:
    dialect = Dialect(
        decimal=(None, ".", ",")[len(data) % 3],
        date_order=(None, "dmy")[len(data) % 2],
        long="1" if len(data) % 7 == 0 else None,
    )
    try:
        sheet = parse_sheet("FILE", data, dialect)
        for column in sheet.default_columns:
            sheet.describe(sheet.series(column)[1][0], column)
    except Exception as error:
        if type(error) not in (ValueError, PlacedError) or not re.search("FILE|^--long", str(error)):
            frames = traceback.extract_tb(error.__traceback__)
            if (place := str([frame for frame in frames if "copulashift" in frame.filename][-1:])) not in SEEN:
                SEEN.add(place)
                print("FOUND", repr(error), place, dialect, data, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as corpus:
        downloads = [path.read_bytes() for path in FOLDER.iterdir()] + [table(*case) for case in TIMES]
        for number, content in enumerate([*SAME.values(), *REFUSED, *downloads]):
            Path(corpus, str(number)).write_bytes(content.encode() if isinstance(content, str) else content)
        atheris.Setup([*sys.argv, "-max_len=600", "-timeout=20", corpus], read)
        atheris.Fuzz()
