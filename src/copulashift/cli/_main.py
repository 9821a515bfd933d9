"""Parsing the command line, and turning bad input into one message."""

import argparse
import os
import sys
from collections.abc import Sequence

from .._version import __version__
from . import anomaly, demo, fit, monitor, tails, test

_COMMANDS = (demo, monitor, test, fit, tails, anomaly)
BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="copulashift", description="Whether, when and how the joint behaviour of time series changed."
    )
    parser.add_argument("--version", action="version", version=f"copulashift {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        about = (command.__doc__ or "").partition("\n")[0]
        name = command.__name__.rpartition(".")[2]
        # An abbreviation that works today would break when a later release adds an option.
        subparser = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a column's name may be outside the console's code page
    try:
        return int(arguments.run(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except (ValueError, TypeError) as error:
        message = str(error)
    print(f"copulashift: error: {message}", file=sys.stderr)
    return BAD_INPUT
