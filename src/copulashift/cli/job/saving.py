"""Guarding the state file: one run at a time, and no more writing than a stream can afford."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..._files import remove_drafts
from ...monitors import Monitor

LOCK_SECONDS = 60
_BYTES_PER_ROW = 1 << 18  # the most that a stream writes for each row, on average
_LONGEST_WAIT = 15 * 60  # seconds; a row that comes later than this after the last save is saved at once


@contextmanager
def locked(state: str | None) -> Iterator[None]:
    """Let one run at a time use a state file. The system frees the lock of a run that dies."""
    if state is None:
        yield
        return
    path = Path(state).resolve()
    if not path.parent.is_dir():
        raise ValueError(f"--state: the folder of {state} does not exist.")
    import filelock

    name = f"{path}.lock"
    is_foreign = sys.platform != "win32" and os.path.exists(name) and os.stat(name).st_uid != os.geteuid()
    with ExitStack() as stack:
        try:
            stack.enter_context(_foreign_lock(name) if is_foreign else filelock.FileLock(name, timeout=LOCK_SECONDS))
        except TimeoutError:
            raise ValueError(
                f"Another run has held {state} for {LOCK_SECONDS} seconds. Try again when it has ended."
            ) from None
        remove_drafts(path, older_than=0)
        yield


@contextmanager
def _foreign_lock(path: str) -> Iterator[None]:
    """filelock opens its file for writing, which another account's may not allow. The same lock needs only reading."""
    assert sys.platform != "win32"
    import fcntl

    with open(path, "rb") as file:
        deadline = time.monotonic() + LOCK_SECONDS
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise TimeoutError from None
                time.sleep(0.05)
        yield


class Saver:
    """A state holds all its rows. So a stream saves a large one only every so many rows, and at anything urgent."""

    def __init__(self, path: str | None) -> None:
        self._path = path
        self._size = 0
        self._time = time.monotonic()
        self._unsaved_rows: int | None = None  # None if nothing is unsaved

    def changed(self, n_rows: int = 0) -> None:
        self._unsaved_rows = (self._unsaved_rows or 0) + n_rows

    def save(self, monitor: Monitor, is_urgent: bool = True) -> None:
        if self._path is None or self._unsaved_rows is None:
            return
        is_due = self._unsaved_rows * _BYTES_PER_ROW >= self._size or time.monotonic() > self._time + _LONGEST_WAIT
        if is_urgent or is_due:
            monitor.save(self._path)
            self._size, self._time, self._unsaved_rows = os.path.getsize(self._path), time.monotonic(), None
