"""The page of a run: the result's own sections, then the checks, the notes, and how to repeat the run."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .. import _page, _shell
from ..files import report
from ..margins.structure.checks import Check
from . import _journal

_NOT_SETTINGS = ("run", "command", "files", "report", "plot", "csv", "json")


def write(arguments: argparse.Namespace, verdict: str, own: Sequence[_page.Section], checks: Sequence[Check]) -> None:
    journal = _journal.current()
    files = ", ".join(Path(name).name for name in journal.digests)
    title = f"copulashift {arguments.command}" + (f": {files}" if files else "")
    sections = list(own)
    if journal.examined:
        sections += report.assumptions(checks, journal.examined[0], list(journal.examined[1]))
    if journal.notes:
        sections += [_page.Heading("Notes"), _page.Items(journal.notes)]
    sections += [
        _page.Heading("To repeat this run"),
        _page.Monospaced(_shell.join(["copulashift", *journal.words]), "command"),
        _page.Table([*_settings(arguments), *report.versions()]),
    ]
    report.write(arguments.report, title, verdict, sections, checks)


def _settings(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    digests = {name: digest for name, digest in _journal.current().digests.items() if name != "standard input"}
    rows = [(f"SHA-256 of {Path(name).name[:40]}", digest) for name, digest in digests.items()]
    for name, value in vars(arguments).items():
        if name not in _NOT_SETTINGS and value is not None and value is not False:
            text = "yes" if value is True else ", ".join(value) if isinstance(value, list) else str(value)
            rows.append((f"--{name.rstrip('_').replace('_', '-')}", text))
    return rows
