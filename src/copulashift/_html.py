"""HTML for notebooks and reports, in which users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape


def identity(name: str) -> str:
    return f' id="{escape(name)}"' if name else ""


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), name: str = "") -> str:
    """The first cell of each row is its heading."""
    body = "\n".join(
        f"<tr><th>{escape(heading)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        for heading, *cells in rows
    )
    head = f"<thead><tr>{''.join(f'<th>{escape(cell)}</th>' for cell in header)}</tr></thead>" if header else ""
    return f"<table{identity(name)}>{head}\n{body}\n</table>"


def card(summary: str, fields: Iterable[Sequence[str]]) -> str:
    """A result in a notebook. The classes keep MathJax from reading a name with $ as mathematics."""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><pre style="white-space: pre-wrap">{escape(summary)}</pre>'
        f"<details><summary>Attributes</summary>{table(fields)}</details></div>"
    )
