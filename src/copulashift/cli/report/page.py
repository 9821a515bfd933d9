"""Putting the page together. Every piece of text passes through `escape`, and the page can load and run nothing."""

import argparse
import base64
import datetime as dt
import io
import shlex
from collections.abc import Sequence
from html import escape
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from ..._cpu import instruction_set
from ..._files import replacing
from ..._html import table
from ..._labels import join_words
from ..._results import Result
from ..._version import __version__
from ...margins.structure.checks import DOUBTFUL, Check, some_names
from .. import _journal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_SETTINGS = ("run", "command", "files", "report", "plot", "csv", "json")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 58rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.1rem; color: #5b6572 }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #d5dae0 }
#verdict { font-size: 1.3rem; font-weight: 600; white-space: pre-line }
pre { font-size: 0.85rem; background: #f3f5f7; padding: 0.8rem; overflow-x: auto; white-space: pre-wrap }
img { width: 100% }
table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: 0.25rem 1.2rem 0.25rem 0; border-bottom: 1px solid #eceff2 }
th, #checks td:nth-child(2) { white-space: nowrap }
.doubt { color: #a93226; font-weight: 600 }
"""


def write(
    result: Result, arguments: argparse.Namespace, text: str, figures: Sequence["Figure"], found: Sequence[Check]
) -> None:
    journal = _journal.current()
    files = ", ".join(Path(name).name for name in journal.digests)
    title = f"copulashift {arguments.command}" + (f": {files}" if files else "")
    verdict = result._headline()
    details = text.removeprefix(verdict).strip()
    parts = [f"<h1>{escape(title)}</h1>", f'<p id="verdict">{escape(verdict)}</p>']
    if traits := [check.trait for check in found if check.status == DOUBTFUL]:
        parts.append(f'<p class="doubt">Take care: the data show {escape(join_words(traits))}. See the checks.</p>')
    parts += [f"<pre>{escape(details)}</pre>"] if details else []
    parts += map(_image, figures)
    if journal.examined:
        parts += [
            "<h2>Assumptions checked</h2>",
            f"<p>On {escape(journal.examined[0])}: {escape(some_names(list(journal.examined[1])))}.</p>",
            table([(check.assumption, check.status, check.finding) for check in found], "checks"),
        ]
    if journal.notes:
        parts += ["<h2>Notes</h2><ul>", *(f"<li>{escape(note)}</li>" for note in journal.notes), "</ul>"]
    command = shlex.join(["copulashift", *journal.words])
    parts += ["<h2>To repeat this run</h2>", f'<pre id="command">{escape(command)}</pre>', table(_settings(arguments))]
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
        f"""style-src 'unsafe-inline'">\n<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>"""
    )
    with replacing(arguments.report) as file:
        file.write("\n".join([head, *parts, "</body>\n</html>\n"]).encode(errors="replace"))


def _settings(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    digests = {name: digest for name, digest in _journal.current().digests.items() if name != "standard input"}
    rows = [(f"SHA-256 of {Path(name).name[:40]}", digest) for name, digest in digests.items()]
    for name, value in vars(arguments).items():
        if name not in _NOT_SETTINGS and value is not None and value is not False:
            text = "yes" if value is True else ", ".join(value) if isinstance(value, list) else str(value)
            rows.append((f"--{name.replace('_', '-')}", text))
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "arch"))
    return [
        *rows,
        ("Version", f"copulashift {__version__} ({instruction_set()}), with {libraries}"),
        ("Written", dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC")),
    ]


def _image(figure: "Figure") -> str:
    """The browser sets the text, in any script. Crowds of points become pixels, which keeps the page small."""
    import matplotlib

    for ax in figure.axes:
        for artist in [*ax.collections, *(line for line in ax.lines if len(line.get_path()) > 4000)]:
            artist.set_rasterized(True)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(stream := io.BytesIO(), format="svg", dpi=160, metadata={"Date": None})
    described = "; ".join(ax.get_title().replace(r"\$", "$") for ax in figure.axes if ax.get_title()) or "Plot"
    return f'<img alt="{escape(described)}" src="data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}">'
