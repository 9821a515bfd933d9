"""Reading standard input as it arrives."""

import contextlib
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator

from .limits import MAX_BYTES

_PAUSE_SECONDS = 0.5
_LONGEST_BURST_SECONDS = 10
_POLL_SECONDS = 0.02


def bursts() -> Iterator[bytes]:
    """Yield whole lines whenever the input pauses. What is not plain text comes in one piece, at its end."""
    pieces: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    descriptor = sys.stdin.fileno()

    def pump() -> None:
        try:
            while piece := _read(descriptor):
                pieces.put(piece)
        finally:
            pieces.put(b"")

    threading.Thread(target=pump, daemon=True).start()
    held = bytearray()
    is_text = True
    ended = False
    while not ended:
        try:
            piece = pieces.get(timeout=_PAUSE_SECONDS)  # on Windows, Ctrl-C does not end a wait without a limit
        except queue.Empty:
            continue
        start = time.monotonic()
        while not (ended := not piece):
            held += piece
            is_text = is_text and b"\0" not in piece
            if len(held) > MAX_BYTES:
                raise ValueError(f"Standard input sent over {MAX_BYTES // 10**6} MB at once. Send it in parts.")
            if time.monotonic() > start + _LONGEST_BURST_SECONDS:
                break
            try:
                piece = pieces.get(timeout=_PAUSE_SECONDS)
            except queue.Empty:
                break
        size = len(held) if ended else held.rfind(b"\n") + 1 if is_text else 0
        if held[:size].strip():
            yield bytes(held[:size])
        del held[:size]


def _read(descriptor: int) -> bytes:
    """Read without a buffer, whose lock would be held when Python exits.

    On Windows a pending read of a pipe blocks the loading of SciPy's Fortran libraries, so wait until there are bytes.
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with contextlib.suppress(OSError):  # the pipe is closed, or it is a file or a console
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(descriptor))[0]:
                time.sleep(_POLL_SECONDS)
    return os.read(descriptor, 1 << 20)
