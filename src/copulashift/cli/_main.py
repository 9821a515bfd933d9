"""Parsing the command line, and turning bad input into one message."""

import argparse
import contextlib
import errno
import gc
import importlib
import io
import os
import re
import sys
import traceback
from collections.abc import Collection, Iterator, Sequence

from .._printable import printable
from .._version import __version__
from ._stderr import complain

# Each is a module of this package, which is loaded only if it is named: the list of them should not wait for pandas.
COMMANDS = {
    "demo": "Try copulashift on the S&P 500 and the NASDAQ around the financial crisis.",
    "explain": "Find all the breaks in a file, and say what changed, by how much, and when.",
    "monitor": "Learn from the first rows of a file, and watch the rest for a change.",
    "test": "Test whether the series in a file changed, and say when.",
    "fit": "Fit a copula or a factor copula to the series of a file, and compare the families.",
    "var": "Forecast a portfolio's value-at-risk through a file, and backtest it.",
    "risk": "Give a portfolio's risk today and a year ago, and the positions that carry it.",
    "tails": "Estimate how strongly the extremes of the series in a file go together.",
    "anomaly": "Describe whether something besides the first series of a file keeps disturbing the second.",
}
BAD_INPUT = 2
CRASHED = 3
INTERRUPTED = 130
CLOSED_PIPE = 141


def build_parser(wanted: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser of all commands, with the options of those that are `wanted`."""
    parser = argparse.ArgumentParser(
        prog="copulashift", description="Whether, when and how the joint behaviour of time series changed."
    )
    parser.add_argument("--version", action="version", version=f"copulashift {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        # An abbreviation that works today would break when a later release adds an option.
        subparser = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        if name in wanted:
            command = importlib.import_module(f"{__package__}.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser


@contextlib.contextmanager
def _loading_for_good() -> Iterator[None]:
    """Keep the garbage collector off the modules that load inside. Its passes over them, now and at exit, free nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


def _is_closed_pipe(error: OSError) -> bool:
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return True
    return isinstance(error, BrokenPipeError)


def _prepare_output() -> None:
    """Windows would write to a file or a pipe in its code page, and a terminal may lack a character of a name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_default = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_default else None, errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for place in reversed(range(len(words) - 1)):  # argparse would take -999,-99 for an option
        if words[place] == "--na-values" and re.match(r"-[\d.]", words[place + 1]):
            words[place : place + 2] = [f"--na-values={words[place + 1]}"]
    _prepare_output()
    try:
        with _loading_for_good() if argv is None else contextlib.nullcontext():
            parser = build_parser(words)
        arguments = parser.parse_args(words)
        from . import _running

        return _running.run(arguments, words)
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
            return CLOSED_PIPE
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        if sys.platform == "win32" and isinstance(error, PermissionError):
            message += " If it is open in Excel or another program, close it and try again."
    except (ValueError, TypeError) as error:
        message = str(error)
    except ArithmeticError as error:
        message = f"A value in the data or the options is too large or too small to compute with ({error})."
    except MemoryError:
        message = "There is not enough memory for this. Use fewer rows, columns or resamples."
    except Exception:  # Python's own status for this is 1, which a scheduler would take for an alarm
        complain(printable(traceback.format_exc()).rstrip())
        return CRASHED
    complain(f"copulashift: error: {printable(message)}")
    return BAD_INPUT
