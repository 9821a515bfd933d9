"""Running a parsed command, with its warnings turned into notes."""

import argparse
import glob
import os
import secrets
import warnings

from .. import _cpu
from .._codes import MissingCodeWarning
from ..monitors import VolatilityWarning
from . import _journal, _output


def run(arguments: argparse.Namespace, words: list[str]) -> int:
    if arguments.report and arguments.seed is None:  # the report must be able to say how to repeat the run
        arguments.seed = secrets.randbelow(10**9)
        words[1:1] = ["--seed", str(arguments.seed)]
    _journal.start(words)
    if hasattr(arguments, "files"):
        arguments.files = [path for pattern in arguments.files for path in _expanded(pattern)]
    _cpu.requested()
    _output.check_paths(arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", VolatilityWarning)  # the result carries it as a note
        warnings.simplefilter("ignore", MissingCodeWarning)  # the reader has dealt with the codes
        warnings.showwarning = _show_warning
        return int(arguments.run(arguments))


def _expanded(pattern: str) -> list[str]:
    """Windows' shells leave * and ? to the program."""
    if os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]


def _show_warning(message: Warning | str, *place: object, **more: object) -> None:
    """Print each warning once, as a note, without Python's file and line."""
    if (text := f"warning: {message}") not in _journal.current().notes:
        _journal.note(text)
