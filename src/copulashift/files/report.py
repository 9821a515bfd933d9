"""The self-contained HTML page of a result. Every piece of text passes through `escape`, and it loads and runs nothing."""

import base64
import datetime as dt
import io
import os
import warnings
from collections.abc import Hashable, Sequence
from html import escape
from importlib import metadata
from typing import TYPE_CHECKING

import pandas as pd

from .. import _html, _page, _plotting
from .._cpu import instruction_set
from .._files import replacing
from .._labels import join_words
from .._results import Result, brief
from .._version import __version__
from ..margins.structure.checks import DOUBTFUL, Check, SeriesChecks, some_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".html", ".htm")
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


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """The page of a result alone. That of a command also has the files, the notes and the command line."""
    if not os.fspath(path).lower().endswith(SUFFIXES):
        raise ValueError(f"`path` must end in .html, but it is {os.fspath(path)!r}.")
    sections = result._sections()
    checks: Sequence[Check] = ()
    if isinstance(found := getattr(result, "checks", None), SeriesChecks):
        checks = found._checks
        sections += assumptions(checks, "the series as given", found._data.columns)
    scalars = [(name, brief(value)) for name, value in result._public().items() if pd.api.types.is_scalar(value)]
    sections += [_page.Heading("Attributes and versions"), _page.Table([*scalars, *versions()])]
    write(os.path.expanduser(path), f"copulashift: {type(result).__name__}", result._headline(), sections, checks)


def write(
    path: str | os.PathLike[str], title: str, verdict: str, sections: Sequence[_page.Section], checks: Sequence[Check]
) -> None:
    """The `checks` in doubt are named under the verdict."""
    parts = [f"<h1>{escape(title)}</h1>", f'<p id="verdict">{escape(verdict)}</p>']
    if traits := [check.trait for check in checks if check.status == DOUBTFUL]:
        parts.append(f'<p class="doubt">Take care: the data show {escape(join_words(traits))}. See the checks.</p>')
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently does not|No installed font"
        )  # the browser has its own
        parts += map(_as_html, sections)
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
        f"""style-src 'unsafe-inline'">\n<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>"""
    )
    with replacing(path) as file:
        file.write("\n".join([head, *parts, "</body>\n</html>\n"]).encode(errors="replace"))


def assumptions(checks: Sequence[Check], examined: str, columns: Sequence[Hashable]) -> list[_page.Section]:
    return [
        _page.Heading("Assumptions checked"),
        _page.Paragraph(f"On {examined}: {some_names(list(columns))}."),
        _page.Table([(check.assumption, check.status, check.finding) for check in checks], name="checks"),
    ]


def versions() -> list[tuple[str, str]]:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "arch"))
    return [
        ("Version", f"copulashift {__version__} ({instruction_set()}), with {libraries}"),
        ("Written", dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC")),
    ]


def _as_html(section: _page.Section) -> str:
    match section:
        case _page.Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case _page.Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case _page.Monospaced(text, name):
            return f"<pre{_html.identity(name)}>{escape(text)}</pre>"
        case _page.Items(texts, numbered):
            tag = "ol" if numbered else "ul"
            return "\n".join([f"<{tag}>", *(f"<li>{escape(text)}</li>" for text in texts), f"</{tag}>"])
        case _page.Table(rows, header, name):
            return _html.table(rows, header, name)
        case _page.Plot(draw, height):
            return _image(_plotting.figure([draw], height))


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
