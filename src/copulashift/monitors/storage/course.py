"""What a monitor under `watch` keeps across its restarts."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._buffer import Buffer
from ..._table import Table
from ..._types import Floats
from ..interface import Alarm
from ..notices import Notice
from . import archive
from .history import LabelLog
from .labels import Arrays, decode_index, encode_index


@dataclass(frozen=True)
class Course:
    """Locations count from the first row of the first learning sample. Only `rows` and `labels` grow in place."""

    rows: Buffer
    labels: LabelLog
    relearn: int
    samples: tuple[tuple[int, int], ...]  # the bounds of each learning sample; the last is the monitor's own
    ratios: Floats  # detector over threshold up to the end of that sample, and NaN where no monitor ran
    alarms: tuple[Alarm, ...] = ()  # those before that sample
    notices: tuple[Notice, ...] = ()  # the same

    @property
    def start(self) -> int:
        return self.samples[-1][0]

    def append(self, table: Table) -> None:
        self.rows.append(table.values)
        self.labels.append(table.index, table.n_rows)

    def head(self, size: int) -> Self:
        """A copy with the first rows, which shares nothing that grows."""
        return replace(self, rows=Buffer(self.rows.view()[:size]), labels=self.labels.head(size))

    def encoded(self) -> tuple[dict[str, Any], Arrays]:
        labels, arrays = encode_index(self.labels.index())
        entry = {
            "relearn": self.relearn,
            "samples": self.samples,
            "alarms": [archive.encode_alarm(alarm) for alarm in self.alarms],
            "notices": self.notices,
            "labels": labels,
            "first_position": self.labels.offset,
        }
        return entry, arrays | {"rows": self.rows.view(), "ratios": self.ratios}

    @classmethod
    def decoded(cls, entry: dict[str, Any], arrays: Arrays, own: Floats, learn_size: int) -> Self:
        """Read `encoded`, and check it against the monitor's `own` rows."""
        rows = arrays["rows"]
        labels = LabelLog(decode_index(entry["labels"], arrays))
        labels.offset = entry["first_position"]
        samples = tuple((start, stop) for start, stop in entry["samples"])
        start, stop = samples[-1]
        n = len(rows)
        if not (
            labels.size == n
            and (labels.offset is None or archive.within(labels.offset, -(2**62), 2**62))
            and archive.within(entry["relearn"], 2, 2**62)
            and all(archive.within(low, 0, n) and archive.within(high, low + 2, n + 1) for low, high in samples)
            and (stop - start, arrays["ratios"].shape) == (learn_size, (stop,))
            and np.array_equal(rows[start : start + len(own)], own, equal_nan=True)
        ):
            raise ValueError("its course cannot be right")
        alarms = tuple(archive.decode_alarm(alarm, *rows.shape) for alarm in entry["alarms"])
        notices = tuple(archive.decode_notice(notice, *rows.shape) for notice in entry.get("notices", ()))
        return cls(Buffer(rows), labels, entry["relearn"], samples, arrays["ratios"], alarms, notices)
