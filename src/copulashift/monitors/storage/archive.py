"""The file that holds a saved monitor: a zip of a JSON header and NumPy arrays. docs/saved-state.md defines it."""

import json
import os
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from ..._files import replacing
from ..._version import __version__
from ..interface import KINDS_OF_CHANGE, Alarm
from ..notices import KINDS_OF_NOTICE, Notice
from .labels import Arrays, decode

FORMAT = "copulashift-monitor"
VERSION = 3
_HEADER = "header.json"


def write(path: str | os.PathLike[str], header: dict[str, Any], arrays: Arrays) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new one."""
    text = json.dumps({"format": FORMAT, "version": VERSION, "written_by": __version__} | header, indent=1)
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_HEADER, text)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Arrays]:
    with open(path, "rb") as file:
        start = file.read(30 + len(_HEADER))
        if not (start.startswith(b"PK\x03\x04") and _HEADER.encode().startswith(start[30:])):
            raise ValueError(f"{path} is {'not a saved copulashift monitor' if start else 'empty'}.")
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read(_HEADER))
                ours = header.get("format") == FORMAT
                readable = ours and header["version"] <= VERSION
                names = [name for name in archive.namelist() if readable and name != _HEADER]
                if archive.testzip() is not None:
                    raise zipfile.BadZipFile("a checksum is wrong")
                arrays = {name.removesuffix(".npy"): np.load(archive.open(name), allow_pickle=False) for name in names}
        except Exception as error:  # damage can surface anywhere in zipfile, json or NumPy's reader
            raise damaged(path, error) from None
    if not ours:
        raise ValueError(f"{path} is not a saved copulashift monitor.")
    if not readable:
        raise ValueError(
            f"{path} has format version {header['version']}, from copulashift {header.get('written_by')}. "
            f"This release reads versions up to {VERSION}: upgrade copulashift."
        )
    return header, arrays


def check(header: dict[str, Any], arrays: Arrays, gaps: bool) -> None:
    """Refuse a sound archive whose parts do not fit together. With `gaps`, rows may have missing values."""
    holed = ("course.ratios", "rows", "course.rows") if gaps else ("course.ratios",)
    for name, array in arrays.items():
        if not name.endswith("labels") and (array.dtype.kind != "f" or (name not in holed and np.isnan(array).any())):
            raise ValueError(f"its array {name} does not hold numbers")
    n, d = arrays["rows"].shape
    (steps,) = arrays["detector"].shape
    threshold = arrays["threshold"]
    m, names, first = (header[key] for key in ("learn_size", "columns", "first_position"))
    sound = {
        "rows": d > 0 and not np.isinf(arrays["rows"]).any(),
        "learn_size": within(m, 2, n + 1) and m + steps == n,
        "threshold": threshold.ndim == 0 or (threshold.ndim == 1 and len(threshold) >= steps),
        "columns": names is None or (isinstance(names, list) and len(names) == d),
        "first_position": first is None or within(first, -(2**62), 2**62),
        "last_time": header["last_time"] is None or isinstance(decode(header["last_time"]), pd.Timestamp),
    }
    for name, holds in sound.items():
        if not holds:
            raise ValueError(f"its {name} cannot be right")


def within(value: Any, low: int, high: int) -> bool:
    return type(value) is int and low <= value < high


def decode_alarm(entry: Any, n_rows: int, n_columns: int) -> Alarm:
    alarm = Alarm(*entry)
    if not (
        within(alarm.row, 0, n_rows)
        and within(alarm.change, 0, n_rows)
        and alarm.kind in (None, *KINDS_OF_CHANGE)
        and all(column is None or within(column, 0, n_columns) for column in (alarm.series, alarm.other))
        and alarm.direction in (None, "up", "down")
        and all(number is None or type(number) is float for number in (alarm.size, alarm.before, alarm.after))
        and all(within(column, 0, n_columns) for column in alarm.along)
    ):
        raise ValueError("its alarm cannot be right")
    return alarm._replace(along=tuple(alarm.along))


def encode_alarm(alarm: Alarm) -> tuple[Any, ...]:
    """The fields that the lowest version of the format has room for."""
    return alarm[:2] if alarm.kind is None else alarm[:6] if alarm.size is None and not alarm.along else alarm


def decode_notice(entry: Any, n_rows: int, n_columns: int) -> Notice:
    notice = Notice(*entry)
    if not (
        within(notice.row, 0, n_rows)
        and notice.kind in KINDS_OF_NOTICE
        and (notice.series is None or within(notice.series, 0, n_columns))
        and type(notice.size) is float
        and np.isfinite(notice.size)
        and (notice.kind != "missing" or notice.size >= 0)
    ):
        raise ValueError("its notices cannot be right")
    return notice


def damaged(path: str | os.PathLike[str], error: Exception) -> ValueError:
    return ValueError(f"{path} is truncated or damaged ({error}). Restore it from a backup, or learn again.")
