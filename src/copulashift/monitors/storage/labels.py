"""Row labels and column names as JSON that keeps their types."""

import datetime as dt
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Label, Labels

Arrays = dict[str, np.ndarray[Any, Any]]
_KEYS_OF_VERSION_3 = re.compile(r'\{"(duration|interval|time_of_day|decimal|bytes)":|"durations": true')


def encode(value: Label) -> Any:
    """A label of any other type than these is saved as its text."""
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, np.datetime64 | dt.datetime):
        moment: Any = pd.Timestamp(value)
        return None if moment is pd.NaT else {"time": moment.isoformat(), "zone": zone_name(moment.tz)}
    if isinstance(value, np.timedelta64 | dt.timedelta):
        return {"duration": str(pd.Timedelta(value))}
    if isinstance(value, np.generic):
        value = value.item()
    match value:
        case dt.date():
            return {"date": value.isoformat()}
        case dt.time():
            return {"time_of_day": value.isoformat()}
        case pd.Period():
            return {"period": value.ordinal, "frequency": value.freqstr}
        case pd.Interval():
            return {"interval": [encode(value.left), encode(value.right), value.closed]}
        case Decimal():
            return {"decimal": str(value)}
        case bytes():
            return {"bytes": value.hex()}
        case tuple():
            return [encode(item) for item in value]
        case None | int() | float() | str():
            return value
    return str(value)


def decode(value: Any) -> Label:
    match value:
        case list():
            return tuple(decode(item) for item in value)
        case {"time": text, "zone": zone}:
            # Before standard time an offset has seconds, which pandas writes but does not read.
            has_seconds = re.search(r"[+-]\d\d:\d\d:\d\d$", text)
            moment: Any = pd.Timestamp(dt.datetime.fromisoformat(text).astimezone(dt.UTC) if has_seconds else text)
            return moment.tz_convert(_zone(zone)) if zone else moment
        case {"duration": text}:
            return pd.Timedelta(text)
        case {"date": text}:
            return dt.date.fromisoformat(text)
        case {"time_of_day": text}:
            return dt.time.fromisoformat(text)
        case {"interval": [left, right, closed]}:
            return pd.Interval(decode(left), decode(right), closed)
        case {"decimal": text}:
            return Decimal(text)
        case {"bytes": text}:
            return bytes.fromhex(text)
        case dict():
            return pd.Period(ordinal=value["period"], freq=value["frequency"])
    return value


def encode_index(index: Labels) -> tuple[dict[str, Any], Arrays]:
    entry: dict[str, Any] = {"name": encode(index.name)}
    if isinstance(index, pd.RangeIndex):
        return entry | {"range": [index.start, index.stop, index.step]}, {}
    if isinstance(index, pd.DatetimeIndex):
        naive = index.tz_convert(None) if index.tz else index
        return entry | {"zone": zone_name(index.tz)}, {"labels": naive.to_numpy()}
    if isinstance(index, pd.TimedeltaIndex):
        return entry | {"durations": True}, {"labels": index.to_numpy()}
    return entry | {"values": [encode(label) for label in index]}, {}


def decode_index(entry: dict[str, Any], arrays: Arrays) -> Labels:
    name = decode(entry["name"])
    if "range" in entry:
        start, stop, step = entry["range"]
        return pd.RangeIndex(start, stop, step, name=name)
    if "values" in entry:
        labels = [decode(label) for label in entry["values"]]
        return pd.Index(labels, dtype=object if None in labels else None, name=name, tupleize_cols=False)
    if "durations" in entry:
        return pd.TimedeltaIndex(arrays["labels"], name=name)
    times = pd.DatetimeIndex(arrays["labels"], name=name)
    return times.tz_localize("UTC").tz_convert(_zone(entry["zone"])) if entry["zone"] else times


def least_version(json_text: str) -> int:
    """The first version of the file format that has all kinds of label in this JSON."""
    return 3 if _KEYS_OF_VERSION_3.search(json_text) else 1


def zone_name(zone: dt.tzinfo | None) -> str | None:
    """A name such as Europe/Paris, or an offset. A zone with neither is saved as UTC, which keeps the instants."""
    if zone is None:
        return None
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if path := getattr(zone, "_filename", None):  # dateutil keeps no name, but that of its file
        name = str(path).replace("\\", "/").rpartition("zoneinfo/")[2]
        if _is_known(name):
            return name
    return dt.time(tzinfo=zone).isoformat()[8:] if zone.utcoffset(None) else "UTC"


def _zone(name: str) -> dt.tzinfo | str | None:
    return dt.time.fromisoformat(f"00:00:00{name}").tzinfo if name[0] in "+-" else name


def _is_known(name: str) -> bool:
    try:
        pd.Timestamp(0, tz=name)
    except (KeyError, OSError, ValueError):
        return False
    return True
