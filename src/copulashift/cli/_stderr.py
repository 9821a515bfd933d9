"""Writing to standard error, which may be closed or full."""

import contextlib
import os
import sys


def complain(line: str) -> None:
    """A failure here must not end the run: Python would exit with 1, which a scheduler takes for an alarm."""
    if sys.stderr is None:
        return
    try:
        print(line, file=sys.stderr, flush=True)
    except (OSError, ValueError):
        with contextlib.suppress(OSError, ValueError):  # or Python tries again at exit, and changes the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
